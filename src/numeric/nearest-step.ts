// The linear problem inside `nearestSolution`: J d = b with d as small as possible, class by class.
import type { Pattern } from "./pattern.js";

import { indices } from "./grids.js";
import { copyOf, zeros } from "./vectors.js";

/** An entry this much smaller than the terms that made it is rounding error. The test is free of units. */
const CANCELLATION = 1e-12;
/** A pivot may be this much smaller than the largest candidate, if its column is sparser. */
const PIVOT_THRESHOLD = 0.25;
const LEAST_NORM_TOLERANCE = 1e-14;
const MAX_LEAST_NORM_ITERATIONS = 500;

interface PivotRow {
  readonly row: number;
  readonly column: number;
  readonly value: number;
  readonly otherColumns: number[];
  readonly otherValues: number[];
}

const filled = (length: number, value: number): number[] => new Array<number>(length).fill(value);

function pushHeap(heap: number[], item: number): void {
  let at = heap.length;
  for (; at > 0 && heap[(at - 1) >> 1] > item; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
  heap[at] = item;
}

function popHeap(heap: number[]): number {
  const least = heap[0];
  const last = heap.pop() as number;
  let at = 0;
  for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
    if (heap[child] >= last) break;
    heap[at] = heap[child];
  }
  if (heap.length > 0) heap[at] = last;
  return least;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/**
 * Sparse Gaussian elimination in which each row takes its pivot from the lowest class of columns that it still holds.
 * The pivot rows of a class then say exactly what the classes below cannot do. Columns of class Infinity are left out.
 */
export class PriorityElimination {
  /** The rows without a pivot: each is a combination of the others, as far as the movable columns go. */
  readonly dependentRows: number[] = [];
  /** The movable columns without a pivot. */
  readonly freeColumns: number[] = [];
  private readonly pivots: PivotRow[] = [];
  /** In order: the row that each operation changed, the one that it subtracted, and its multiplier. */
  private readonly changed: number[] = [];
  private readonly subtracted: number[] = [];
  private readonly multipliers: number[] = [];

  constructor(
    private readonly pattern: Pattern,
    values: Float64Array,
    private readonly priority: ArrayLike<number>,
  ) {
    const { rows, columns, rowStart, column } = pattern;
    const usable = (k: number): boolean =>
      priority[column[k]] < Infinity && values[k] !== 0 && Number.isFinite(values[k]);
    const rowLength = filled(rows, 0);
    const rowsLeft = filled(columns, 0);
    for (let i = 0; i < rows; i++) {
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        if (!usable(k)) continue;
        rowLength[i]++;
        rowsLeft[column[k]]++;
      }
    }
    const rowOrder = indices(rows).sort((a, b) => rowLength[a] - rowLength[b]);

    const pivotOf = filled(columns, -1);
    const seenIn = filled(columns, -1);
    const work = zeros(columns);
    const largestTerm = zeros(columns);
    const pending: number[] = [];
    const open: number[] = [];
    const survives = (j: number): boolean => Math.abs(work[j]) > CANCELLATION * largestTerm[j];
    const add = (row: number, j: number, term: number): void => {
      if (seenIn[j] !== row) {
        seenIn[j] = row;
        work[j] = largestTerm[j] = 0;
        if (pivotOf[j] >= 0) pushHeap(pending, pivotOf[j]);
        else open.push(j);
      }
      work[j] += term;
      largestTerm[j] = Math.max(largestTerm[j], Math.abs(term));
    };
    for (const row of rowOrder) {
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
        if (!usable(k)) continue;
        add(row, column[k], values[k]);
        rowsLeft[column[k]]--;
      }
      while (pending.length > 0) {
        const pivot = this.pivots[popHeap(pending)];
        if (!survives(pivot.column)) continue;
        const multiplier = work[pivot.column] / pivot.value;
        this.changed.push(row);
        this.subtracted.push(pivot.row);
        this.multipliers.push(multiplier);
        for (let k = 0; k < pivot.otherColumns.length; k++)
          add(row, pivot.otherColumns[k], -multiplier * pivot.otherValues[k]);
      }
      const remaining = open.splice(0).filter(survives);
      if (remaining.length === 0) {
        this.dependentRows.push(row);
        continue;
      }
      const chosen = this.choosePivot(remaining, work, rowsLeft);
      const otherColumns = remaining.filter((j) => j !== chosen);
      pivotOf[chosen] = this.pivots.length;
      this.pivots.push({
        row,
        column: chosen,
        value: work[chosen],
        otherColumns,
        otherValues: otherColumns.map((j) => work[j]),
      });
    }
    for (let j = 0; j < columns; j++) if (priority[j] < Infinity && pivotOf[j] < 0) this.freeColumns.push(j);
  }

  private choosePivot(columns: readonly number[], work: Float64Array, rowsLeft: readonly number[]): number {
    const { priority } = this;
    let lowest = Infinity;
    let largest = 0;
    for (const j of columns) {
      if (priority[j] <= lowest) largest = Math.max(priority[j] < lowest ? 0 : largest, Math.abs(work[j]));
      lowest = Math.min(lowest, priority[j]);
    }
    let best = -1;
    for (const j of columns) {
      if (priority[j] !== lowest || Math.abs(work[j]) < PIVOT_THRESHOLD * largest) continue;
      if (best < 0 || (rowsLeft[j] - rowsLeft[best] || Math.abs(work[best]) - Math.abs(work[j])) < 0) best = j;
    }
    return best;
  }

  /** Applies the row operations to a vector in place. With `asBounds`, it adds up error bounds instead. */
  combine(vector: Float64Array, asBounds = false): Float64Array {
    const { changed, subtracted, multipliers } = this;
    for (let k = 0; k < changed.length; k++)
      vector[changed[k]] += (asBounds ? Math.abs(multipliers[k]) : -multipliers[k]) * vector[subtracted[k]];
    return vector;
  }

  /** The given rows and all that were combined with them. */
  relatedRows(rows: readonly number[]): number[] {
    const related = new Set(rows);
    const subtractedFrom: number[][] = [];
    if (rows.length > 0) this.changed.forEach((row, k) => (subtractedFrom[row] ??= []).push(this.subtracted[k]));
    for (const row of related) for (const other of subtractedFrom[row] ?? []) related.add(other);
    return [...related];
  }

  /** The solution of J d = 0 in which one free column is 1 and the others are 0. */
  direction(free: number): Float64Array {
    const d = new Float64Array(this.pattern.columns);
    d[free] = 1;
    backSubstitute(this.pivots, d);
    return d;
  }

  /** The d that solves the pivot rows of J d = b and is nearest to `target`, the highest class counting first, to a relative `tolerance`. */
  solve(b: Float64Array, target = zeros(this.pattern.columns), tolerance = LEAST_NORM_TOLERANCE): Float64Array {
    const right = this.combine(copyOf(b));
    const d = copyOf(target);
    const classes = [...new Set(this.pivots.map((pivot) => this.priority[pivot.column]))].sort((p, q) => q - p);
    for (const level of classes) {
      const pivots = this.pivots.filter((pivot) => this.priority[pivot.column] === level);
      const free = this.freeColumns.filter((j) => this.priority[j] === level);
      backSubstitute(pivots, d, right);
      if (free.length === 0) continue;
      shareMovement(pivots, free, d, target, tolerance);
      backSubstitute(pivots, d, right);
    }
    return d;
  }
}

function backSubstitute(pivots: readonly PivotRow[], d: Float64Array, right?: Float64Array): void {
  for (let p = pivots.length - 1; p >= 0; p--) {
    const { row, column, value, otherColumns, otherValues } = pivots[p];
    let total = right ? right[row] : 0;
    for (let k = 0; k < otherColumns.length; k++) total -= otherValues[k] * d[otherColumns[k]];
    d[column] = total / value;
  }
}

/**
 * Moves the free columns of one class so that the class is nearest to the target: conjugate gradients on NᵀN,
 * with N the kernel basis that the pivots give. Stopping early costs nearness, never the equations.
 */
function shareMovement(
  pivots: readonly PivotRow[],
  free: readonly number[],
  d: Float64Array,
  target: Float64Array,
  tolerance: number,
): void {
  const full = zeros(d.length);
  const image = zeros(free.length);
  const timesKernelTransposed = (): Float64Array => {
    for (const { column, value, otherColumns, otherValues } of pivots) {
      const weight = full[column] / value;
      for (let k = 0; k < otherColumns.length; k++) full[otherColumns[k]] -= weight * otherValues[k];
    }
    for (let k = 0; k < free.length; k++) image[k] = full[free[k]];
    return image;
  };
  for (const { column } of pivots) full[column] = target[column] - d[column];
  const residual = copyOf(timesKernelTransposed());
  const direction = copyOf(residual);
  let size = dot(residual, residual);
  const goal = size * tolerance ** 2;
  for (let iteration = 0; size > goal && iteration < MAX_LEAST_NORM_ITERATIONS; iteration++) {
    full.fill(0);
    free.forEach((j, k) => (full[j] = direction[k]));
    backSubstitute(pivots, full);
    const length = size / dot(direction, timesKernelTransposed());
    if (!(length > 0 && length < Infinity)) return;
    free.forEach((j, k) => {
      d[j] += length * direction[k];
      residual[k] -= length * image[k];
    });
    const previous = size;
    size = dot(residual, residual);
    for (let k = 0; k < free.length; k++) direction[k] = residual[k] + (size / previous) * direction[k];
  }
}
