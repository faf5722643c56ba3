// Which branch each switch is in during a run, and how far its test may stray before that counts as wrong.
import { enclosure, type Interval } from "../../algebra/ball/enclosure.js";
import { type Expr, TIME } from "../../algebra/expr/expr.js";
import { BY_SIGN } from "../../algebra/switches/switch.js";
import type { Guard } from "../compile/locking.js";
import type { CompiledMode } from "../compile/mode.js";
import type { Delays } from "../history/delays.js";
import type { RunContext } from "./context.js";

/** A test that crosses within this share of the time left, and is then still lost in its round-off, has no branch. */
const SOON = 1e-6;

export interface Flip {
  readonly guard: Guard;
  readonly branch: number;
}

/** The ranges of the leaves at a point, for errors within the tolerance, for as much of those as the constraints allow, or for round-off alone. */
export type Uncertainty = (level: "tolerance" | "constrained" | "round-off") => (leaf: Expr) => Interval;

/**
 * A guard that has just changed its branch stands on the boundary, where errors may put its test on either side.
 * It is then allowed a band beyond the boundary, until its test has been clearly inside.
 */
export class Guards {
  readonly band: Float64Array;
  /** The branch for which the band was measured. In another, the test may be known far better. */
  readonly bandBranch: Float64Array;
  readonly isOnBoundary: Uint8Array;
  /** The band is one of round-off, since even a small return matters: the guard has fired an event. */
  readonly isFine: Uint8Array;
  /** The same for good: it is a kink whose branches differ within the tolerance of its test. */
  readonly isSharp: Uint8Array;
  /** The branches in a row that its test has left without having been inside. */
  readonly misfits: Uint8Array;
  private readonly tests: Float64Array;
  /** By time guard: its next crossing, and the bounds and slots for which that was found. */
  private readonly schedule: { crossing: number; basis: number[] }[];
  /** A switch whose test is round-off, so that no one can tell its branch. */
  undecidable: Guard | undefined;

  constructor(
    private readonly compiled: CompiledMode,
    private readonly slots: Float64Array,
    private readonly rate: Float64Array,
    private readonly delays: Delays,
    private readonly context: RunContext,
  ) {
    const { length } = compiled.guards.all;
    [this.band, this.bandBranch, this.tests] = [0, 1, 2].map(() => new Float64Array(length));
    [this.isOnBoundary, this.isFine, this.isSharp, this.misfits] = [0, 1, 2, 3].map(() => new Uint8Array(length));
    this.schedule = compiled.guards.onTime.map(() => ({ crossing: -Infinity, basis: [] }));
  }

  /** The branch that a value of the test calls for. An undefined value changes nothing. */
  branchFor({ partition, slot, needsSide }: Guard, value: number): number {
    if (Number.isNaN(value)) return this.slots[slot];
    if (value === 0 && needsSide) return this.slots[slot] || 1;
    return partition === "past" ? this.context.history.epochAt(value, this.slots[slot]) : partition.modeOf(value);
  }

  /** The range of the test in which the present branch holds. */
  bounds({ partition, slot, isSoft }: Guard): Interval {
    const branch = this.slots[slot];
    if (isSoft && branch === 0) return [-Infinity, Infinity];
    return partition === "past" ? this.context.history.bounds(branch) : partition.bounds(branch);
  }

  /** How far a value of the test lies inside that range. */
  margin(guard: Guard, value: number): number {
    const [low, high] = this.bounds(guard);
    return Math.min(value - low, high - value);
  }

  /** The branch beyond the upper or the lower bound. A sign passes over 0. */
  beyond({ partition, slot }: Guard, side: number): number {
    return partition !== "past" && partition.kind === "sign" ? side : this.slots[slot] + side;
  }

  /** All the tests just after t, at a consistent point unless they are asked for as written. The array is reused. */
  testsAfter(t: number, y: Float64Array, rate = this.rate, which: "watched" | "tests" = "watched"): Float64Array {
    const after = t + this.context.resolution(t);
    if (this.tests.length === 0) return this.tests;
    this.delays.read(after, y, rate);
    this.compiled.guards[which]()(after, y, rate, this.tests, this.slots);
    return this.tests;
  }

  /** Gives the guards that `include` accepts the branches that their tests call for, and tells whether any changed. */
  update(t: number, y: Float64Array, include: (guard: Guard) => boolean, rate = this.rate): boolean {
    const { all } = this.compiled.guards;
    let changed = false;
    for (let round = 0, moving = all.length > 0; moving && round <= all.length; round++) {
      const tests = this.testsAfter(t, y, rate, "tests");
      moving = false;
      for (const guard of all) {
        const branch = include(guard) ? this.branchFor(guard, tests[guard.index]) : this.slots[guard.slot];
        if (branch !== this.slots[guard.slot]) changed = moving = true;
        this.slots[guard.slot] = branch;
      }
    }
    return changed;
  }

  /** The band is measured anew, unless the test has stayed on its boundary. */
  flip({ guard, branch }: Flip, wasInside = false): void {
    this.slots[guard.slot] = branch;
    if (wasInside || !this.isOnBoundary[guard.index]) this.band[guard.index] = 0;
    this.isOnBoundary[guard.index] = 1;
    this.dropForeignBand(guard);
  }

  private dropForeignBand({ index, slot, effect }: Guard): void {
    if (this.bandBranch[index] !== this.slots[slot] && effect !== "none" && !this.isFine[index]) this.band[index] = 0;
    this.bandBranch[index] = this.slots[slot];
  }

  sharpen({ index }: Guard): void {
    [this.isSharp[index], this.band[index]] = [1, 0];
  }

  /** Widens the bands of guards that have just crossed by what a projection has taken back. Returns the most. */
  allowFor(flips: readonly Flip[], t: number, y: Float64Array): number {
    const tests = this.testsAfter(t, y);
    return flips.reduce((most, { guard }) => {
      // The test of a side means nothing until the values have been renewed.
      if (guard.watched !== guard.test) return most;
      const shortfall = 2 * Math.max(-this.margin(guard, tests[guard.index]), 0) || 0;
      this.band[guard.index] = Math.max(this.band[guard.index], shortfall);
      return Math.max(most, shortfall);
    }, 0);
  }

  /** Renews the bands. One that is in use does not shrink. */
  measure(uncertainty: Uncertainty): void {
    const { onState, stateRanges } = this.compiled.guards;
    const ranges: Partial<Record<Parameters<Uncertainty>[0], Interval[]>> = {};
    onState.forEach((guard, k) => {
      const { index, slot, partition, hasRoot, isSoft } = guard;
      this.dropForeignBand(guard);
      const isExactlyZero = partition === BY_SIGN && this.slots[slot] === 0 && !hasRoot && !isSoft;
      const level = this.isFine[index] || this.isSharp[index] || isExactlyZero ? "round-off" : "constrained";
      const [low, high] = (ranges[level] ??= stateRanges()(uncertainty(level)))[k];
      const band = high - low < Infinity ? (high - low) / 2 : 0;
      this.band[index] = this.isOnBoundary[index] ? Math.max(this.band[index], band) : band;
    });
  }

  /** The guards on unknowns whose tests call for another branch at a point. */
  violated(t: number, y: Float64Array): Flip[] {
    const tests = this.testsAfter(t, y);
    return this.compiled.guards.onState.flatMap((guard) => {
      const value = tests[guard.index];
      const band = this.isOnBoundary[guard.index] || guard.isSoft ? this.band[guard.index] : -Infinity;
      const branch = this.margin(guard, value) >= -band ? this.slots[guard.slot] : this.branchFor(guard, value);
      return branch === this.slots[guard.slot] ? [] : [{ guard, branch }];
    });
  }

  /** Follows a step or an event. A kink is unlocked if its test stays near zero for a step, which changes no equation. */
  arm(guard: Guard, value: number, isAfterStep: boolean): void {
    const { index, slot } = guard;
    const band = this.band[index];
    if (guard.isSoft && Math.abs(value) > band) this.slots[slot] = Math.sign(value);
    else if (guard.isSoft && isAfterStep && this.isOnBoundary[index]) this.slots[slot] = 0;
    else if (guard.isSoft) this.isOnBoundary[index] = 1;
    if ((guard.partition === BY_SIGN && this.slots[slot] === 0) || (guard.needsSide && Math.abs(value) <= band))
      this.isOnBoundary[index] = 1;
    if (!this.isOnBoundary[index] || (guard.isSoft && this.slots[slot] === 0)) return;
    if (this.margin(guard, value) > band) this.isOnBoundary[index] = this.isFine[index] = this.misfits[index] = 0;
  }

  private isRoundOff(guard: Guard, t: number, leafValue: (leaf: Expr) => number): boolean {
    const [[low, high]] = enclosure(
      [guard.test],
      Number.EPSILON,
    )((leaf) => (leaf === TIME ? [t, t] : [leafValue(leaf), leafValue(leaf)]));
    return guard.partition === BY_SIGN && low < 0 && high > 0;
  }

  /** The first time after t at which a guard in t alone changes its branch. */
  nextTimeEvent(t: number): number {
    const { slots, context, compiled } = this;
    const { resolution, end } = context;
    const from = t + resolution(t);
    let first = Infinity;
    compiled.guards.onTime.forEach(({ guard, reads, search }, i) => {
      const bounds = this.bounds(guard);
      const basis = [...bounds, ...reads.map((slot) => slots[slot])];
      const entry = this.schedule[i];
      if (entry.crossing < from || basis.some((value, k) => value !== entry.basis[k])) {
        const inside = (value: number): boolean => this.branchFor(guard, value) === slots[guard.slot];
        const leafValue = (leaf: Expr): number => slots[compiled.locking.slotOf(leaf)];
        const { time } = search({ from, to: end, bounds, inside, resolution, leafValue });
        Object.assign(entry, { crossing: time, basis });
        if (
          guard.effect === "jump" &&
          time - t < SOON * (end - t) &&
          [1, Math.E, Math.PI].every((k) => this.isRoundOff(guard, t + k * SOON * (end - t), leafValue))
        )
          this.undecidable = guard;
      }
      first = Math.min(first, entry.crossing);
    });
    return Math.abs(first - end) <= resolution(end) ? end : first;
  }
}
