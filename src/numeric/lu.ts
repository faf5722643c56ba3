import { Elimination } from "./elimination.js";
import { indices } from "./grids.js";
import { type Pattern, patternOf } from "./pattern.js";
import type { Factors } from "./sparse/factors.js";
import { FrontalFactors, frontalPlan } from "./sparse/frontal.js";
import { RowFactors } from "./sparse/row-factors.js";
import { zeros } from "./vectors.js";

/** A pivot may be this much smaller than the largest entry of its row, if its column is sparser. */
const PIVOT_THRESHOLD = 0.1;
/** An elimination within so many multiplications, and so many more for each entry, has too little fill for fronts. */
const SPARSE_WORK = { fixed: 200_000, perEntry: 4 };
/** Fronts make up for about this many times the multiplications, since they need no elimination to find their pivots. */
const FRONTAL_ADVANTAGE = 32;

const MAX_REMEMBERED = { rows: 300, choices: 32 };

/** 1 if an even number of swaps sorts the values, else -1. */
function parityOf(values: Int32Array): number {
  const order = indices(values.length).sort((a, b) => values[a] - values[b]);
  let parity = 1;
  for (let k = 0; k < order.length; k++) {
    for (let other = order[k]; other !== k; other = order[k], parity = -parity)
      [order[k], order[other]] = [order[other], other];
  }
  return parity;
}

/**
 * Sparse LU factors of shift·E + J, for one real shift and any number of complex ones.
 * The pivots are chosen for the real shift, and kept for as long as they stay large enough.
 */
export class PencilLu {
  /** Set by a successful `factor`. */
  factors!: Factors;
  private hasPivots = false;
  private earlier: Map<string, Factors> | undefined;
  /** The sign that the order of the pivots gives to the determinant. */
  private parity: number | undefined;

  /** The matrix consists of `rows` of the pattern, as many as it has columns. */
  constructor(
    private readonly pattern: Pattern,
    private rows: readonly number[] = indices(pattern.rows),
  ) {}

  /** Multiplications in a factorization. */
  get factorCost(): number {
    return this.hasPivots ? this.factors.factorCost : 0;
  }

  /** A turning mechanism comes back to the same rows, and then begins with the pivots that it had for them. */
  useRows(rows: readonly number[]): void {
    if (this.hasPivots && this.rows.length <= MAX_REMEMBERED.rows) {
      this.earlier ??= new Map();
      if (this.earlier.size < MAX_REMEMBERED.choices) this.earlier.set(String.fromCharCode(...this.rows), this.factors);
    }
    const factors = this.earlier?.get(String.fromCharCode(...rows));
    if (factors) this.factors = factors;
    this.rows = rows;
    this.hasPivots = factors !== undefined;
    this.parity = undefined;
  }

  /** `scale` is the size of each unknown, which makes pivoting free of units. False if the matrix is singular. */
  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean {
    if (this.hasPivots && this.factors.factor(e, j, shift, scale)) return true;
    const factors = this.factorAnew(e, j, shift, scale);
    if (!factors) return false;
    [this.factors, this.hasPivots, this.parity] = [factors, true, undefined];
    return true;
  }

  /** Follows a successful `factor` with a real shift of about the same size. */
  factorComplex(slot: number, e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number): void {
    this.factors.factorComplex(slot, e, j, shiftRe, shiftIm);
  }

  solve(b: Float64Array, x: Float64Array): void {
    this.factors.solve(b, x);
  }

  solveComplex(slot: number, b: Float64Array, bAt: number, x: Float64Array, xAt: number): void {
    this.factors.solveComplex(slot, b, bAt, x, xAt);
  }

  /** The pivot of each row of the real factors, with its column multiplied by `scale`. */
  pivots(scale: Float64Array, out: Float64Array): void {
    const { factors } = this;
    const { pivotRows, pivotColumns } = factors;
    for (let k = 0; k < pivotRows.length; k++) out[pivotRows[k]] = scale[pivotColumns[k]] / factors.reciprocalPivot(k);
  }

  /** The sign of the determinant of the real matrix, with its rows and columns in the pattern's order. */
  determinantSign(): number {
    const { factors } = this;
    let sign = (this.parity ??= parityOf(factors.pivotRows) * parityOf(factors.pivotColumns));
    for (let k = 0; k < factors.pivotRows.length; k++) sign *= Math.sign(factors.reciprocalPivot(k));
    return sign;
  }

  /** The logarithm of the size of that determinant. */
  logDeterminant(): number {
    const { factors } = this;
    return factors.pivotRows.reduce((total, _, k) => total - Math.log(Math.abs(factors.reciprocalPivot(k))), 0);
  }

  /** Eliminates with threshold pivoting. Where that fills in, it tries fronts, and goes on only if they are no good. */
  private factorAnew(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): Factors | undefined {
    const { pattern, rows } = this;
    const entry = (at: number): number => shift * e[at] + j[at];
    const elimination = new Elimination(pattern, rows, entry, scale);
    const pausesAt = (work: number): boolean =>
      elimination.eliminateRows(0, PIVOT_THRESHOLD, work) && elimination.pivotRows.length < rows.length;
    if (pausesAt(SPARSE_WORK.fixed + SPARSE_WORK.perEntry * pattern.column.length)) {
      const plan = frontalPlan(pattern, rows, entry);
      const frontal = plan && pausesAt(plan.tree.operations / FRONTAL_ADVANTAGE) && new FrontalFactors(pattern, plan);
      if (frontal && frontal.factor(e, j, shift)) return frontal;
      elimination.eliminateRows(0, PIVOT_THRESHOLD);
    }
    if (elimination.pivotRows.length < rows.length) return undefined;
    const factors = new RowFactors(pattern, rows, elimination);
    factors.factor(e, j, shift, scale);
    return factors;
  }
}

/** The inverse of a small regular matrix. */
export function inverse(matrix: readonly (readonly number[])[]): number[][] {
  const all = indices(matrix.length);
  const values = new Float64Array(matrix.flat());
  const lu = new PencilLu(
    patternOf(
      all.map(() => all),
      all.length,
    ),
  );
  if (!lu.factor(values, values, 0, zeros(all.length).fill(1))) throw new RangeError("singular matrix");
  const columns = all.map((k) => {
    const column = zeros(all.length);
    lu.solve(
      Float64Array.from(all, (i) => (i === k ? 1 : 0)),
      column,
    );
    return column;
  });
  return all.map((i) => columns.map((column) => column[i]));
}
