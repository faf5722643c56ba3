// Each value follows from the circuit by hand. They are taken a moment after the start.
import { expect, test } from "vitest";
import { regularize, solve } from "../../../src/index.js";
import { circuit } from "./support.js";

const SOON = 1e-9;

test.each([
  [
    "capacitors open and inductors short",
    "V1 a 0 6 | R1 a b 1 | L1 b c 1 | C1 c 0 1 | R2 c 0 2",
    { "v(c)": 4, "i(l1)": 2 },
  ],
  ["the waveform, not the DC value", "V1 a 0 DC 9 SIN(2 1 1) | R1 a b 1 | C1 b 0 1", { "v(b)": 2 }],
  [
    "a loop of capacitors on a rising source",
    "V1 a 0 PWL(0 3 1 5) | C1 a b 1 | R1 a b 2 | C2 b 0 1 | R2 b 0 1",
    { "v(b)": 1, "i(v1)": -2 },
  ],
  [
    "a cutset of inductors on a rising source",
    "I1 0 a PWL(0 3 1 5) | L1 a b 1 | R1 b 0 1 | L2 c a 1 | R2 c 0 2",
    { "i(l1)": 2, "i(l2)": -1, "v(a)": 3 },
  ],
  [
    "a filter behind a current that jumps",
    "V1 a 0 PWL(0 3 1 5) | C1 a 0 1 | R1 a 0 1 | F1 b 0 V1 1 | R2 b 0 1 | C2 b 0 1",
    { "i(v1)": -5, "v(b)": 3 },
  ],
  [
    "a filter behind a voltage that jumps",
    "I1 0 a PWL(0 3 1 5) | L1 a 0 1 | G1 0 b a 0 1 | R2 b 0 1 | C2 b 0 1",
    { "v(a)": 2, "v(b)": 0 },
  ],
  [
    "a perfect transformer between capacitors",
    "V1 a 0 PWL(0 3 1 5) | C1 a p 1 | L1 p 0 1 | L2 s 0 1 | K1 L1 L2 1 | C2 s 0 1",
    { "v(s)": 0, "i(l1)": 1 },
  ],
  [
    "a held node",
    "V1 a 0 5 | R1 a b 1 | C1 b 0 1 | R2 b c 1 | C2 c 0 1 | R3 c 0 1 | .ic v(b)=1",
    { "v(b)": 1, "v(c)": 0.5 },
  ],
  [
    "a held node without a capacitor",
    "V1 a 0 5 | R1 a b 1 | R2 b c 1 | C1 c 0 1 | .ic v(b)=1",
    { "v(b)": 3, "v(c)": 1 },
  ],
  [
    "a held node whose capacitor's current is sensed",
    "V1 a 0 1 | C1 a b 1 | R1 b 0 1 | F1 c 0 V1 1 | C2 c 0 1 | R2 c 0 1 | .ic v(b)=2",
    { "i(v1)": -2, "v(c)": 0 },
  ],
  ["a held current", "V1 a 0 5 | R1 a b 1 | L1 b 0 1 | .ic i(L1)=2", { "v(b)": 3 }],
  ["a node between capacitors", "V1 a 0 8 | R1 a b 1 | C1 b c 1 | C2 c 0 3", { "v(c)": 2 }],
  ["inductors in parallel, in a cutset", "V1 a 0 8 | R1 a b 2 | L1 b c 1 | L2 b c 3 | L3 c 0 1", { "i(l1)": 3 }],
  ["a charged line", "V1 a 0 3 | R1 a b 1 | T1 b 0 c 0 Z0=50 TD=0.1 | R2 c 0 2", { "v(c)": 2, "i(v1)": -1 }],
  ["a switch between its thresholds", "V1 a 0 1 | S1 a 0 a 0 s ON | .model s SW(VT=1 VH=0.5 RON=2)", { "i(v1)": -0.5 }],
  [
    "one of two states, by .nodeset",
    "B1 a 0 V=tanh(20*V(b)) | R1 a b 1 | C1 b 0 1 | .nodeset v(b)=-1 v(a)=-1",
    { "v(b)": -1 },
  ],
  [
    "LTspice's parasitic resistances",
    "V1 a 0 6 Rser=1 | L1 a b 1 Rser=2 Rpar=2 | C1 b 0 1 Rser=5 Rpar=4",
    { "v(b)": 4 },
  ],
  ["uic and IC", "R1 a 0 1 | C1 0 a 1 IC=2 | L1 a 0 1 IC=3 | .ic v(a)=7 | .tran 1 1 uic", { "v(a)": -2, "i(l1)": 3 }],
  ["uic and .ic", "R1 a 0 1 | C1 a b 1 | R2 b 0 1 | .ic v(a)=5 v(b)=1 | .tran 1 1 uic", { "v(a)": 2 }],
  ["uic and shared charge", "V1 a 0 5 | C1 a b 1 IC=1 | C2 b 0 3 IC=2 | R1 b 0 1 | .tran 1 1 uic", { "v(b)": 2.5 }],
  [
    "uic and shared charge beside a sensed loop",
    "V1 a 0 4 | C1 a b 1 | C2 b 0 3 | R1 b 0 1 | V2 c 0 0 | C3 c 0 1 | F1 b 0 V2 1 | .tran 1 1 uic",
    { "v(b)": 1 },
  ],
  ["uic and shared flux", "R1 a 0 1 | L1 a b 1 IC=6 | L2 0 b 3 IC=-2 | .tran 1 1 uic", { "i(l1)": 3 }],
  [
    "uic and an empty line",
    "V1 a 0 3 | T1 a 0 c 0 Z0=6 TD=0.1 | R2 c 0 2 | .tran 1 1 uic",
    { "v(c)": 0, "i(v1)": -0.5 },
  ],
])("%s", (_, cards, wanted) => {
  const { values } = solve(regularize(circuit(cards, { time: [0, 0.01] })), { at: [SOON], dense: false });
  for (const [name, value] of Object.entries(wanted)) expect(values[name][0], name).toBeCloseTo(value, 5);
});

test("an impulse that a controlled source would pass on is refused", () => {
  const model = circuit("V1 a 0 4 | C1 a 0 1 | F1 b 0 V1 1 | C2 b 0 1 | R1 b 0 1 | .tran 1 1 uic");
  expect(() => solve(regularize(model))).toThrow(/init values break/);
});

const AMPLIFIER = `.model n nmos vto=0.7 kp=110u lambda=0.04 | .model p pmos vto=-0.7 kp=50u lambda=0.05
vdd vdd 0 5 | vr b 0 2.5 | it t 0 100u | cl o 0 2p
m1 d a t 0 n w=10u l=1u | m2 o b t 0 n w=10u l=1u | m3 d d vdd vdd p w=20u l=1u | m4 o d vdd vdd p w=20u l=1u`;

test.each([
  ["a source", "va a 0 2.5"],
  [
    "a perfect transformer, whose equations repeat each other",
    "rs s 0 50 | lp s 0 1m | ls a b 4m | k1 lp ls 1 | rx a b 10k",
  ],
])("the operating point is found from 0 V, where every transistor is off, behind %s", (_, input) => {
  const { values } = solve(regularize(circuit(`${AMPLIFIER} | ${input}`, { time: [0, 1e-9] })), { at: [0] });
  // By symmetry each side carries half of the current.
  const drop = 5 - values["v(o)"][0];
  expect(500e-6 * (1 + 0.05 * drop) * (drop - 0.7) ** 2).toBeCloseTo(50e-6, 9);
});
