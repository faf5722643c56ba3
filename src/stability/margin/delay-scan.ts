// The critical delay of a large system, by counting unstable roots at a sequence of delays.
import type { Complex } from "../../numeric/complex.js";
import type { CharacteristicFunction, Sample } from "../characteristic/characteristic-function.js";
import { type Crossing, zeroBetween } from "./critical-delay.js";
import { newRootFrom } from "../roots/polish.js";
import { Budget, countInBox, observed } from "../roots/winding.js";

const WORK = 1e10;
/** The scan runs over the largest possible frequency times the longest delay, between these values and by this ratio. */
const FIRST_PHASE = 1e-4;
const LAST_PHASE = 200;
export const SCAN_RATIO = 1.5;
/** It also reaches at least this multiple of the model's own delays. */
const LAST_FACTOR = 10;
/** Below this phase the roots move too little for a window of instability, so the ratio is larger. */
const SLOW_PHASE = 0.1;
const SLOW_RATIO = 10;
const BISECTIONS = 6;

type Scan =
  | ({ readonly kind: "crossing" } & Crossing)
  /** The factor is the last one that was tried. */
  | { readonly kind: "unstable-at-first" | "stable-throughout" | "unfinished"; readonly factor: number };

/**
 * The number of roots right of the axis at `factor` times the delays, and the point of the axis that is nearest to a
 * root.
 */
export function unstableAt(
  f: CharacteristicFunction,
  factor: number,
  budget: Budget,
): { count: number | undefined; nearest?: Complex } {
  let nearest: Sample | undefined;
  const scaled = observed(f.withDelaysTimes(factor), (sample) => {
    if (sample.s.re === 0 && sample.logDerivative.abs > (nearest?.logDerivative.abs ?? 0)) nearest = sample;
  });
  return { count: countInBox(scaled, { left: 0, bottom: 0, ...f.bounds(0) }, budget), nearest: nearest?.s };
}

/** Follows the root that crosses between a stable factor and an unstable one. */
function crossingWithin(f: CharacteristicFunction, low: number, high: number, budget: Budget): Scan {
  for (let k = 0; k < BISECTIONS; k++) {
    const middle = (low + high) / 2;
    if (unstableAt(f, middle, budget).count === 0) low = middle;
    else high = middle;
  }
  let root = unstableAt(f, high, budget).nearest;
  const realPart = (factor: number): number => {
    root = root && newRootFrom(f.withDelaysTimes(factor), root, [], budget, { deflate: false })?.s;
    return root?.re ?? NaN;
  };
  const factor = realPart(high) > 0 && realPart(low) < 0 ? zeroBetween(realPart, low, high) : NaN;
  return root && factor > 0 && !budget.exhausted
    ? { kind: "crossing", factor, frequency: root.im }
    : { kind: "unfinished", factor: low };
}

export function scanDelays(f: CharacteristicFunction): Scan {
  const budget = new Budget(WORK);
  const unit = 1 / (f.bounds(0).top * f.delays[f.delays.length - 1]);
  let stable = 0;
  for (
    let phase = FIRST_PHASE;
    phase <= Math.max(LAST_PHASE, LAST_FACTOR / unit);
    phase *= phase < SLOW_PHASE ? SLOW_RATIO : SCAN_RATIO
  ) {
    const { count } = unstableAt(f, phase * unit, budget);
    if (count === undefined) return { kind: "unfinished", factor: stable };
    if (count > 0)
      return stable > 0
        ? crossingWithin(f, stable, phase * unit, budget)
        : { kind: "unstable-at-first", factor: phase * unit };
    stable = phase * unit;
  }
  return { kind: "stable-throughout", factor: stable };
}
