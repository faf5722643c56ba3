import type { Expr, Unknown } from "../../algebra/expr.js";
import { preciseRank } from "../../algebra/precise-rank.js";
import { isZeroBall, type Real, Reals } from "../../algebra/real.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import type { Point } from "./point.js";

/**
 * The fast path. Structural analysis matches each row to a value and splits the Jacobian into diagonal blocks, and
 * is believed only when ball arithmetic has proved every block regular. False says no more than that it could not.
 */
export function provedIndependent(point: Point, jacobian: readonly ReadonlyMap<Unknown, Expr>[]): boolean {
  const numbers = new Map<Unknown, number>();
  const numberOf = (value: Unknown): number => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
  // The highest derivatives come first: they are what a row was differentiated for.
  const pattern = jacobian.map((row) => [...row.keys()].sort((a, b) => b.order - a.order).map(numberOf));
  const values = [...numbers.keys()];
  const reals = new Reals(point.bits);
  return diagonalBlocks(pattern, values.length)?.every(({ rows, columns }) => {
    const isInBlock = new Set(columns);
    const block = rows.map((row) => new Map(pattern[row].filter((column) => isInBlock.has(column)).flatMap((column): [number, Real][] => {
      const entry = point.valueOf(jacobian[row].get(values[column]) as Expr);
      return entry && !isZeroBall(entry) ? [[column, entry]] : [];
    })));
    return preciseRank(reals, block) === rows.length;
  }) ?? false;
}
