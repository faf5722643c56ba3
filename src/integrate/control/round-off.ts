import { zeros } from "../../numeric/vectors.js";
import type { Workspace } from "../workspace.js";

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
/** Round-off above this share of the tolerance is watched closely. */
const MATTERS = 1e-3;
/** F is sampled at these places in the step, at points this share of the step apart. */
const SAMPLE_PLACES = [0.011, 0.017];
const SAMPLE_SPACING = 1e-6;
/** A step of fewer ulps of t than this allows is not sampled. So close to a pole, rounding of t would excuse anything. */
const MAX_SAMPLE_SPACING = 1e-3;
/** The states move by this share of themselves too, so that they round differently even at rest. */
const JITTER = 1e-8;
/** A row that is this much larger than its terms at the point reached was sampled off the solution, and is left out. */
const MAX_SAMPLE_SIZE = 100;
/** A fourth difference of so close points is nothing but rounding. These weights make it about three deviations. */
const FOURTH_DIFFERENCE = [1, -4, 6, -4, 1].map((weight) => weight / 3);

/** Finds how far rounding in the equations moves each state, so that no step is asked to do better. */
export class RoundOffEstimator {
  /** See `Integrator.worstRoundOff`. */
  readonly worst = { state: 0, factor: 0 };
  private readonly found: Float64Array;
  private readonly sampled: Float64Array;
  private readonly difference: Float64Array;
  private readonly ceiling: Float64Array;
  private differentialShare = FIRST_DIFFERENTIAL_SHARE;
  private largestState = 1;
  private seed = 1;
  private lastStep = 0;
  private lastTime = NaN;

  constructor(private readonly workspace: Workspace) {
    this.found = zeros(workspace.size);
    this.sampled = zeros(workspace.size);
    this.ceiling = zeros(workspace.system.rows);
    this.difference = zeros(workspace.system.rows);
  }

  /** Follows every accepted step, and now and then renews the estimate. */
  review(h: number): void {
    const {
      stats: { steps },
      tolerance,
    } = this.workspace;
    if (
      steps % STEPS_BETWEEN_CLOSE_REVIEWS !== 0 ||
      (steps % STEPS_BETWEEN_REVIEWS !== 0 && !this.matters(tolerance.roundOff))
    )
      return;
    // Round-off that passes for error keeps steps from growing.
    this.estimate(h, h < this.lastStep);
    this.lastStep = h;
    for (let i = 0; i < tolerance.roundOff.length; i++) {
      const factor = tolerance.roundOff[i] / tolerance.weight[i];
      if (factor > this.worst.factor) Object.assign(this.worst, { state: i, factor });
    }
  }

  /**
   * Needs the factors of a Jacobian on the solution: that of a wild guess could excuse any error.
   * When round-off is `suspected`, F is also sampled for terms that cancel.
   */
  estimate(h: number, suspected: boolean): void {
    const { workspace, found, sampled } = this;
    const {
      t,
      tolerance: { roundOff },
    } = workspace;
    if (Number.isNaN(workspace.shift)) return;
    const mattered = this.matters(roundOff);
    if (suspected && mattered) this.differentialShare = Math.min(1, 2 * this.differentialShare);
    this.bound();
    workspace.tolerance.follow(found, 1 / Number.EPSILON);
    if ((suspected || mattered || this.matters(found)) && this.sample(h)) {
      for (let i = 0; i < roundOff.length; i++) found[i] += sampled[i];
    }
    // Estimates at one point add to each other, since any one may fall short.
    const kept = t === this.lastTime ? 1 : mattered ? FADING : 0;
    this.lastTime = t;
    for (const value of workspace.y) this.largestState = Math.max(this.largestState, Math.abs(value));
    for (let i = 0; i < roundOff.length; i++)
      roundOff[i] = Math.max(kept * roundOff[i], Math.min(found[i] || 0, MAX_ROUND_OFF * this.largestState));
  }

  /** Whether some round-off is a noticeable share of the present tolerance. */
  private matters(roundOff: Float64Array): boolean {
    const { weight } = this.workspace.tolerance;
    for (let i = 0; i < roundOff.length; i++) if (roundOff[i] > MATTERS * weight[i]) return true;
    return false;
  }

  /** The sizes of a row's terms, added up, with each state enlarged by so many absolute tolerances. */
  private terms(row: number, extra = 0): number {
    const { y, rate, byState, byRate, system, tolerance } = this.workspace;
    const { rowStart, column } = system.pattern;
    let sum = 0;
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      sum +=
        Math.abs(byState[at]) * (Math.abs(y[column[at]]) + extra * tolerance.atol[column[at]]) +
        Math.abs(byRate[at] * rate[column[at]]);
    }
    return sum;
  }

  /** Sets `found` to the effect of one rounding error in each term that the Jacobian shows. */
  private bound(): void {
    const { found } = this;
    const { y, defect, correction, lu, system } = this.workspace;
    for (let solve = 0; solve < SOLVES; solve++) {
      for (let row = 0; row < defect.length; row++) {
        const share = row < system.differentialRows ? this.differentialShare : 1;
        defect[row] = share * Number.EPSILON * this.terms(row) * this.randomFactor();
      }
      lu.solve(defect, correction);
      for (let i = 0; i < y.length; i++) found[i] = Math.max(solve > 0 ? found[i] : 0, Math.abs(correction[i]));
    }
  }

  /**
   * Sets `sampled` to the effect of the rounding in F itself, which also shows terms such as 1 - cos(t), and the
   * rounding of t. The quieter of two places counts, in case one is near a singularity.
   */
  private sample(h: number): boolean {
    const { workspace, sampled, difference, ceiling } = this;
    const { t, y, rate, point, pointRate, defect, correction, lu } = workspace;
    const spacing = t + h + Math.max(SAMPLE_SPACING * h, 2 * Number.EPSILON * (Math.abs(t) + h)) - (t + h);
    if (spacing > MAX_SAMPLE_SPACING * h) return false;
    workspace.evaluate(t, y, rate);
    for (let row = 0; row < defect.length; row++) {
      ceiling[row] = MAX_SAMPLE_SIZE * (Math.abs(defect[row]) + this.terms(row, 1 / workspace.tolerance.rtol));
    }
    const accumulate = (weight: number, time: number): void => {
      workspace.evaluate(time, point, pointRate);
      for (let row = 0; row < defect.length; row++)
        difference[row] += Math.abs(defect[row]) <= ceiling[row] ? weight * defect[row] : NaN;
    };
    sampled.fill(Infinity);
    for (const place of SAMPLE_PLACES) {
      const from = t + place * h;
      const timeRounding = (Number.EPSILON * Math.abs(from)) / spacing;
      difference.fill(0);
      FOURTH_DIFFERENCE.forEach((weight, k) => {
        for (let i = 0; i < y.length; i++) {
          point[i] = y[i] + (place * h + k * spacing) * rate[i] + k * place * JITTER * y[i];
          pointRate[i] = rate[i] + k * place * JITTER * rate[i];
        }
        accumulate(k === 0 ? weight - timeRounding : weight, from + k * spacing);
        if (k === 0) accumulate(timeRounding, from + spacing);
      });
      for (let row = 0; row < defect.length; row++) difference[row] ||= 0;
      lu.solve(difference, correction);
      for (let i = 0; i < y.length; i++) sampled[i] = Math.min(sampled[i], Math.abs(correction[i]));
    }
    return true;
  }

  /** Of either sign and uneven size, so that the errors of two rows seldom cancel. The sequence is fixed. */
  private randomFactor(): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) | 0;
    return this.seed / 2 ** 32 + (this.seed < 0 ? -0.5 : 0.5);
  }
}
