import type { Elimination } from "../elimination.js";
import type { Pattern } from "../pattern.js";

/** The order of pivots is given up when a row of U outweighs its pivot by this much. */
export const MAX_GROWTH = 1e6;

/**
 * An order of pivots with the fill that it causes. Step k has the entries start[k] to start[k + 1] - 1:
 * the multipliers of L, then the reciprocal of the pivot at diagonal[k], then the rest of U's row.
 */
export interface LuPlan {
  readonly pattern: Pattern;
  readonly row: Int32Array;
  readonly pivotColumn: Int32Array;
  readonly start: Int32Array;
  readonly diagonal: Int32Array;
  readonly column: Int32Array;
  /** The step at which each column is the pivot's. */
  readonly stepOf: Int32Array;
  /** Multiplications in one factorization. */
  readonly operations: number;
}

export const MAX_SHORT_ENTRIES = 300;
const MAX_SHORT_OPERATIONS = 700;

/** Whether an engine can still optimise the plan when it is written out as code. */
export const isShort = ({ operations, column }: LuPlan): boolean =>
  operations <= MAX_SHORT_OPERATIONS && column.length <= MAX_SHORT_ENTRIES;

/** Factors and solves with `shift`·E + J along a plan. The right side is indexed by the pattern's rows. */
export interface RealKernels {
  /** After the entries comes 1, or 0 if a pivot is too small for its row, with the columns multiplied by `scale`. */
  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array, lu: Float64Array): void;
  solve(lu: Float64Array, b: Float64Array, x: Float64Array): void;
}

export function planOf(pattern: Pattern, rows: ArrayLike<number>, done: Elimination): LuPlan {
  const size = pattern.columns;
  const start = new Int32Array(size + 1);
  const diagonal = new Int32Array(size);
  const stepOf = new Int32Array(size);
  const column: number[] = [];
  let operations = 0;
  done.pivotRows.forEach((row, step) => {
    const pivotColumn = done.pivotColumns[step];
    stepOf[pivotColumn] = step;
    for (const earlier of done.eliminatedFrom[row]) {
      column.push(earlier);
      operations += start[stepOf[earlier] + 1] - diagonal[stepOf[earlier]];
    }
    diagonal[step] = column.length;
    column.push(pivotColumn);
    for (const later of done.columnsOf[row]) if (later !== pivotColumn) column.push(later);
    start[step + 1] = column.length;
  });
  const row = new Int32Array(done.pivotRows.map((k) => rows[k]));
  const pivotColumn = new Int32Array(done.pivotColumns);
  return { pattern, row, pivotColumn, start, diagonal, column: new Int32Array(column), stepOf, operations };
}
