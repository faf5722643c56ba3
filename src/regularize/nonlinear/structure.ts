import { type Expr, Has, type Unknown } from "../../algebra/expr/expr.js";
import { preciseRank } from "../../algebra/linear/precise-rank.js";
import { excludesZero, type Real, Reals } from "../../algebra/ball/real.js";
import { modularRank } from "../../algebra/modular/rank.js";
import { hasIndependentGenerators } from "../../algebra/zero/identity.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import { safetyOf } from "../pivot-safety.js";
import type { ManifoldTest } from "./manifold-test.js";
import { type Jacobian, planFor } from "./modular-plan.js";
import { BITS, type Point } from "./point.js";

/** Up to this many rows are eliminated exactly without a plan, and proved regular in balls on a mere guess of their columns. */
export const FEW_ROWS = 40;

/** A row's values with non-zero entries, by a rank of the caller's and then by size. */
const largestFirst =
  (point: Point, rankOf: (value: Unknown) => number) =>
  (row: Jacobian[number]): Unknown[] =>
    [...row]
      .map(([value, slope]) => ({ value, rank: rankOf(value), size: point.valueOf(slope)?.size ?? -Infinity }))
      .filter(({ size }) => size > -Infinity)
      .sort((a, b) => a.rank - b.rank || b.size - a.size)
      .map(({ value }) => value);

/** The diagonal blocks that a matching gives, if the pattern has one. Each row tries its values in the given order. */
function blocksOf(
  jacobian: Jacobian,
  inOrder: (row: Jacobian[number]) => Unknown[],
): { rows: number[]; values: Unknown[] }[] | undefined {
  const numbers = new Map<Unknown, number>();
  const numberOf = (value: Unknown): number => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
  const pattern = jacobian.map((row) => inOrder(row).map(numberOf));
  const values = [...numbers.keys()];
  return diagonalBlocks(pattern, values.length)?.map(({ rows, columns }) => ({
    rows,
    values: columns.map((j) => values[j]),
  }));
}

/** Entries without unknowns have their ranks modulo a prime, and others in ball arithmetic at the point. */
function isRegular({ context, point }: ManifoldTest, block: Jacobian, isGuess: boolean): boolean {
  const entries = [...new Set(block.flatMap((row) => [...row.values()]))];
  const valuesOf = <T>(valueOf: (e: Expr) => T): Map<Unknown, T>[] =>
    block.map((row) => new Map([...row].map(([column, entry]) => [column, valueOf(entry)])));
  const isExact = (e: Expr): boolean =>
    !(e.has & Has.unknown) &&
    hasIndependentGenerators(context.zero.inline(e)) &&
    Number.isFinite(context.zero.signature(e));
  if (block.length === 1 && entries.length === 1 && !point.alters(entries[0]))
    return excludesZero(point.valueOf(entries[0]));
  if (entries.every(isExact)) return modularRank(valuesOf((e) => context.zero.signature(e) as number)) === block.length;
  if (isGuess && block.length > FEW_ROWS) return false;
  // Opening a switch can break an identity, so what is regular then proves nothing.
  if (entries.some((e) => point.alters(e) || !point.valueOf(e))) return false;
  return (
    preciseRank(
      new Reals(BITS),
      valuesOf((e) => point.valueOf(e) as Real),
    ) === block.length
  );
}

/**
 * The fast path. Structural analysis matches each row to a value and splits the Jacobian into diagonal blocks, and
 * is believed only when every block is proved regular. False says no more than that it could not.
 */
export function provedIndependent(test: ManifoldTest, jacobian: Jacobian, isGuess = true): boolean {
  // The highest derivatives come first: they are what a row was differentiated for.
  const blocks = blocksOf(
    jacobian,
    largestFirst(test.point, ({ order }) => -order),
  );
  return (
    blocks?.every(({ rows, values }) => {
      const isInBlock = new Set(values);
      return isRegular(
        test,
        rows.map((row) => new Map([...jacobian[row]].filter(([value]) => isInBlock.has(value)))),
        isGuess,
      );
    }) ?? false
  );
}

/** Whether the rows that have a pivot are regular at the point, in the columns of the pivots or else in all. */
export function confirmsPivots(
  test: ManifoldTest,
  jacobian: Jacobian,
  pivots: readonly (Unknown | undefined)[],
): boolean {
  const isPivot = new Set(pivots);
  const rows = jacobian.filter((_, k) => pivots[k]);
  const square = rows.map((row) => new Map([...row].filter(([value]) => isPivot.has(value))));
  return provedIndependent(test, square, false) || isRegular(test, rows, false);
}

/** The numbers of the first candidates that complete the derived rows to the given rank modulo the prime, if that is proved. */
export function plannedCompletion(
  test: ManifoldTest,
  derived: Jacobian,
  candidates: Jacobian,
  rank: number,
): number[] | undefined {
  const all = [...derived, ...candidates];
  const pivots = all.length > FEW_ROWS ? planFor(test.context, all)?.pivots : undefined;
  if (pivots?.filter((value) => value).length !== rank || !confirmsPivots(test, all, pivots)) return undefined;
  return [...candidates.keys()].filter((k) => pivots[derived.length + k]);
}

/**
 * The numbers of the candidates that complete the derived rows to the given rank, if a matching finds them.
 * The derived rows take the values that they determine best, which leaves the well conditioned candidates.
 */
export function matchedCompletion(
  test: ManifoldTest,
  derived: Jacobian,
  candidates: Jacobian,
  rank: number,
): number[] | undefined {
  const isWanted = new Set(candidates.flatMap((row) => [...row.keys()]));
  const bestFirst = largestFirst(test.point, (value) => Number(isWanted.has(value)));
  const taken = new Set(blocksOf(derived, bestFirst)?.flatMap(({ values }) => values));
  const safeties = candidates.map((row) =>
    Math.min(...[...row.values()].map((slope) => safetyOf(test.context, slope))),
  );
  const chosen = [...candidates.keys()]
    .sort((a, b) => safeties[a] - safeties[b])
    .filter((k) => {
      const free = bestFirst(candidates[k]).find((value) => !taken.has(value));
      return free !== undefined && taken.add(free);
    });
  const rows = [...derived, ...chosen.map((k) => candidates[k])];
  return rows.length === rank && provedIndependent(test, rows) ? chosen.sort((a, b) => a - b) : undefined;
}
