import type { Workspace } from "../workspace.js";
import type { StepFailure } from "../types.js";

/** Corrections that shrink more slowly than this call for a new Jacobian at the next step. */
const SLOW_CONTRACTION = 0.01;
const MAX_JACOBIAN_AGE = 25;
/** A small correction from an old Jacobian proves little unless corrections shrink at least this fast. */
const CREDIBLE_CONTRACTION = 0.5;
/** The second correction may exceed the first, since algebraic components lag one iteration behind. */
const MAX_EARLY_GROWTH = 2;
const MAX_ACCELERATED_GROWTH = 1e3;

/** The rate of the first corrections may mislead, so the last one must itself be well within the tolerance. */
const MAX_LAST_CORRECTION = 100;

/** Shifts that differ by this share differ by rounding alone. */
export const SAME_SHIFT = 1e-10;
/** A correction within this many times its target that no longer shrinks is round-off. */
export const ROUND_OFF_BAND = 100;

/** When to evaluate the Jacobian again. */
export class JacobianPolicy {
  /** Steps accepted since the evaluation. */
  private age = 0;
  private due = true;
  private readonly constant: boolean;

  constructor(private readonly workspace: Workspace) {
    this.constant = workspace.system.constantJacobian && !workspace.system.readsPast;
  }

  /** The Jacobian was evaluated for the present step, or never changes. */
  get fresh(): boolean {
    return this.constant || this.age === 0;
  }

  /** An exact Jacobian costs less than its factors, so it is renewed whenever they must be. */
  wanted(mustFactor: boolean): boolean {
    return this.due || (mustFactor && !this.constant) || Number.isNaN(this.workspace.shift);
  }

  renewed(): void {
    this.age = 0;
    this.due = false;
  }

  accepted(contraction: number): void {
    this.age++;
    if (!this.constant && (contraction > SLOW_CONTRACTION || this.age >= MAX_JACOBIAN_AGE)) this.due = true;
  }

  invalidate(): void {
    this.due = true;
  }
}

/** Judges a Newton iteration by its corrections, measured so that 1 is the error it may leave. */
export class Convergence {
  iterations = 0;
  /** The factor by which corrections shrink. */
  contraction = 0;
  private previous = 0;
  private fresh = false;
  private limit = 0;

  begin(freshJacobian: boolean, maxIterations: number): void {
    this.iterations = 0;
    this.contraction = 0;
    this.fresh = freshJacobian;
    this.limit = maxIterations;
  }

  /** The same for an accelerated iteration, which may make no progress until it has met every slow direction. */
  judgeAccelerated(norm: number, maxIterations: number): "converged" | "continue" | StepFailure {
    if (!(norm < Infinity)) return "not-finite";
    if (++this.iterations === 1) this.previous = norm;
    if (norm <= 1 && (this.fresh || this.iterations > 1)) return "converged";
    return this.iterations < maxIterations && norm <= MAX_ACCELERATED_GROWTH * this.previous
      ? "continue"
      : "no-convergence";
  }

  judge(norm: number): "converged" | "continue" | StepFailure {
    if (!(norm < Infinity)) return "not-finite";
    const ratio = norm / this.previous;
    this.previous = norm;
    if (++this.iterations === 1) return norm === 0 || (norm <= 1 && this.fresh) ? "converged" : "continue";

    const contraction = this.iterations === 2 ? ratio : Math.sqrt(ratio * this.contraction);
    this.contraction = contraction;
    if (norm <= 1 && (this.fresh || ratio < CREDIBLE_CONTRACTION)) return "converged";
    const slowest = Math.max(ratio, contraction);
    if (slowest < CREDIBLE_CONTRACTION && slowest * norm <= 1 - slowest && norm <= MAX_LAST_CORRECTION)
      return "converged";
    if (this.iterations === 2 && this.limit > 2) return ratio < MAX_EARLY_GROWTH ? "continue" : "no-convergence";
    let expected = norm;
    for (let k = this.iterations; k <= this.limit; k++) expected *= contraction;
    return this.iterations < this.limit && contraction < 1 && expected <= 1 ? "continue" : "no-convergence";
  }
}
