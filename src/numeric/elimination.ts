import type { Pattern } from "./pattern.js";

/** Items by a small whole number that keeps changing. Outdated entries are skipped when they come up. */
export class CountQueue {
  private readonly buckets: number[][] = [];
  private lowest = 0;

  /** `countOf` is negative for an item that is no longer wanted. */
  constructor(private readonly countOf: (item: number) => number) {}

  update(item: number): void {
    const count = this.countOf(item);
    if (count < 0) return;
    while (this.buckets.length <= count) this.buckets.push([]);
    this.buckets[count].push(item);
    if (count < this.lowest) this.lowest = count;
  }

  /** An item with the least count, or -1. */
  take(): number {
    for (; this.lowest < this.buckets.length; this.lowest++) {
      const bucket = this.buckets[this.lowest];
      while (bucket.length > 0) {
        const item = bucket.pop() as number;
        if (this.countOf(item) === this.lowest) return item;
      }
    }
    return -1;
  }
}

/** Sparse Gaussian elimination, pivot by pivot. */
export class Elimination {
  /** What is left of each row. A pivot row stays as it was when it was taken. */
  readonly columnsOf: number[][] = [];
  readonly valuesOf: number[][] = [];
  /** The pivot columns that were eliminated from each row, in order. */
  readonly eliminatedFrom: number[][] = [];
  /** The rows that have or had an entry in each column, and how many of them are not yet pivot rows. */
  readonly rowsOf: number[][] = [];
  readonly columnCount: number[] = [];
  readonly pivotRows: number[] = [];
  readonly pivotColumns: number[] = [];
  readonly isPivotRow: boolean[] = [];
  /** Multiplications so far. */
  private work = 0;
  private readonly position: number[] = [];

  /**
   * Takes the given rows of a matrix, numbering them from 0, with its columns multiplied by `scale`.
   * Entries that happen to be zero keep their place unless `dropZeros` is set.
   */
  constructor(
    pattern: Pattern,
    rows: readonly number[],
    entry: (at: number) => number,
    scale: Float64Array,
    dropZeros = false,
  ) {
    for (let column = 0; column < pattern.columns; column++) {
      this.rowsOf.push([]);
      this.columnCount.push(0);
      this.position.push(-1);
    }
    const columns: number[] = [];
    const values: number[] = [];
    for (let row = 0; row < rows.length; row++) {
      let length = 0;
      for (let at = pattern.rowStart[rows[row]]; at < pattern.rowStart[rows[row] + 1]; at++) {
        const column = pattern.column[at];
        const value = entry(at) * scale[column];
        if (dropZeros && value === 0) continue;
        columns[length] = column;
        values[length++] = value;
        this.rowsOf[column].push(row);
        this.columnCount[column]++;
      }
      // A copy has no room to spare, which in a large matrix would be most of its size.
      this.columnsOf.push(columns.slice(0, length));
      this.valuesOf.push(values.slice(0, length));
      this.eliminatedFrom.push([]);
      this.isPivotRow.push(false);
    }
  }

  /**
   * Makes pivot rows of those from `first` on, the shortest first. Each pivot is in the sparsest column whose entry
   * reaches `threshold` times the row's largest, so scaling a row changes nothing. False if the rows are dependent.
   * It pauses once the whole elimination has made `maxWork` multiplications, and can then be called again.
   */
  eliminateRows(first: number, threshold: number, maxWork = Infinity): boolean {
    const queue = new CountQueue((row) => (row < first || this.isPivotRow[row] ? -1 : this.columnsOf[row].length));
    for (let row = this.columnsOf.length - 1; row >= first; row--) queue.update(row);
    for (let row = queue.take(); row >= 0 && this.work <= maxWork; row = queue.take()) {
      const column = this.bestColumn(row, threshold);
      if (column < 0) return false;
      this.pivot(row, column);
      for (const changed of this.rowsOf[column]) queue.update(changed);
    }
    return true;
  }

  pivot(pivotRow: number, pivotColumn: number): void {
    this.isPivotRow[pivotRow] = true;
    this.pivotRows.push(pivotRow);
    this.pivotColumns.push(pivotColumn);
    for (const column of this.columnsOf[pivotRow]) this.columnCount[column]--;
    const pivot = this.entry(pivotRow, pivotColumn);
    for (const row of this.rowsOf[pivotColumn]) {
      if (!this.isPivotRow[row]) this.subtract(row, pivotRow, pivotColumn, pivot);
    }
  }

  entry(row: number, column: number): number {
    return this.valuesOf[row][this.columnsOf[row].indexOf(column)];
  }

  largestIn(row: number): number {
    let largest = 0;
    for (const value of this.valuesOf[row]) largest = Math.max(largest, Math.abs(value));
    return largest;
  }

  private bestColumn(row: number, threshold: number): number {
    const largest = this.largestIn(row);
    if (!(largest > 0 && largest < Infinity)) return -1;
    const columns = this.columnsOf[row];
    let best = -1;
    let bestCount = Infinity;
    let bestSize = 0;
    for (let k = 0; k < columns.length; k++) {
      const size = Math.abs(this.valuesOf[row][k]);
      const count = this.columnCount[columns[k]];
      if (size < threshold * largest || count > bestCount || (count === bestCount && size <= bestSize)) continue;
      best = columns[k];
      bestCount = count;
      bestSize = size;
    }
    return best;
  }

  private subtract(row: number, pivotRow: number, pivotColumn: number, pivot: number): void {
    const { position } = this;
    const columns = this.columnsOf[row];
    const values = this.valuesOf[row];
    const at = columns.indexOf(pivotColumn);
    const multiplier = values[at] / pivot;
    columns[at] = columns[columns.length - 1];
    values[at] = values[values.length - 1];
    columns.pop();
    values.pop();
    this.eliminatedFrom[row].push(pivotColumn);

    const pivotColumns = this.columnsOf[pivotRow];
    const pivotValues = this.valuesOf[pivotRow];
    if (pivotColumns.length === 1) return;
    this.work += pivotColumns.length;
    for (let k = 0; k < columns.length; k++) position[columns[k]] = k;
    for (let k = 0; k < pivotColumns.length; k++) {
      const column = pivotColumns[k];
      if (column === pivotColumn) continue;
      if (position[column] >= 0) {
        values[position[column]] -= multiplier * pivotValues[k];
      } else {
        columns.push(column);
        values.push(-multiplier * pivotValues[k]);
        this.rowsOf[column].push(row);
        this.columnCount[column]++;
      }
    }
    for (let k = 0; k < columns.length; k++) position[columns[k]] = -1;
  }
}
