import { Elimination } from "./elimination.js";
import { indices } from "./grids.js";
import { LoopedLu } from "./lu-looped.js";
import { type LuKernels, type LuPlan, planOf } from "./lu-plan.js";
import { unrolledLu } from "./lu-unrolled.js";
import { type Pattern, patternOf } from "./pattern.js";
import { zeros } from "./vectors.js";

/** A pivot may be this much smaller than the largest entry of its row, if its column is sparser. */
const PIVOT_THRESHOLD = 0.1;
/** A plan is written out as code once it has served about this often, if the engine can still optimise that much code. */
const USES_BEFORE_UNROLLING = 300;
const MAX_UNROLLED_OPERATIONS = 700;
const MAX_UNROLLED_ENTRIES = 300;
const MAX_REMEMBERED_PLANS = 64;
const NOTHING: Float64Array = new Float64Array(0);

interface Program {
  readonly plan: LuPlan;
  kernels: LuKernels;
  usesUntilUnrolling: number;
  /** The sign that the order of the pivots gives to the determinant. */
  parity?: number;
}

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

/** The small plans of each pattern, by their pivots, so that solving a system again reuses their code. */
const programs = new WeakMap<Pattern, Map<string, Program>>();

function programFor(pattern: Pattern, rows: readonly number[], done: Elimination): Program {
  const small = pattern.rows <= MAX_UNROLLED_ENTRIES;
  const key = small ? String.fromCharCode(...done.pivotRows.map((k) => rows[k]), ...done.pivotColumns) : "";
  const known = programs.get(pattern) ?? new Map<string, Program>();
  let program = known.get(key);
  if (!program) {
    const plan = planOf(pattern, rows, done);
    const unrolls = plan.operations <= MAX_UNROLLED_OPERATIONS && plan.column.length <= MAX_UNROLLED_ENTRIES;
    program = {
      plan,
      kernels: new LoopedLu(plan),
      usesUntilUnrolling: unrolls ? USES_BEFORE_UNROLLING + plan.operations : Infinity,
    };
    if (small && known.size < MAX_REMEMBERED_PLANS) programs.set(pattern, known.set(key, program));
  }
  return program;
}

/**
 * Sparse LU factors of shift·E + J, for one real shift and any number of complex ones.
 * The pivots are chosen for the real shift, and kept for as long as they stay large enough.
 */
export class PencilLu {
  private program: Program | undefined;
  private kernels!: LuKernels;
  private real = NOTHING;
  private complex: Float64Array[] = [];

  /** The matrix consists of `rows` of the pattern, as many as it has columns. */
  constructor(
    private readonly pattern: Pattern,
    private rows: readonly number[] = indices(pattern.rows),
  ) {}

  /** Multiplications in a factorization. */
  get factorCost(): number {
    return this.program?.plan.operations ?? 0;
  }

  useRows(rows: readonly number[]): void {
    this.rows = rows;
    this.program = undefined;
  }

  /** `scale` is the size of each unknown, which makes pivoting free of units. False if the matrix is singular. */
  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean {
    const { program } = this;
    if (program) {
      if (--program.usesUntilUnrolling === 0) program.kernels = unrolledLu(program.plan);
      this.kernels = program.kernels;
      if (this.kernels.factor(e, j, shift, scale, this.real)) return true;
    }
    if (!this.choosePivots(e, j, shift, scale)) return false;
    this.kernels.factor(e, j, shift, scale, this.real);
    return true;
  }

  /** Follows a successful `factor` with a real shift of about the same size. */
  factorComplex(slot: number, e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number): void {
    this.complex[slot] ??= zeros(2 * this.real.length);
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
    const { row, diagonal, column } = (this.program as Program).plan;
    for (let k = 0; k < row.length; k++) out[row[k]] = scale[column[diagonal[k]]] / this.real[diagonal[k]];
  }

  /** The sign of the determinant of the real matrix, with its rows and columns in the pattern's order. */
  determinantSign(): number {
    const program = this.program as Program;
    const { row, diagonal, stepOf } = program.plan;
    let sign = (program.parity ??= parityOf(row) * parityOf(stepOf));
    for (let k = 0; k < row.length; k++) sign *= Math.sign(this.real[diagonal[k]]);
    return sign;
  }

  /** The logarithm of the size of that determinant. */
  logDeterminant(): number {
    return (this.program as Program).plan.diagonal.reduce((total, at) => total - Math.log(Math.abs(this.real[at])), 0);
  }

  private choosePivots(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean {
    const elimination = new Elimination(this.pattern, this.rows, (at) => shift * e[at] + j[at], scale);
    if (!elimination.eliminateRows(0, PIVOT_THRESHOLD)) return false;
    this.program = programFor(this.pattern, this.rows, elimination);
    this.kernels = this.program.kernels;
    const entries = this.program.plan.column.length;
    if (entries > this.real.length) {
      this.real = zeros(entries);
      this.complex = [];
    }
    return true;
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
