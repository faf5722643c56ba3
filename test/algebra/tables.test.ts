import { describe, expect, it } from "vitest";
import { enclosure } from "../../src/algebra/ball/enclosure.js";
import { preciseEvaluator } from "../../src/algebra/ball/precise.js";
import { Reals, toFloat } from "../../src/algebra/ball/real.js";
import { timeDerivative } from "../../src/algebra/expr/derivative.js";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import { call, lookup, num, TIME } from "../../src/algebra/expr/expr.js";
import { Table } from "../../src/algebra/expr/table.js";

const reals = new Reals(400);
const precisely = (e, t) => toFloat(preciseEvaluator(reals, () => reals.float(t))(e));

describe("tables", () => {
  const line = lookup(Table.of("interp", [0, 1, 2], [5, 7, 6]), TIME);
  const spline = lookup(Table.of("spline", [0, 1, 2], [0, 1, 0]), TIME);

  it("join their points by lines, and are constant beyond them", () => {
    expect([-1, 0.5, 1, 1.5, 9].map((t) => valueAt(line, t))).toEqual([5, 6, 7, 6.5, 6]);
    expect([-1, 0.5, 1.5, 9].map((t) => precisely(timeDerivative(line), t))).toEqual([0, 2, -1, 0]);
    expect(lookup(Table.of("interp", [0, 0.3], [0, 0.1]), num(0.03))).toBe(num(0.01));
  });

  it("give the natural spline, continued by lines", () => {
    expect([-1, 0.5, 3].map((t) => valueAt(spline, t))).toEqual([-1.5, 0.6875, -1.5]);
    expect(valueAt(timeDerivative(spline, 2), 1)).toBe(-3);
  });

  it("are enclosed with their turning points", () => {
    const lopsided = lookup(Table.of("spline", [0, 1, 4], [0, 1, 0]), TIME);
    const samples = Array.from({ length: 3001 }, (_, k) => valueAt(lopsided, 1 + k / 1000));
    expect(enclosure([lopsided])(() => [1, 4])[0][1]).toBeCloseTo(Math.max(...samples), 6);
  });
});

describe("the special functions", () => {
  it("have the tabulated value of erf(1)", () => {
    expect(precisely(call("erf", TIME), 1)).toBeCloseTo(0.8427007929497149, 15);
  });

  it.each([
    ["erf", [-3, -0.2, 1e-9, 1.49, 1.51, 30]],
    ["erfc", [-2, 0.3, 1.49, 1.51, 5, 12]],
    ["asinh", [-40, 0.1]],
    ["acosh", [1.1, 9]],
    ["atanh", [-0.9, 0.01]],
  ])("%s agrees in doubles and in balls, and has the right slope", (name, points) => {
    const f = call(name, TIME);
    for (const t of points) {
      expect(valueAt(f, t) / precisely(f, t)).toBeCloseTo(1, 13);
      expect((valueAt(f, t + 1e-6) - valueAt(f, t - 1e-6)) / 2e-6).toBeCloseTo(valueAt(timeDerivative(f), t), 6);
    }
  });
});
