// LU row by row, along the pivots that an elimination has chosen. It suits factors that stay sparse.
import type { Elimination } from "../elimination.js";
import type { Pattern } from "../pattern.js";
import { zeros } from "../vectors.js";
import type { Factors } from "./factors.js";
import { LoopedLu } from "./looped.js";
import { isShort, type LuPlan, MAX_SHORT_ENTRIES, planOf, type RealKernels } from "./plan.js";
import { unrolledLu } from "./unrolled.js";

/** A plan is written out as code once it has served about this often. */
const USES_BEFORE_UNROLLING = 5000;
const MAX_REMEMBERED_PLANS = 64;

interface PlanCode {
  readonly plan: LuPlan;
  readonly looped: LoopedLu;
  kernels: RealKernels;
  usesUntilUnrolling: number;
}

/** The small plans of each pattern, by their pivots, so that solving a system again reuses their code. */
const remembered = new WeakMap<Pattern, Map<string, PlanCode>>();

function codeFor(pattern: Pattern, rows: readonly number[], done: Elimination): PlanCode {
  const small = pattern.rows <= MAX_SHORT_ENTRIES;
  const key = small ? String.fromCharCode(...done.pivotRows.map((k) => rows[k]), ...done.pivotColumns) : "";
  const known = remembered.get(pattern) ?? new Map<string, PlanCode>();
  let code = known.get(key);
  if (!code) {
    const plan = planOf(pattern, rows, done);
    const looped = new LoopedLu(plan);
    code = {
      plan,
      looped,
      kernels: looped,
      usesUntilUnrolling: isShort(plan) ? USES_BEFORE_UNROLLING : Infinity,
    };
    if (small && known.size < MAX_REMEMBERED_PLANS) remembered.set(pattern, known.set(key, code));
  }
  return code;
}

export class RowFactors implements Factors {
  readonly plan: LuPlan;
  readonly pivotRows: Int32Array;
  readonly pivotColumns: Int32Array;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly code: PlanCode;
  private readonly real: Float64Array;
  private readonly complex: Float64Array[] = [];

  constructor(pattern: Pattern, rows: readonly number[], done: Elimination) {
    this.code = codeFor(pattern, rows, done);
    const plan = (this.plan = this.code.plan);
    this.pivotRows = plan.row;
    this.pivotColumns = plan.pivotColumn;
    this.factorCost = plan.operations;
    this.solveCost = plan.column.length;
    this.real = zeros(plan.column.length + 1);
  }

  factor(e: Float64Array, j: Float64Array, shift: number, scale: Float64Array): boolean {
    const { code } = this;
    if (--code.usesUntilUnrolling === 0) code.kernels = unrolledLu(code.plan);
    code.kernels.factor(e, j, shift, scale, this.real);
    return this.real[this.solveCost] === 1;
  }

  factorComplex(slot: number, e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number): void {
    this.complex[slot] ??= zeros(2 * this.solveCost);
    this.code.looped.factorComplex(e, j, shiftRe, shiftIm, this.complex[slot]);
  }

  solve(b: Float64Array, x: Float64Array): void {
    this.code.kernels.solve(this.real, b, x);
  }

  solveComplex(slot: number, b: Float64Array, bAt: number, x: Float64Array, xAt: number): void {
    this.code.looped.solveComplex(this.complex[slot], b, bAt, x, xAt);
  }

  reciprocalPivot(k: number): number {
    return this.real[this.plan.diagonal[k]];
  }
}
