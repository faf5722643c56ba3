// The critical delay of a whole system, or why it has none.
import { type Crossing, firstCrossing, MAX_TURNS } from "./critical-delay.js";
import { commonDelay } from "./delays.js";
import { MAX_FROZEN_SIZE } from "./pencil-function.js";
import type { Part } from "./spectrum.js";
import type { Stability } from "./types.js";
import { chainPosition, shortNumber } from "./verdict.js";

export type DelayMargin = Pick<Stability, "criticalDelay" | "criticalFrequency" | "criticalDelayNote">;

/** A real part this small, relative to its root, is zero; and so is the limit of a chain, in units of 1/delay. */
const ROUNDING = 1e-13;

const none = (criticalDelayNote: string): DelayMargin => ({ criticalDelay: null, criticalFrequency: null, criticalDelayNote });

function isStableWithoutDelay({ f, roots, exact }: Part): boolean {
  if (exact?.location) return exact.location.boundary + exact.location.outside === 0;
  if (f.delays.length === 0) return roots.every(({ s, error }) => s.re < -error);
  // A root at 0 is one for every delay.
  if (exact?.vanishesAtZero || roots.some(({ s, error }) => s.abs <= error)) return false;
  return (f.frozenRoots?.(0) ?? []).every((s) => s.re < -ROUNDING * s.abs);
}

/** `shortest` is the shortest delay of the model, in whose terms the result is given. */
export function delayMargin(parts: readonly Part[], shortest: number, stableForEveryDelay: boolean): DelayMargin {
  if (stableForEveryDelay) return none("the system is stable for every delay");
  const delayed = parts.filter(({ f }) => f.delays.length > 0);
  if (!parts.every(isStableWithoutDelay)) return none("the system is not stable without delay");
  if (delayed.length === 0) return none("the roots do not depend on the delay");
  if (delayed.some(({ f }) => !f.frozenRoots)) return none(`it was not searched for, since the form has more than ${MAX_FROZEN_SIZE} states`);

  const chained = delayed.filter((part) => part.f.advanced || chainPosition(part) >= -ROUNDING);
  if (chained.some(({ f }) => !f.chains?.bound)) {
    const criticalDelayNote = "any positive delay brings a chain of roots that does not stay clear of the right half-plane";
    return { criticalDelay: 0, criticalFrequency: null, criticalDelayNote };
  }
  if (chained.length > 0) return none("it was not searched for, since the chains of roots could not be shown to stay left of the axis");

  const crossings = delayed.flatMap(({ f }): Crossing | [] => (f.frozenRoots && firstCrossing(f, f.frozenRoots)) ?? []);
  const [first] = crossings.sort((a, b) => a.factor - b.factor);
  if (first) {
    const criticalDelayNote = `the roots ± ${shortNumber(first.frequency)}i are then on the axis`;
    return { criticalDelay: first.factor * shortest, criticalFrequency: first.frequency, criticalDelayNote };
  }
  return none(delayed.every(({ f }) => commonDelay(f.delays) !== undefined)
    ? "no root reaches the axis at any delay"
    : `no root reaches the axis while the longest delay is below ${MAX_TURNS} of its periods`);
}
