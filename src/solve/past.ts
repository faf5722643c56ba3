// The solution so far, cut at its breaking points into smooth pieces. A delayed value reads one piece throughout a step.
import type { Trajectory } from "../integrate/types.js";
import type { Interval } from "../algebra/ball/enclosure.js";
import type { Problem } from "./problem.js";
import type { Levels } from "./smoothness.js";

/** A polynomial is trusted this many of its own lengths beyond its step. */
const MAX_EXTRAPOLATION = 2;
/** The short steps that land on an event extrapolate badly; so many are passed over in search of a longer one. */
const MAX_SHORT_STEPS = 6;
const MAX_STEPS_READ = 4;
/** As a part of the run so far. */
const LEAST_HORIZON = 1e-9;

export interface Piece {
  readonly start: number;
  readonly firstSegment: number;
  levels: Levels;
}

/** A delayed argument went back to steps that had been discarded. */
export class PastDiscarded extends Error {}

export class Past {
  trajectory: Trajectory | undefined;
  /** The integrator is inside a step, whose polynomial belongs to the last piece. */
  stepping = false;
  /** The longest delay met so far. */
  longestDelay = 0;
  private readonly pieces: Piece[];
  private discarded = 0;
  private readonly arguments: Float64Array;
  private readonly previous: { t: number; readonly arguments: Float64Array };
  private readonly hints: Int32Array;
  private readonly rounds: number;
  /** By delay: the slot of its weight, then the state and the slots of the value and the slope of each delayed value. */
  private readonly addresses: Int32Array[];

  constructor(
    private readonly problem: Problem,
    private readonly slots: Float64Array,
  ) {
    const { freezer, start, smoothing } = problem;
    this.pieces = [{ start, firstSegment: 0, levels: Array<number>(smoothing.groups).fill(0) }];
    this.arguments = new Float64Array(freezer.delays.length);
    this.previous = { t: -Infinity, arguments: this.arguments.slice() };
    this.hints = new Int32Array(freezer.delays.length);
    this.rounds = freezer.delays.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
    this.addresses = freezer.delays.map(({ weight, values }) =>
      Int32Array.from([
        freezer.slotOf(weight),
        ...values.flatMap(({ state, value, slope }) =>
          state === undefined ? [] : [state, freezer.slotOf(value), freezer.slotOf(slope)],
        ),
      ]),
    );
  }

  get lastPiece(): number {
    return this.discarded + this.pieces.length - 1;
  }

  piece(index: number): Piece {
    if (index < this.discarded) throw new PastDiscarded();
    return this.pieces[index - this.discarded];
  }

  /** The longest of the delays at a point. */
  reachAt(t: number, y: Float64Array, rate: Float64Array): number {
    this.read(t, y, rate);
    return this.arguments.reduce((longest, time) => Math.max(longest, t - time), 0);
  }

  /**
   * The time up to which a step reads only a few steps of the past. A longer one could pass over a narrow pulse
   * that the past resolved, and never see it. Each argument is taken to move on as fast as in the step before.
   */
  horizon(t: number, y: Float64Array, rate: Float64Array): number {
    const { trajectory, previous, hints, slots, problem } = this;
    if (!trajectory) return Infinity;
    this.read(t, y, rate);
    let reach = Infinity;
    this.arguments.forEach((time, delay) => {
      const speed =
        t > previous.t && previous.t > -Infinity ? (time - previous.arguments[delay]) / (t - previous.t) : 1;
      const farthest = hints[delay] + Math.sign(speed) * MAX_STEPS_READ;
      if (
        slots[problem.freezer.delays[delay].guard.slot] < 0 ||
        !(farthest >= trajectory.first && farthest < trajectory.count)
      )
        return;
      const allowed = ((speed > 0 ? trajectory.end(farthest) : trajectory.start(farthest)) - time) / speed;
      if (allowed > 0) reach = Math.min(reach, allowed);
    });
    previous.t = t;
    previous.arguments.set(this.arguments);
    // Steps that merely landed on an event are too short to tell of a pulse.
    return t + Math.max(reach, LEAST_HORIZON * (t - problem.start));
  }

  /** Begins a piece, unless the last one has no step yet. */
  cut(t: number, levels: Levels): boolean {
    const firstSegment = this.trajectory?.count ?? 0;
    if (this.piece(this.lastPiece).firstSegment === firstSegment) return false;
    this.pieces.push({ start: t, firstSegment, levels });
    return true;
  }

  /** Joins the last piece to the one before it. */
  join(): void {
    this.pieces.pop();
  }

  /** The piece that holds a time, searched from a nearby one. A time just short of a breaking point counts as on it. */
  pieceAt(time: number, nearby: number): number {
    const rounded = time + this.problem.resolution(time) / 4;
    if (rounded < this.problem.start) return -1;
    let index = Math.min(Math.max(nearby, this.discarded), this.lastPiece);
    while (rounded < this.piece(index).start) index--;
    while (index < this.lastPiece && rounded >= this.piece(index + 1).start) index++;
    return index;
  }

  bounds(index: number): Interval {
    if (index < 0) return [-Infinity, this.problem.start];
    return [this.piece(index).start, index < this.lastPiece ? this.piece(index + 1).start : Infinity];
  }

  discardBefore(time: number): void {
    const { trajectory } = this;
    if (!trajectory) return;
    const segment = trajectory.locate(time, trajectory.first, trajectory.first, trajectory.count - 1);
    trajectory.discardBefore(segment);
    const unused = this.pieces.findLastIndex((piece) => piece.firstSegment < segment);
    if (unused > 0) this.discarded += this.pieces.splice(0, unused).length;
  }

  /** Fills the slots of the delayed values. Given the step, also their slopes and weights, for the Jacobian. */
  read(t: number, y: Float64Array, rate: Float64Array, step = -1): void {
    for (let round = 0; round < this.rounds; round++) {
      this.problem.argumentValues()(t, y, rate, this.arguments, this.slots);
      for (let delay = 0; delay < this.arguments.length; delay++) this.readDelay(delay, t, y, step);
    }
  }

  private readDelay(delay: number, t: number, y: Float64Array, step: number): void {
    const { slots, trajectory } = this;
    const index = slots[this.problem.freezer.delays[delay].guard.slot];
    const addresses = this.addresses[delay];
    let time = this.arguments[delay];
    if (!this.stepping && t - time > this.longestDelay) this.longestDelay = t - time;
    if (index < 0) return;
    const { firstSegment } = this.piece(index);
    const high =
      index < this.lastPiece
        ? this.piece(index + 1).firstSegment - 1
        : (trajectory?.count ?? 0) - (this.stepping ? 0 : 1);
    if (!trajectory || high < firstSegment) {
      // The piece begins now, so the delay vanishes.
      slots[addresses[0]] = 1;
      for (let k = 1; k < addresses.length; k += 3) {
        slots[addresses[k + 1]] = y[addresses[k]];
        slots[addresses[k + 2]] = 0;
      }
      return;
    }
    const low = Math.max(firstSegment, trajectory.first);
    if (low > firstSegment && (high < low || time < trajectory.start(low))) throw new PastDiscarded();
    let segment = (this.hints[delay] = trajectory.locate(
      time,
      Math.min(Math.max(this.hints[delay], low), high),
      low,
      high,
    ));
    const beyond = Math.max(trajectory.start(segment) - time, time - trajectory.end(segment));
    if (beyond > 0) {
      segment = longEnough(trajectory, segment, time < trajectory.start(segment) ? high : low, beyond);
      const reach = MAX_EXTRAPOLATION * (trajectory.end(segment) - trajectory.start(segment));
      time = Math.min(Math.max(time, trajectory.start(segment) - reach), trajectory.end(segment) + reach);
    }
    for (let k = 1; k < addresses.length; k += 3)
      slots[addresses[k + 1]] = trajectory.value(segment, time, addresses[k]);
    if (step < 0) return;
    slots[addresses[0]] =
      step > 0 && index === this.lastPiece && t - time < step ? Math.min(1 - (t - time) / step, 1) : 0;
    for (let k = 1; k < addresses.length; k += 3)
      slots[addresses[k + 2]] = trajectory.slope(segment, time, addresses[k]);
  }
}

/** The segment nearest to `from`, in the direction of `to`, that can be extrapolated over a distance; else the longest. */
function longEnough(trajectory: Trajectory, from: number, to: number, distance: number): number {
  const length = (segment: number): number => trajectory.end(segment) - trajectory.start(segment);
  let best = from;
  for (
    let k = 1;
    k <= Math.min(MAX_SHORT_STEPS, Math.abs(to - from)) && MAX_EXTRAPOLATION * length(best) < distance;
    k++
  ) {
    const next = from + Math.sign(to - from) * k;
    if (length(next) > MAX_EXTRAPOLATION * length(best)) best = next;
  }
  return best;
}
