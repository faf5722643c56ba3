// Counting roots by the argument principle.
import { Complex } from "../../numeric/complex.js";
import type { Sample, Traceable } from "../characteristic/characteristic-function.js";

/** A rectangle above the real axis or, with bottom 0, one that stands for itself and its mirror image. */
export interface Box {
  readonly left: number;
  readonly right: number;
  readonly bottom: number;
  readonly top: number;
}

/** Bounds the work of a search by operations, not by time, so that its result is the same on every machine. */
export class Budget {
  constructor(
    private remaining: number,
    private readonly outer?: Budget,
  ) {}

  get exhausted(): boolean {
    return this.remaining <= 0 || (this.outer?.exhausted ?? false);
  }

  spend(work: number): void {
    this.remaining -= work;
    this.outer?.spend(work);
  }
}

/** The same function, which shows each of its samples to an observer. */
export function observed(f: Traceable, observe: (sample: Sample) => void): Traceable {
  return {
    get cost() {
      return f.cost;
    },
    resolution: f.resolution,
    turn: (from, to) => f.turn(from, to),
    sample(s) {
      const sample = f.sample(s);
      observe(sample);
      return sample;
    },
  };
}

/** How far from a whole number a count may come out. */
const COUNT_TOLERANCE = 0.01;

/** The change of arg f along a polygon. Undefined if a root lies on it, to rounding, or the budget runs out. */
export function turnAlong(f: Traceable, corners: readonly Complex[], budget: Budget): number | undefined {
  const sample = (s: Complex): Sample => {
    budget.spend(f.cost);
    return f.sample(s);
  };
  const ahead = corners.map(sample).reverse();
  let here = ahead.pop() as Sample;
  let total = 0;
  while (ahead.length > 0) {
    const next = ahead[ahead.length - 1];
    if (budget.exhausted || !next.log.isFinite || !here.log.isFinite) return undefined;
    const turn = f.turn(here, next);
    if (turn === undefined) {
      const middle = here.s.add(next.s).scale(0.5);
      if (middle.sub(here.s).abs <= Number.EPSILON * middle.abs) return undefined;
      ahead.push(sample(middle));
    } else {
      total += turn;
      here = ahead.pop() as Sample;
    }
  }
  return total;
}

export function wholeCount(turns: number): number | undefined {
  const count = Math.round(turns) + 0;
  return count >= 0 && Math.abs(turns - count) < COUNT_TOLERANCE ? count : undefined;
}

export function countInBox(f: Traceable, { left, right, bottom, top }: Box, budget: Budget): number | undefined {
  const corners = [
    new Complex(right, bottom),
    new Complex(right, top),
    new Complex(left, top),
    new Complex(left, bottom),
  ];
  if (!Number.isFinite(right + top)) return undefined;
  const turn = turnAlong(f, bottom === 0 ? corners : [...corners, corners[0]], budget);
  return turn === undefined ? undefined : wholeCount(turn / (bottom === 0 ? Math.PI : 2 * Math.PI));
}
