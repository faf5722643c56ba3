import { zeros } from "../../numeric/vectors.js";
import { collocationRule } from "../newton/collocation.js";
import { idealFactor } from "../control/controller.js";
import type { Method } from "./method.js";
import type { Workspace } from "../workspace.js";
import { type StepEquation, Corrector } from "../newton/corrector.js";
import { EARLY_PROBE, lineError } from "./straight-step.js";
import type { StepFailure } from "../types.js";

export const MAX_BDF_ORDER = 5;
/** Differences up to one beyond the error term of the highest order. */
const DIFFERENCES = MAX_BDF_ORDER + 2;
/** Local errors add up over BDF's many short steps, so each is held to this share of the tolerance. */
const TOLERANCE_SHARE = 0.05;
/** A step that would grow by less than this stays as it is: steady steps keep the formula stable and its factors valid. */
const HOLD_BELOW = 1.25;
const HOLD_UNSETTLED_BELOW = 3;
const LEAST_SHRINK = 0.87;
const STEADY = 0.01;
/** Another order must promise a step that is longer by this factor. */
const ORDER_BIAS = 1.1;

/** The last points as modified divided differences φⱼ = ψ₁⋯ψⱼ·y[t, t - ψ₁, …, t - ψⱼ], stacked. */
class Differences {
  points = 0;
  order = 1;
  /** Steps since the order changed. */
  age = 0;
  /** Steps in a row of one length. */
  steadySteps = 0;
  readonly phi: Float64Array;
  readonly psi = zeros(DIFFERENCES + 1);

  constructor(size: number) {
    this.phi = zeros(DIFFERENCES * size);
  }
}

/** BDF with variable coefficients (Hairer, Nørsett and Wanner, Solving ODEs I, III.5), of order 1 to 5. */
export class Bdf implements Method, StepEquation {
  readonly maxGrowth = 2;
  error = 0;
  errorExponent = 2;
  end = 0;
  /** The derivative of the corrector's slope by its value. */
  private shift = 0;
  private past: Differences;
  /** With the trial step's point; once that is accepted, the ones before it. */
  private trial: Differences;
  /** βⱼ carries φⱼ over to the new point. */
  private readonly beta = zeros(DIFFERENCES);
  private readonly predicted: Float64Array;
  private readonly predictedRate: Float64Array;
  private readonly increments: Float64Array;
  private readonly corrector: Corrector;

  /** A constant step cannot begin small, so a one-step `starter` supplies the points that the `held` order needs. */
  constructor(
    private readonly workspace: Workspace,
    private readonly held?: number,
    private readonly starter?: Method,
  ) {
    const { size } = workspace;
    this.past = new Differences(size);
    this.trial = new Differences(size);
    this.predicted = zeros(size);
    this.predictedRate = zeros(size);
    this.increments = zeros(MAX_BDF_ORDER * size);
    this.corrector = new Corrector(workspace, this);
  }

  restart(): void {
    const { past } = this;
    past.points = past.order = 1;
    past.age = 0;
    past.phi.set(this.workspace.y);
    this.corrector.restart();
    this.starter?.restart?.();
  }

  attempt(end: number): StepFailure | undefined {
    const { workspace, past, starter } = this;
    this.end = end;
    this.predict();
    const starting = starter !== undefined && past.points < (this.held ?? MAX_BDF_ORDER);
    const failure = starting ? starter.attempt(end) : this.corrector.solve(this.shift);
    if (failure) return failure;
    this.extend();
    if (starting) return undefined;
    this.updateRate();
    this.publish();
    // The first step has no earlier one to be compared with.
    this.error =
      past.points > past.order ? this.errorOf(past.order) : lineError(workspace, end, EARLY_PROBE) / TOLERANCE_SHARE;
    this.errorExponent = past.order + 1;
    return undefined;
  }

  accepted(factor: number): number {
    const { past, trial, held } = this;
    trial.order = past.order;
    const steady = Math.abs(trial.psi[1] - past.psi[1]) < STEADY * trial.psi[1];
    trial.age = past.age + 1;
    trial.steadySteps = steady ? past.steadySteps + 1 : 1;
    // Uneven steps leave an uneven error, whose differences pass for the solution's: wait until they have left the formula.
    const settled = Math.min(trial.age, trial.steadySteps) > past.order;
    let best = idealFactor(this.error, past.order + 1);
    if (held !== undefined) trial.order = Math.min(held, this.starter ? trial.points : trial.points - 1);
    else if (past.order === 1) trial.order = trial.points > 2 ? 2 : 1;
    else if (trial.age > past.order + 1) best = this.chooseOrder(best);
    this.past = trial;
    this.trial = past;
    this.corrector.accepted();
    if (!this.workspace.controlsError) return factor;
    if (best < LEAST_SHRINK) return best;
    return best > (settled ? HOLD_BELOW : HOLD_UNSETTLED_BELOW) && factor > 1 ? Math.min(best, this.maxGrowth) : 1;
  }

  guess(): void {
    const { next } = this.workspace;
    for (let i = 0; i < next.length; i++) next[i] = this.predicted[i];
  }

  prepare(): void {
    this.updateRate();
    if (!this.workspace.system.readsPast) return;
    this.extend();
    this.publish();
  }

  evaluate(): void {
    this.workspace.evaluate(this.end, this.workspace.next, this.workspace.nextRate);
  }

  linearize(): void {
    const { workspace, end } = this;
    workspace.linearize(end, workspace.next, workspace.nextRate, end - workspace.t);
  }

  /**
   * Takes the neighbouring order that allows a clearly longer step, and returns the factor for that step.
   * Order 1 is only for starting: order 2 is as stable, and where they seem alike it is the estimate that errs.
   */
  private chooseOrder(present: number): number {
    const { trial } = this;
    const { order } = trial;
    let best = present;
    for (let other = Math.max(2, order - 1); other <= Math.min(order + 1, MAX_BDF_ORDER, trial.points - 2); other++) {
      const promise = other === order ? 0 : idealFactor(this.errorOf(other), other + 1) / ORDER_BIAS;
      if (promise <= best) continue;
      best = promise;
      trial.order = other;
      trial.age = 0;
    }
    return best;
  }

  /** Extrapolates the last order + 1 points, or as many as there are. */
  private predict(): void {
    const { past, trial, beta, predicted, predictedRate } = this;
    const { size, t, rate, system } = this.workspace;
    trial.points = Math.min(past.points + 1, past.order + 3, DIFFERENCES);
    beta[0] = 1;
    for (let j = 1; j < trial.points; j++) {
      trial.psi[j] = past.psi[j - 1] + (this.end - t);
      if (j < past.points) beta[j] = (beta[j - 1] * trial.psi[j]) / past.psi[j];
    }
    for (let i = 0; i < size; i++) {
      predictedRate[i] = past.points === 1 && !system.constantMass ? rate[i] : 0;
      predicted[i] = past.phi[i] + trial.psi[1] * predictedRate[i];
    }
    let shift = 0;
    for (let j = 1; j <= past.order; j++) {
      shift += 1 / trial.psi[j];
      if (j >= past.points) break;
      for (let i = 0; i < size; i++) {
        const term = beta[j] * past.phi[j * size + i];
        predicted[i] += term;
        predictedRate[i] += shift * term;
      }
    }
    this.shift = shift;
  }

  private updateRate(): void {
    const { next, nextRate } = this.workspace;
    for (let i = 0; i < next.length; i++)
      nextRate[i] = this.predictedRate[i] + this.shift * (next[i] - this.predicted[i]);
  }

  /** Adds the workspace's `next` to the differences. */
  private extend(): void {
    const { size, next } = this.workspace;
    const { phi, points } = this.trial;
    const before = this.past.phi;
    for (let i = 0; i < size; i++) phi[i] = next[i];
    for (let j = 0; j + 1 < points; j++) {
      const beta = this.beta[j];
      for (let at = j * size, end = at + size; at < end; at++) phi[at + size] = phi[at] - beta * before[at];
    }
  }

  /** The local error at an order. It also bounds that of the dense output, in every component. */
  private errorOf(order: number): number {
    const { size, y, next, correction, tolerance } = this.workspace;
    const { phi, psi } = this.trial;
    const scale = psi[1] / psi[order + 1];
    for (let i = 0; i < size; i++) correction[i] = scale * phi[(order + 1) * size + i];
    return tolerance.errorNorm(correction, y, next, TOLERANCE_SHARE);
  }

  /** Makes the corrector's polynomial the trial step. */
  private publish(): void {
    const { increments } = this;
    const { t, y, size, trajectory } = this.workspace;
    const { phi, psi } = this.trial;
    const { order } = this.past;
    const { nodes, toCoefficients } = collocationRule(order);
    for (let node = 0; node < order; node++) {
      const fromEnd = (nodes[node] - 1) * psi[1];
      const at = node * size;
      for (let i = 0; i < size; i++) increments[at + i] = nodes[node] * phi[size + i];
      for (let j = 2, basis = nodes[node] - 1; j <= order && fromEnd < 0; j++) {
        basis *= (fromEnd + psi[j - 1]) / psi[j];
        for (let i = 0; i < size; i++) increments[at + i] += basis * phi[j * size + i];
      }
    }
    const at = trajectory.open(t, this.end, order, y);
    toCoefficients(increments, size, 1, trajectory.block, at);
  }
}
