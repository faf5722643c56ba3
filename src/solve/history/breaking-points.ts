// A breaking point is kept, to be stepped onto when a delayed argument reaches it, while its jump matters at the tolerance.
// The jump is measured by the gap that it opens within a step, and each delay passes on its share of that gap.
import type { ActiveMode } from "../active/mode.js";
import type { DelayedArgument } from "../compile/locking.js";

/** In tolerances. Error control deals with whatever is dropped, so this decides only what is cheaper. */
const MATTERS = 1;
/** With a constant step nothing deals with it, so there the limit is this relative size. */
const MATTERS_UNCONTROLLED = 1e-14;
/** The gap is taken this share of a step ahead. */
const AHEAD = 0.5;
/** A gap like t^k integrates to a (k + 1)th of itself, and k rises with each delay that it passes, up to this. */
const HIGHEST_POWER = 30;
/** Gaps are scaled to this relative size for a difference quotient. */
const DIFFERENCE = 1e-7;

export interface Side {
  readonly mode: ActiveMode;
  readonly y: Float64Array;
  readonly slots: Float64Array;
}

/** Gives the epoch that has just been opened its gap, or takes it back if that does not matter. */
export function closeEpoch(left: Side, mode: ActiveMode, t: number, y: Float64Array): void {
  const { compiled, tolerance, slots, rate, context } = mode;
  const { history, settings } = context;
  const { delays, stateOfDelayed } = compiled.locking;
  const epoch = history.epoch(history.last);
  if (history.last === 0 || history.epoch(history.last - 1).source !== mode || left.mode !== mode) return;
  if (mode.system.analysis.delayType === "advanced") return;

  const states = [...stateOfDelayed.values()].filter((state) => state !== undefined);
  const h = mode.integrator().stepSize;
  const ahead = (from: Float64Array): Float64Array => from.map((value, j) => value + AHEAD * h * rate[j]);
  const [later, point] = [t + AHEAD * h, ahead(y)];
  const sizeOf = (gap: Float64Array): number =>
    states.reduce(
      (most, j) => Math.max(most, Math.abs(gap[j]) / tolerance.of(j, Math.abs(y[j]) + Math.abs(h * rate[j]))),
      0,
    );
  const residualsAt = (at: Float64Array): Float64Array =>
    mode.evaluate(compiled.residual, later, at, rate, new Float64Array(compiled.rows.length));

  // Switches, resets and the end of the history show in the equations themselves.
  const crossings = delays.filter(
    ({ guard: { slot } }) => slots[slot] !== left.slots[slot] && Math.min(slots[slot], left.slots[slot]) >= 0,
  );
  const before = left.slots.slice();
  for (const { guard } of crossings) before[guard.slot] = slots[guard.slot];
  const old = mode.withSlots(before, () => residualsAt(ahead(left.y)));
  const now = residualsAt(point);
  const defect = now.map((value, i) => value - old[i]);

  /** Adds what a gap in the past does to the rows through a delay. */
  const passOn = (gap: Float64Array, { values }: DelayedArgument, into: Float64Array): void => {
    const scale = DIFFERENCE / tolerance.rtol / sizeOf(gap);
    const moved = slots.slice();
    for (const { state, value } of values)
      if (state !== undefined) moved[compiled.locking.slotOf(value)] += scale * gap[state];
    compiled.residual(later, point, rate, mode.scratch.rows, moved);
    into.forEach((_, i) => (into[i] += (mode.scratch.rows[i] - now[i]) / scale));
  };
  for (const delay of crossings) {
    const [from, to] = [slots[delay.guard.slot], left.slots[delay.guard.slot]].sort((a, b) => a - b);
    for (let crossed = from + 1; crossed <= Math.min(to, history.last - 1); crossed++) {
      const { gap, source, generation = 0 } = history.epoch(crossed);
      epoch.generation = Math.min(epoch.generation ?? Infinity, generation + 1);
      if (gap && source === mode) passOn(gap, delay, defect);
      else defect.fill(NaN);
    }
  }
  const responseTo = (residuals: Float64Array, power: number): Float64Array =>
    mode.integrator().response(residuals, (AHEAD * h) / (Math.min(power, HIGHEST_POWER) + 1));
  const power = 1 + (epoch.generation ?? 0);
  const jump = y.map((value, j) => value - left.y[j]);
  const gap = responseTo(defect, power).map((change, j) => jump[j] - change);
  // What is undefined so far ahead may be as large as the states themselves.
  epoch.gap = gap.every(Number.isFinite) ? gap : y.map((_, j) => tolerance.sizes[j] + tolerance.smallSize(j));
  const limit = settings.step ? MATTERS_UNCONTROLLED / tolerance.rtol : MATTERS;
  if (sizeOf(jump) > limit) return;
  if (sizeOf(epoch.gap) > limit) {
    // The next delay is taken to pass on as much as those that have brought it here would.
    const carriers = delays.filter(({ guard: { slot } }) => slots[slot] !== left.slots[slot] && slots[slot] >= 0);
    const next = new Float64Array(defect.length);
    for (const delay of carriers) passOn(epoch.gap, delay, next);
    if (!next.some(Boolean) || !(sizeOf(responseTo(next, power + 1)) <= limit)) return;
  }
  history.rejoin();
  for (const { guard } of delays) slots[guard.slot] = Math.min(slots[guard.slot], history.last);
}
