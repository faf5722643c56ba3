/** The factors of shift·E + J along one order of pivots. A complex vector is its real part, then its imaginary part. */
export interface Factors {
  /** The row and the column of each pivot. */
  readonly pivotRows: Int32Array;
  readonly pivotColumns: Int32Array;
  /** Multiplications in one factorization, and in one solve. */
  readonly factorCost: number;
  readonly solveCost: number;
  /** False if these pivots do not suit the values. `scale` is the size of each unknown. */
  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean;
  factorComplex(slot: number, e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number): void;
  /** The right side is indexed by the pattern's rows. */
  solve(b: Float64Array, x: Float64Array): void;
  solveComplex(slot: number, b: Float64Array, bAt: number, x: Float64Array, xAt: number): void;
  /** One over pivot k of the real factors. */
  reciprocalPivot(k: number): number;
}
