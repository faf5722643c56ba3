import { EXACT_ZERO, isZeroBall, type Real, type Reals } from "./real.js";

/** The rank of a sparse matrix of balls. Each row's pivot is its largest entry, which keeps the balls small. */
export function preciseRank<Column>(reals: Reals, matrix: readonly ReadonlyMap<Column, Real>[]): number {
  const pivots = new Map<Column, { place: number; column: Column; row: Map<Column, Real> }>();
  for (const original of matrix) {
    const row = new Map(original);
    for (;;) {
      const met = [...row.keys()].flatMap((column) => pivots.get(column) ?? []);
      if (met.length === 0) break;
      const pivot = met.reduce((first, next) => (next.place < first.place ? next : first));
      const factor = reals.div(row.get(pivot.column) as Real, pivot.row.get(pivot.column) as Real);
      row.delete(pivot.column);
      for (const [column, value] of pivot.row) {
        if (column !== pivot.column) row.set(column, reals.sub(row.get(column) ?? EXACT_ZERO, reals.mul(factor, value)));
      }
    }
    const entries = [...row].filter(([, value]) => !isZeroBall(value));
    if (entries.length === 0) continue;
    const [column] = entries.reduce((best, next) => (next[1].size > best[1].size ? next : best));
    pivots.set(column, { place: pivots.size, column, row: new Map(entries) });
  }
  return pivots.size;
}
