// Taking values out of a row that only seems to depend on them.
import { gradient } from "../../algebra/expr/derivative.js";
import { type Expr, Has, isPresent, num, ONE, sub, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { EXACT_ZERO, toFloat } from "../../algebra/ball/real.js";
import { rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import type { Block } from "../domain.js";
import type { ManifoldTest } from "./manifold-test.js";
import { combined, type ExpressionRow, isAffine, slopesOf } from "./row.js";

const holdsBlock = (e: Expr, block: Block): boolean => unknownsIn([e]).some(block.holds);

export const withBlockAt = (block: Block, valueOf: (value: Unknown) => Expr): ((e: Expr) => Expr) =>
  rewriter((node) => (node.kind === "unknown" && block.holds(node) ? valueOf(node) : undefined), Has.unknown);

/** Whether `after` still depends on each of the chosen values that `before` depends on at the point. */
function keepsSlopes(
  { isNegligible }: ManifoldTest,
  before: Expr,
  after: Expr,
  isChosen: (value: Unknown) => boolean,
): boolean {
  return [...gradient(before)].every(
    ([value, slope]) => !isChosen(value) || isNegligible(slope) || !isNegligible(gradient(after).get(value) ?? ZERO),
  );
}

/**
 * The row with the block's values set to constants, given that its slopes in them vanish at the point. Undefined if
 * it depends on them all the same. A past value is not set to one that would take the row's present slopes with it.
 */
export function withoutBlock(test: ManifoldTest, row: ExpressionRow, block: Block): ExpressionRow | undefined {
  const residual = row.residual();
  const { context, point } = test;
  if (!holdsBlock(residual, block)) return row;
  const affine = isAffine(residual, block.holds);
  const slopes = [...slopesOf(row, block).values()];
  if (affine && !block.past) return combined(withBlockAt(block, () => ZERO)(residual), [[row, ONE]], slopes);

  const serves = (freed: Expr): boolean => {
    const difference = sub(residual, freed);
    if (!point.valueOf(freed)) return false;
    if (context.zero.isZero(difference)) return true;
    // The point speaks for the whole manifold only where the block's values are generic, and no switch sees them.
    const isGeneric = block.level >= 0 || block.past;
    if (!affine && !(isGeneric && !(residual.has & Has.switch) && test.isNegligible(difference))) return false;
    return !block.past || keepsSlopes(test, residual, freed, isPresent);
  };
  const nearPoint = (value: Unknown): Expr => num(+toFloat(point.valueOf(value) ?? EXACT_ZERO).toPrecision(3));
  const freed = [() => ZERO, () => ONE, nearPoint].map((valueOf) => withBlockAt(block, valueOf)(residual)).find(serves);
  return freed && combined(freed, [[row, ONE]], affine ? slopes : [sub(residual, freed)]);
}

/**
 * The row without its brackets that vanish on the manifold, if that leaves only past values and all those that
 * `combination` depends on. It finds a condition on the past to which multiples of constraints were added.
 */
export function withoutConstraintMultiples(
  test: ManifoldTest,
  row: ExpressionRow,
  combination: Expr,
  block: Block,
): ExpressionRow | undefined {
  const residual = row.residual();
  if (block.past || !(residual.has & Has.past) || residual.has & Has.switch) return undefined;
  const vanishes = (node: Expr): boolean =>
    node !== residual && node.kind === "sum" && test.point.satisfies(node) && test.isNegligible(node);
  const freed = rewriter((node) => (vanishes(node) ? ZERO : undefined), Has.present)(residual);
  const serves = !holdsBlock(freed, block) && keepsSlopes(test, combination, freed, (value) => !isPresent(value));
  return serves ? combined(freed, [[row, ONE]], [sub(residual, freed)]) : undefined;
}
