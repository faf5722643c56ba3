// Turning a dependence among the coefficients of a block into a row that no longer holds the block.
import { withinBudget } from "../../algebra/poly/budget.js";
import { div, type Expr, Has, mul, neg, num, ONE, sum, termsOf, ZERO } from "../../algebra/expr/expr.js";
import { overCommonDenominator, toFraction } from "../../algebra/poly/fraction.js";
import { Rational } from "../../algebra/expr/rational.js";
import { numericContent, withPlainBrackets, withTermTakenOut, writtenSize } from "../../algebra/poly/simplify.js";
import { tidiedRow } from "../../algebra/poly/tidy-form.js";
import { substitution } from "../../algebra/expr/traverse.js";
import type { Context } from "../context.js";
import type { Block } from "../domain.js";
import type { ManifoldTest } from "./manifold-test.js";
import { combined, type ExpressionRow, isAffine, slopesOf } from "./row.js";
import { substituted } from "./substitution.js";
import { withBlockAt, withoutBlock, withoutConstraintMultiples } from "./without-block.js";

/** Past these a corange vector stays as elimination left it. */
const VECTOR_BUDGET = 20_000;
const LONGEST_TRIED = 1500;
const LONGEST_COMBINED = 300;
const LONGEST_VECTOR = 80;
const LONGEST_CONSTANT_DENOMINATOR = 3;

export type Combination = readonly (readonly [ExpressionRow, Expr])[];

const sizeOf = (parts: Combination): number =>
  parts.reduce((total, [, multiplier]) => total + writtenSize(multiplier), 0);

/** The same corange vector without denominators that could vanish, where that leaves it short. */
function primitive(parts: Combination): Combination {
  if (parts.every(([, multiplier]) => multiplier.kind === "number") || sizeOf(parts) > LONGEST_TRIED) return parts;
  const normal = withinBudget(VECTOR_BUDGET, (): Combination => {
    const fractions = parts.map(([, multiplier]) => toFraction(multiplier));
    const { numerators, denominator } = overCommonDenominator(fractions);
    if (!denominator.varies && writtenSize(denominator.toExpr()) > LONGEST_CONSTANT_DENOMINATOR) return parts;
    return parts.map(([row], i) => [row, withTermTakenOut(numerators[i], ONE)]);
  });
  return normal && sizeOf(normal) <= Math.max(LONGEST_VECTOR, sizeOf(parts) / 2) ? normal : parts;
}

/** Shortened, by the lower constraints too, and without a factor that it does not need or a leading minus sign. */
export function presentable(context: Context, row: ExpressionRow, lower: readonly ExpressionRow[] = []): ExpressionRow {
  const plain = withPlainBrackets(row.residual());
  // One with past values could change the type of the model.
  const relations = context.isLarge ? [] : lower.filter((own) => !(own.residual().has & Has.past));
  const { expression, factor, multiples } = context.isLarge
    ? { expression: plain, factor: ONE, multiples: [] }
    : tidiedRow(
        plain,
        relations.map((own) => own.residual()),
        (own) => !context.zero.isZero(own),
      );
  if (factor !== ONE) context.cancelledFactors.add(factor);
  const content = numericContent(sum(termsOf(expression).filter((term) => term.has & Has.unknown)));
  const number = num(content.isInteger ? Rational.ONE.div(content) : content.sign);
  const used = relations.flatMap((own, k) =>
    multiples[k] === ZERO ? [] : [[own, neg(div(mul(number, multiples[k]), factor))] as const],
  );
  return combined(mul(number, expression), [[row, div(number, factor)], ...used]);
}

/**
 * What the rows say of the block's values, if each gives one explicitly. Putting those into a long derivative shares
 * its parts with the earlier derivatives, as Taylor arithmetic does, where a sum of multiples would grow with each pass.
 */
function explicitValues(parts: Combination, block: Block): Map<Expr, Expr> | undefined {
  const values = new Map<Expr, Expr>();
  for (const [row] of parts) {
    const [[value, slope], ...more] = slopesOf(row, block);
    if (more.length > 0 || slope.has & Has.variation || !isAffine(row.residual(), block.holds)) return undefined;
    values.set(value, neg(div(withBlockAt(block, () => ZERO)(row.residual()), slope)));
  }
  return values;
}

/** The combination as a row, and whether the block could be cancelled from it in closed form. */
export function cancel(
  test: ManifoldTest,
  parts: Combination,
  dropped: readonly Expr[],
  block: Block,
  lower: readonly ExpressionRow[] = [],
): { row: ExpressionRow; cancelled: boolean } {
  const { context } = test;
  const [[first], ...others] = parts;
  const explicit =
    first.derivativeOf && block.level >= 0 && writtenSize(first.residual()) > LONGEST_COMBINED
      ? explicitValues(others, block)
      : undefined;
  if (explicit) {
    const residual = withBlockAt(block, () => ZERO)(substitution(explicit)(first.residual()));
    return { row: combined(residual, parts, dropped), cancelled: true };
  }
  const vector = primitive(parts);
  const total = (change: (e: Expr) => Expr): Expr =>
    sum(vector.map(([row, multiplier]) => mul(multiplier, change(row.residual()))));
  if (vector.every(([row]) => isAffine(row.residual(), block.holds))) {
    return {
      row: presentable(context, combined(total(withBlockAt(block, () => ZERO)), vector, dropped), lower),
      cancelled: true,
    };
  }
  const whole = presentable(
    context,
    combined(
      total((e) => e),
      vector,
    ),
  );
  const freed = (row: ExpressionRow | undefined): ExpressionRow | undefined =>
    row && [...slopesOf(row, block).values()].every((slope) => context.zero.isZero(slope))
      ? withoutBlock(test, row, block)
      : undefined;
  const rows = parts.map(([own]) => own);
  const row =
    freed(whole) ??
    (block.level < 0 ? withoutConstraintMultiples(test, first, whole.residual(), block) : undefined) ??
    freed(substituted(test, rows, block));
  return { row: row ? presentable(context, row, lower) : whole, cancelled: row !== undefined };
}
