// Guards that depend on unknowns are checked on each step's polynomial.
// A step that crosses one is redone to end just past it.
import { unknownsIn } from "../algebra/expr/traverse.js";
import type { Trajectory } from "../integrate/types.js";
import type { Pause } from "./chatter.js";
import type { Tolerances } from "./continuity.js";
import type { Interval } from "../algebra/ball/enclosure.js";
import type { Regime } from "./regime.js";

const SAMPLES = 8;
/** A step may pass an event by this part of rtol times its length. */
const OVERSHOOT = 0.1;
const COARSEST_RTOL = 1e-4;
/** Steps that miss the event for rounding or noise aim this much farther each time, after the first few. */
const WIDENING = 3;
const FREE_ATTEMPTS = 3;
/** A parabola through three samples that comes this near a bound, relative to them, calls for a closer look. */
const NEAR_MISS = 0.5;
const DIP_ITERATIONS = 24;
/** How far beyond a step that fell short its polynomial is searched. */
const LOOK_AHEAD = 0.02;
const STEPS_PER_REST_CHECK = 16;
const NO_TIME_IN_TOLERANCES = 100;
/** As parts of the run so far. */
const PAUSE = { short: 1e-5, long: 1e-3 };

export type Verdict = "clear" | "crossed" | "redo";

export class EventLocator {
  /** Where the next step should end, if an event has been found ahead. */
  landing = Infinity;
  /** How far the latest crossing may have been passed. */
  private tolerance = 0;
  private lastEvent: number;
  private readonly atLastEvent: Float64Array;
  private attempts = 0;
  private longestStep = 0;
  private clearSteps = 0;
  private readonly sunk: boolean[] = [];
  private readonly y: Float64Array;
  private readonly indices: number[];
  private readonly readsRates: boolean;
  /** The distance of each state guard from its nearer bound, at the last three samples. */
  private readonly margins: Float64Array[];

  constructor(
    private readonly regime: Regime,
    private readonly trajectory: Trajectory,
    private readonly tolerances: Tolerances,
  ) {
    const { size, stateGuards, freezer, start } = regime.problem;
    const onState = new Set(stateGuards);
    this.y = new Float64Array(size);
    this.indices = freezer.guards.flatMap((guard, i) => (onState.has(guard) ? [i] : []));
    this.readsRates = unknownsIn(stateGuards.map(({ test }) => test)).some(
      (leaf) => freezer.layout.get(leaf)?.array === "rate",
    );
    this.margins = [0, 1, 2].map(() => new Float64Array(stateGuards.length));
    this.lastEvent = start;
    this.atLastEvent = new Float64Array(size);
  }

  private testsAt(t: number): Float64Array {
    const { regime, trajectory, y } = this;
    const segment = trajectory.count - 1;
    trajectory.values(segment, t, y);
    if (this.readsRates) for (let j = 0; j < y.length; j++) regime.rate[j] = trajectory.slope(segment, t, j);
    return regime.testsAt(t, y, regime.rate);
  }

  /** Whether some guard has left its mode at a time in the last step. */
  private isOutside(t: number, margins?: Float64Array): boolean {
    const { regime } = this;
    const tests = this.testsAt(t);
    let outside = false;
    regime.problem.stateGuards.forEach((guard, k) => {
      const value = tests[this.indices[k]];
      outside ||= regime.isViolated(guard, value);
      if (!margins) return;
      const [low, high] = regime.bounds(guard);
      margins[k] = Math.min(value - low, high - value);
    });
    return outside;
  }

  /** A time at which a guard dips out of its mode between samples, by ternary search on its margin. */
  private findDip(guard: number, from: number, to: number): number | undefined {
    const margins = new Float64Array(this.indices.length);
    let [low, high] = [from, to];
    for (let iteration = 0; iteration < DIP_ITERATIONS; iteration++) {
      const [left, right] = [0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high];
      if (this.isOutside(left, margins)) return left;
      const atLeft = margins[guard];
      if (this.isOutside(right, margins)) return right;
      if (atLeft < margins[guard]) high = right;
      else low = left;
    }
    return undefined;
  }

  private firstExit(from: number, to: number): Interval | undefined {
    const timeOf = (sample: number): number => (sample === SAMPLES ? to : from + ((to - from) * sample) / SAMPLES);
    this.isOutside(from, this.margins[0]);
    for (let sample = 1; sample <= SAMPLES; sample++) {
      const [first, middle, last] = [1, 2, 3].map((k) => this.margins[(sample + k) % 3]);
      if (this.isOutside(timeOf(sample), last)) return [timeOf(sample - 1), timeOf(sample)];
      for (let k = 0; sample >= 2 && k < last.length; k++) {
        const [slope, curvature] = [(last[k] - first[k]) / 2, last[k] - 2 * middle[k] + first[k]];
        if (!(curvature > Math.abs(slope))) continue;
        if (
          middle[k] - slope ** 2 / (2 * curvature) > NEAR_MISS * Math.min(first[k], middle[k], last[k]) &&
          middle[k] > curvature
        )
          continue;
        const dip = this.findDip(k, timeOf(sample - 2), timeOf(sample));
        if (dip !== undefined) return [timeOf(sample - 2), dip];
      }
    }
    return undefined;
  }

  /** Narrows a bracket of the crossing to a quarter of the tolerance, which it sets. */
  private narrow([from, to]: Interval): Interval {
    let [low, high] = [from, to];
    for (;;) {
      const relative =
        OVERSHOOT * Math.min(this.tolerances.rtol, COARSEST_RTOL) * Math.min(high - this.lastEvent, this.longestStep);
      const least = 4 * Math.max(this.regime.problem.resolution(high), 16 * Number.EPSILON * this.longestStep);
      this.tolerance = Math.max(relative, least) * WIDENING ** Math.max(this.attempts - FREE_ATTEMPTS, 0);
      if (high - low <= this.tolerance / 4) return [low, high];
      const middle = (low + high) / 2;
      if (this.isOutside(middle)) high = middle;
      else low = middle;
    }
  }

  /**
   * Lets a test rest at zero if it has sunk into its own rounding error, and tells so. Two tanks joined by a flow
   * sqrt(abs(a - b)) level out in finite time, and steps could neither cross that point nor leave it.
   */
  private comesToRest(t: number): boolean {
    const { regime } = this;
    this.isOutside(t, this.margins[0]);
    const noise = regime.problem.stateGuardNoise()(regime.leafValues(t, this.y));
    const resting = regime.problem.stateGuards.filter(({ partition, slot }, k) => {
      const wasSunk = this.sunk[k];
      this.sunk[k] =
        partition === "sign" && regime.slots[slot] !== 0 && this.margins[0][k] <= noise[k] && noise[k] < Infinity;
      if (wasSunk && this.sunk[k]) regime.deadBand[slot] += noise[k];
      return wasSunk && this.sunk[k];
    });
    return resting.length > 0;
  }

  /** Freezes the kinks that have left their dead band and frees those within it. Neither changes the equations here. */
  private updateSoftModes(t: number): void {
    const { regime } = this;
    const { stateGuards, isSoft } = regime.problem;
    if (!isSoft.includes(1)) return;
    const tests = this.testsAt(t);
    stateGuards.forEach(
      (guard, k) => isSoft[guard.slot] && (regime.slots[guard.slot] = regime.modeFor(guard, tests[this.indices[k]])),
    );
  }

  /** Judges the step just taken. After "redo" it must be taken back. */
  inspect(from: number, to: number): Verdict {
    const fellShort = to >= this.landing;
    this.longestStep = Math.max(this.longestStep, to - from);
    const exit = this.firstExit(from, to);
    const ahead = to + LOOK_AHEAD * (to - from);
    if (fellShort) this.landing = Infinity;
    if (!exit && !(fellShort && this.isOutside(ahead))) {
      if (this.landing === Infinity && !fellShort) this.attempts = 0;
      this.updateSoftModes(to);
      return ++this.clearSteps % STEPS_PER_REST_CHECK === 0 && this.comesToRest(to) ? "crossed" : "clear";
    }
    const [low, high] = this.narrow(exit ?? [to, ahead]);
    this.attempts++;
    if (exit && to - low <= this.tolerance) return "crossed";
    this.landing = high + this.tolerance / 4;
    return exit ? "redo" : "clear";
  }

  /** Nothing has happened since the last event if no time has passed, or little time and no integral has moved. */
  pauseBefore(t: number, y: Float64Array): Pause {
    const { start, hasRate } = this.regime.problem;
    const { rtol, atol } = this.tolerances;
    const gap = t - this.lastEvent;
    if (gap <= NO_TIME_IN_TOLERANCES * this.tolerance) return "none";
    if (gap > PAUSE.short * (t - start)) return gap > PAUSE.long * (t - start) ? "long" : "short";
    return y.some((value, j) => hasRate[j] && Math.abs(value - this.atLastEvent[j]) > rtol * Math.abs(value) + atol)
      ? "short"
      : "none";
  }

  /** The modes have changed, so the search begins afresh. */
  passed(t: number, y: Float64Array): void {
    this.atLastEvent.set(y);
    this.lastEvent = t;
    this.landing = Infinity;
    this.attempts = this.longestStep = 0;
  }
}
