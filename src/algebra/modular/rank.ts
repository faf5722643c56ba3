// Sparse Gaussian elimination modulo the prime, where no pivot is too small and no number grows.
import { FIELD } from "./residue.js";

interface PivotRow {
  readonly column: number;
  /** The other entries, divided by the pivot. */
  readonly columns: number[];
  readonly values: number[];
}

/** Rows are reduced one at a time, in a dense work vector. */
export class ModularEchelon<Column> {
  private readonly pivots: PivotRow[] = [];
  private readonly numbers = new Map<Column, number>();
  private readonly names: Column[] = [];
  private readonly placeOf: number[] = [];
  private readonly work: number[] = [];
  private readonly seenIn: number[] = [];
  private reductions = 0;

  get rank(): number {
    return this.pivots.length;
  }

  /**
   * Reduces a row by the pivots, and returns what is left. If that has a column with a finite cost, the cheapest
   * becomes a pivot.
   */
  insert(
    row: Iterable<readonly [Column, number]>,
    costOf: (column: Column) => number,
  ): { pivot?: Column; rest: Map<Column, number> } {
    const { work, names } = this;
    const left = this.reduced(row);
    const costs = left.map((column) => costOf(names[column]));
    const cheapest = costs.reduce((best, cost, k) => (cost < costs[best] ? k : best), 0);
    const rest = new Map(left.map((column) => [names[column], work[column]]));
    if (!(costs[cheapest] < Infinity)) return { rest };
    const [column] = left.splice(cheapest, 1);
    const inverse = FIELD.inverse(work[column]);
    this.placeOf[column] = this.pivots.length;
    this.pivots.push({ column, columns: left, values: left.map((other) => FIELD.mul(work[other], inverse)) });
    return { pivot: names[column], rest };
  }

  /** The columns without a pivot in which the reduced row is not zero. */
  private reduced(row: Iterable<readonly [Column, number]>): number[] {
    const { work, seenIn, placeOf } = this;
    const stamp = ++this.reductions;
    const [open, waiting]: number[][] = [[], []];
    const meet = (column: number): void => {
      seenIn[column] = stamp;
      work[column] = 0;
      if (placeOf[column] < 0) return void open.push(column);
      // Latest first, so that the next pivot is at the end.
      let at = waiting.length;
      for (; at > 0 && waiting[at - 1] < placeOf[column]; at--) waiting[at] = waiting[at - 1];
      waiting[at] = placeOf[column];
    };
    for (const [name, value] of row) {
      const column = this.numberOf(name);
      meet(column);
      work[column] = value;
    }
    while (waiting.length > 0) {
      const { column, columns, values } = this.pivots[waiting.pop() as number];
      const factor = work[column];
      for (let k = 0; factor !== 0 && k < columns.length; k++) {
        if (seenIn[columns[k]] !== stamp) meet(columns[k]);
        work[columns[k]] = FIELD.sub(work[columns[k]], FIELD.mul(factor, values[k]));
      }
    }
    return open.filter((column) => work[column] !== 0);
  }

  private numberOf(name: Column): number {
    let column = this.numbers.get(name);
    if (column === undefined) {
      this.numbers.set(name, (column = this.names.push(name) - 1));
      this.placeOf.push(-1);
      this.work.push(0);
      this.seenIn.push(0);
    }
    return column;
  }
}

/** Each pivot is taken in the column that the fewest rows to come hold. */
export function modularRank<Column>(matrix: readonly ReadonlyMap<Column, number>[]): number {
  const rowsToCome = new Map<Column, number>();
  const count = (row: ReadonlyMap<Column, number>, change: number): void => {
    for (const column of row.keys()) rowsToCome.set(column, (rowsToCome.get(column) ?? 0) + change);
  };
  for (const row of matrix) count(row, 1);
  const echelon = new ModularEchelon<Column>();
  for (const row of matrix.toSorted((a, b) => a.size - b.size)) {
    count(row, -1);
    echelon.insert(row, (column) => rowsToCome.get(column) ?? 0);
  }
  return echelon.rank;
}
