import { describe, expect, test, vi } from "vitest";
import { timeDerivative } from "../../src/algebra/expr/derivative.js";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import { type Expr, mul, num, pow, product, sub, TIME } from "../../src/algebra/expr/expr.js";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { antiderivative, exactRoots, factor, secondOpinionIsZero } from "../../src/cas/cas.js";
import { askAlgebrite } from "../../src/cas/engines.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";
import { Complex } from "../../src/numeric/complex.js";

const names = parseModel("param a, b, e, i, gamma\ninput f\nx' = x");
const read = (text: string) => parseExpression(text, names);
const same = (a: Expr, b: Expr) => zeroTest().isZero(sub(a, b));

describe("antiderivative", () => {
  test.each([
    "t/(1 + t)",
    "t*log(t)",
    "tan(t)",
    "1/(t^2 + 3*t + 2)",
    "i/(e + t)",
    "gamma/(1 + t^2)",
    "f(1)/(1 + t)",
    "atan(t)",
    "t*exp(-t^2)",
  ])("of %s", (text) => {
    expect(same(timeDerivative(antiderivative(read(text))!), read(text))).toBe(true);
  });

  // Nerdamer's answers to the first two are wrong, and the third is complex.
  test.each(["exp(t)/(1 + t)", "t^3/(t^2 + t + 1)^2", "exp(t^2)", "sin(t)/(2 + cos(t)^3)", "f(t)", "abs(t)"])(
    "drops %s",
    (text) => {
      expect(antiderivative(read(text))).toBeUndefined();
    },
  );
});

describe("factor", () => {
  test.each([
    ["t^6 - 1", [1, 1, 1, 1]],
    ["t^4 + 5*t^2 + 4", [1, 1]],
    ["(t^2 - 2)*(t^2 - 3)*(1e9*t - 7)", [1, 1, 1]],
    ["(t - a)^2*(t*b + 1)*(a - b)/3", [1, 1, 2]],
    ["e^2 - i^2", [1, 1]],
    ["(t^2 - 1)/(t + 2)^2", [-2, 1, 1]],
    ["720720*t^4 + a^2*t + 720720*a^3", [1]],
  ])("%s", (text, multiplicities) => {
    const factors = factor(read(text));
    expect(same(product(factors.map(([part, count]) => pow(part, num(count)))), read(text))).toBe(true);
    expect(
      factors
        .filter(([part]) => part.kind !== "number")
        .map(([, count]) => count)
        .sort(),
    ).toEqual(multiplicities);
  });
});

describe("exactRoots", () => {
  const numeric = (text: string) =>
    exactRoots(read(text), TIME)
      .map(({ re, im, multiplicity }) => [valueAt(re) + 0, valueAt(im) + 0, multiplicity])
      .sort((p, q) => p[0] - q[0] || p[1] - q[1]);

  test("finds repeated, complex and irrational roots", () => {
    expect(numeric("(t + 3)^2*(t^2 + 4)*(t^2 - 2)")).toEqual([
      [-3, 0, 2],
      [-Math.SQRT2, 0, 1],
      [0, -2, 1],
      [0, 2, 1],
      [Math.SQRT2, 0, 1],
    ]);
  });

  test.each(["t^4 + 3*t^2 + 1", "t^4 - t^2 - 1", "2*t^4 + t^2 + 3", "t^3 + 2"])("finds all roots of %s", (text) => {
    const roots = numeric(text).map(([re, im]) => new Complex(re, im));
    const rebuilt = roots.reduce(
      (value, root) => value.mul(new Complex(5).sub(root)),
      new Complex(text.startsWith("2") ? 2 : 1),
    );
    expect(rebuilt.sub(new Complex(valueAt(read(text), 5))).abs).toBeLessThan(1e-10);
  });

  test("leaves out those of an irreducible cubic", () => {
    expect(numeric("(t^3 + t + 1)*(2*t - 1)")).toEqual([[0.5, 0, 1]]);
  });

  test("keeps names, and does not guess the sign of a discriminant", () => {
    expect(exactRoots(read("t^2 + a^2"), TIME).map(({ im }) => mul(im, im))).toEqual([read("a^2"), read("a^2")]);
    expect(exactRoots(read("t^2 + a"), TIME)).toEqual([]);
    expect(exactRoots(read("t^2 + a"), TIME, () => -1)).toHaveLength(2);
  });
});

describe("secondOpinionIsZero", () => {
  test.each([
    ["1/t + 1/(t + 1) - (2*t + 1)/(t^2 + t)", true],
    ["sin(2*t) - 2*sin(t)*cos(t)", true],
    ["(x + f'(t + a))^2 - x^2 - f'(t + a)^2 - 2*x*f'(t + a)", true],
    ["(e + i)^2 - e^2 - i^2", false],
    ["log(t^2) - 2*log(abs(t))", undefined],
    ["1e-20*t", undefined],
  ])("%s", (text, verdict) => {
    expect(secondOpinionIsZero(read(text))).toBe(verdict);
  });
});

test("algebrite is stopped in silence, and works afterwards", () => {
  const log = vi.spyOn(console, "log");
  expect(askAlgebrite("factor(720720*x^4+x+720720,x)")).toBeUndefined();
  expect(askAlgebrite("factor(x^2-1,x)")).toBe("(x-1)*(x+1)");
  expect(log).not.toHaveBeenCalled();
});
