import { EXACT_ZERO, isZeroBall, type Real, type Reals } from "./real.js";

/** The rank of a sparse matrix of balls. Each row's pivot is its largest entry, which keeps the balls small. */
export function preciseRank<Column>(reals: Reals, matrix: readonly ReadonlyMap<Column, Real>[]): number {
  const pivots: { column: Column; row: Map<Column, Real> }[] = [];
  for (const original of matrix) {
    const row = new Map(original);
    for (const pivot of pivots) {
      const entry = row.get(pivot.column);
      if (!entry) continue;
      const factor = reals.div(entry, pivot.row.get(pivot.column) as Real);
      for (const [column, value] of pivot.row) row.set(column, reals.sub(row.get(column) ?? EXACT_ZERO, reals.mul(factor, value)));
      row.delete(pivot.column);
    }
    const entries = [...row].filter(([, value]) => !isZeroBall(value));
    if (entries.length === 0) continue;
    const [column] = entries.reduce((best, next) => (next[1].size > best[1].size ? next : best));
    pivots.push({ column, row: new Map(entries) });
  }
  return pivots.length;
}
