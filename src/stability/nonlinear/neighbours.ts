// Other equilibria near one that was found. The search is not exhaustive.
import { seededFraction } from "../../algebra/zero/sampling.js";
import { type Attempt, newtonAttempt } from "../../numeric/nearest-newton.js";
import type { RestEquations } from "./rest-equations.js";

const MAX_UNKNOWNS = 100;
/** The starts lie this far from the equilibrium, in units of its own size. */
const DISTANCES = [0.3, -0.3, 1, -1, 2.6, -2.6];
const MOST_LISTED = 4;
const MOST_STARTS = 40;
/** Points this near to each other, in the same units, are one. */
const SAME_POINT = 1e-6;
/** How far a value that the equations leave open is moved, to see whether Newton's method brings it back. */
const NUDGE = 1e-4;
const SLACK = { rtol: 1e-9, atol: 1e-14 };

interface Neighbours {
  /** Nearest first. */
  readonly others: Float64Array[];
  /** False if it lies on a curve or surface of equilibria. */
  readonly isolated: boolean;
}

export function neighboursOf(equations: RestEquations, x: Float64Array, guess: Float64Array): Neighbours {
  const others: Float64Array[] = [];
  if (x.length > MAX_UNKNOWNS) return { others, isolated: true };
  const units = x.map((value, k) => Math.max(Math.abs(value), Math.abs(guess[k])) || 1);
  const distance = (a: Float64Array, b = x): number =>
    a.reduce((most, value, k) => Math.max(most, Math.abs(value - b[k]) / units[k]), 0);
  const attempt = (start: Float64Array): Attempt => newtonAttempt(equations, start, new Float64Array(x.length), SLACK);
  const reachedFrom = (start: Float64Array, known: readonly Float64Array[]): Float64Array | undefined => {
    const isNew = (point: Float64Array): boolean => known.every((own) => distance(point, own) > SAME_POINT);
    const reached = attempt(start);
    const found = reached.conflicts.length === 0 && isNew(reached.x) ? equations.confirmed(reached.x)?.x : undefined;
    return found && isNew(found) ? found : undefined;
  };
  const isIsolated = (point: Float64Array): boolean =>
    attempt(point).elimination.freeColumns.every((k) => {
      const beside = reachedFrom(point.with(k, point[k] + NUDGE * units[k]), [point]);
      return !beside || distance(beside, point) > 100 * NUDGE;
    });
  const isolated = isIsolated(x);

  // All values move together, and then each by a seeded amount of its own.
  const weights = [() => 1, (k: number, seed: number) => 3 * seededFraction(`value ${k}`, seed) - 1.5];
  const starts = weights
    .slice(0, x.length)
    .flatMap((weight) => DISTANCES.map((far, seed) => x.map((value, k) => value + far * weight(k, seed) * units[k])));
  for (let next = 0; next < Math.min(starts.length, MOST_STARTS); next++) {
    const found = reachedFrom(starts[next], [x, ...others]);
    if (!found || !(isolated || isIsolated(found))) continue;
    others.push(found);
    // Newton's method tends to pass over an equilibrium that lies between two others.
    starts.push(x.map((value, k) => (value + found[k]) / 2 + 0.01 * (found[k] - value)));
  }
  return { others: others.sort((a, b) => distance(a) - distance(b)).slice(0, MOST_LISTED), isolated };
}
