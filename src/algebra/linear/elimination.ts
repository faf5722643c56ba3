import { div, type Expr, MINUS_ONE, mul, neg, sub, sum, ZERO } from "../expr/expr.js";

export type SparseRow<Column> = ReadonlyMap<Column, Expr>;

interface Pivot<Column, Tag> {
  readonly tag: Tag;
  readonly column: Column;
  readonly entries: SparseRow<Column>;
  /** A row is zero in the pivot columns of all rows with an earlier place. */
  readonly place: number;
  /** The entries are the original row minus these multiples of earlier pivots. */
  readonly steps: Steps<Column, Tag>;
}

type Steps<Column, Tag> = readonly (readonly [Pivot<Column, Tag>, Expr])[];

export interface Reduced<Column, Tag> {
  /** What is left outside the pivot columns. */
  readonly entries: Map<Column, Expr>;
  readonly steps: Steps<Column, Tag>;
}

/** Sparse Gaussian elimination on shared expressions, one row at a time. Nothing is expanded, and the caller says what is zero. */
export class Elimination<Column, Tag> {
  private readonly byColumn = new Map<Column, Pivot<Column, Tag>>();
  private readonly touched = new Set<Column>();

  constructor(private readonly isZero: (e: Expr) => boolean) {}

  get rank(): number {
    return this.byColumn.size;
  }

  pivotColumns(): Column[] {
    return [...this.byColumn.keys()];
  }

  /** No row so far has an entry there, so a row that has one is independent by structure alone. */
  isUntouched(column: Column): boolean {
    return !this.touched.has(column);
  }

  reduce(row: SparseRow<Column>): Reduced<Column, Tag> {
    const entries = new Map(row);
    const steps: [Pivot<Column, Tag>, Expr][] = [];
    const waiting = new Set([...row.keys()].flatMap((column) => this.byColumn.get(column) ?? []));
    while (waiting.size > 0) {
      const pivot = [...waiting].reduce((first, next) => (next.place < first.place ? next : first));
      waiting.delete(pivot);
      const entry = entries.get(pivot.column) as Expr;
      entries.delete(pivot.column);
      if (this.isZero(entry)) continue;
      const factor = div(entry, pivot.entries.get(pivot.column) as Expr);
      steps.push([pivot, factor]);
      for (const [column, value] of pivot.entries) {
        if (column === pivot.column) continue;
        entries.set(column, sub(entries.get(column) ?? ZERO, mul(factor, value)));
        const next = this.byColumn.get(column);
        if (next) waiting.add(next);
      }
    }
    return { entries, steps };
  }

  /** Adds a reduced row, with its pivot in the given column. */
  append(tag: Tag, { entries, steps }: Reduced<Column, Tag>, column: Column): void {
    this.register({ tag, column, entries, steps, place: this.rank });
  }

  /** Adds a row as it is, with its pivot in an untouched column. */
  prepend(tag: Tag, entries: SparseRow<Column>, column: Column): void {
    this.register({ tag, column, entries, steps: [], place: -this.rank - 1 });
  }

  /** The z for which the row plus the sum of z times the original rows is what `reduce` left. */
  multipliers({ steps }: Reduced<Column, Tag>): Map<Tag, Expr> {
    const parts = new Map(steps.map(([pivot, factor]) => [pivot, [neg(factor)]]));
    const result = new Map<Tag, Expr>();
    while (parts.size > 0) {
      const pivot = [...parts.keys()].reduce((last, next) => (next.place > last.place ? next : last));
      const multiplier = sum(parts.get(pivot) as Expr[]);
      parts.delete(pivot);
      result.set(pivot.tag, multiplier);
      for (const [earlier, factor] of pivot.steps)
        parts.set(earlier, [...(parts.get(earlier) ?? []), mul(MINUS_ONE, multiplier, factor)]);
    }
    return result;
  }

  private register(pivot: Pivot<Column, Tag>): void {
    this.byColumn.set(pivot.column, pivot);
    for (const column of pivot.entries.keys()) this.touched.add(column);
  }
}
