import { zeros } from "../numeric/vectors.js";
import type { Method } from "./method.js";
import type { Problem } from "./problem.js";
import { type StepEquation, StepSolver } from "./step-equation.js";
import { EARLY_PROBE, lineError, publishLine } from "./straight-step.js";
import type { StepFailure } from "./types.js";

export const DEFAULT_THETA = 0.5;
/** A state rings once it has turned back in so many steps in a row, each time by more than so many rounding errors. */
const RINGING = { turns: 4, roundings: 64 };

/**
 * The θ-method. With k = (y₊ - y)/h, the differential rows are θ·F(t₊, y₊, k) + (1 - θ)·F(t, y, k) = 0, and the
 * constraints hold at t₊. The dense output and the past are straight between steps.
 *
 * At θ = 1/2 a stiff component rings for ever. That stays within the tolerance, but through a nonlinear term it
 * drives the slow components away. So under error control one step with θ = 1 puts an end to it.
 */
export class Theta implements Method, StepEquation {
  readonly order = 2;
  readonly maxGrowth = 4;
  readonly errorExponent = 2;
  error = 0;
  end = 0;
  private readonly solver: StepSolver;
  private readonly atStart: Float64Array;
  private readonly massAtStart: Float64Array;
  /** By state: the steps in a row in which it has turned back. */
  private readonly turns: Int32Array;
  /** That of the present step. */
  private theta: number;

  constructor(
    private readonly problem: Problem,
    private readonly chosenTheta: number,
  ) {
    this.theta = chosenTheta;
    this.turns = new Int32Array(problem.size);
    this.solver = new StepSolver(problem, this);
    this.atStart = zeros(problem.system.rows);
    this.massAtStart = zeros(problem.byRate.length);
  }

  attempt(end: number): StepFailure | undefined {
    this.end = end;
    const failure = this.solver.solve(1 / (end - this.problem.t));
    if (failure) return failure;
    this.prepare();
    // The defect vanishes near θ itself, so the probe keeps away from there.
    this.error = lineError(this.problem, end, this.theta < 0.5 ? 1 - EARLY_PROBE : EARLY_PROBE);
    return undefined;
  }

  accepted(factor: number): number {
    this.solver.accepted();
    if (this.problem.controlsError && this.chosenTheta === 0.5) this.dampIfRinging();
    return factor;
  }

  private dampIfRinging(): void {
    const { turns } = this;
    const { y, next, rate, tolerance } = this.problem;
    let theta = this.chosenTheta;
    for (let i = 0; i < y.length; i++) {
      const change = next[i] - y[i];
      const rounding = tolerance.noise[i] + Number.EPSILON * Math.abs(y[i]);
      turns[i] = change * rate[i] < 0 && Math.abs(change) > RINGING.roundings * rounding ? turns[i] + 1 : 0;
      if (turns[i] === RINGING.turns) theta = 1;
    }
    if (theta === this.theta) return;
    this.theta = theta;
    turns.fill(0);
    this.solver.restart();
  }

  restart(): void {
    this.solver.restart();
  }

  guess(): void {
    const { t, y, rate, next, system } = this.problem;
    const h = this.problem.smooth || !system.constantMass ? this.end - t : 0;
    for (let i = 0; i < y.length; i++) next[i] = y[i] + h * rate[i];
  }

  prepare(): void {
    publishLine(this.problem, this.end, this.problem.nextRate);
  }

  evaluate(): void {
    const { problem, theta, atStart } = this;
    const { t, y, next, nextRate, defect, system } = problem;
    if (theta < 1) {
      problem.evaluate(t, y, nextRate);
      atStart.set(defect);
    }
    problem.evaluate(this.end, next, nextRate);
    for (let row = 0; row < system.differentialRows; row++)
      defect[row] = theta * defect[row] + (1 - theta) * atStart[row];
  }

  linearize(): void {
    const { problem, theta, massAtStart } = this;
    const { t, y, next, nextRate, byState, byRate, system } = problem;
    const blendsMass = theta < 1 && !system.constantMass;
    if (blendsMass) {
      problem.evaluateJacobian(t, y, nextRate, 0);
      massAtStart.set(byRate);
    }
    problem.linearize(this.end, next, nextRate, this.end - t);
    for (let at = 0; at < system.pattern.rowStart[system.differentialRows]; at++) {
      byState[at] *= theta;
      if (blendsMass) byRate[at] = theta * byRate[at] + (1 - theta) * massAtStart[at];
    }
  }
}
