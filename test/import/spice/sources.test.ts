import { expect, test } from "vitest";
import { evaluated } from "../../model/support.js";
import { circuit, voltageOf } from "./support.js";

const NGSPICE = ".tran 0.5 10";
const LTSPICE = ".tran 10";

test.each([
  ["PULSE(1 3 1 1 2 1 5)", NGSPICE, { 0.5: 1, 1.5: 2, 2.5: 3, 4: 2, 5.5: 1, 6.5: 2 }],
  ["PULSE(0 1 1)", NGSPICE, { 1.25: 0.5, 9.9: 1 }],
  ["PULSE(0 1 0 0 0 1)", NGSPICE, { 0.25: 0.5, 1.75: 0.5, 9: 0 }],
  ["PULSE(0 1 -0.25 1 1 0 3)", NGSPICE, { 0: 0.25, 2.5: 1, 3: 0.25 }],
  ["PULSE(0 1 0 1 1 0 2)", LTSPICE, { 1.5: 0.5, 2.25: 0.25 }],
  ["PULSE(0 1 0 0 0 3 4 2)", LTSPICE, { 0.05: 0.5, 5: 1, 9: 0 }],
  ["DC 7 SIN(1 2 0.25 2 0 90)", NGSPICE, { 0: 3, 3: 1, 4: -1 }],
  ["SIN(0 1 0 0 0.4)", NGSPICE, { 2.5: Math.exp(-1) }],
  ["SINE(0 1 1 0 0 0 2)", LTSPICE, { 1.25: 1, 2.25: 0 }],
  ["EXP(1 2)", NGSPICE, { 0.5: 1, 1: 2 - Math.exp(-1), 1.5: 1 + Math.exp(-1) - Math.exp(-2) }],
  ["EXP(0 1 0 1 5 1)", LTSPICE, { 1: 1 - Math.exp(-1) }],
  ["PWL(1 1 2 3) r=1 td=0.5", NGSPICE, { 0: 1, 2: 2, 2.75: 1.5 }],
  ["PWL (0,0) (1,1) (1,5) (2,6)", NGSPICE, { 0.5: 0.5, 1.5: 5.5, 9: 6 }],
  ["PWL(1 0 +2 4)", LTSPICE, { 2: 2 }],
  ["AC 1 0", NGSPICE, { 1: 0 }],
])("%s under %s", (source, card, values) => {
  const model = circuit(`V1 a 0 ${source} | ${card}`);
  for (const [t, value] of Object.entries(values))
    expect(voltageOf(model, "V1", { t: Number(t) }), t).toBeCloseTo(value, 12);
});

test.each([
  ["E1 o 0 (a, b) 2", -2],
  ["E1 o 0 POLY(1) a 0 5", 10],
  ["E1 o 0 POLY(2) (a,0) (b,0) 1 0 0 0 10 0 100 0 0 1000", 1 + 60 + 800 + 27000],
  ["E1 o 0 VALUE = {V(a) * V(b)}", 6],
  ["E1 o 0 vol='V(b, a)'", 1],
  ["E1 o 0 TABLE {V(a)} = (0,0) (4,1)", 0.5],
  ["H1 o 0 R2 12", 12],
  ["B1 o 0 V = I(R1) + if(V(a) >= 2, u(V(b)), 0)", 3],
])("%s", (card, value) => {
  const model = circuit(`R1 a 0 1 | R2 b 0 3 | ${card}`);
  expect(voltageOf(model, card.split(" ")[0], { "v(a)": 2, "v(b)": 3 })).toBeCloseTo(value, 12);
});

test("a column may be written as in a netlist", () => {
  const model = circuit("V1 a 0 1 | R1 a b 4 | R2 b 0 1");
  const values = { "v(a)": 5, "v(b)": 2, "i(v1)": 7 };
  expect(model.column("V(A, b)*I(R1)").header).toBe("V(A, b)*I(R1)");
  expect(evaluated(model, "V(A, b)*I(R1)", values)).toBe(2.25);
  expect(evaluated(model, "i(V1) - `v(a)` + v(b,GND)", values)).toBe(4);
  expect(() => model.column("v(c)")).toThrow(/no column "v\(c\)"/);
});

test("a value may be set as in a netlist", () => {
  const model = circuit("V1 a 0 1", { set: { V1: "-4k7" } });
  const at = (value) => voltageOf(model.withParameters({ set: { V1: value } }), "V1");
  expect([voltageOf(model, "V1"), at("2mV"), at("2pi"), at(3)]).toEqual([-4700, 0.002, 2 * Math.PI, 3]);
});
