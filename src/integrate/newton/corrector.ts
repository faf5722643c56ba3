import { Convergence, JacobianPolicy, SAME_SHIFT } from "./convergence.js";
import { MAX_SOFTENING, type Workspace } from "../workspace.js";
import { weightedNorm } from "../control/tolerance.js";
import type { StepFailure } from "../types.js";

const MAX_ITERATIONS = 4;
/** With a constant step, giving up early is no option: the full iteration gets this many tries. */
const MAX_FULL_ITERATIONS = 50;
/** Full Newton corrections that stop shrinking below this relative size are round-off from terms that cancel. */
const MAX_UNSEEN_ROUND_OFF = 1e-5;
/** Factors serve a shift that differs from theirs by this share. The exact solve of a linear step needs the same one. */
const NEAR_SHIFT = 0.02;

/** One system of equations for the workspace's `next`, with the Jacobian shift·F_y' + F_y. */
export interface StepEquation {
  /** The end of the trial step. */
  readonly end: number;
  /** Sets `next` to the first guess. */
  guess(): void;
  /** Brings `nextRate`, and the past that the system reads, up to date with `next`. */
  prepare(): void;
  /** Leaves the residual in the workspace's `defect`. */
  evaluate(): void;
  linearize(): void;
  /** Leaves the correction of `next` in the workspace, where the real factors alone do not give it. */
  correct?(): void;
}

/** Newton's iteration for the methods with one stage. */
export class Corrector {
  private readonly jacobian: JacobianPolicy;
  private readonly convergence = new Convergence();

  constructor(
    private readonly workspace: Workspace,
    private readonly equation: StepEquation,
  ) {
    this.jacobian = new JacobianPolicy(workspace);
  }

  restart(): void {
    this.jacobian.invalidate();
  }

  accepted(): void {
    this.jacobian.accepted(this.convergence.contraction);
  }

  solve(shift: number): StepFailure | undefined {
    let failure = this.iterate(shift, false);
    if (failure && !this.jacobian.fresh) {
      this.jacobian.invalidate();
      failure = this.iterate(shift, false);
    }
    if (failure && this.workspace.options.step) failure = this.iterate(shift, true);
    if (failure) this.jacobian.invalidate();
    return failure;
  }

  private iterate(shift: number, full: boolean): StepFailure | undefined {
    const { workspace, equation, convergence, jacobian } = this;
    const { y, next, defect, correction, tolerance, solvedInOneIteration } = workspace;
    equation.guess();
    tolerance.measure(y, next);
    for (let iteration = 0, previous = Infinity; iteration < MAX_FULL_ITERATIONS; iteration++) {
      equation.prepare();
      if (iteration === 0 || full) {
        const mustFactor = !(
          Math.abs(workspace.shift - shift) <
          (solvedInOneIteration ? SAME_SHIFT : NEAR_SHIFT) * shift
        );
        const renew = full || jacobian.wanted(mustFactor);
        if (renew) {
          equation.linearize();
          jacobian.renewed();
        }
        const failure = renew || mustFactor ? workspace.factor(shift) : undefined;
        if (failure) return failure;
        convergence.begin(jacobian.fresh, MAX_ITERATIONS);
      }
      equation.evaluate();
      if (equation.correct) equation.correct();
      else workspace.lu.solve(defect, correction);
      for (let i = 0; i < next.length; i++) next[i] -= correction[i];
      let norm = weightedNorm(correction, tolerance.inverseNewtonWeight);
      if (tolerance.changesSizes(norm)) {
        tolerance.measure(y, next);
        norm = weightedNorm(correction, tolerance.inverseNewtonWeight);
      }
      const verdict = convergence.judge(norm);
      if (verdict === "converged" || (verdict === "continue" && solvedInOneIteration)) {
        return jacobian.fresh || workspace.softening(equation.end) <= MAX_SOFTENING ? undefined : "no-convergence";
      }
      if (verdict !== "continue") return verdict;
      if (full && norm >= previous && tolerance.relativeSize(norm) < MAX_UNSEEN_ROUND_OFF) return undefined;
      previous = norm;
    }
    return "no-convergence";
  }
}
