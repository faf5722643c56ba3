// The zeros of a smooth function of t, isolated by intervals.
import { timeDerivative } from "../expr/derivative.js";
import { type Expr, TIME } from "../expr/expr.js";
import { postOrder } from "../expr/traverse.js";
import type { Interval } from "./enclosure.js";
import { outerBounds } from "./outer-bounds.js";

/** A stretch in which the function is lost in rounding is cut no finer than this part of the interval. */
const NOISY_PART = 2 ** -11;

export const boundsOver = (times: Interval): ((e: Expr) => Interval) =>
  outerBounds((node) => (node === TIME ? times : undefined));

export const holdsZero = ([low, high]: Interval): boolean => low <= 0 && high >= 0;

/** Nodes that may still be evaluated. */
interface Allowance {
  work: number;
}

/**
 * Stretches, in order, outside which the function is proved to have no zero. Each is as short as doubles can make it.
 * It ends early if the allowance runs out.
 */
export function* zeroEnclosures(f: Expr, [start, end]: Interval, allowance: Allowance): Generator<Interval> {
  const slope = timeDerivative(f);
  const cost = postOrder([f, slope]).length;
  const at = (t: number): Interval => boundsOver([t, t])(f);
  const waiting: Interval[] = [[start, end]];
  let stretch: Interval | undefined;
  for (let box = waiting.pop(); box && (allowance.work -= cost) > 0; box = waiting.pop()) {
    const [low, high] = box;
    const [bounds, middle] = [boundsOver(box), (low + high) / 2];
    const range = bounds(f);
    if (!holdsZero(range)) continue;
    const [centre, slopes, isFinite] = [at(middle), bounds(slope), Number.isFinite(range[1] - range[0])];
    const reach = 0.501 * Math.max(-slopes[0], slopes[1]) * (high - low);
    if (isFinite && (centre[0] > reach || centre[1] < -reach)) continue;
    if (isFinite && (slopes[0] > 0 || slopes[1] < 0)) {
      const [left, right] = [at(low), at(high)];
      if ((left[0] > 0 && right[0] > 0) || (left[1] < 0 && right[1] < 0)) continue;
    }
    const isShortest = high - low < 4 * Number.EPSILON * Math.max(Math.abs(middle), end - start);
    const isNoise = high - low < NOISY_PART * (end - start) && [centre, at(low), at(high)].every(holdsZero);
    if (!isShortest && !isNoise) waiting.push([middle, high], [low, middle]);
    // What stays unbounded to the last is a pole.
    else if (isNoise || isFinite) {
      if (stretch && low - stretch[1] > 2 * (stretch[1] - stretch[0])) {
        yield stretch;
        stretch = undefined;
      }
      stretch = [stretch?.[0] ?? low, high];
    }
  }
  if (stretch) yield stretch;
}
