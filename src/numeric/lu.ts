import { Elimination } from "./elimination.js";
import { LoopedLu } from "./lu-looped.js";
import { type LuKernels, type LuPlan, planOf } from "./lu-plan.js";
import { type Pattern, patternOf } from "./pattern.js";

/** A pivot may be this much smaller than the largest entry of its row, if its column is sparser. */
const PIVOT_THRESHOLD = 0.1;
const NOTHING = new Float64Array(0);

export function indices(count: number): number[] {
  const all: number[] = [];
  for (let i = 0; i < count; i++) all.push(i);
  return all;
}

/**
 * Sparse LU factors of shift·E + J, for one real shift and any number of complex ones.
 * The pivots are chosen for the real shift, and kept for as long as they stay large enough.
 */
export class PencilLu {
  private plan: LuPlan | undefined;
  private kernels!: LuKernels;
  private real = NOTHING;
  private complex: Float64Array[] = [];

  /** The matrix consists of `rows` of the pattern, as many as it has columns. */
  constructor(private readonly pattern: Pattern, private rows: readonly number[] = indices(pattern.rows)) {}

  /** Multiplications in a factorization, and in a solve. */
  get factorCost(): number {
    return this.plan?.operations ?? 0;
  }

  get solveCost(): number {
    return this.plan?.column.length ?? 0;
  }

  useRows(rows: readonly number[]): void {
    this.rows = rows;
    this.plan = undefined;
  }

  /** `scale` is the size of each unknown, which makes pivoting free of units. False if the matrix is singular. */
  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean {
    if (this.plan && this.kernels.factor(e, j, shift, scale, this.real)) return true;
    if (!this.choosePivots(e, j, shift, scale)) return false;
    this.kernels.factor(e, j, shift, scale, this.real);
    return true;
  }

  /** Follows a successful `factor` with a real shift of about the same size. */
  factorComplex(slot: number, e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number): void {
    this.complex[slot] ??= new Float64Array(2 * this.real.length);
    this.kernels.factorComplex(e, j, shiftRe, shiftIm, this.complex[slot]);
  }

  solve(b: Float64Array, x: Float64Array): void {
    this.kernels.solve(this.real, b, x);
  }

  solveComplex(slot: number, b: Float64Array, bAt: number, x: Float64Array, xAt: number): void {
    this.kernels.solveComplex(this.complex[slot], b, bAt, x, xAt);
  }

  /** The pivot of each row of the real factors, with its column multiplied by `scale`. */
  pivots(scale: Float64Array, out: Float64Array): void {
    const { row, diagonal, column } = this.plan as LuPlan;
    for (let k = 0; k < row.length; k++) out[row[k]] = scale[column[diagonal[k]]] / this.real[diagonal[k]];
  }

  private choosePivots(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean {
    const elimination = new Elimination(this.pattern, this.rows, (at) => shift * e[at] + j[at], scale);
    if (!elimination.eliminateRows(0, PIVOT_THRESHOLD)) return false;
    this.plan = planOf(this.pattern, this.rows, elimination);
    this.kernels = new LoopedLu(this.plan);
    if (this.plan.column.length > this.real.length) {
      this.real = new Float64Array(this.plan.column.length);
      this.complex = [];
    }
    return true;
  }
}

/** The inverse of a small regular matrix. */
export function inverse(matrix: readonly (readonly number[])[]): number[][] {
  const all = indices(matrix.length);
  const values = new Float64Array(matrix.flat());
  const lu = new PencilLu(patternOf(all.map(() => all), all.length));
  if (!lu.factor(values, values, 0, new Float64Array(all.length).fill(1))) throw new RangeError("singular matrix");
  const columns = all.map((k) => {
    const column = new Float64Array(all.length);
    lu.solve(Float64Array.from(all, (i) => (i === k ? 1 : 0)), column);
    return column;
  });
  return all.map((i) => columns.map((column) => column[i]));
}
