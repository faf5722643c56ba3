import { describe, expect, test } from "vitest";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { ModelError, UsageError } from "../../src/base/errors.js";
import { LimitError } from "../../src/base/limits.js";
import { parseExpression } from "../../src/model/parse.js";
import { corange } from "../../src/verify/array/corange.js";
import { derivativeArray } from "../../src/verify/array/derivative-array.js";
import { caseModel, modelOf } from "./support.js";

describe("derivativeArray", () => {
  test("has the blocks of Leibniz's rule", () => {
    expect(derivativeArray(modelOf("input f", "t^2*x' = 3*x + t*x(t - 1) + f"), { depth: 2 })).toMatchObject({
      columns: ["x", "x'", "x''", "x'''"],
      M: [
        ["-3", "t^2", "0", "0"],
        ["0", "2*t - 3", "t^2", "0"],
        ["0", "2", "4*t - 3", "t^2"],
      ],
      P: [
        ["t", "0", "0", "0"],
        ["1", "t", "0", "0"],
        ["0", "2", "t", "0"],
      ],
      g: ["f", "f'", "f''"],
    });
  });

  test("is block bidiagonal with shifts", () => {
    expect(derivativeArray(modelOf("param tau", "input f", "x' = t*x(t - tau) + f"), { depth: 0, shifts: 1 })).toEqual({
      rows: [
        { equation: 1, order: 0, shifts: 0 },
        { equation: 1, order: 0, shifts: 1 },
      ],
      columns: ["x", "x'", "x(t + tau)", "x'(t + tau)"],
      pastColumns: ["x(t - tau)", "x'(t - tau)"],
      M: [
        ["0", "1", "0", "0"],
        ["-t - tau", "0", "0", "1"],
      ],
      P: [
        ["t", "0"],
        ["0", "0"],
      ],
      g: ["f", "f(t + tau)"],
    });
  });

  test("gives the condition on the history, with corange", () => {
    const model = caseModel("delay/noncausal-hidden-ode-symbolic");
    expect(corange(derivativeArray(model).M, { model })).toEqual([["0", "1", "1", "0"]]);
  });

  test("refuses what it cannot build", () => {
    const ode = modelOf("x' = x");
    expect(() => derivativeArray(ode, { depth: 1.5 })).toThrow(UsageError);
    expect(() => derivativeArray(ode, { shifts: 1 })).toThrow(/no delay/);
    expect(() => derivativeArray(ode, { depth: 1000 })).toThrow(LimitError);
    expect(() => derivativeArray(modelOf("x' = x^2"))).toThrow(/nonlinear/);
  });
});

describe("corange", () => {
  test("is exact, and free of denominators and common factors", () => {
    expect(
      corange([
        [1, 1],
        [1, "1 + 1e-40"],
      ]),
    ).toEqual([]);
    expect(
      corange([
        [0.1, 0.2],
        [0.3, 0.6],
      ]),
    ).toEqual([["3", "-1"]]);
    expect(
      corange([
        ["t", "t^2"],
        ["1/t", 1],
      ]),
    ).toEqual([["1", "-t^2"]]);
    expect(corange([[0], [0]])).toEqual([
      ["1", "0"],
      ["0", "1"],
    ]);
    expect(corange([])).toEqual([]);
  });

  test.each([
    [
      [
        ["cos(t)", "sin(t)"],
        ["sin(2*t)/2", "1 - cos(t)^2"],
      ],
      1,
    ],
    [
      [
        ["a", "f'"],
        ["a*f(t + 1)", "f'*f(t + 1)"],
        ["exp(t)", "x"],
      ],
      1,
    ],
    [[["exp(t + a)"], ["exp(t)*exp(a)"], ["sqrt(t)"]], 2],
  ])("annihilates %j", (matrix, count) => {
    const [model, basis] = [modelOf("param a, x", "input f", "y' = 0"), corange(matrix)];
    expect(basis).toHaveLength(count);
    for (const vector of basis) {
      const products = matrix[0].map((_, j) => vector.map((entry, i) => `(${entry})*(${matrix[i][j]})`).join(" + "));
      expect(products.map((text) => zeroTest().isZero(parseExpression(text, model)))).not.toContain(false);
    }
  });

  test("takes the values of a model's parameters", () => {
    const matrix = [
      [1, 1],
      [1, "k"],
    ];
    expect(corange(matrix)).toEqual([]);
    expect(corange(matrix, { model: modelOf("param k = 1", "x' = x") })).toHaveLength(1);
  });

  test("names the entry at fault", () => {
    expect(() => corange([[1, 2], [3]])).toThrow(/Row 2/);
    expect(() => corange([[1, NaN]])).toThrow(/row 1, column 2/);
    expect(() => corange([[1], ["2 * * t"]])).toThrow(/row 2, column 1/);
    expect(() => corange([["(t"]])).toThrow(ModelError);
  });
});
