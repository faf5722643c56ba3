import type { Expr, Unknown } from "../../algebra/expr/expr.js";
import { preciseRank } from "../../algebra/linear/precise-rank.js";
import { isZeroBall, type Real, Reals } from "../../algebra/ball/real.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import type { Point } from "./point.js";

type Jacobian = readonly ReadonlyMap<Unknown, Expr>[];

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

/**
 * The fast path. Structural analysis matches each row to a value and splits the Jacobian into diagonal blocks, and
 * is believed only when ball arithmetic has proved every block regular. False says no more than that it could not.
 */
export function provedIndependent(point: Point, jacobian: Jacobian): boolean {
  const reals = new Reals(point.bits);
  // The highest derivatives come first: they are what a row was differentiated for.
  const blocks = blocksOf(
    jacobian,
    largestFirst(point, ({ order }) => -order),
  );
  return (
    blocks?.every(({ rows, values }) => {
      const isInBlock = new Set(values);
      const block = rows.map(
        (row) =>
          new Map(
            [...jacobian[row]].flatMap(([value, slope]): [Unknown, Real][] => {
              const entry = isInBlock.has(value) ? point.valueOf(slope) : undefined;
              return entry && !isZeroBall(entry) ? [[value, entry]] : [];
            }),
          ),
      );
      return preciseRank(reals, block) === rows.length;
    }) ?? false
  );
}

/**
 * The numbers of the candidates that complete the derived rows to the given rank, if a matching finds them.
 * The derived rows take the values that they determine best, which leaves the well conditioned candidates.
 */
export function matchedCompletion(
  point: Point,
  derived: Jacobian,
  candidates: Jacobian,
  rank: number,
): number[] | undefined {
  const isWanted = new Set(candidates.flatMap((row) => [...row.keys()]));
  const bestFirst = largestFirst(point, (value) => Number(isWanted.has(value)));
  const taken = new Set(blocksOf(derived, bestFirst)?.flatMap(({ values }) => values));
  const chosen = [...candidates.keys()].filter((k) => {
    const free = bestFirst(candidates[k]).find((value) => !taken.has(value));
    return free !== undefined && taken.add(free);
  });
  const rows = [...derived, ...chosen.map((k) => candidates[k])];
  return rows.length === rank && provedIndependent(point, rows) ? chosen : undefined;
}
