import { describe, expect, it } from "vitest";
import { nearestSolution } from "../../src/numeric/nearest.js";
import { patternOf } from "../../src/numeric/pattern.js";

/** Each row gives its residual and then its gradient. */
function solve(rows: ((x: Float64Array) => number[])[], start: number[], priority = start.map(() => 0)) {
  const equations = {
    pattern: patternOf(
      rows.map(() => [...start.keys()]),
      start.length,
    ),
    residual: (x: Float64Array, out: Float64Array) => out.set(rows.map((row) => row(x)[0])),
    jacobian: (x: Float64Array, out: Float64Array) => out.set(rows.flatMap((row) => row(x).slice(1))),
  };
  return nearestSolution(equations, Float64Array.from(start), priority);
}

const circle = ([x, y]: Float64Array) => [x * x + y * y - 1, 2 * x, 2 * y];
const near = (values: number[], digits = 10) => values.map((value) => expect.closeTo(value, digits));

describe("nearestSolution", () => {
  it("finds the nearest point of a curved set", () => {
    expect([...solve([circle], [3, 4]).x]).toEqual(near([0.6, 0.8]));
    const [x, y] = solve([([x, y]) => [(x * x) / 4 + y * y - 1, x / 2, 2 * y]], [5, 6]).x;
    expect((5 - x) * 2 * y - ((6 - y) * x) / 2).toBeCloseTo(0, 8);
  });

  it("takes no tiny pivot for the sake of its class where nothing is left open", () => {
    const row = (a, b, c, right) => (x: Float64Array) => [a * x[0] + b * x[1] + c * x[2] - right, a, b, c];
    const rows = [row(1e-80, 1e-9, 1, 0), row(1, 1e-12, 1e-3, 5), row(1e-12, 1, 1, 0.7)];
    const { x, free } = solve(rows, [0, 0, 0], [0, 1, 1]);
    expect({ x: [...x], free }).toEqual({ x: near([5, 0.7, 0], 8), free: [] });
  });

  it("leaves a singular start", () => {
    const { x, converged } = solve([circle], [0, 0]);
    expect(converged).toBe(true);
    expect(Math.hypot(...x)).toBeCloseTo(1, 14);
  });

  it("moves a higher class only as far as it must", () => {
    expect([...solve([circle], [0, 0.6], [0, 1]).x]).toEqual(near([0.8, 0.6]));
    expect([...solve([circle], [0.3, 2], [0, 1]).x]).toEqual(near([0, 1], 2));
    const rows = [
      ([a, b, c]: Float64Array) => [a + b + c - 1, 1, 1, 1],
      ([a, b, c]: Float64Array) => [a + 2 * b + 2 * c - 5, 1, 2, 2],
    ];
    const { x, free } = solve(rows, [0, 0, 0], [0, 1, 1]);
    expect([...x]).toEqual(near([-3, 2, 2]));
    expect(free).toHaveLength(1);
  });

  it.each([0, 5, -5])("solves a diode from %d volts", (guess) => {
    const { x, converged } = solve(
      [
        ([u, i]) => [1e-14 * (Math.exp(u / 0.026) - 1) - i, (1e-14 / 0.026) * Math.exp(u / 0.026), -1],
        ([u, i]) => [u + 1000 * i - 5, 1, 1000],
      ],
      [guess, 0],
    );
    expect(converged).toBe(true);
    expect(0.026 * Math.log(x[1] / 1e-14 + 1)).toBeCloseTo(x[0], 12);
  });

  it("starts where the equations are undefined", () => {
    expect([...solve([([x]) => [Math.log(x) + 20, 1 / x]], [0]).x].map(Math.log)).toEqual(near([-20]));
  });

  it.each([1, 1e-20, 1e20])("tells redundant from conflicting equations in units of %d", (unit) => {
    const rows = (total: number) => [
      ([a, b]: Float64Array) => [unit * (a - 0.1 * b), unit, -0.1 * unit],
      ([a, b]: Float64Array) => [3 * a - 0.3 * b - total, 3, -0.3],
    ];
    expect(solve(rows(0), [1, 1]).converged).toBe(true);
    expect(solve(rows(1e-6), [1, 1])).toMatchObject({
      converged: false,
      contradictory: true,
      conflicts: [1],
      involved: [1, 0],
    });
  });

  it("never moves a fixed value, and reports a set that is empty", () => {
    const { x, converged } = solve([circle], [0.5, 2], [0, Infinity]);
    expect([converged, x[1]]).toEqual([false, 2]);
  });

  it("solves 10,000 coupled equations", () => {
    const n = 10_000;
    const columns = Array.from({ length: n }, (_, i) => [i - 1, i, i + 1].filter((j) => j >= 0 && j < n));
    const { x, converged } = nearestSolution(
      {
        pattern: patternOf(columns, n),
        residual: (u, out) => u.forEach((v, i) => (out[i] = v ** 3 + 2 * v - (u[i - 1] ?? 2) - (u[i + 1] ?? 2) - 8)),
        jacobian: (u, out) => out.set(columns.flatMap((row, i) => row.map((j) => (j === i ? 3 * u[i] ** 2 + 2 : -1)))),
      },
      new Float64Array(n).fill(1),
      new Float64Array(n),
    );
    expect(converged).toBe(true);
    expect(x.every((value) => Math.abs(value - 2) < 1e-13)).toBe(true);
  });
});
