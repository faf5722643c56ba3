import { spend } from "../../algebra/poly/budget.js";
import { partialDerivative } from "../../algebra/expr/derivative.js";
import {
  type Expr,
  mul,
  num,
  ONE,
  parameter,
  pow,
  product,
  scale,
  sub,
  sum,
  termsOf,
  TIME,
  withArgs,
  ZERO,
} from "../../algebra/expr/expr.js";
import { Rational } from "../../algebra/expr/rational.js";
import { bottomUp, substitution } from "../../algebra/expr/traverse.js";
import { normal } from "./formula.js";

/** What it costs to add one term of a coefficient into an expression. */
const WORK_PER_TERM = 10;

/** No user's name holds a backtick. */
const ARGUMENT = parameter("`argument");

/** The derivative of a node's own operation by one of its operands. */
function slope(node: Expr, index: number): Expr {
  const opened = withArgs(node, node.args.with(index, ARGUMENT));
  return substitution(new Map([[ARGUMENT, node.args[index]]]))(partialDerivative(opened, ARGUMENT));
}

/**
 * The coefficient of (variable - point)^k, by arithmetic on power series: about k² products for each operation,
 * where repeated differentiation takes exponentially many. Switches must have been resolved.
 */
export function taylorCoefficients(variable: Expr, point: Expr): (e: Expr, k: number) => Expr {
  const varies = bottomUp<boolean>((node, inner) => node === variable || node.args.some(inner));
  const known = new Map<Expr, Expr[]>([[variable, [point, ONE]]]);
  const convolution = (k: number, term: (j: number) => Expr): Expr =>
    sum(Array.from({ length: k + 1 }, (_, j) => term(j)));
  const timesCoefficient = (factor: Expr, e: Expr, k: number): Expr =>
    factor === ZERO ? ZERO : mul(factor, coefficient(e, k));

  function compute(node: Expr, k: number): Expr {
    spend(k + node.args.length);
    if (node === variable) return ZERO;
    if (k === 0 || node.kind === "sum")
      return withArgs(
        node,
        node.args.map((arg) => coefficient(arg, k)),
      );
    if (node.kind === "product") {
      const first = node.args.find(varies) as Expr;
      const rest = product(node.args.filter((arg) => arg !== first));
      return convolution(k, (j) => timesCoefficient(coefficient(first, j), rest, k - j));
    }
    const [base, exponent] = node.args;
    if (
      node.kind === "power" &&
      base === variable &&
      point === ZERO &&
      exponent.kind === "number" &&
      exponent.value.isInteger &&
      exponent.value.sign > 0
    )
      return exponent === num(k) ? ONE : ZERO;
    // The chain rule, node' = Σ slope·arg', compared at the power k - 1.
    return sum(
      node.args.map((arg, i) => {
        const factor = varies(arg) ? slope(node, i) : ZERO;
        return convolution(k - 1, (j) =>
          scale(Rational.of(j + 1, k), timesCoefficient(coefficient(arg, j + 1), factor, k - 1 - j)),
        );
      }),
    );
  }

  function coefficient(e: Expr, k: number): Expr {
    if (!varies(e)) return k === 0 ? e : ZERO;
    const list = known.get(e) ?? [];
    known.set(e, list);
    while (list.length <= k) list.push(normal(compute(e, list.length)));
    spend(WORK_PER_TERM * termsOf(list[k]).length);
    return list[k];
  }

  return coefficient;
}

/** Σ coefficients[k]·(t - point)^k. */
function powerSeries(coefficients: readonly Expr[], point: Expr): Expr {
  return sum(coefficients.map((c, k) => mul(c, pow(sub(TIME, point), num(k)))));
}

/** The polynomial with these derivatives at the point. */
export function polynomialThrough(derivatives: readonly Expr[], point: Expr): Expr {
  let factorial = 1n;
  return powerSeries(
    derivatives.map((value, k) => scale(Rational.of(1n, (factorial *= BigInt(k || 1))), value)),
    point,
  );
}

/** The Taylor polynomial in t. */
export function truncated(e: Expr, point: Expr, degree: number): Expr {
  const coefficient = taylorCoefficients(TIME, point);
  spend(Math.max(degree, 0));
  return normal(
    powerSeries(
      Array.from({ length: degree + 1 }, (_, k) => coefficient(e, k)),
      point,
    ),
  );
}
