// Seeded families of models, each against an answer that owes nothing to the mechanism under test.
import { describe, expect, test } from "vitest";
import { seededFraction } from "../../src/algebra/zero/sampling.js";
import { solve } from "../../src/solve/solve.js";
import { systemOf } from "./support.js";

const { PI, sqrt, atan, abs, log, exp } = Math;
const SEEDS = Number(process.env.SEEDS ?? 0);

function randomOf(name: string, seed: number) {
  let drawn = 0;
  const between = (low: number, high: number) => low + (high - low) * seededFraction(`${name} ${seed}`, drawn++);
  return { between, whole: (low: number, high: number) => Math.floor(between(low, high + 1)) };
}

const softplus = (u: number) => Math.max(u, 0) + log(1 + exp(-abs(u)));
/** Functions of u, each with an antiderivative. */
const SHAPES: [string, (u: number) => number][] = [
  ["exp(-u^2)", (u) => (Math.sign(u) * sqrt(PI)) / 2],
  ["1/cosh(u)^2", Math.tanh],
  ["1/(1 + u^2)^2", (u) => (atan(u) + u / (1 + u * u)) / 2],
  ["max(0, 1 - u^2)", (u) => (2 * Math.sign(u)) / 3],
  ["if(abs(u) < 1, 1, 0)", Math.sign],
  ["1/(1 + exp(-u)) - 1/(1 + exp(2 - u))", (u) => softplus(u) - softplus(u - 2)],
  ["sqrt(u^2)", (u) => (u * abs(u)) / 2],
  ["sqrt(u^2 + 1) + u", (u) => (u * sqrt(u * u + 1) + Math.asinh(u) + u * u) / 2],
  ["u*tanh(1e3*u)", (u) => (u * abs(u)) / 2],
];
const METHODS = [{ order: 5 }, { order: 9 }, { order: 13 }, { method: "bdf" }] as const;

describe("a corner or a pulse is found wherever it lies, in any units", () => {
  test.each(SHAPES)("%s", (shape, antiderivative) => {
    for (const clock of ["t/T", "c/C"]) {
      const system = systemOf(
        `param at = 0.5, width = 1, T = 1, X = 1, C = 1 ; let u = (${clock} - at)/width ; ` +
          `x' = X/T*(${shape}) ; c' = C/T ; init x = 0, c = 0 ; time 0 .. T`,
      );
      for (let seed = 0; seed < (SEEDS || 3); seed++) {
        const { between, whole } = randomOf(shape + clock, seed);
        const [at, width, rtol] = [between(0.02, 0.98), 10 ** between(-5, -2.5), 10 ** -whole(4, 9)];
        const [T, X, C] = [0, 1, 2].map(() => 10 ** whole(-15, 15));
        const set = { at: +at.toFixed(6), width: +width.toPrecision(3), T, X, C };
        const area = X * set.width * (antiderivative((1 - set.at) / set.width) - antiderivative(-set.at / set.width));
        for (const method of METHODS) {
          const found = solve(system, { ...method, set, rtol, points: 2 }).values.x[1];
          expect(abs(found / area - 1) / rtol, JSON.stringify({ clock, ...set, rtol, ...method })).toBeLessThan(100);
        }
      }
    }
  });
});

/**
 * A ladder of capacitors with leaks, fed by a sine. Each rung is a resistor, a coil, a diode or a timed switch.
 * `small` is the resistance of what conducts and the conductance of what blocks.
 */
function circuit(seed: number, small: number): string {
  const { between, whole } = randomOf("circuit", seed);
  const value = (low: number, high: number) => between(low, high).toFixed(2);
  const lines = [`input v0 = sin(${value(1, 3)}*t)`, "time 0 .. 6"];
  const nodes = whole(2, 3);
  for (let k = 1; k <= nodes; k++) {
    const [i, drop] = [`i${k}`, `(v${k - 1} - v${k})`];
    const diode = (current: string, voltage: string) =>
      small ? `${current} = max(${voltage}/${small}, ${small}*${voltage})` : `min(${current}, -${voltage}) = 0`;
    const [closes, opens] = [value(0.5, 2.5), value(3, 5.5)];
    const rungs = [
      () => diode(i, drop),
      () => diode(`-${i}`, `(-${drop})`),
      () => `${value(0.2, 1)}*${i}' + ${value(0.1, 1)}*${i} + d${k} = ${drop} ; ${diode(i, `d${k}`)} ; init ${i} = 0`,
      () => `0 = if(${closes} < t < ${opens}, ${drop} - ${small}*${i}, ${i} - ${small}*${drop})`,
      () => `${value(0.5, 2)}*${i} = ${drop}`,
    ];
    lines.push(rungs[whole(0, k === 1 ? 3 : 4)]());
    lines.push(
      `${value(0.3, 2)}*v${k}' = ${i} - ${k < nodes ? `i${k + 1}` : 0} - v${k}/${value(1, 5)}`,
      `init v${k} = 0`,
    );
  }
  return lines.join(" ; ");
}

describe("a switched circuit is the limit of one with a small resistance and leak", () => {
  // The small resistances magnify a test within its tolerance (20, 53), the rounding of t (26) and a tiny defect (74).
  test.each([...Array(SEEDS || 10).keys(), 20, 26, 53, 74])("seed %d", (seed) => {
    const at = Array.from({ length: 24 }, (_, k) => 0.2437 * (k + 1));
    const [ideal, leaky] = [0, 1e-7].map(
      (small) => solve(systemOf(circuit(seed, small)), { at, rtol: 1e-8, atol: 1e-10 }).values,
    );
    const voltages = Object.keys(ideal).filter((name) => name.startsWith("v"));
    const gaps = voltages.flatMap((name) => ideal[name].map((value, k) => abs(value - leaky[name][k])));
    expect(Math.max(...gaps), circuit(seed, 0)).toBeLessThan(1e-4);
    expect(Math.max(...ideal.v1.map(abs))).toBeGreaterThan(0.01);
  });
});
