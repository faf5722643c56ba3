import { EXACT_ZERO, isZeroBall, type Real, type Reals } from "../ball/real.js";

/** A pivot may be this many bits smaller than the largest entry of its row, if fewer rows to come hold its column. */
const PIVOT_SLACK = 12;

/** The rank of a sparse matrix of balls. */
export function preciseRank<Column>(reals: Reals, matrix: readonly ReadonlyMap<Column, Real>[]): number {
  const pivots = new Map<Column, { place: number; column: Column; row: Map<Column, Real> }>();
  const rowsToCome = new Map<Column, number>();
  const count = (row: ReadonlyMap<Column, Real>, change: number): void => {
    for (const column of row.keys()) rowsToCome.set(column, (rowsToCome.get(column) ?? 0) + change);
  };
  for (const row of matrix) count(row, 1);
  for (const original of matrix) {
    count(original, -1);
    const row = new Map(original);
    for (;;) {
      const met = [...row.keys()].flatMap((column) => pivots.get(column) ?? []);
      if (met.length === 0) break;
      const pivot = met.reduce((first, next) => (next.place < first.place ? next : first));
      const factor = reals.div(row.get(pivot.column) as Real, pivot.row.get(pivot.column) as Real);
      row.delete(pivot.column);
      for (const [column, value] of pivot.row) {
        if (column !== pivot.column)
          row.set(column, reals.sub(row.get(column) ?? EXACT_ZERO, reals.mul(factor, value)));
      }
    }
    const entries = [...row].filter(([, value]) => !isZeroBall(value));
    if (entries.length === 0) continue;
    const largest = entries.reduce((size, [, value]) => Math.max(size, value.size), -Infinity);
    const [[column]] = entries
      .filter(([, value]) => value.size >= largest - PIVOT_SLACK)
      .sort(([a, x], [b, y]) => (rowsToCome.get(a) ?? 0) - (rowsToCome.get(b) ?? 0) || y.size - x.size);
    pivots.set(column, { place: pivots.size, column, row: new Map(entries) });
  }
  return pivots.size;
}
