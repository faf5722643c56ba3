import { zeros } from "../../numeric/vectors.js";
import type { Method } from "./method.js";
import type { Workspace } from "../workspace.js";
import { type StepEquation, Corrector } from "../newton/corrector.js";
import { EARLY_PROBE, lineError, publishLine } from "./straight-step.js";
import type { StepFailure } from "../types.js";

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
  readonly maxGrowth = 4;
  readonly errorExponent = 2;
  error = 0;
  end = 0;
  private readonly corrector: Corrector;
  private readonly atStart: Float64Array;
  private readonly massAtStart: Float64Array;
  /** By state: the steps in a row in which it has turned back. */
  private readonly turns: Int32Array;
  /** That of the present step. */
  private theta: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly chosenTheta: number,
  ) {
    this.theta = chosenTheta;
    this.turns = new Int32Array(workspace.size);
    this.corrector = new Corrector(workspace, this);
    this.atStart = zeros(workspace.system.rows);
    this.massAtStart = zeros(workspace.byRate.length);
  }

  attempt(end: number): StepFailure | undefined {
    this.end = end;
    const failure = this.corrector.solve(1 / (end - this.workspace.t));
    if (failure) return failure;
    this.prepare();
    // The defect vanishes near θ itself, so the probe keeps away from there.
    this.error = lineError(this.workspace, end, this.theta < 0.5 ? 1 - EARLY_PROBE : EARLY_PROBE);
    return undefined;
  }

  accepted(factor: number): number {
    this.corrector.accepted();
    if (this.workspace.controlsError && this.chosenTheta === 0.5) this.dampIfRinging();
    return factor;
  }

  private dampIfRinging(): void {
    const { turns } = this;
    const { y, next, rate, tolerance } = this.workspace;
    let theta = this.chosenTheta;
    for (let i = 0; i < y.length; i++) {
      const change = next[i] - y[i];
      const rounding = tolerance.roundOff[i] + Number.EPSILON * Math.abs(y[i]);
      turns[i] = change * rate[i] < 0 && Math.abs(change) > RINGING.roundings * rounding ? turns[i] + 1 : 0;
      if (turns[i] === RINGING.turns) theta = 1;
    }
    if (theta === this.theta) return;
    this.theta = theta;
    turns.fill(0);
    this.corrector.restart();
  }

  restart(): void {
    this.corrector.restart();
  }

  guess(): void {
    const { t, y, rate, next, system } = this.workspace;
    const h = this.workspace.smooth || !system.constantMass ? this.end - t : 0;
    for (let i = 0; i < y.length; i++) next[i] = y[i] + h * rate[i];
  }

  prepare(): void {
    publishLine(this.workspace, this.end, this.workspace.nextRate);
  }

  evaluate(): void {
    const { workspace, theta, atStart } = this;
    const { t, y, next, nextRate, defect, system } = workspace;
    if (theta < 1) {
      workspace.evaluate(t, y, nextRate);
      atStart.set(defect);
    }
    workspace.evaluate(this.end, next, nextRate);
    for (let row = 0; row < system.differentialRows; row++)
      defect[row] = theta * defect[row] + (1 - theta) * atStart[row];
  }

  linearize(): void {
    const { workspace, theta, massAtStart } = this;
    const { t, y, next, nextRate, byState, byRate, system } = workspace;
    const blendsMass = theta < 1 && !system.constantMass;
    if (blendsMass) {
      workspace.evaluateJacobian(t, y, nextRate, 0);
      massAtStart.set(byRate);
    }
    workspace.linearize(this.end, next, nextRate, this.end - t);
    for (let at = 0; at < system.pattern.rowStart[system.differentialRows]; at++) {
      byState[at] *= theta;
      if (blendsMass) byRate[at] = theta * byRate[at] + (1 - theta) * massAtStart[at];
    }
  }
}
