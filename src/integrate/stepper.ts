import { zeros } from "../numeric/vectors.js";
import { BarrierWatch } from "./barrier-watch.js";
import type { Controller } from "./control/controller.js";
import type { Method } from "./methods/method.js";
import { PeakWatch } from "./peak-watch.js";
import type { Workspace } from "./workspace.js";
import type { Integrator, Statistics, StepFailure, StepWatch, Trajectory } from "./types.js";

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
/** A step is stretched by up to this factor to reach the limit. */
const MAX_STRETCH = 1.05;
/** A constant step reaches a limit that it misses by this share of itself. */
const GRID_SLACK = 1e-6;
/** After a step that a watch cut short, the next may be this much longer. */
const WATCH_HEADROOM = 2;
const SHRINK_AFTER_FAILURE = 0.5;
/** From the third rejection in a row, the error evidently does not follow the method's order. */
const PERSISTENT_REJECTIONS = 3;
const PERSISTENT_SHRINK = 0.25;

function copy(from: Float64Array, to: Float64Array): void {
  for (let i = 0; i < to.length; i++) to[i] = from[i];
}

/** Drives a method: under a controller, or with a constant step when there is none. */
export class Stepper implements Integrator {
  readonly y: Float64Array;
  readonly order: number;
  readonly trajectory: Trajectory;
  readonly stats: Statistics;
  worstError = 0;
  readonly worstRoundOff: Integrator["worstRoundOff"];
  /** The step size to try next; 0 before the first step. */
  private h = 0;
  /** Constant steps are counted from here, so that rounding does not add up. */
  private gridOrigin = 0;
  private readonly before: { t: number; h: number; y: Float64Array; rate: Float64Array };
  private readonly watches: StepWatch[] = [];
  private coasted = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly method: Method,
    private readonly controller: Controller | undefined,
  ) {
    this.y = workspace.y;
    this.order = method.order;
    this.trajectory = workspace.trajectory;
    this.stats = workspace.stats;
    const { exponents, barriers = [] } = workspace.system;
    if (!workspace.options.nodes) {
      if (exponents) this.watches.push(new PeakWatch(workspace, exponents));
      for (const each of barriers) this.watches.push(new BarrierWatch(workspace, each));
    }
    this.worstRoundOff = workspace.roundOffEstimator.worst;
    this.before = { t: 0, h: 0, y: zeros(workspace.size), rate: zeros(workspace.size) };
  }

  get t(): number {
    return this.workspace.t;
  }

  restart(t: number, y: Float64Array, rate?: Float64Array): void {
    const { workspace } = this;
    workspace.t = this.gridOrigin = t;
    copy(y, workspace.y);
    if (rate?.every(Number.isFinite)) copy(rate, workspace.rate);
    workspace.tolerance.measure(y, y);
    workspace.smooth = false;
    this.method.restart?.();
    for (const watch of this.watches) watch.restart();
    this.controller?.forget();
  }

  step(limit: number): StepFailure | undefined {
    const { workspace } = this;
    const smallest = Math.max(SMALLEST_RELATIVE_STEP * Math.abs(workspace.t), SMALLEST_STEP);
    this.before.h = this.h;
    this.coasted = limit - workspace.t <= smallest;
    if (this.coasted) return this.coast(limit, workspace.y);
    return this.controller ? this.controlledStep(limit, smallest, this.controller) : this.constantStep(limit);
  }

  bridge(t: number, y: Float64Array): void {
    this.coasted = true;
    this.coast(t, y);
  }

  undo(): void {
    const { workspace, before } = this;
    workspace.t = before.t;
    copy(before.y, workspace.y);
    copy(before.rate, workspace.rate);
    workspace.trajectory.retract();
    this.h = before.h;
    this.stats.steps--;
    this.stats.rejected++;
    workspace.smooth = false;
    if (!this.coasted) this.method.undo?.();
    this.controller?.forget();
  }

  private controlledStep(limit: number, smallest: number, controller: Controller): StepFailure | undefined {
    const { workspace, method } = this;
    const { t } = workspace;
    const longest = (method.takesWholeStretches ? 1 : MAX_STEP_SHARE) * workspace.options.span;
    if (this.h === 0) this.h = method.takesWholeStretches ? longest : this.firstStep(limit);
    this.h = Math.max(Math.min(this.h, longest), 4 * smallest);
    for (let rejections = 0; ;) {
      const room = limit - t;
      const clipped = room < 2 * this.h;
      // Two equal steps to the limit are better than a long one and a sliver.
      const end = room <= MAX_STRETCH * this.h ? limit : t + (clipped ? room / 2 : this.h);
      const h = end - t;
      const failure = method.attempt(end);
      const measure = failure ? NaN : controller.measure(method.error);
      const share = measure <= 1 && h > 2 * smallest ? this.safeShare(end) : 1;
      if (share < 1) {
        this.stats.rejected++;
        this.h = Math.min(this.h, Math.max(h * share, smallest) * WATCH_HEADROOM);
        limit = t + Math.max(h * share, smallest);
        continue;
      }
      if (measure <= 1) {
        this.before.h = this.h;
        const wanted = controller.afterAccepted(measure, h, method.errorExponent);
        const allowed = Math.min(wanted, rejections > 0 ? 1 : method.maxGrowth);
        const factor = method.accepted?.(allowed) ?? allowed;
        // A step that the limit cut short is no reason for the next to be short.
        const remembered = Math.min(this.h, Math.max(h * wanted, this.h / 2));
        this.h = clipped && factor >= 1 ? Math.max(h * factor, remembered) : h * factor;
        if (clipped) controller.forget();
        return this.advance(end);
      }
      this.stats.rejected++;
      if (rejections > 0) workspace.examineStart(h);
      let factor = measure < Infinity ? controller.afterRejected(measure, method.errorExponent) : SHRINK_AFTER_FAILURE;
      if (++rejections >= PERSISTENT_REJECTIONS) factor = Math.min(factor, PERSISTENT_SHRINK);
      this.h = h * factor;
      if (this.h < smallest) {
        this.h = 0;
        return failure ?? (measure < Infinity ? "error-too-large" : "not-finite");
      }
    }
  }

  private safeShare(end: number): number {
    let share = 1;
    for (let k = 0; k < this.watches.length; k++) share = Math.min(share, this.watches[k].safeShare(end));
    return share;
  }

  private constantStep(limit: number): StepFailure | undefined {
    const h = this.workspace.options.step ?? Infinity;
    const slack = Math.max(GRID_SLACK * h, SMALLEST_RELATIVE_STEP * Math.abs(this.t));
    const taken = Math.floor((this.t - this.gridOrigin + slack) / h);
    const onGrid = this.gridOrigin + (taken + 1) * h;
    if (!(onGrid > this.t)) return "error-too-large";
    const end = onGrid < limit - slack ? onGrid : limit;
    // A failure may be round-off that was not yet known.
    if (this.method.attempt(end)) {
      this.workspace.examineStart(end - this.t);
      const failure = this.method.attempt(end);
      if (failure) return failure;
    }
    if (!this.workspace.next.every(Number.isFinite)) return "not-finite";
    this.method.accepted?.(1);
    return this.advance(end);
  }

  /** Crosses a gap of a few rounding errors of t, in which nothing can be resolved. */
  private coast(end: number, to: Float64Array): undefined {
    const { t, y, rate, next, nextRate, trajectory } = this.workspace;
    copy(to, next);
    copy(rate, nextRate);
    trajectory.openLine(t, end, y, next);
    return this.advance(end);
  }

  private advance(end: number): undefined {
    const { workspace, before } = this;
    const { y, rate, next, nextRate } = workspace;
    if (!this.coasted) workspace.roundOffEstimator.review(end - workspace.t);
    before.t = workspace.t;
    workspace.t = end;
    workspace.smooth ||= !this.coasted;
    for (let i = 0; i < y.length; i++) {
      before.y[i] = y[i];
      before.rate[i] = rate[i];
      y[i] = next[i];
      rate[i] = nextRate[i];
    }
    workspace.trajectory.accept();
    if (this.method.takesWholeStretches && !this.coasted)
      this.worstError = Math.max(this.worstError, this.method.error);
    this.stats.steps++;
    return undefined;
  }

  /** Reads from each differential row how fast the states in it must move. */
  private firstStep(limit: number): number {
    const { workspace } = this;
    const { t, y, rate, byRate, defect, system } = workspace;
    const { rowStart, column } = system.pattern;
    const smallSize = y.reduce(
      (size, value) => Math.max(size, SMALL_STATE_SHARE * Math.abs(value)),
      workspace.smallSize,
    );
    let h = FIRST_STEP_SHARE * workspace.options.span;
    workspace.trajectory.openLine(t, Math.min(t + h, limit), y, y);
    workspace.evaluateJacobian(t, y, rate, 0);
    workspace.evaluate(t, y, workspace.pointRate.fill(0));
    for (let row = 0; row < system.differentialRows; row++) {
      let capacity = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        capacity += Math.abs(byRate[at]) * (Math.abs(y[column[at]]) + smallSize);
      }
      const time = (FIRST_CHANGE * capacity) / Math.abs(defect[row]);
      if (time > 0 && time < h) h = time;
    }
    return h;
  }
}
