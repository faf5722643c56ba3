// Guards that depend on unknowns are searched on each trial step's polynomial.
import type { Flip } from "../active/guards.js";
import type { ActiveMode } from "../active/mode.js";
import type { Guard } from "../compile/locking.js";
import { Bounds } from "./bounds.js";
import { firstNegative, PLACES, pointOfStep, Sampler, searchCells } from "./cells.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** The polynomial is most accurate near the ends of its step. A crossing farther in is reached by a shorter step, which overshoots a little. */
const NEAR_END = 0.002;
/** Within so many bands of zero, an unlocked kink is left to error control. */
const UNLOCKED_BANDS = 4;
/** A flight is sought down to 2 to the minus this of the time for which the test stays within its band. */
const FLIGHT_HALVINGS = 12;
/** A first step of this share of the interval shows which way a test leaves its boundary. A cautious one may not. */
const TELLING_STEP = 1e-3;
/** The speed of a crossing is taken over this share of the step, or as much more as round-off asks for. */
const IMPACT = 1e-6;

interface Exit {
  readonly k: number;
  /** The cell in which the test was found outside, on the side of its upper or its lower bound. */
  readonly from: number;
  readonly time: number;
  readonly side: number;
}

export class CrossingMonitor implements StepMonitor {
  private readonly guards: readonly Guard[];
  private readonly tests: Sampler;
  private readonly features: Bounds | undefined;
  private readonly low: Float64Array;
  private readonly high: Float64Array;
  /** By guard on its boundary: whether it has been clearly inside in the cells passed. Its band then no longer counts. */
  private readonly hasLeft: boolean[] = [];
  /** The start of the step that has been shortened already. */
  private aimedFrom = NaN;

  constructor(private readonly mode: ActiveMode) {
    const { onState, stateTests, stateFeatures } = mode.compiled.guards;
    const features = stateFeatures();
    this.guards = onState;
    this.tests = new Sampler(mode, stateTests());
    this.features = features && new Bounds(mode, features);
    [this.low, this.high] = [new Float64Array(onState.length), new Float64Array(onState.length)];
  }

  restart(): void {
    this.aimedFrom = NaN;
    this.guards.forEach((guard, k) => ([this.low[k], this.high[k]] = this.mode.guards.bounds(guard)));
    const integrator = this.mode.integrator();
    if (integrator.t === this.mode.context.start && this.doubtful().length > 0)
      integrator.stepSize ||= TELLING_STEP * this.mode.context.settings.span;
  }

  accepted(): void {
    const { guards } = this.mode;
    const values = this.tests.at(this.mode.integrator().end);
    for (let k = 0; k < values.length; k++) {
      const guard = this.guards[k];
      if (guard.isSoft || guards.isOnBoundary[guard.index]) guards.arm(guard, values[k], true);
      if (guard.isSoft) [this.low[k], this.high[k]] = guards.bounds(guard);
    }
  }

  inspect(): Verdict | undefined {
    const { t, end } = this.mode.integrator();
    const unlocked = this.boundUnlocked();
    this.hasLeft.length = 0;
    const exits = searchCells<Exit[]>(t, end, this.mode.context.resolution(end), (from, to, isLast) =>
      this.exitsIn(from, to, isLast),
    );
    if (!exits) return t === this.mode.context.start ? this.leavingAtStart() : undefined;
    // Ending the step there locks the kink.
    const excursion = exits.find(({ k }) => unlocked.includes(k));
    if (excursion) return { kind: "shorten", to: excursion.time };
    const crossings = exits.map((exit) => this.crossingOf(exit));
    const times = crossings.map(({ at }) => at);
    const at = times.reduce((a, b) => Math.min(a, b));
    const share = (at - t) / (end - t);
    if ((share > NEAR_END || (at > t && this.runsAway(at))) && share < 1 - 2 * NEAR_END && this.aimedFrom !== t) {
      this.aimedFrom = t;
      return { kind: "shorten", to: t + (at - t) * (1 + NEAR_END) };
    }
    // Tests that cross together do so a rounding error apart.
    const values = this.tests.at(at).slice();
    const roundOff = this.errorsAt(at);
    const together = exits.filter(
      ({ k, side }, i) => times[i] === at || this.margin(k, side, values[k]) <= roundOff[k],
    );
    const flips = together.map(({ k, side }): Flip => ({
      guard: this.guards[k],
      branch: this.mode.guards.beyond(this.guards[k], side),
    }));
    const { k } = exits[times.indexOf(at)];
    const tolerance = this.mode.context.model.events.length > 0 ? this.errorsAt(at, "tolerance")[k] : 0;
    const speed = this.speedAt(k, at, roundOff[k]);
    const impact = at > t ? { source: this.guards[k].source, speed, roundOff: roundOff[k], tolerance } : undefined;
    return {
      kind: "event",
      at,
      trigger: {
        flips,
        isMisfit: at === t || !crossings[times.indexOf(at)].wasInside,
        impact,
        restarts: at > t && at < end,
      },
    };
  }

  /** Whether a locked branch leads so far beyond a crossing that the step's tolerance means nothing before it. */
  private runsAway(at: number): boolean {
    const { tolerance } = this.mode;
    const integrator = this.mode.integrator();
    const { y } = pointOfStep(integrator, at);
    return integrator.next.some(
      (value, j) => NEAR_END ** 2 * Math.abs(value) > tolerance.sizes[j] + Math.abs(y[j]) + tolerance.smallSize(j),
    );
  }

  /** The guards whose tests stand on the boundary of a branch that they are to move into. */
  private doubtful(): number[] {
    return [...this.guards.keys()].filter(
      (k) => this.bandOf(k) > 0 && this.guards[k].effect === "jump" && this.low[k] < this.high[k],
    );
  }

  /** The start values carry no error, so a test that leaves its boundary the wrong way need not go far to count. */
  private leavingAtStart(): Verdict | undefined {
    const { t, end } = this.mode.integrator();
    const { guards } = this.mode;
    const doubtful = this.doubtful();
    if (doubtful.length === 0) return undefined;
    const roundOff = this.errorsAt(end);
    this.tests.bound(t, end);
    const flips = doubtful.flatMap((k): Flip[] => {
      const values = this.tests.samples.map((samples) => samples[k]);
      const [last, side] = [values[PLACES.length - 1], Math.sign(values[PLACES.length - 1] - values[0])];
      const isSteady = values.every((value, i) => i === 0 || side * (value - values[i - 1]) >= 0);
      const leaves = isSteady && Math.abs(last - values[0]) > roundOff[k] && this.margin(k, side, last) < -roundOff[k];
      return leaves ? [{ guard: this.guards[k], branch: guards.beyond(this.guards[k], side) }] : [];
    });
    return flips.length > 0 ? { kind: "event", at: t, trigger: { flips, isMisfit: true } } : undefined;
  }

  /** An unlocked kink may leave zero, but not come back within the step: that would be a pulse. Returns their numbers. */
  private boundUnlocked(): number[] {
    const { slots, guards } = this.mode;
    const { t, end } = this.mode.integrator();
    const unlocked: number[] = [];
    for (let k = 0; k < this.guards.length; k++)
      if (this.guards[k].isSoft && slots[this.guards[k].slot] === 0) unlocked.push(k);
    if (unlocked.length === 0) return unlocked;
    const [before, after] = [this.tests.at(t).slice(), this.tests.at(end)];
    for (const k of unlocked) {
      const band = guards.band[this.guards[k].index];
      this.low[k] = after[k] < -band ? -Infinity : Math.min(before[k], after[k]) - UNLOCKED_BANDS * band;
      this.high[k] = after[k] > band ? Infinity : Math.max(before[k], after[k]) + UNLOCKED_BANDS * band;
    }
    return unlocked;
  }

  private speedAt(k: number, at: number, roundOff: number): number {
    const { t, end } = this.mode.integrator();
    const value = this.tests.at(at)[k];
    for (let moment = IMPACT * (end - t); ; moment *= 10) {
      const change = Math.abs(value - this.tests.at(at - moment)[k]);
      if (change > roundOff || !(100 * moment < at - t)) return change / moment;
    }
  }

  private errorsAt(t: number, level: "round-off" | "tolerance" = "round-off"): number[] {
    const { mode } = this;
    const { y } = pointOfStep(mode.integrator(), t);
    return mode.compiled.guards
      .stateRanges()(mode.uncertaintyAt(t, y)(level))
      .map(([low, high]) => (high - low) / 2);
  }

  private bandOf(k: number): number {
    const { band, isOnBoundary } = this.mode.guards;
    return isOnBoundary[this.guards[k].index] ? band[this.guards[k].index] : 0;
  }

  private margin(k: number, side: number, value: number): number {
    return side > 0 ? this.high[k] - value : value - this.low[k];
  }

  /** The tests that are outside at a sample, once no other can have left unseen. */
  private exitsIn(from: number, to: number, isLast: boolean): Exit[] | "halve" | undefined {
    const { tests } = this;
    const deviations = this.features?.deviations(from, to);
    tests.bound(from, to);
    let exits: Exit[] | undefined;
    let isInDoubt = false;
    const left: number[] = [];
    for (let k = 0; k < this.guards.length; k++) {
      const [own, deviation] = [this.hasLeft[k] ? 0 : this.bandOf(k), deviations?.[k] ?? 0];
      const inside =
        own > 0
          ? tests.samples.findIndex(
              (samples) => Math.min(this.margin(k, 1, samples[k]), this.margin(k, -1, samples[k])) > own,
            )
          : -1;
      const band = inside < 0 ? own : 0;
      if (inside >= 0) left.push(k);
      if (tests.low[k] - deviation >= this.low[k] - band && tests.high[k] + deviation <= this.high[k] + band) continue;
      const sideAt = (samples: Float64Array, place: number): number => {
        const slack = place < inside ? own : band;
        return Number(samples[k] > this.high[k] + slack) - Number(samples[k] < this.low[k] - slack);
      };
      const place = tests.samples.findIndex(sideAt);
      const isUndefined =
        Number.isNaN(tests.low[k]) && (place >= 0 || tests.samples.every((samples) => !Number.isFinite(samples[k])));
      isInDoubt ||=
        place !== 0 &&
        !isUndefined &&
        (!tests.isMonotone[k] || deviation > this.mode.guards.band[this.guards[k].index]);
      const time = place === PLACES.length - 1 ? to : from + PLACES[place] * (to - from);
      if (place >= 0) (exits ??= []).push({ k, from, time, side: sideAt(tests.samples[place], place) });
    }
    if (isInDoubt && !(isLast && exits)) return "halve";
    for (const k of left) this.hasLeft[k] = true;
    return exits;
  }

  /** Where a test has last been on its boundary before its exit, and whether it has been clearly inside until then. */
  private crossingOf({ k, from, time, side }: Exit): { at: number; wasInside: boolean } {
    const { t } = this.mode.integrator();
    const band = this.bandOf(k);
    const margin = (at: number): number => this.margin(k, side, this.tests.at(at)[k]);
    const isArmed = !this.mode.guards.isOnBoundary[this.guards[k].index];
    if (margin(from) > band || (isArmed && margin(from) === 0 && time > from))
      return { at: firstNegative(margin, from, time), wasInside: true };
    if (isArmed) return { at: from, wasInside: from > t };
    // A short flight may lie anywhere before the exit, on any scale.
    let highest = { at: t, value: margin(t) };
    for (
      let reach = (time - t) / 2, inBand = 0;
      inBand < FLIGHT_HALVINGS && highest.value <= band && t + reach > t;
      reach /= 2
    ) {
      const value = margin(t + reach);
      if (value > highest.value) highest = { at: t + reach, value };
      if (!(value < -band)) inBand++;
    }
    const isFlight = highest.value > this.errorsAt(highest.at)[k];
    return { at: isFlight ? firstNegative(margin, highest.at, time) : t, wasInside: isFlight && highest.value > band };
  }
}
