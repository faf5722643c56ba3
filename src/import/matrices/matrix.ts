import { ModelError } from "../../base/errors.js";
import { LimitError, type Limits } from "../../base/limits.js";

/** The entries of a row that are not 0, by column. */
export type Row = ReadonlyMap<number, number>;

const EMPTY: Row = new Map();

/** A real sparse matrix. Rows and columns count from 0. */
export class Matrix {
  private readonly filled = new Map<number, Map<number, number>>();
  private entries = 0;

  /** `name` is for messages. */
  constructor(
    readonly name: string,
    readonly rows: number,
    readonly columns: number,
    private readonly limits: Limits,
  ) {
    if (Math.max(rows, columns) > limits.unknowns) throw new LimitError("unknowns", limits.unknowns, this.size);
  }

  /** "A is 3 × 4". */
  get size(): string {
    return `${this.name} is ${this.rows} × ${this.columns}`;
  }

  /** Entries at one place add up. */
  add(row: number, column: number, value: number): void {
    if (value === 0) return;
    const { formulaSize } = this.limits;
    if (++this.entries > formulaSize)
      throw new LimitError("formulaSize", formulaSize, `${this.name} has too many entries`);
    const entries = this.filled.get(row) ?? new Map<number, number>();
    const sum = (entries.get(column) ?? 0) + value;
    if (!Number.isFinite(sum)) throw new ModelError(`${this.name} has ${sum} in row ${row + 1}, column ${column + 1}.`);
    if (sum === 0) entries.delete(column);
    else entries.set(column, sum);
    this.filled.set(row, entries);
  }

  row(index: number): Row {
    return this.filled.get(index) ?? EMPTY;
  }
}
