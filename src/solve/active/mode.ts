// A compiled mode in one run: the numbers in its slots, its tolerances, and its integrator.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { type Expr, Has, TIME, unknown } from "../../algebra/expr/expr.js";
import { lazy } from "../../base/lazy.js";
import type { Kernel } from "../../codegen/kernel.js";
import { Tolerance } from "../../integrate/control/tolerance.js";
import { createIntegrator } from "../../integrate/index.js";
import type { ImplicitSystem, Integrator, Trajectory } from "../../integrate/types.js";
import { indices } from "../../numeric/grids.js";
import { zeros } from "../../numeric/vectors.js";
import type { Regularized } from "../../regularize/types.js";
import type { Guard } from "../compile/locking.js";
import { type CompiledMode, ROUNDING } from "../compile/mode.js";
import { Delays } from "../history/delays.js";
import type { Source } from "../history/history.js";
import type { RunContext } from "./context.js";
import { Guards, type Uncertainty } from "./guards.js";

/** An argument may lead t by this part of the interval: rounding, or where it depends on unknowns, their error. */
const FUTURE_MARGIN = { inTime: 1e-12, perTolerance: 10, most: 1e-3 };
/** The error of a state that a band allows for: in tolerances, or in rounding errors of its size. */
const BAND = { tolerances: 2, roundings: 64 };

export const isOnTime = ({ test }: Guard): boolean => (test.has & Has.unknown) === 0;

function allFinite(values: Float64Array): boolean {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total - total === 0;
}

/** An infinite slope, as of sqrt(x) at 0, would stop Newton's iteration where it needs no slope at all. */
export function dropInfinite(values: Float64Array): void {
  if (!allFinite(values)) values.forEach((value, i) => Number.isFinite(value) || (values[i] = 0));
}

export class ActiveMode implements Source {
  readonly slots: Float64Array;
  /** The rates at the latest event, for the few tests and coefficients that read them. */
  readonly rate: Float64Array;
  /** Room for a point, the rows and the entries of a Jacobian. */
  readonly scratch: Readonly<Record<"point" | "rows" | "entries", Float64Array>>;
  readonly tolerance: Tolerance;
  /** The states that have grown again from beneath their absolute tolerance. */
  readonly regrown = new Set<Expr>();
  readonly delays: Delays;
  readonly guards: Guards;

  constructor(
    readonly system: Regularized,
    readonly compiled: CompiledMode,
    readonly context: RunContext,
  ) {
    const { locking, size, states, guards } = compiled;
    const { settings, start, end } = context;
    const slots = (this.slots = zeros(locking.slotCount));
    for (const [constant, leaf] of locking.constants.leaves) slots[locking.slotOf(leaf)] = context.valueOf(constant);
    for (const [state, leaf] of locking.held) slots[locking.slotOf(leaf)] = context.startValue(state);
    const isInexact = guards.future.some((guard) => guard && !isOnTime(guard));
    const margin = isInexact
      ? Math.min(FUTURE_MARGIN.perTolerance * settings.rtol, FUTURE_MARGIN.most)
      : FUTURE_MARGIN.inTime;
    slots[guards.futureMargin] = margin * (end - start) + context.resolution(end);
    slots[guards.generationStart] = start;
    this.rate = zeros(size);
    this.scratch = {
      point: zeros(size),
      rows: zeros(compiled.rows.length),
      entries: zeros(compiled.jacobian.pattern.column.length),
    };
    this.tolerance = new Tolerance(
      size,
      settings,
      settings.followsSizes ? Float64Array.from(states, context.leastSize) : undefined,
    );
    this.tolerance.leastSizes?.forEach((least, j) => least < 0 && this.tolerance.tighten(j, 0));
    this.delays = new Delays(compiled, this, slots, context.history);
    this.guards = new Guards(compiled, slots, this.rate, this.delays, context);
  }

  readonly integrator = lazy((): Integrator =>
    createIntegrator(this.implicitSystem(), this.context.settings, this.tolerance, this.context.stats),
  );

  get trajectory(): Trajectory {
    return this.integrator().trajectory;
  }

  indexOf(value: Expr): number | undefined {
    return this.compiled.indexOf(value);
  }

  /** A point of another mode in this one's states. */
  adopt(other: ActiveMode, y: Float64Array): Float64Array {
    const own =
      other.compiled === this.compiled
        ? y.slice()
        : Float64Array.from(this.compiled.states, (state) => {
            const index = other.indexOf(state);
            return index === undefined
              ? state.order > 0
                ? (other.rate[other.indexOf(unknown(state.name, state.order - 1)) ?? -1] ?? 0)
                : 0
              : y[index];
          });
    for (const [state, leaf] of this.compiled.locking.discrete)
      this.slots[this.compiled.locking.slotOf(leaf)] = own[state];
    return own;
  }

  evaluate(kernel: Kernel, t: number, y: Float64Array, rate: Float64Array, out: Float64Array): Float64Array {
    this.delays.read(t, y, rate);
    kernel(t, y, rate, out, this.slots);
    return out;
  }

  /** Does some work with other numbers in the slots, or work that changes them. */
  withSlots<T>(slots: Float64Array, work: () => T): T {
    const own = this.slots.slice();
    this.slots.set(slots);
    const result = work();
    this.slots.set(own);
    return result;
  }

  /** A locked branch may be undefined beyond its switch, like sqrt(max(x, 0)). There the true branch stands in. */
  readonly residual = (t: number, y: Float64Array, rate: Float64Array, out: Float64Array): void => {
    const { residual, guards } = this.compiled;
    if (allFinite(this.evaluate(residual, t, y, rate, out)) || guards.all.length === 0) return;
    this.withSlots(this.slots, () => {
      if (this.guards.update(t, y, ({ partition }) => partition !== "past", rate))
        this.evaluate(residual, t, y, rate, out);
    });
  };

  byState(t: number, y: Float64Array, rate: Float64Array, step: number, out: Float64Array): void {
    this.delays.read(t, y, rate, step);
    this.compiled.jacobian.byState(t, y, rate, out, this.slots);
    dropInfinite(out);
  }

  private implicitSystem(): ImplicitSystem {
    const { compiled, slots } = this;
    const { residual, jacobian, traits, guards } = compiled;
    return {
      size: compiled.size,
      rows: compiled.rows.length,
      differentialRows: compiled.differentialRows,
      pattern: jacobian.pattern,
      linear: traits.linear,
      constantJacobian: traits.constantJacobian,
      constantMass: traits.constantMass,
      hasVaryingMass: traits.hasVaryingMass,
      readsPast: compiled.locking.delays.length > 0,
      residual: guards.all.length > 0 ? this.residual : (t, y, rate, out) => residual(t, y, rate, out, slots),
      residualCode: guards.all.length > 0 ? undefined : { routine: compiled.residualRoutine, slots },
      roundOff: (t, y, rate, out) => {
        this.delays.read(t, y, rate);
        // Errors in the worst direction at every operation are far more than any evaluation shows.
        this.roundOffAt(t, y, rate).forEach((width, row) => (out[row] = (width * Number.EPSILON) / (4 * ROUNDING)));
      },
      rowDerivatives: (t, y, rate, second, out) => {
        this.delays.read(t, y, rate, 0);
        const both = new Float64Array(2 * rate.length);
        both.set(rate);
        both.set(second, rate.length);
        compiled.rowDerivatives()(t, y, both, out, slots);
      },
      jacobian: (t, y, rate, step, byState, byRate) => {
        this.byState(t, y, rate, step, byState);
        if (byRate) jacobian.byRate(t, y, rate, byRate, slots);
      },
    };
  }

  /** The values of the leaves of locked expressions at a point. The delayed ones are those read last. */
  leafValues(t: number, y: Float64Array, rate = this.rate): (leaf: Expr) => number {
    const arrays = { y, rate, slots: this.slots };
    return (leaf) => {
      const address = this.compiled.locking.layout.get(leaf);
      return leaf === TIME ? t : address ? arrays[address.array][address.index] : NaN;
    };
  }

  /** The same, with each state, present or delayed, off by an error that depends on its value. */
  leafRanges(t: number, y: Float64Array, errorOf: (state: number, value: number) => number): (leaf: Expr) => Interval {
    const { layout, stateOfDelayed } = this.compiled.locking;
    const leafValue = this.leafValues(t, y);
    return (leaf) => {
      const [value, address] = [leafValue(leaf), layout.get(leaf)];
      const state = address?.array === "slots" ? stateOfDelayed.get(leaf) : address?.index;
      let error = leaf === TIME ? this.context.resolution(t) : state === undefined ? 0 : errorOf(state, value);
      if (address?.array === "rate") error /= this.integrator().stepSize || Infinity;
      return [value - error, value + error];
    };
  }

  /** Bounds on the round-off in the rows at the point whose delayed values were read last. */
  roundOffAt(t: number, y: Float64Array, rate = this.rate): number[] {
    const leafValue = this.leafValues(t, y, rate);
    return this.compiled
      .rowRanges()((leaf) => [leafValue(leaf), leafValue(leaf)])
      .map(([low, high]) => high - low);
  }

  uncertaintyAt(t: number, y: Float64Array): Uncertainty {
    const { tolerance, rate } = this;
    const rounded = (j: number, value: number): number =>
      BAND.roundings * Number.EPSILON * Math.max(Math.abs(value), tolerance.sizes[j], tolerance.smallSize(j)) +
      Math.abs(rate[j]) * this.context.resolution(t);
    const tolerated = (j: number, value: number): number =>
      BAND.tolerances * Math.max(tolerance.weight[j], tolerance.of(j, value), tolerance.roundOff[j]) +
      Math.abs(rate[j]) * this.context.resolution(t);
    this.delays.read(t, y, rate);
    return (level) => {
      if (level !== "constrained") return this.leafRanges(t, y, level === "tolerance" ? tolerated : rounded);
      const errors = this.tiedErrors(
        t,
        y,
        y.map((value, j) => tolerated(j, value)),
      );
      const present = (j: number, value: number): number =>
        Math.min(
          tolerated(j, value),
          errors[j] + BAND.roundings * Number.EPSILON * (Math.abs(value) + tolerance.smallSize(j)),
        );
      const [own, delayed] = [this.leafRanges(t, y, present), this.leafRanges(t, y, tolerated)];
      return (leaf) => (this.compiled.locking.stateOfDelayed.has(leaf) ? delayed : own)(leaf);
    };
  }

  /** A state is known as well as the others in a constraint together are. Between nodes, only a flat one holds exactly. */
  private tiedErrors(t: number, y: Float64Array, errors: Float64Array): Float64Array {
    const { differentialRows, isFlat, constraintPattern } = this.compiled;
    const rows = indices(constraintPattern.rows).map((i) => differentialRows + i);
    const { rowStart, column } = this.compiled.jacobian.pattern;
    const { entries } = this.scratch;
    if (rows.length > 0) this.byState(t, y, this.rate, 0, entries);
    for (const row of [...rows, ...rows.toReversed()]) {
      const term = (at: number): number => Math.abs(entries[at]) * errors[column[at]];
      let [largest, others] = [rowStart[row], 0];
      for (let at = largest + 1; at < rowStart[row + 1]; at++) {
        others += Math.min(term(at), term(largest));
        if (term(at) > term(largest)) largest = at;
      }
      if (!(term(largest) > others) || largest === rowStart[row + 1]) continue;
      const j = column[largest];
      const between = isFlat()[row]
        ? 0
        : BAND.tolerances * Math.max(this.tolerance.of(j, y[j]), this.tolerance.roundOff[j]);
      errors[j] = Math.min(errors[j], others / Math.abs(entries[largest]) + between);
    }
    return errors;
  }

  /** Whether the rows at a point depend on a slot, as they do not in a branch that is not taken. */
  uses(slot: number, t: number, y: Float64Array): boolean {
    const { compiled, slots, rate } = this;
    const undefinedCount = (value: number): number => {
      const results = new Float64Array(
        compiled.rows.length + compiled.guards.all.length + compiled.columns.values.length,
      );
      const trial = slots.with(slot, value);
      compiled.residual(t, y, rate, results, trial);
      compiled.guards.tests()(t, y, rate, results.subarray(compiled.rows.length), trial);
      compiled.columns.kernel()(t, y, rate, results.subarray(-compiled.columns.values.length || results.length), trial);
      return results.filter(Number.isNaN).length;
    };
    this.delays.read(t, y, rate);
    return undefinedCount(NaN) > undefinedCount(1);
  }
}
