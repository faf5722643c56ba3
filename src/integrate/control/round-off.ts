import type { PencilLu } from "../../numeric/lu.js";
import { zeros } from "../../numeric/vectors.js";
import type { ImplicitSystem, Jacobian, Statistics } from "../types.js";
import type { Tolerance } from "./tolerance.js";

/** While round-off matters, an estimate keeps this share of the one before. */
const FADING = 0.5;
const STEPS_BETWEEN_REVIEWS = 16;
const STEPS_BETWEEN_CLOSE_REVIEWS = 4;
const SOLVES = 2;
/**
 * The bound overrates differential rows that round alike, as a reaction's partners do, and what it excuses adds up.
 * So only this share of it counts at first, and twice as much each time that round-off seems to hold the steps back.
 */
const FIRST_DIFFERENTIAL_SHARE = 1 / 128;
/** Round-off is excused up to this share of the largest state so far, or of 1. More marks a singular point, where a run must stop. */
const MAX_ROUND_OFF = 1e-7;
/** The run has met such a point if so many estimates in a row find that exceeded by this factor. */
const SWAMPED = { estimates: 2, factor: 1e3 };
/** Round-off above this share of the tolerance is watched closely. */
const MATTERS = 1e-3;
/** Terms that cancel count once their round-off is this many times that of the terms which the Jacobian shows. */
const HIDDEN = 8;
/** They are sought again after so many signs of round-off at most. */
const MAX_PATIENCE = 31;

/** What the estimator reads of the workspace: the point reached, and the factors of a Jacobian near it. */
interface Linearized extends Jacobian, Readonly<Record<"y" | "rate" | "defect" | "correction", Float64Array>> {
  readonly t: number;
  readonly size: number;
  readonly shift: number;
  readonly system: ImplicitSystem;
  readonly lu: PencilLu;
  readonly tolerance: Tolerance;
  readonly stats: Statistics;
}

/** Finds how far rounding in the equations moves each state, so that no step is asked to do better. */
export class RoundOffEstimator {
  /** See `Integrator.worstRoundOff`. */
  readonly worst = { state: 0, factor: 0 };
  private readonly found: Float64Array;
  private readonly hidden: Float64Array;
  private readonly inRows: Float64Array;
  /** By state: the size of terms that have cancelled in it if it was nothing but their round-off when they were first seen. -1 until then. */
  private readonly cancelled: Float64Array;
  /** By state: its round-off mattered when it was estimated. */
  private readonly counted: boolean[];
  private differentialShare = FIRST_DIFFERENTIAL_SHARE;
  private largestState = 1;
  /** The system's own bound is dear, so it is asked ever more seldom while it finds nothing. 0 while it does. */
  private patience = 1;
  private suspicions = 0;
  private swampedEstimates = 0;
  private seed = 1;
  private lastStep = 0;
  private lastTime = NaN;
  private lastShift = 0;

  constructor(private readonly workspace: Linearized) {
    [this.found, this.hidden, this.cancelled] = [
      zeros(workspace.size),
      zeros(workspace.size),
      zeros(workspace.size).fill(-1),
    ];
    this.counted = new Array<boolean>(workspace.size).fill(false);
    this.inRows = zeros(workspace.system.rows);
  }

  get swampsAState(): boolean {
    return this.swampedEstimates >= SWAMPED.estimates;
  }

  get isNoticeable(): boolean {
    return this.matters(this.workspace.tolerance.roundOff);
  }

  /** A state has shrunk so far that its round-off would now count. That may have shrunk with it. */
  private get isOutdated(): boolean {
    const { roundOff, weight } = this.workspace.tolerance;
    for (let i = 0; i < roundOff.length; i++) if (roundOff[i] > MATTERS * weight[i] && !this.counted[i]) return true;
    return false;
  }

  /** Follows every accepted step, and now and then renews the estimate. */
  review(h: number): void {
    const { found, cancelled } = this;
    const { stats, tolerance, y } = this.workspace;
    const { steps } = stats;
    const isDue =
      steps % STEPS_BETWEEN_CLOSE_REVIEWS === 0 &&
      (steps % STEPS_BETWEEN_REVIEWS === 0 || steps <= STEPS_BETWEEN_CLOSE_REVIEWS || this.isNoticeable);
    if (!isDue && !this.isOutdated) return;
    // Round-off that passes for error keeps steps from growing.
    this.estimate(h < this.lastStep ? this.lastStep / h : 0);
    tolerance.follow(found, 1 / Number.EPSILON);
    this.lastStep = h;
    for (let i = 0; i < tolerance.roundOff.length; i++) {
      // Hidden terms may first be sought near a singular point, whose magnification would then pass for their size.
      if (cancelled[i] < 0 && Math.abs(y[i]) < found[i] / MATTERS) cancelled[i] = found[i] / Number.EPSILON;
      const factor = tolerance.roundOff[i] / tolerance.weight[i];
      if (factor > this.worst.factor) Object.assign(this.worst, { state: i, factor });
    }
  }

  /** Needs the factors of a Jacobian on the solution: that of a wild guess could excuse any error. */
  estimate(suspicion: number): void {
    const { workspace, found, cancelled } = this;
    const { t, y, tolerance } = workspace;
    const { roundOff } = tolerance;
    if (Number.isNaN(workspace.shift)) return;
    if (suspicion > 0 && this.isNoticeable) this.differentialShare = Math.min(1, 2 * this.differentialShare);
    this.effectOf(this.visibleTerms(), found);
    if ((this.suspicions += suspicion) >= this.patience) this.addHiddenTerms();
    // Estimates at one point add to each other, since any one may fall short. But that for a longer step overrates a shorter one's.
    const atOnePoint = t === this.lastTime ? Math.min(this.lastShift / workspace.shift, 1) : undefined;
    this.lastShift = workspace.shift;
    // A state that is itself round-off would excuse ever more of it.
    for (let i = 0; i < y.length; i++)
      if (found[i] < MATTERS * Math.abs(y[i])) this.largestState = Math.max(this.largestState, Math.abs(y[i]));
    let isSwamped = false;
    for (let i = 0; i < roundOff.length; i++) {
      const most = MAX_ROUND_OFF * Math.max(this.largestState, cancelled[i]);
      const kept = atOnePoint ?? (this.counted[i] ? FADING : 0);
      roundOff[i] = Math.max(kept * roundOff[i], Math.min(found[i] || 0, most));
      this.counted[i] = roundOff[i] > MATTERS * tolerance.weight[i];
      isSwamped ||= found[i] > SWAMPED.factor * most;
    }
    if (t !== this.lastTime) this.swampedEstimates = isSwamped ? this.swampedEstimates + 1 : 0;
    this.lastTime = t;
  }

  /** Whether some round-off is a noticeable share of the present tolerance. */
  private matters(roundOff: Float64Array): boolean {
    const { weight } = this.workspace.tolerance;
    for (let i = 0; i < roundOff.length; i++) if (roundOff[i] > MATTERS * weight[i]) return true;
    return false;
  }

  /** By row: one rounding error in each term that the Jacobian shows. */
  private visibleTerms(): Float64Array {
    const { y, rate, byState, byRate, system } = this.workspace;
    const { rowStart, column, rows } = system.pattern;
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++)
        sum += Math.abs(byState[at] * y[column[at]]) + Math.abs(byRate[at] * rate[column[at]]);
      this.inRows[row] = Number.EPSILON * sum;
    }
    return this.inRows;
  }

  /** Terms such as 1 - cos(t), and the rounding of t itself. */
  private addHiddenTerms(): void {
    const { found, hidden, inRows, cancelled } = this;
    const { t, y, rate, system } = this.workspace;
    const visible = inRows.slice();
    system.roundOff?.(t, y, rate, inRows);
    inRows.forEach((bound, row) => (inRows[row] = bound > HIDDEN * visible[row] && bound < Infinity ? bound : 0));
    this.effectOf(inRows, hidden);
    this.patience = this.matters(hidden) ? 0 : Math.min(2 * this.patience + 1, MAX_PATIENCE);
    this.suspicions = 0;
    for (let i = 0; i < found.length; i++) {
      // Round-off that outgrows a state only later does so towards a singular point.
      if (hidden[i] > 0 && cancelled[i] < 0)
        cancelled[i] = Math.abs(y[i]) <= hidden[i] / MATTERS ? hidden[i] / Number.EPSILON : 0;
      found[i] += hidden[i];
    }
  }

  private effectOf(inRows: Float64Array, out: Float64Array): void {
    const { defect, correction, lu, system } = this.workspace;
    for (let solve = 0; solve < SOLVES; solve++) {
      for (let row = 0; row < defect.length; row++)
        defect[row] = (row < system.differentialRows ? this.differentialShare : 1) * inRows[row] * this.randomFactor();
      lu.solve(defect, correction);
      for (let i = 0; i < out.length; i++) out[i] = Math.max(solve > 0 ? out[i] : 0, Math.abs(correction[i]));
    }
  }

  /** Of either sign and uneven size, so that the errors of two rows seldom cancel. The sequence is fixed. */
  private randomFactor(): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) | 0;
    return this.seed / 2 ** 32 + (this.seed < 0 ? -0.5 : 0.5);
  }
}
