// The modes of one run, and the smooth system that they select.
import { type Expr, TIME } from "../algebra/expr/expr.js";
import type { Kernel } from "../codegen/kernel.js";
import type { Barriers, ImplicitSystem } from "../integrate/types.js";
import type { Tolerances } from "./continuity.js";
import type { Interval } from "../algebra/ball/enclosure.js";
import type { Guard } from "./freeze.js";
import { Past } from "./past.js";
import type { Problem } from "./problem.js";

/** An argument may lead t by this part of the interval: rounding, or where it depends on unknowns, their error. */
const FUTURE_MARGIN = { inTime: 1e-12, perTolerance: 10, most: 1e-3 };

/** A kink whose test is within this many atol of zero is left to error control. */
const KINK_BAND = 10;

function allFinite(values: Float64Array): boolean {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total - total === 0;
}

/** An infinite slope, as of sqrt(x) at 0, would stop Newton's iteration where it needs no slope at all. */
export function dropInfinite(values: Float64Array): Float64Array {
  if (!allFinite(values)) values.forEach((value, i) => Number.isFinite(value) || (values[i] = 0));
  return values;
}

export class Regime {
  readonly slots: Float64Array;
  readonly past: Past;
  /** By slot: a test this close to zero counts as zero. It is widened to let a chattering switch come to rest. */
  readonly deadBand: Float64Array;
  /** The rates at the latest event, for the few tests and coefficients that read them. */
  readonly rate: Float64Array;
  private readonly tests: Float64Array;
  private readonly delayed: boolean;
  /** By time guard: its next crossing, and the mode, bounds and slots for which that was found. */
  private readonly schedule: { crossing: number; basis: number[] }[];

  constructor(
    readonly problem: Problem,
    { rtol, atol }: Tolerances,
    settings: readonly number[] = [],
  ) {
    const { freezer, start, end } = problem;
    this.slots = new Float64Array(freezer.slotCount);
    this.deadBand = new Float64Array(freezer.slotCount);
    for (const { slot } of problem.stateGuards) this.deadBand[slot] = problem.isSoft[slot] * KINK_BAND * atol;
    this.rate = new Float64Array(problem.size);
    this.tests = new Float64Array(freezer.guards.length);
    this.past = new Past(problem, this.slots);
    this.delayed = freezer.delays.length > 0;
    this.schedule = problem.timeGuards.map(() => ({ crossing: -Infinity, basis: [] }));
    problem.settingSlots.forEach((slot, k) => (this.slots[slot] = settings[k]));
    const inexact = problem.futureGuards.some((guard) => guard && problem.stateGuards.includes(guard));
    const margin = inexact ? Math.min(FUTURE_MARGIN.perTolerance * rtol, FUTURE_MARGIN.most) : FUTURE_MARGIN.inTime;
    this.slots[problem.futureMargin] = margin * (end - start) + problem.resolution(end);
    this.slots[problem.generationStart] = start;
  }

  /** The mode that a value of the guard's test calls for. An undefined value changes nothing. */
  modeFor({ partition, slot }: Guard, value: number): number {
    if (Number.isNaN(value)) return this.slots[slot];
    if (partition === "sign") return Math.abs(value) <= this.deadBand[slot] ? 0 : Math.sign(value);
    return partition === "floor" ? Math.floor(value) : this.past.pieceAt(value, this.slots[slot]);
  }

  /** Whether the present mode is wrong for a value of the test. */
  isViolated(guard: Guard, value: number): boolean {
    const mode = this.slots[guard.slot];
    return this.problem.isSoft[guard.slot] ? mode * value < 0 : this.modeFor(guard, value) !== mode;
  }

  /** The range of the test in which the present mode holds. */
  bounds({ partition, slot }: Guard): Interval {
    const [mode, band] = [this.slots[slot], this.deadBand[slot]];
    if (this.problem.isSoft[slot]) return [mode > 0 ? 0 : -Infinity, mode < 0 ? 0 : Infinity];
    if (partition === "sign") return mode === 0 ? [-band, band] : mode > 0 ? [band, Infinity] : [-Infinity, -band];
    return partition === "floor" ? [mode, mode + 1] : this.past.bounds(mode);
  }

  /** All the tests under the present modes, in the order of the guards. The array is reused. */
  testsAt(t: number, y: Float64Array, rate: Float64Array): Float64Array {
    this.past.read(t, y, rate);
    this.problem.guardValues()(t, y, rate, this.tests, this.slots);
    return this.tests;
  }

  /** Gives the guards that `include` accepts the modes that hold at a point, and tells whether any changed. */
  private setModes(t: number, y: Float64Array, rate: Float64Array, include: (guard: Guard) => boolean): boolean {
    const { guards } = this.problem.freezer;
    let changed = false;
    for (let round = 0, moving = true; moving && round <= guards.length; round++) {
      const tests = this.testsAt(t, y, rate);
      moving = false;
      guards.forEach((guard, i) => {
        const mode = include(guard) ? this.modeFor(guard, tests[i]) : this.slots[guard.slot];
        if (mode !== this.slots[guard.slot]) changed = moving = true;
        this.slots[guard.slot] = mode;
      });
    }
    return changed;
  }

  /** Takes the modes that hold just after t, and tells whether any changed. */
  update(t: number, y: Float64Array): boolean {
    return this.tests.length > 0 && this.setModes(t + this.problem.resolution(t), y, this.rate, () => true);
  }

  /** The first time after t at which a guard in t alone changes its mode. */
  nextTimeEvent(t: number): number {
    const { problem, slots } = this;
    const resolution = (time: number): number => problem.resolution(time);
    const from = t + resolution(t);
    let first = Infinity;
    problem.timeGuards.forEach((timeGuard, i) => {
      const { guard, reads } = timeGuard;
      const bounds = this.bounds(guard);
      const basis = [...bounds, ...reads.map((slot) => slots[slot])];
      const entry = this.schedule[i];
      if (entry.crossing < from || basis.some((value, k) => value !== entry.basis[k])) {
        const inside = (value: number): boolean => this.modeFor(guard, value) === slots[guard.slot];
        entry.crossing = timeGuard.nextCrossing({ slots, from, to: problem.end, bounds, inside, resolution });
        entry.basis = basis;
      }
      first = Math.min(first, entry.crossing);
    });
    return first;
  }

  /** A frozen branch may be undefined beyond its switch, like sqrt(max(x, 0)). There the true branch stands in. */
  private thawed(t: number, y: Float64Array, rate: Float64Array, evaluate: () => void): void {
    const [frozen, bands] = [this.slots.slice(), this.deadBand.slice()];
    this.deadBand.fill(0);
    if (this.setModes(t, y, rate, (guard) => guard.partition !== "piece")) evaluate();
    this.slots.set(frozen);
    this.deadBand.set(bands);
  }

  residual(t: number, y: Float64Array, rate: Float64Array, out: Float64Array): void {
    if (this.delayed) this.past.read(t, y, rate);
    this.problem.residual(t, y, rate, out, this.slots);
    if (this.tests.length > 0 && !allFinite(out))
      this.thawed(t, y, rate, () => this.problem.residual(t, y, rate, out, this.slots));
  }

  byState(t: number, y: Float64Array, rate: Float64Array, step: number, out: Float64Array): void {
    if (this.delayed) this.past.read(t, y, rate, step);
    this.problem.jacobian.byState(t, y, rate, out, this.slots);
    dropInfinite(out);
  }

  /** A compiled function of frozen expressions, under the present modes. */
  evaluator(kernel: Kernel): ImplicitSystem["residual"] {
    return (t, y, rate, out) => {
      if (this.delayed) this.past.read(t, y, rate);
      kernel(t, y, rate, out, this.slots);
    };
  }

  implicitSystem(folds?: Barriers): ImplicitSystem {
    const { problem, slots } = this;
    const { residual, jacobian, traits, exponents, poles } = problem;
    return {
      size: problem.size,
      rows: problem.rows.length,
      differentialRows: problem.differentialRows,
      pattern: jacobian.pattern,
      linear: traits.linear,
      constantJacobian: traits.constantJacobian,
      constantMass: traits.constantMass,
      readsPast: this.delayed,
      exponents: exponents && { count: exponents.count, evaluate: this.evaluator(exponents.kernel) },
      barriers: [poles?.(this), folds].filter((barriers) => barriers !== undefined),
      residual:
        this.tests.length > 0 ? this.residual.bind(this) : (t, y, rate, out) => residual(t, y, rate, out, slots),
      jacobian: (t, y, rate, step, byState, byRate) => {
        this.byState(t, y, rate, step, byState);
        jacobian.byRate(t, y, rate, byRate, slots);
      },
    };
  }

  /** The values of the leaves of frozen expressions at a point. */
  leafValues(t: number, y: Float64Array): (leaf: Expr) => number {
    const arrays = { y, rate: this.rate, slots: this.slots };
    return (leaf) => {
      const address = this.problem.freezer.layout.get(leaf);
      return leaf === TIME ? t : address ? arrays[address.array][address.index] : NaN;
    };
  }

  /** The same, with each unknown uncertain by a tolerance. */
  leafRanges(t: number, y: Float64Array, { rtol, atol }: Tolerances): (leaf: Expr) => Interval {
    const leafValue = this.leafValues(t, y);
    return (leaf) => {
      const value = leafValue(leaf);
      const error = leaf.kind === "unknown" ? rtol * Math.abs(value) + atol : 0;
      return [value - error, value + error];
    };
  }

  /** Whether the rows at a point depend on a slot, as they do not in a branch that is not taken. */
  uses(slot: number, t: number, y: Float64Array): boolean {
    const { problem, slots, rate } = this;
    const undefinedCount = (value: number): number => {
      const results = new Float64Array(problem.rows.length + this.tests.length);
      const trial = slots.with(slot, value);
      problem.residual(t, y, rate, results, trial);
      problem.guardValues()(t, y, rate, results.subarray(problem.rows.length), trial);
      return results.filter(Number.isNaN).length;
    };
    this.past.read(t, y, rate);
    return undefinedCount(NaN) > undefinedCount(1);
  }
}
