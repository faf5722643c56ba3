import { copy } from "../numeric/vectors.js";
import type { Controller } from "./control/controller.js";
import type { Method } from "./methods/method.js";
import type { Workspace } from "./workspace.js";
import type { Integrator, Jacobian, Statistics, StepFailure, Trajectory } from "./types.js";

/** No step is longer than this share of the interval, lest a quiet start hide what comes later. */
const MAX_STEP_SHARE = 0.1;
const FIRST_STEP_SHARE = 1e-3;
/** The first step changes the states by about this share of their size. */
const FIRST_CHANGE = 0.01;
/** For that guess, no state counts as smaller than this share of the largest. */
const SMALL_STATE_SHARE = 1e-8;
/** Steps shorter than this, relative to t, are lost in its rounding. */
const SMALLEST_RELATIVE_STEP = 4 * Number.EPSILON;
const SMALLEST_STEP = 1e-100;
/** So many steps in a row within this factor of the smallest pass only by the luck of rounding. */
const CREEPING = { steps: 100, factor: 64 };
/** A step is stretched by up to this factor to reach the limit. */
const MAX_STRETCH = 1.05;
/** A constant step reaches a limit that it misses by this share of itself. */
const GRID_SLACK = 1e-6;
const SHRINK_AFTER_FAILURE = 0.5;
/** A constant matrix that rounding makes singular stays so until the step is of another magnitude. */
const SHRINK_WHILE_SINGULAR = 1e-6;
/** From the third rejection in a row, the error evidently does not follow the method's order. */
const PERSISTENT_REJECTIONS = 3;
const PERSISTENT_SHRINK = 0.25;

/** Drives a method: under a controller, or with a constant step when there is none. */
export class Stepper implements Integrator {
  readonly y: Float64Array;
  readonly rate: Float64Array;
  end = 0;
  readonly next: Float64Array;
  readonly nextRate: Float64Array;
  readonly trajectory: Trajectory;
  readonly stats: Statistics;
  worstError = 0;
  readonly worstRoundOff: Integrator["worstRoundOff"];
  /** 0 before the first step. */
  stepSize: number;
  /** Constant steps are counted from here, so that rounding does not add up. */
  private gridOrigin = 0;
  /** Of the trial step: its size in the controller's measure, the rejections before it, and how it came about. */
  private measure = 0;
  private rejections = 0;
  private creepingSteps = 0;
  private isClipped = false;
  private isLine = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly method: Method,
    private readonly controller: Controller | undefined,
  ) {
    ({
      y: this.y,
      rate: this.rate,
      next: this.next,
      nextRate: this.nextRate,
      trajectory: this.trajectory,
      stats: this.stats,
    } = workspace);
    this.stepSize = workspace.options.step ?? 0;
    this.worstRoundOff = workspace.roundOffEstimator.worst;
  }

  get t(): number {
    return this.workspace.t;
  }

  restart(t: number, y: Float64Array, rate?: Float64Array): void {
    const { workspace } = this;
    workspace.t = this.gridOrigin = t;
    workspace.y.set(y);
    if (rate?.every(Number.isFinite)) workspace.rate.set(rate);
    workspace.tolerance.follow(y);
    workspace.tolerance.measure(y, y);
    workspace.smooth = workspace.knowsMass = false;
    this.method.restart?.();
    this.controller?.forget();
  }

  propose(limit: number): StepFailure | undefined {
    const smallest = Math.max(SMALLEST_RELATIVE_STEP * Math.abs(this.t), SMALLEST_STEP);
    // Nothing can be resolved in a gap of a few rounding errors of t.
    if (limit - this.t <= smallest) return void this.proposeLine(limit, this.y);
    return this.controller ? this.controlledStep(limit, smallest, this.controller) : this.constantStep(limit);
  }

  proposeLine(end: number, to: Float64Array): void {
    const { workspace } = this;
    [this.end, this.isLine, workspace.hasJacobianAtEnd] = [end, true, false];
    this.next.set(to);
    this.nextRate.set(this.rate);
    workspace.trajectory.openLine(this.t, end, this.y, to);
  }

  accept(until = this.end): void {
    const { workspace, method, y, rate, next, nextRate, trajectory } = this;
    const h = this.end - this.t;
    if (!this.isLine) {
      if (this.controller) this.adjustStepSize(h, this.controller);
      else method.accepted?.(1);
      workspace.roundOffEstimator.review(h);
      workspace.smooth = true;
      if (method.takesWholeStretches) this.worstError = Math.max(this.worstError, method.error);
    }
    if (until === this.end) {
      copy(next, y, y.length);
      copy(nextRate, rate, y.length);
    } else {
      trajectory.values(trajectory.count, until, y);
      for (let i = 0; i < y.length; i++) rate[i] = trajectory.slope(trajectory.count, until, i);
    }
    workspace.t = until;
    workspace.tolerance.follow(y);
    workspace.trajectory.accept(until);
    this.stats.steps++;
  }

  jacobianAtEnd(): Jacobian {
    return this.workspace.jacobianAtEnd(this.end);
  }

  response(residuals: Float64Array, length?: number): Float64Array {
    const { workspace } = this;
    const isStale = Number.isNaN(workspace.shift);
    if (isStale) workspace.linearize(this.t, this.y, this.rate, 0);
    const failure = isStale || length ? workspace.factor(1 / (length ?? this.end - this.t)) : undefined;
    if (failure) return workspace.correction.fill(NaN);
    workspace.lu.solve(residuals, workspace.correction);
    return workspace.correction;
  }

  private attempt(end: number, limit?: number): StepFailure | undefined {
    this.end = end;
    this.isLine = this.workspace.hasJacobianAtEnd = false;
    return this.method.attempt(end, limit);
  }

  private controlledStep(limit: number, smallest: number, controller: Controller): StepFailure | undefined {
    const { workspace, method, t } = this;
    const longest = (method.takesWholeStretches ? 1 : MAX_STEP_SHARE) * workspace.options.span;
    this.stepSize ||= method.takesWholeStretches ? longest : this.firstStep(limit);
    this.stepSize = Math.max(Math.min(this.stepSize, longest), 4 * smallest);
    if (workspace.roundOffEstimator.swampsAState) return "round-off";
    this.creepingSteps = this.stepSize < CREEPING.factor * smallest ? this.creepingSteps + 1 : 0;
    if (this.creepingSteps > CREEPING.steps) {
      this.stepSize = 0;
      return "error-too-large";
    }
    for (this.rejections = 0; ;) {
      const room = limit - t;
      this.isClipped = room < 2 * this.stepSize;
      // Two equal steps to the limit are better than a long one and a sliver.
      const failure = this.attempt(
        room <= MAX_STRETCH * this.stepSize ? limit : t + (this.isClipped ? room / 2 : this.stepSize),
      );
      const measure = (this.measure = failure ? NaN : controller.measure(method.error));
      if (measure <= 1) return undefined;
      const h = this.end - t;
      this.stats.rejected++;
      if (this.rejections > 0) workspace.measureRoundOff(h, 4 ** this.rejections / 4);
      let factor = measure < Infinity ? controller.afterRejected(measure, method.errorExponent) : SHRINK_AFTER_FAILURE;
      if (++this.rejections >= PERSISTENT_REJECTIONS) factor = Math.min(factor, PERSISTENT_SHRINK);
      if (failure === "singular" && workspace.system.constantJacobian) factor = SHRINK_WHILE_SINGULAR;
      this.stepSize = h * factor;
      if (this.stepSize < smallest) {
        this.stepSize = 0;
        return failure ?? (measure < Infinity ? "error-too-large" : "not-finite");
      }
    }
  }

  private adjustStepSize(h: number, controller: Controller): void {
    const { method, isClipped } = this;
    const wanted = controller.afterAccepted(this.measure, h, method.errorExponent);
    const allowed = Math.min(wanted, this.rejections > 0 ? 1 : method.maxGrowth);
    const factor = method.accepted?.(allowed) ?? allowed;
    // A step that the limit cut short is no reason for the next to be short.
    const remembered = Math.min(this.stepSize, Math.max(h * wanted, this.stepSize / 2));
    this.stepSize = isClipped && factor >= 1 ? Math.max(h * factor, remembered) : h * factor;
    if (isClipped) controller.forget();
  }

  private constantStep(limit: number): StepFailure | undefined {
    const { stepSize: h, t } = this;
    const slack = Math.max(GRID_SLACK * h, SMALLEST_RELATIVE_STEP * Math.abs(t));
    const onGrid = this.gridOrigin + (Math.floor((t - this.gridOrigin + slack) / h) + 1) * h;
    if (!(onGrid > t)) return "error-too-large";
    const end = onGrid < limit - slack ? onGrid : limit;
    // A failure may be round-off that was not yet known.
    if (this.attempt(end, limit)) {
      this.workspace.measureRoundOff(end - t, Infinity);
      const failure = this.attempt(end, limit);
      if (failure) return failure;
    }
    return this.next.every(Number.isFinite) ? undefined : "not-finite";
  }

  /** Reads from each differential row how fast the states in it must move. */
  private firstStep(limit: number): number {
    const { workspace } = this;
    const { t, y, rate, byRate, defect, system } = workspace;
    const { rowStart, column } = system.pattern;
    const least = y.reduce((size, value) => Math.max(size, SMALL_STATE_SHARE * Math.abs(value)), 0);
    let h = FIRST_STEP_SHARE * workspace.options.span;
    workspace.trajectory.openLine(t, Math.min(t + h, limit), y, y);
    workspace.evaluateJacobian(t, y, rate, 0);
    workspace.evaluate(t, y, workspace.pointRate.fill(0));
    for (let row = 0; row < system.differentialRows; row++) {
      let capacity = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        capacity +=
          Math.abs(byRate[at]) * (Math.abs(y[column[at]]) + Math.max(least, workspace.tolerance.smallSize(column[at])));
      }
      const time = (FIRST_CHANGE * capacity) / Math.abs(defect[row]);
      if (time > 0 && time < h) h = time;
    }
    return h;
  }
}
