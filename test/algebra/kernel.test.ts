import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { gradient, partialDerivative, timeDerivative } from "../../src/algebra/expr/derivative.js";
import { determinant } from "../../src/algebra/linear/determinant.js";
import { floatEvaluator } from "../../src/algebra/expr/evaluate.js";
import {
  add,
  call,
  div,
  mul,
  num,
  ONE,
  parameter,
  pow,
  sqrt,
  sub,
  TIME,
  unknown,
} from "../../src/algebra/expr/expr.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { toFraction } from "../../src/algebra/poly/fraction.js";
import { gcd, squareFreeFactors } from "../../src/algebra/poly/gcd.js";
import { preciseEvaluator } from "../../src/algebra/ball/precise.js";
import { integerGcd } from "../../src/algebra/expr/rational.js";
import { realRoots } from "../../src/algebra/poly/real-roots.js";
import { Reals, toFloat } from "../../src/algebra/ball/real.js";
import { simplify } from "../../src/algebra/poly/simplify.js";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";

const model = parseModel(
  "param a, b, c, d = 0, L1 = 0.1, L2 = 0.9, M = 0.3\ninput f, g = sin(t)\nvar x\nx' = 0\ntime 0 .. 100",
);
const read = (text) => parseExpression(text, model);
const polynomial = (text) => toFraction(read(text)).numerator;
const seeded = { seed: 20, numRuns: 150 };

const onePlusSquare = (e) => add(ONE, mul(e, e));
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.constantFrom(TIME, parameter("a"), unknown("x")),
      fc.integer({ min: -6, max: 6 }).map((n) => num(n / 2)),
    ),
    fc
      .tuple(
        fc.constantFrom(
          add,
          sub,
          mul,
          (p, q) => div(p, onePlusSquare(q)),
          (p, q) => call("atan2", p, onePlusSquare(q)),
        ),
        tie("expression"),
        tie("expression"),
      )
      .map(([operation, p, q]) => operation(p, q)),
    fc.tuple(fc.constantFrom("sin", "cos", "atan", "tanh"), tie("expression")).map(([name, e]) => call(name, e)),
    fc
      .tuple(fc.constantFrom("exp", "sinh", "cosh", "tan", "asin", "acos"), tie("expression"))
      .map(([name, e]) => call(name, div(e, onePlusSquare(e)))),
    fc
      .tuple(
        fc.constantFrom(
          sqrt,
          (e) => call("log", e),
          (e) => pow(e, num(-1.5)),
        ),
        tie("expression"),
      )
      .map(([f, e]) => f(onePlusSquare(e))),
  ),
}));

// x(t) = exp(t/2), so that time derivatives can be compared with differences.
const leafAt = (t) => (leaf) =>
  leaf === TIME ? t : leaf.kind === "unknown" ? Math.exp(t / 2) / 2 ** leaf.order : 0.83;
const at = (e, t = 0.37) => floatEvaluator(leafAt(t))(e);
const expectClose = (got, wanted, tolerance) =>
  expect(Math.abs(got - wanted)).toBeLessThan(tolerance * (1 + Math.abs(wanted)));

describe("the kernel agrees with floating point on random expressions", () => {
  const holds = (check) => () =>
    fc.assert(
      fc.property(expression, (e) => void check(e)),
      seeded,
    );

  test(
    "ball arithmetic",
    holds((e) => {
      const reals = new Reals(200);
      expectClose(toFloat(preciseEvaluator(reals, (leaf) => reals.float(leafAt(0.37)(leaf)))(e)), at(e), 1e-11);
    }),
  );
  test(
    "a ball holds the value found with more bits",
    holds((e) => {
      const [rough, fine] = [new Reals(90), new Reals(400)].map((reals) =>
        preciseEvaluator(reals, (leaf) => reals.float(leafAt(0.37)(leaf)))(e),
      );
      expect(new Reals(400).sub(rough, fine).mantissa).toBe(0n);
    }),
  );
  test(
    "simplification",
    holds((e) => expectClose(at(simplify(timeDerivative(e))), at(timeDerivative(e)), 1e-9)),
  );
  test(
    "the time derivative",
    holds((e) => expectClose(at(timeDerivative(e)), (at(e, 0.37001) - at(e, 0.36999)) / 2e-5, 1e-6)),
  );
  test(
    "the gradient",
    holds((e) =>
      expectClose(at(gradient(e).get(unknown("x")) ?? num(0)), at(partialDerivative(e, unknown("x"))), 1e-11),
    ),
  );
  test(
    "printing reads back",
    holds((e) => expectClose(at(read(formatExpr(e))), at(e), 1e-11)),
  );
  test(
    "the zero test",
    holds((e) => {
      const difference = sub(simplify(timeDerivative(e)), timeDerivative(e));
      expect(zeroTest().isZero(difference)).toBe(true);
      expect(zeroTest().isZero(add(difference, num(1e-150)))).toBe(false);
    }),
  );
});

describe("polynomials", () => {
  const term = fc
    .tuple(fc.integer({ min: -5, max: 5 }), fc.nat(2), fc.nat(2), fc.nat(1))
    .map(([k, i, j, l]) => `(${k})*t^${i}*a^${j}*b^${l}`);
  const random = fc
    .array(term, { minLength: 1, maxLength: 4 })
    .map((terms) => polynomial(terms.join(" + ")))
    .filter((p) => !p.isZero);

  test("the gcd divides both, and a common factor divides it", () => {
    fc.assert(
      fc.property(random, random, random, (p, q, common) => {
        const found = gcd(p.mul(common), q.mul(common));
        expect(found.over(common)).toBeDefined();
        expect(gcd(p.mul(common).over(found), q.mul(common).over(found)).isOne).toBe(true);
      }),
      seeded,
    );
  });

  test("the gcd of long integers is that of Euclid", () => {
    const euclid = (x, y) => (y === 0n ? x : euclid(y, x % y));
    const long = fc.bigInt(1n, 1n << 900n);
    fc.assert(
      fc.property(long, long, long, (x, y, common) => integerGcd(-x * common, y * common) === euclid(x, y) * common),
      seeded,
    );
  });

  test("a quotient cancels", () =>
    expect(formatExpr(simplify(read("(t^2 + 2*t*a + a^2)/(t^2 - a^2)")))).toMatch(/^\(t \+ a\)\/\(t - a\)$/));

  test("factors come apart", () => {
    const factors = squareFreeFactors(polynomial("6*a^2*(b + 1)^2*(a*c - b^2)"));
    expect(factors.map((p) => p.length).sort()).toEqual([1, 2, 2]);
  });

  test("real roots are found once each, however close", () => {
    const roots = realRoots(polynomial("t*(t - 1)^2*(t - 1 - 1e-12)*(t^2 - 2)*(t^2 + 1)"), TIME).map((root) =>
      root.toNumber(),
    );
    expect(roots).toEqual([-Math.SQRT2, 0, 1, 1 + 1e-12, Math.SQRT2]);
  });

  test("the determinant has its sign", () => {
    const matrix = [
      ["0", "a", "1"],
      ["b", "0", "t"],
      ["1", "c", "0"],
    ].map((row) => row.map(polynomial));
    expect(determinant(matrix).equals(polynomial("a*t + b*c"))).toBe(true);
    expect(
      determinant(
        [
          ["0", "a"],
          ["b", "t"],
        ].map((row) => row.map(polynomial)),
      ).equals(polynomial("-a*b")),
    ).toBe(true);
  });
});
