// The extended BDF, the A-BDF and Enright's methods on regularised forms.
import { describe, expect, it } from "vitest";
import type { MethodName } from "../../src/integrate/types.js";
import { solve } from "../../src/solve/solve.js";
import { stability } from "../../src/stability/stability.js";
import { systemOf } from "../stability/support.js";

const METHODS: [MethodName, number][] = [
  ["ebdf3", 4],
  ["abdf3", 3],
  ["enright2", 4],
];

describe.each([
  ["of index 3", "x'' = -f*x; y'' = -f*y; x^2 + y^2 = 1; init x = 1, y = 0, x' = 0, y' = 1; exact x = cos(t), f = 1"],
  [
    "with a varying delay",
    "let a = t - 3.3 - sin(t)/3; x' = cos(t) - x(a) + sin(a); history x = sin(t); exact x = sin(t)",
  ],
  [
    "with a delay far below the step",
    "x' = cos(t) - x(t - 0.001) + sin(t - 0.001); history x = sin(t); exact x = sin(t)",
  ],
  ["that is neutral", "x' + x = x'(t - 3)/2 + cos(t) + sin(t) - cos(t - 3)/2; history x = sin(t); exact x = sin(t)"],
])("on a model %s", (_, text) => {
  const system = systemOf(`${text}; time 0 .. 8`);

  it.each(METHODS)("%s has order %d, also between its steps", (method, order) => {
    const [coarse, fine] = [1 / 16, 1 / 32].map((step) => solve(system, { method, step, points: 301 }).maxError ?? NaN);
    expect(Math.abs(Math.log2(coarse / fine) - order)).toBeLessThan(0.35);
  });
});

describe.each(METHODS)("%s", (method) => {
  it("grows as the recurrence that stability analyses", () => {
    const system = systemOf("x'' + 0.1*x' + 4*x = 0; init x = 1, x' = 0; time 0 .. 40");
    const [a, b, c, d] = solve(system, { method, step: 0.5, points: 81, atol: 1e-300 }).values.x.slice(-8);
    const { spectralRadius } = stability(system, { scheme: method, step: 0.5 }).scheme ?? {};
    expect(Math.sqrt((c * c - b * d) / (b * b - a * c))).toBeCloseTo(Number(spectralRadius), 8);
  });

  it("starts again at a switch and at an event, off its grid", () => {
    const text = "x' = if(t < 1.03, x, -x); when t > 2.07: x = 2*x; init x = 1; time 0 .. 3.01";
    const { values } = solve(systemOf(text), { method, step: 0.02, at: [3.01] });
    expect(values.x[0]).toBeCloseTo(2 * Math.exp(1.03 - 1.98), 4);
  });

  it.each([1, 1.01])("does not reach across the knot %f of a table", (knot) => {
    const system = systemOf(`x' = interp(t, [0, ${knot}, 3], [0, ${knot}, 2*${knot} - 3]); init x = 0; time 0 .. 2`);
    expect(solve(system, { method, step: 0.02, at: [2] }).values.x[0]).toBeCloseTo(knot ** 2 - 2 * (knot - 1) ** 2, 10);
  });

  it("reaches an end beyond which the model has no value", () => {
    const { values } = solve(systemOf("x' = (1 - t)^4.5; init x = 0; time 0 .. 1"), { method, step: 0.01, at: [1] });
    expect(values.x[0]).toBeCloseTo(1 / 5.5, 4);
  });

  it("damps a stiff transient", () => {
    const { values } = solve(systemOf("x' = -1e9*(x - cos(t)); init x = 5; time 0 .. 2"), {
      method,
      step: 0.05,
      at: [2],
    });
    expect(values.x[0]).toBeCloseTo(Math.cos(2), 7);
  });
});

it.each([
  [{ method: "ebdf3" }, /constant step/],
  [{ method: "enright2", step: 0.1, theta: 0.1 }, /--theta is for/],
  [{ method: "abdf4", step: 0.1, theta: 0.2 }, /not zero-stable/],
  [{ method: "abdf1", step: 0.1, theta: 1 }, /below 1/],
  [{ method: "ebdf3", step: 0.1, order: 3 }, /no choice of order/],
] as const)("%j is refused", (options, message) => {
  expect(() => solve(systemOf("x' = -x; init x = 1; time 0 .. 1"), options)).toThrow(message);
});
