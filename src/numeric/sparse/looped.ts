import { type LuPlan, MAX_GROWTH, type RealKernels } from "./plan.js";

/** Follows a plan row by row through a dense work vector, which is zero between rows. */
export class LoopedLu implements RealKernels {
  private readonly work: Float64Array;

  constructor(private readonly plan: LuPlan) {
    this.work = new Float64Array(2 * plan.row.length);
  }

  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array, lu: Float64Array): void {
    const { row, start, diagonal, column, stepOf, pattern } = this.plan;
    const { rowStart, column: sourceColumn } = pattern;
    const { work } = this;
    let isStable = 1;
    for (let k = 0; k < row.length; k++) {
      for (let at = rowStart[row[k]], end = rowStart[row[k] + 1]; at < end; at++) {
        work[sourceColumn[at]] = shift * e[at] + j[at];
      }
      const pivotAt = diagonal[k];
      for (let at = start[k]; at < pivotAt; at++) {
        const step = stepOf[column[at]];
        const multiplier = work[column[at]] * lu[diagonal[step]];
        work[column[at]] = 0;
        lu[at] = multiplier;
        for (let u = diagonal[step] + 1, end = start[step + 1]; u < end; u++) work[column[u]] -= multiplier * lu[u];
      }
      let weight = 0;
      for (let at = pivotAt, end = start[k + 1]; at < end; at++) {
        lu[at] = work[column[at]];
        work[column[at]] = 0;
        weight += Math.abs(lu[at]) * scale[column[at]];
      }
      if (!(weight < MAX_GROWTH * (Math.abs(lu[pivotAt]) * scale[column[pivotAt]]))) isStable = 0;
      lu[pivotAt] = 1 / lu[pivotAt];
    }
    lu[column.length] = isStable;
  }

  /** Complex factors hold real and imaginary parts in turn. */
  factorComplex(e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number, lu: Float64Array): void {
    const { row, start, diagonal, column, stepOf, pattern } = this.plan;
    const { rowStart, column: sourceColumn } = pattern;
    const { work } = this;
    for (let k = 0; k < row.length; k++) {
      for (let at = rowStart[row[k]], end = rowStart[row[k] + 1]; at < end; at++) {
        work[2 * sourceColumn[at]] = shiftRe * e[at] + j[at];
        work[2 * sourceColumn[at] + 1] = shiftIm * e[at];
      }
      const pivotAt = diagonal[k];
      for (let at = start[k]; at < pivotAt; at++) {
        const step = stepOf[column[at]];
        const from = 2 * column[at];
        const pivot = 2 * diagonal[step];
        const re = work[from] * lu[pivot] - work[from + 1] * lu[pivot + 1];
        const im = work[from] * lu[pivot + 1] + work[from + 1] * lu[pivot];
        work[from] = work[from + 1] = 0;
        lu[2 * at] = re;
        lu[2 * at + 1] = im;
        for (let u = diagonal[step] + 1, end = start[step + 1]; u < end; u++) {
          const to = 2 * column[u];
          const upperRe = lu[2 * u];
          const upperIm = lu[2 * u + 1];
          work[to] -= re * upperRe - im * upperIm;
          work[to + 1] -= re * upperIm + im * upperRe;
        }
      }
      for (let at = pivotAt, end = start[k + 1]; at < end; at++) {
        const from = 2 * column[at];
        lu[2 * at] = work[from];
        lu[2 * at + 1] = work[from + 1];
        work[from] = work[from + 1] = 0;
      }
      const re = lu[2 * pivotAt];
      const im = lu[2 * pivotAt + 1];
      // Scaled first, so that the squares neither overflow nor vanish.
      const unit = 1 / (Math.abs(re) + Math.abs(im));
      const factor = unit / (re * unit * (re * unit) + im * unit * (im * unit));
      lu[2 * pivotAt] = re * unit * factor;
      lu[2 * pivotAt + 1] = -(im * unit) * factor;
    }
  }

  solve(lu: Float64Array, b: Float64Array, x: Float64Array): void {
    const { row, start, diagonal, column } = this.plan;
    for (let k = 0; k < row.length; k++) {
      const pivotAt = diagonal[k];
      let sum = b[row[k]];
      for (let at = start[k]; at < pivotAt; at++) sum -= lu[at] * x[column[at]];
      x[column[pivotAt]] = sum;
    }
    for (let k = row.length - 1; k >= 0; k--) {
      const pivotAt = diagonal[k];
      let sum = x[column[pivotAt]];
      for (let at = pivotAt + 1, end = start[k + 1]; at < end; at++) sum -= lu[at] * x[column[at]];
      x[column[pivotAt]] = sum * lu[pivotAt];
    }
  }

  solveComplex(lu: Float64Array, b: Float64Array, bAt: number, x: Float64Array, xAt: number): void {
    const { row, start, diagonal, column, pattern } = this.plan;
    const imAt = xAt + row.length;
    for (let k = 0; k < row.length; k++) {
      const pivotAt = diagonal[k];
      let re = b[bAt + row[k]];
      let im = b[bAt + pattern.rows + row[k]];
      for (let at = start[k]; at < pivotAt; at++) {
        const knownRe = x[xAt + column[at]];
        const knownIm = x[imAt + column[at]];
        re -= lu[2 * at] * knownRe - lu[2 * at + 1] * knownIm;
        im -= lu[2 * at] * knownIm + lu[2 * at + 1] * knownRe;
      }
      x[xAt + column[pivotAt]] = re;
      x[imAt + column[pivotAt]] = im;
    }
    for (let k = row.length - 1; k >= 0; k--) {
      const pivotAt = diagonal[k];
      let re = x[xAt + column[pivotAt]];
      let im = x[imAt + column[pivotAt]];
      for (let at = pivotAt + 1, end = start[k + 1]; at < end; at++) {
        const knownRe = x[xAt + column[at]];
        const knownIm = x[imAt + column[at]];
        re -= lu[2 * at] * knownRe - lu[2 * at + 1] * knownIm;
        im -= lu[2 * at] * knownIm + lu[2 * at + 1] * knownRe;
      }
      x[xAt + column[pivotAt]] = re * lu[2 * pivotAt] - im * lu[2 * pivotAt + 1];
      x[imAt + column[pivotAt]] = re * lu[2 * pivotAt + 1] + im * lu[2 * pivotAt];
    }
  }
}
