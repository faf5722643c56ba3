// Splitting a row into the two sides that a person would write.
import { gradient } from "../algebra/expr/derivative.js";
import {
  div,
  type Expr,
  Has,
  isPresent,
  MINUS_ONE,
  mul,
  neg,
  ONE,
  sub,
  sum,
  termsOf,
  type Unknown,
  ZERO,
} from "../algebra/expr/expr.js";
import { withPlainBrackets, writtenSize } from "../algebra/poly/simplify.js";
import { tidied } from "../algebra/poly/tidy-form.js";
import { orderedTerms, startsNegative } from "../algebra/print/term-order.js";
import { substitution, unknownsIn } from "../algebra/expr/traverse.js";
import { perObject } from "../base/lazy.js";
import type { Equation, Model } from "../model/model.js";
import { isLarge, type Orders } from "./context.js";
import { isAffine } from "./nonlinear/row.js";
import type { Row } from "./types.js";

export type Sides = readonly [left: Expr, right: Expr];

/** Larger rows are left as `residual = 0`: taking them apart would only repeat their pieces. */
const LARGEST_SPLIT = 400;
/** A row is divided by a number other than 1 only if it has no more terms than this. */
const FEW_TERMS = 3;

const byResidual = perObject(
  (equations: readonly Equation[]) => new Map(equations.toReversed().map((own) => [own.residual, own])),
);

/** The model's equation, if the row is just that. */
export function typedEquation({ equations }: Model, { residual }: Row): Equation | undefined {
  return byResidual(equations).get(residual);
}

/** The present values of the highest level, or else the past ones. */
function leadingValues(residual: Expr, orders: Orders): Unknown[] {
  const all = [...gradient(residual).keys()];
  const values = all.some(isPresent) ? all.filter(isPresent) : all;
  const levelOf = ({ name, order }: Unknown): number => order - (orders.get(name) ?? 1);
  const highest = values.reduce((level, value) => Math.max(level, levelOf(value)), -Infinity);
  return values.filter((value) => levelOf(value) === highest);
}

/** The terms in the given values against the rest, solved if there is one value and that brings no needless denominator. */
function sidesFor(residual: Expr, values: readonly Unknown[], brief: (e: Expr) => Expr): Sides {
  const slopes = values.map((value) => gradient(residual).get(value) as Expr);
  const rest = neg(substitution(new Map(values.map((value) => [value, ZERO])))(residual));
  const [slope] = slopes;
  const divides =
    slope.kind === "number"
      ? slope.value.abs().isOne || termsOf(rest).length <= FEW_TERMS
      : !(slope.has & Has.variation) && termsOf(rest).length <= 1;
  if (values.length === 1 && divides) return [values[0], brief(div(rest, slope))];
  const multiples = withPlainBrackets(sum(values.map((value, i) => mul(brief(slopes[i]), value))));
  // (x2 - x1)*(x2' - x1') is better left whole.
  const left = rest === ZERO && writtenSize(residual) < writtenSize(multiples) ? residual : multiples;
  return startsNegative(left) ? [neg(left), brief(neg(rest))] : [left, brief(rest)];
}

/** What goes to the left: a value that no earlier row holds, else one with the coefficient 1, else all leading ones. */
function leftValues(residual: Expr, leading: readonly Unknown[], earlier: Earlier): Unknown[] {
  const linear = (orderedTerms(leading) as Unknown[]).filter((value) => isAffine(residual, (other) => other === value));
  const unseen = linear.filter((value) => !earlier.seen.has(value));
  if (unseen.length === 1) return unseen;
  const hasUnitSlope = (value: Unknown): boolean => [ONE, MINUS_ONE].includes(gradient(residual).get(value) as Expr);
  const unit = (unseen.length > 0 ? unseen : linear).find((value) => !earlier.solved.has(value) && hasUnitSlope(value));
  return unit ? [unit] : isAffine(residual, (value) => linear.includes(value)) ? linear : [];
}

interface Earlier {
  readonly seen: Set<Expr>;
  readonly solved: Set<Expr>;
}

function derivedSides(residual: Expr, orders: Orders, earlier: Earlier, brief: (e: Expr) => Expr): Sides {
  if (writtenSize(residual) > LARGEST_SPLIT) return [residual, ZERO];
  const values = leftValues(residual, leadingValues(residual, orders), earlier);
  if (values.length > 0) return sidesFor(residual, values, brief);
  const oriented = startsNegative(residual) ? neg(residual) : residual;
  const left = sum(
    termsOf(oriented).filter((term) => (residual.has & Has.unknown ? term.has & Has.unknown : !startsNegative(term))),
  );
  return [left, sub(left, oriented)];
}

/** The same as left - residual, with fewer expressions made on the way. */
function rightSide(left: Expr, residual: Expr): Expr {
  const terms = termsOf(residual);
  return terms.includes(left) ? sum(terms.filter((term) => term !== left).map(neg)) : sub(left, residual);
}

/** Splits rows in turn. The model's own equations keep their sides. */
export function splitter(model: Model, orders: Orders): (row: Row) => Sides {
  const earlier: Earlier = { seen: new Set(), solved: new Set() };
  const brief = isLarge(model) ? withPlainBrackets : tidied;
  return (row) => {
    const { residual } = row;
    const typed = typedEquation(model, row)?.left;
    const sides: Sides =
      typed && typed.has & Has.unknown
        ? [typed, rightSide(typed, residual)]
        : derivedSides(residual, orders, earlier, brief);
    earlier.solved.add(sides[0]);
    for (const value of unknownsIn([residual])) earlier.seen.add(value);
    return sides;
  };
}
