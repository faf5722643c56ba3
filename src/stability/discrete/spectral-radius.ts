// The spectral radius of a linear recurrence. With the growth factor ζ = exp(s), it is a system whose delays are whole
// numbers, so its roots are found and counted like any others, however many steps it remembers.
import { Complex } from "../../numeric/complex.js";
import { evenGrid } from "../../numeric/grids.js";
import type { Traceable } from "../characteristic/characteristic-function.js";
import { Determinant } from "../characteristic/determinant.js";
import { delaysOf, type LinearSystem } from "../linear/linear-system.js";
import { newRootFrom } from "../roots/polish.js";
import { Budget, observed, turnAlong, wholeCount } from "../roots/winding.js";

/** The logarithm of the radius lies between these. `low` is -Infinity if the decay is too fast to resolve. */
interface LogRadius {
  readonly low: number;
  readonly high: number;
  readonly estimate: number;
}

const WORK = 2e10;
const MAX_ROUNDS = 200;
const PRECISION = 1e-11;
/** exp(-s·delay) must stay far from overflow, and radii below exp(-30) are of no interest. */
const MAX_EXPONENT = 300;
const LOWEST_LEVEL = -30;
const SEEDS_PER_COUNT = 4;

/** The number of growth factors of modulus above exp(level), and points from which Newton may reach the largest. */
function countOutside(
  f: Traceable,
  level: number,
  memory: number,
  budget: Budget,
): { count: number | undefined; seeds: Complex[] } {
  const near: Complex[] = [];
  const watched = observed(f, ({ s, logDerivative }) => {
    if (logDerivative.abs > memory) near.push(s.sub(Complex.ONE.div(logDerivative)));
  });
  const turn = turnAlong(
    watched,
    evenGrid(0, Math.PI, 2 * memory + 2).map((angle) => new Complex(level, angle)),
    budget,
  );
  const seeds = near
    .filter(({ isFinite }) => isFinite)
    .sort((a, b) => b.re - a.re)
    .slice(0, SEEDS_PER_COUNT);
  return { count: turn === undefined ? undefined : wholeCount(-turn / Math.PI), seeds };
}

/** `guesses` are logarithms of growth factors. Undefined if the work is too much, or a step cannot be solved for. */
export function logSpectralRadius(system: LinearSystem, guesses: readonly Complex[]): LogRadius | undefined {
  const f = new Determinant(system);
  const budget = new Budget(WORK);
  const memory = delaysOf(system).at(-1) ?? 1;
  const floor = Math.max(LOWEST_LEVEL, -MAX_EXPONENT / memory);
  let [low, estimate, high, stride] = [-Infinity, -Infinity, Infinity, 1 / memory];
  let seeds = guesses;
  for (let round = 0; round < MAX_ROUNDS && !budget.exhausted; round++) {
    // A count just outside the largest root found usually ends the search. Otherwise it is a bisection.
    let level: number | undefined;
    for (const seed of seeds) {
      const root = newRootFrom(f, seed, [], budget, { deflate: false });
      if (!root || root.s.re - root.error <= low || root.s.re >= high || root.s.re < floor) continue;
      [low, estimate, level] = [root.s.re - root.error, root.s.re, root.s.re + Math.max(4 * root.error, PRECISION / 2)];
    }
    const confirming = level !== undefined;
    if (low === -Infinity) level = high === Infinity ? 0 : Math.max(high - stride, floor);
    level ??= Math.min(low + stride, (low + high) / 2);
    stride *= 2;

    const outside = countOutside(f, level, memory, budget);
    seeds = outside.seeds;
    if (budget.exhausted) break;
    if (outside.count === 0) high = level;
    else [low, estimate] = [level, level];
    if (high === floor) return { low: -Infinity, high, estimate: high };
    if ((confirming && high === level) || high - low <= PRECISION) return { low, high, estimate };
  }
  return undefined;
}
