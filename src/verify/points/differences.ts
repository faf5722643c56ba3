// Derivatives of a function that is known only to within some error, with bounds on theirs.
import type { Interval } from "../../algebra/ball/enclosure.js";

const STEPS = 9;
const GROWTH = 4;

function centralDifference(f: (t: number) => number, t: number, order: number, step: number): number {
  let total = 0;
  for (let k = 0, weight = 1; k <= order; weight *= (k - order) / ++k) total += weight * f(t + (order / 2 - k) * step);
  return total / step ** order;
}

/**
 * A derivative of f at t, from values within `reach` of t that are off by at most `error`. The step grows for as long
 * as that error explains the change in the quotient, so it never strides over a feature of f that could be seen.
 */
export function derivativeWithin(
  f: (t: number) => number,
  t: number,
  { order, reach, error }: { readonly order: number; readonly reach: number; readonly error: number },
): Interval {
  const rounding = (step: number): number => error * (2 / step) ** order;
  // Powers of two, so that the times are exact.
  const longest = 2 ** Math.floor(Math.log2(reach / order));
  const steps = Array.from({ length: STEPS }, (_, k) => longest / GROWTH ** (STEPS - 1 - k)).filter(
    (step) => step > 4 * Number.EPSILON * Math.abs(t),
  );
  let best = { value: 0, radius: Infinity };
  for (let k = 1, value = steps.length > 1 ? centralDifference(f, t, order, steps[0]) : NaN; k < steps.length; k++) {
    const next = centralDifference(f, t, order, steps[k]);
    const change = Math.abs(next - value);
    const radius = rounding(steps[k - 1]) + 2 * change;
    if (radius < best.radius) best = { value, radius };
    if (!(change <= rounding(steps[k - 1]) + rounding(steps[k]))) break;
    value = next;
    best = { value, radius: rounding(steps[k]) + 2 * change };
  }
  return [best.value - best.radius, best.value + best.radius];
}
