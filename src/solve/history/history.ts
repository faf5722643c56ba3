// The past, cut at its breaking points into epochs. Each is smooth, and has the states of one structure.
import type { Interval } from "../../algebra/ball/enclosure.js";
import type { Expr } from "../../algebra/expr/expr.js";
import type { Trajectory } from "../../integrate/types.js";

/** Where the steps of one structure are kept. */
export interface Source {
  readonly trajectory: Trajectory;
  indexOf(value: Expr): number | undefined;
}

export interface Epoch {
  readonly start: number;
  /** Undefined until the start values are known. */
  source: Source | undefined;
  firstSegment: number;
  /** Infinity for the last epoch. */
  lastSegment: number;
  /** By state: how far it parts, within a step, from the epoch before. Undefined for as far as can be. */
  gap?: Float64Array;
  /** The delays that its breaking point has come through. */
  generation?: number;
}

/** A delayed argument went back to steps that had been discarded. */
export class PastDiscarded extends Error {}

export class History {
  /** An integrator is inside a step, whose polynomial belongs to the last epoch. */
  isStepping = false;
  private readonly epochs: Epoch[];
  private readonly sources = new Set<Source>();
  private discarded = 0;

  constructor(
    private readonly start: number,
    private readonly resolution: (t: number) => number,
  ) {
    this.epochs = [{ start, source: undefined, firstSegment: 0, lastSegment: Infinity }];
  }

  /** The number of the last epoch. Epochs keep their numbers when earlier ones are discarded. */
  get last(): number {
    return this.discarded + this.epochs.length - 1;
  }

  epoch(index: number): Epoch {
    if (index < this.discarded) throw new PastDiscarded();
    return this.epochs[index - this.discarded];
  }

  /** Begins an epoch, or hands over the last one if it has no step yet. */
  open(t: number, source: Source): void {
    const last = this.epoch(this.last);
    const firstSegment = source.trajectory.count;
    this.sources.add(source);
    if (!last.source || last.source.trajectory.count === last.firstSegment)
      return void Object.assign(last, { source, firstSegment });
    last.lastSegment = last.source.trajectory.count - 1;
    this.epochs.push({ start: t, source, firstSegment, lastSegment: Infinity });
  }

  /** Takes the last epoch back, before its first step. */
  rejoin(): void {
    this.epochs.pop();
    this.epoch(this.last).lastSegment = Infinity;
  }

  /** The epoch that holds a time, searched from a nearby one. -1 is the history. A time just short of one counts as in it. */
  epochAt(time: number, nearby: number): number {
    const rounded = time + this.resolution(time) / 4;
    if (rounded < this.start) return -1;
    let index = Math.min(Math.max(nearby, this.discarded), this.last);
    while (rounded < this.epoch(index).start) index--;
    while (index < this.last && rounded >= this.epoch(index + 1).start) index++;
    return index;
  }

  bounds(index: number): Interval {
    if (index < 0) return [-Infinity, this.start];
    return [this.epoch(index).start, index < this.last ? this.epoch(index + 1).start : Infinity];
  }

  discardBefore(time: number): void {
    for (const { trajectory } of this.sources) {
      if (trajectory.count > 0)
        trajectory.discardBefore(trajectory.locate(time, trajectory.first, trajectory.first, trajectory.count - 1));
    }
    const unused = this.epochs.findLastIndex(({ start }) => start < time) - 1;
    if (unused > 0) this.discarded += this.epochs.splice(0, unused).length;
  }
}
