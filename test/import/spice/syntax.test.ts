import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { importModel } from "../../../src/import/import-model.js";
import { parseModel } from "../../../src/model/parse.js";
import { lines } from "../../model/support.js";
import { refusalOf, survives } from "../support.js";
import { circuit, refusal, voltageOf } from "./support.js";

const equationsOf = ({ equations }) => equations.map(({ residual }) => residual.id);

test.each([
  ["1Meg", 1e6],
  ["1M", 1e-3],
  ["10uF", 1e-5],
  ["1F", 1e-15],
  ["4k7", 4700],
  ["2R2", 2.2],
  ["3µ", 3e-6],
  ["3μ", 3e-6],
  ["2mil", 50.8e-6],
  ["1A", 1],
  ["-.5e1kΩ", -5000],
  ["{-2**2}", -4],
  ["{2**3**2}", 64],
  ["{(-2)**3}", 8],
  ["{pow(-2, 3) + pwr(-2, 3)}", 0],
  ["'1 + 2*a'", 7],
  ["a", 3],
  ["{-7 % 4}", -3],
  ["{a > 2 && !(a == 4) ? int(-2.5) : 0}", -2],
  ["{twice(A) + limit(9, 0, 1)}", 7],
  ["{table(a, 1, 10, 5, 30)}", 20],
])("the value %s is %d", (text, value) => {
  const model = circuit(`.param b = 1 + 2, a=b | .func twice(a) {2*a} | V1 n 0 ${text}`);
  expect(voltageOf(model, "V1")).toBeCloseTo(value, 15 - Math.log10(Math.abs(value) || 1) - 1);
});

test("a power keeps the sign of its base only in LTspice, and ngspice's way gets a warning", () => {
  const cards = "R1 a 0 1 | B1 b 0 V=V(a)**3";
  expect(voltageOf(circuit(`${cards} | .backanno`), "B1", { "v(a)": -2 })).toBe(-8);
  expect(voltageOf(circuit(cards), "B1", { "v(a)": -2 })).toBe(8);
  expect(circuit(cards).warnings.join()).toMatch(/power in line 3 drops the sign/);
});

test("comments, continuations, case, encodings and line ends do not change the equations", () => {
  const plain = equationsOf(circuit("v1 in 0 sin(0 1 50) | r1 in out 1k | c1 out 0 1u"));
  const text = `R9 is no card here
  V1 IN GND DC=0 AC 1 SIN ( 0, 1, ; the rest follows
* a remark between
+ 50 ) $ mains
R1 (in Out) R = 1K TC=0,0 tol=5% pwr=0.1
C1 out 0 1µF V=50 mfg="A, B & C"
.PRINT TRAN V(out)
.control
run
plot v(out)
.endc
.END
R2 out 0 1`;
  const crlf = text.replaceAll("\n", "\r\n");
  for (const content of [
    text,
    text.replaceAll("\n", "\r"),
    Buffer.from(crlf, "latin1"),
    Buffer.from(crlf, "utf16le"),
  ]) {
    expect(equationsOf(importModel(content, { format: "spice" }))).toEqual(plain);
  }
});

test("a name from the file stays one name, and the text reads as the same model", () => {
  const model = circuit("V1 a`#x 0 1 | R1 Net-(R1-Pad2) /in/~{RST} 1 | T 0 a`#x 0 t Z0=1 TD=1");
  expect(model.unknowns.slice(0, 4)).toEqual(["v(a\\u{60}#x)", "v(net-(r1-pad2))", "v(/in/~{rst})", "v(t)"]);
  expect(equationsOf(parseModel(model.source))).toEqual(equationsOf(model));
});

describe("subcircuits", () => {
  const cards = `.param k=2 r1=5 | .global vdd | .subckt inner a params: g=1 | .param h={g*k} | V1 a m {h} | R1 m vdd {r1} | .ends
.subckt outer a k=10 | X1 a inner g={k + 1} | .ends | X1 p outer | X2 q inner | R1 vdd 0 {r1}`;

  test("have their own nodes and parameters, and see those of their callers", () => {
    const model = circuit(cards);
    expect(model.unknowns).toEqual(["v(p)", "v(x1.x1.m)", "v(vdd)", "v(q)", "v(x2.m)", "i(v.x1.x1.v1)", "i(v.x2.v1)"]);
    expect([voltageOf(model, "X1.X1.V1"), voltageOf(model, "X2.V1")]).toEqual([110, 2]);
  });

  test("keep their places at other values", () => {
    expect(voltageOf(circuit(cards).withParameters({ set: { "x1.k": 3 } }), "X1.X1.V1")).toBe(12);
  });
});

test("a value of 0 that leaves out a term is read anew when it is set", () => {
  const model = circuit(".param rs=0 | D1 a 0 d | R1 a 0 1 | .model d D(RS={2*rs})");
  expect(model.unknowns).toEqual(["v(a)"]);
  expect(model.source).toMatch(/^let rs = 0$/m);
  const changed = model.withParameters({ set: { r1: 7 } }).withParameters({ set: { rs: "1/2" }, time: [0, 1] });
  expect(changed.unknowns).toEqual(["v(a)", "v(d1#internal)"]);
  expect(changed.options).toMatchObject({ set: { r1: 7 }, time: [0, 1] });
});

describe("included files", () => {
  const files = {
    "parts/all.lib": ".include more.inc\n.lib fast\n.param x=1\n.endl\n.lib slow\n.param x=2\n.endl slow",
    "parts/more.inc": ".param y=3\n.model bad D(IS=1 ZETA=2)\n.end",
    "loop.inc": ".include ./parts/../loop.inc",
  };

  test("are found from the file that names them, with or without a section", () => {
    const model = circuit('.lib "parts/all.lib" slow | .inc parts\\all.lib | V1 a 0 {10*x + y}', { files });
    expect(voltageOf(model, "V1")).toBe(23);
  });

  test("are named in errors", () => {
    expect(refusal(".include parts/all.lib | D1 a 0 bad", { files })).toMatchObject({
      problem: "The model bad has ZETA, which is not covered.",
      place: { file: "parts/more.inc", line: 2, column: 19 },
    });
  });

  test("may be a .lib that is missing, unless it is needed", () => {
    expect(circuit(".lib C:\\Program Files\\standard.dio | R1 a 0 1").warnings).toEqual([]);
    expect(refusal(".lib standard.dio | D1 a 0 1N4148").message).toMatch(/1N4148 is not defined.*standard.dio/);
    expect(refusal(".include gone.inc | R1 a 0 1").message).toMatch(/line 2.*no file gone.inc/);
  });

  test("may lie beside the netlist in place of a path on another computer", () => {
    const model = circuit('.include "/home/me/p.lib" | V1 a 0 {p}', { files: { "p.lib": ".param p=4" } });
    expect([voltageOf(model, "V1"), model.warnings.length]).toEqual([4, 1]);
  });

  test("cannot include themselves", () => {
    expect(refusal(".include loop.inc", { files }).message).toMatch(/loop.inc includes itself/);
  });
});

test.each([
  ["J1 d g s j", /line 2, column 1: J1 is a junction FET/],
  ["R1 a", /Expected a node of R1, but the card ends/],
  ["R1 a 0 1 2", /column 10: R1 has 2, which/],
  ["R1 a 0 1.5k7", /1.5k7 is not a number/],
  ["R1 a 0 {1/0}", /divides by zero/],
  ["R1 a 0 {2*(1", /not closed/],
  ["R1 a 0 1 | r1 a 0 2", /line 3.*defined twice: first in line 2/],
  ["R1 a 0 {rr} | .param rr1=1", /parameter rr is not defined/],
  ["R1 a 0 {p} | .param p={q} q={p}", /in terms of itself/],
  ["R1 a 0 {f(1)} | .func f(x) {f(x)}", /calls itself/],
  ["R1 a 0 res | .model res R(rsh=1)", /has the model res/],
  ["C1 a 0 {V(a)}", /must be constant/],
  ["V1 a 0 SFFM(0 1 1k)", /SFFM, which is not covered/],
  ["V1 a 0 PULSE(0 1)", /print step of .tran/],
  ["V1 a 0 PWL(0 0 2 1 1 0)", /column 20: V1 has a time that lies before/],
  ["V1 a 0 1 2", /second steady value/],
  ["B1 a 0 V=ddt(V(a))", /ddt is not covered/],
  ["B1 a 0 V=V(nowhere)", /no node nowhere/],
  ["B1 a 0 V=V(a)^2 | .backanno", /exclusive or/],
  ["E1 a 0 LAPLACE {V(a)} {1/s}", /LAPLACE, which is not covered/],
  ["F1 a 0 V9 2", /no element V9/],
  ["L1 a 0 1 | K1 L1 L2 0.5", /L2, which is no inductor/],
  ["L1 a 0 1 | L2 b 0 1 | K1 L1 L2 1.5", /between -1 and 1/],
  ["M1 d g 0 0 n | .model n VDMOS(vto=2)", /n is of type VDMOS/],
  ["M1 d g 0 0 n | .model n NMOS(tox=9n nsub=1e15)", /nsub, which is covered only/],
  ["Q1 c b 0 n | .model n NPN(ptf=30)", /ptf=30, and only 0/],
  ["S1 a 0 b 0 s | .model s SW(vt=1 vh=-0.5)", /gradual switch/],
  ["D1 a 0 d | .model d D | .temp 85", /line 4.*Only 27 °C is covered, and D1/],
  ["R1 a 0 1 tc1=0.01 | .options temp=0", /Only 27 °C/],
  ["R1 a 0 1 | .options rshunt=1Meg", /rshunt changes the circuit/],
  ["R1 a 0 1 | .step param r 1 2 1", /--sweep/],
  ["R1 a 0 1 | .tran 1m startup", /startup is not covered/],
  ["R1 a 0 1 | .ic v(b)=1", /no node b/],
  ["R1 a 0 1 | .control | alter r1 2 | tran 1 2 | .endc", /line 4.*alter changes the circuit/],
  ["X1 a s | .subckt s a b | .ends", /X1 has 1 node, and s takes 2/],
  ["X1 a s m=2 | .subckt s a | .ends", /multiplier m/],
  ["X1 a s | .subckt s a | X1 a u | .ends | .subckt u a | X1 a s | .ends", /line 7.*s contains itself/],
  [".subckt s a | R1 a 0 1", /has no .ends/],
  ["* nothing", /no element/],
])("%s is refused", (cards, message) => {
  expect(refusal(cards)).toMatchObject({ exitCode: 2, message: expect.stringMatching(message) });
});

test("what cannot affect the result is not refused", () => {
  const model = circuit(
    "R1 a 0 1 | .temp 85 | .model unused NJF(beta=1) | .param unused={gauss(1)} | .options reltol=1u nomod",
  );
  expect(model.warnings).toEqual([]);
});

test("other files of the same tools, and a card in the place of the title, are recognised", () => {
  const read = (text) => importModel(text, { format: "spice" });
  expect(refusalOf(() => read("(export (version D)\n(design")).message).toMatch(/KiCad/);
  expect(refusalOf(() => read("Version 4\nSHEET 1 880 680")).message).toMatch(/LTspice schematic/);
  expect(read("V1 a 0 5\nR1 a 0 1").warnings.join()).toMatch(/first line/);
});

test.each([
  ["nesting", `V1 a 0 {${"(".repeat(600)}1${")".repeat(600)}}`, { nesting: 50 }],
  ["nesting", `V1 a 0 {p1} | ${lines(600, (k) => `.param p${k}={p${k + 1}}`)}`, { nesting: 50 }],
  [
    "unknowns",
    `X1 a s1 | ${lines(40, (k) => `.subckt s${k} a | X1 a s${k + 1} | X2 a s${k + 1} | .ends`)} | .subckt s41 a | .ends`,
    { unknowns: 999 },
  ],
  [
    "fileSize",
    `V1 a 0 {f1(2)} | ${lines(40, (k) => `.func f${k}(x) {f${k + 1}(x*x)}`)} | .func f41(x) {x}`,
    { fileSize: 9999 },
  ],
  [
    "formulaSize",
    `V1 a 0 {f1(2)} | ${lines(40, (k) => `.func f${k}(x) {f${k + 1}(f${k + 1}(x))}`)} | .func f41(x) {x}`,
    { formulaSize: 9999 },
  ],
  ["fileSize", ".include 1", { fileSize: 9999 }],
])("the limit %s stops an expansion, case %#", (limit, cards, limits) => {
  const files = (name) => (Number(name) < 40 ? `.include ${Number(name) + 1}\n`.repeat(2) : "");
  expect(refusal(cards, { limits, files })).toMatchObject({ name: "LimitError", limit });
});

test("a damaged netlist is read or refused, and never crashes the reader", () => {
  const folder = new URL("netlists/", import.meta.url);
  const samples = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), "utf8").split(/(?=[\s()={}])/));
  const pieces = fc.constantFrom(...samples.flat(), ..."(){}='\"+*\n\0`", " 0", " -1", " 1e999", " constructor", "");
  let read = 0;
  const edits = fc.array(fc.tuple(fc.nat(), pieces), { minLength: 1, maxLength: 2 });
  fc.assert(
    fc.property(fc.constantFrom(...samples), edits, (sample, changes) => {
      const words = [...sample];
      for (const [at, piece] of changes) words[at % words.length] = piece;
      read += Number(survives(() => importModel(words.join(""), { format: "spice" })));
    }),
    { seed: 17, numRuns: Number(process.env.FUZZ_RUNS ?? 300) },
  );
  expect(read).toBeGreaterThan(20);
});
