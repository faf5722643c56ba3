/** Where a sparse matrix may be non-zero, row by row. Its values live in a parallel Float64Array. */
export interface Pattern {
  readonly rows: number;
  readonly columns: number;
  /** Row i holds the entries rowStart[i] to rowStart[i + 1] - 1. */
  readonly rowStart: Int32Array;
  /** The column of each entry, ascending within a row. */
  readonly column: Int32Array;
}

export function patternOf(columnsByRow: readonly (readonly number[])[], columns: number): Pattern {
  const rowStart = new Int32Array(columnsByRow.length + 1);
  columnsByRow.forEach((row, i) => (rowStart[i + 1] = rowStart[i] + row.length));
  return { rows: columnsByRow.length, columns, rowStart, column: Int32Array.from(columnsByRow.flat()) };
}

/** The positions of a row's entries. */
export function entriesOf({ rowStart }: Pattern, row: number): number[] {
  return Array.from({ length: rowStart[row + 1] - rowStart[row] }, (_, k) => rowStart[row] + k);
}
