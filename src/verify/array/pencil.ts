// The pencil λE − A of a linear model with constant coefficients.
import { withinBudget } from "../../algebra/poly/budget.js";
import { gradient } from "../../algebra/expr/derivative.js";
import { determinant } from "../../algebra/linear/determinant.js";
import { div, type Expr, Has, isPresent, mul, num, parameter, pow, sum, ZERO } from "../../algebra/expr/expr.js";
import { overCommonDenominator, toFraction } from "../../algebra/poly/fraction.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { simplify } from "../../algebra/poly/simplify.js";
import { stateCount } from "../../regularize/classify.js";
import type { Context } from "../../regularize/context.js";
import { freshName } from "./structure.js";

const DETERMINANT_BUDGET = 1_000_000;
const MOST_UNKNOWNS = 60;

interface Pencil {
  readonly variable: Expr;
  readonly square: boolean;
  readonly regular: boolean;
  /**
   * Without the powers whose coefficients vanish at the given parameter values. Undefined if it is too large, or
   * there is none.
   */
  readonly determinant?: Expr;
  /**
   * The size of the block of finite eigenvalues, and of each nilpotent block, largest first. Only for a regular
   * pencil.
   */
  readonly weierstrass?: { readonly finite: number; readonly nilpotent: readonly number[] };
}

/** Of the matrix polynomial for a model of higher order, which is that of its first-order rewrite up to the sign. */
function determinantOf(context: Context, variable: Expr): Expr {
  const rows = context.residuals.map((residual) => {
    const terms = [...gradient(residual)].filter(([value]) => isPresent(value));
    const entryFor = (name: string): Expr =>
      sum(
        terms
          .filter(([value]) => value.name === name)
          .map(([{ order }, slope]) => mul(slope, pow(variable, num(order)))),
      );
    return overCommonDenominator(context.model.unknowns.map((name) => toFraction(context.withInputs(entryFor(name)))));
  });
  const denominator = rows.reduce((total, row) => total.mul(row.denominator), Polynomial.ONE).toExpr();
  const whole = determinant(rows.map(({ numerators }) => numerators));
  const coefficients = whole.isZero
    ? []
    : whole.coefficientsIn(variable).map((p) => simplify(div(p.toExpr(), denominator)));
  return sum(
    coefficients.map((coefficient, k) =>
      context.zero.isZero(coefficient) ? ZERO : mul(coefficient, pow(variable, num(k))),
    ),
  );
}

/**
 * `ranks` holds r in each pass of the reduction of (E, A). A nilpotent block of size k lowers it by one in each of
 * the first k. Undefined if a coefficient varies.
 */
export function pencilOf(context: Context, ranks: readonly number[], vanishing: number): Pencil | undefined {
  const { model, residuals, orders, zero } = context;
  const slopes = residuals.flatMap((residual) =>
    [...gradient(residual)].filter(([value]) => isPresent(value)).map(([, slope]) => slope),
  );
  if (slopes.some((slope) => zero.inline(slope).has & Has.variation)) return undefined;
  const variable = parameter(freshName(model, ["lambda", "s", "z"]));
  const square = residuals.length === model.unknowns.length;
  const regular = square && vanishing === 0;
  const isSmall = square && residuals.length <= MOST_UNKNOWNS;
  const pencil = {
    variable,
    square,
    regular,
    determinant: isSmall ? withinBudget(DETERMINANT_BUDGET, () => determinantOf(context, variable)) : undefined,
  };
  if (!regular) return pencil;
  const longerThan = ranks.map((rank, k) => (ranks[k - 1] ?? stateCount(orders)) - rank);
  const nilpotent = Array.from({ length: longerThan[0] }, (_, i) => longerThan.filter((count) => count > i).length);
  return { ...pencil, weierstrass: { finite: ranks[ranks.length - 1], nilpotent } };
}
