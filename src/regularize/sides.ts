// Splitting a row into the two sides that a person would write.
import { gradient } from "../algebra/derivative.js";
import { div, type Expr, Has, isPresent, mul, neg, ONE, splitCoefficient, sub, sum, termsOf, TIME, type Unknown, ZERO } from "../algebra/expr.js";
import { simplify, writtenSize } from "../algebra/simplify.js";
import { orderedTerms } from "../algebra/term-order.js";
import { substitution, unknownsIn } from "../algebra/traverse.js";
import type { Equation, Model } from "../model/model.js";
import type { Orders } from "./context.js";
import { isAffine } from "./nonlinear/row.js";
import type { Row } from "./types.js";

export type Sides = readonly [left: Expr, right: Expr];

/** Larger rows are left as `residual = 0`: taking them apart would only repeat their pieces. */
const LARGEST_SPLIT = 2000;
/** A row is solved for an unknown only if that leaves it at most this much longer. */
const SOLVING_ALLOWANCE = 1.3;

/** The model's equation, if the row is just that. */
export function typedEquation(model: Model, { certificate, residual }: Row): Equation | undefined {
  const [term] = certificate;
  const isTyped = certificate.length === 1 && term.order === 0 && term.at === TIME && term.multiplier === ONE;
  return isTyped && model.equations[term.equation].residual === residual ? model.equations[term.equation] : undefined;
}

/** The present values of the highest level, or else the past ones. */
function leadingValues(residual: Expr, orders: Orders): Unknown[] {
  const all = [...gradient(residual).keys()];
  const values = all.some(isPresent) ? all.filter(isPresent) : all;
  const levelOf = ({ name, order }: Unknown): number => order - (orders.get(name) ?? 1);
  const highest = values.reduce((level, value) => Math.max(level, levelOf(value)), -Infinity);
  return values.filter((value) => levelOf(value) === highest);
}

const isNegative = (e: Expr): boolean => e !== ZERO && splitCoefficient(orderedTerms(termsOf(e))[0])[0].sign < 0;

function restOf(residual: Expr, values: readonly Unknown[]): Expr {
  return neg(substitution(new Map(values.map((value) => [value, ZERO])))(residual));
}

function solvedFor(residual: Expr, value: Unknown): Expr | undefined {
  const slope = gradient(residual).get(value) as Expr;
  if (slope.has & Has.variation || !isAffine(residual, (other) => other === value)) return undefined;
  const rest = restOf(residual, [value]);
  const solved = slope.kind === "number" ? div(rest, slope) : simplify(div(rest, slope));
  const isShort = splitCoefficient(slope)[0].abs().isOne || termsOf(rest).length <= 4;
  return isShort && writtenSize(solved) <= SOLVING_ALLOWANCE * writtenSize(residual) ? solved : undefined;
}

function derivedSides(residual: Expr, leading: readonly Unknown[], used: Set<Unknown>): Sides {
  const cost = (value: Unknown): number => writtenSize(gradient(residual).get(value) as Expr);
  const unused = (orderedTerms(leading) as Unknown[]).filter((value) => !used.has(value));
  for (const value of unused.sort((a, b) => cost(a) - cost(b)).slice(0, 3)) {
    const solved = solvedFor(residual, value);
    if (!solved) continue;
    used.add(value);
    return [value, solved];
  }
  const linear = leading.filter((value) => isAffine(residual, (other) => other === value));
  if (linear.length > 0 && isAffine(residual, (value) => linear.includes(value))) {
    return [sum(linear.map((value) => mul(simplify(gradient(residual).get(value) as Expr), value))), restOf(residual, linear)];
  }
  const left = sum(termsOf(residual).filter((term) => term.has & (leading.length > 0 ? Has.unknown : Has.input)));
  return left === ZERO ? [residual, ZERO] : [left, sub(left, residual)];
}

/** Splits rows in turn, solving no two for the same unknown. */
export function splitter(model: Model, orders: Orders): (row: Row) => Sides {
  const used = new Set<Unknown>();
  return (row) => {
    const { residual } = row;
    const large = writtenSize(residual) > LARGEST_SPLIT;
    const leading = large ? [] : leadingValues(residual, orders);
    const typed = typedEquation(model, row);
    if (typed && (large || unknownsIn([typed.left]).some((value) => leading.includes(value)))) {
      if (typed.left.kind === "unknown") used.add(typed.left);
      return [typed.left, sub(typed.left, residual)];
    }
    const [left, right] = large ? [residual, ZERO] : derivedSides(residual, leading, used);
    return isNegative(left) ? [neg(left), neg(right)] : [left, right];
  };
}
