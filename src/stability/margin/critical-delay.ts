// The least delay at which a root reaches the imaginary axis, as all delays grow in proportion.
// A root iω at delays λτ_j is a root of the delay-free problem with the factors exp(-i·phase·τ_j), phase = ωλ.
import type { Complex } from "../../numeric/complex.js";
import { evenGrid } from "../../numeric/grids.js";
import { peakBetween } from "../../numeric/maximize.js";
import type { CharacteristicFunction } from "../characteristic/characteristic-function.js";
import { commonDelay } from "../linear/delays.js";

export interface Crossing {
  /** λ: the factor on the delays. */
  readonly factor: number;
  readonly frequency: number;
}

/** For each turn that the factor of the longest delay makes. */
const SAMPLES_PER_TURN = 64;
/** Unrelated delays never repeat their phases, so the search stops after so many turns, the fewer the more roots. */
const TURNS = { most: 200, least: 8, work: 1e5 };
const MAX_ITERATIONS = 200;
const PRECISION = 1e-14;
/** A root whose direction is this near to the axis is on it. */
const TOUCHING = 1e-13;
/** A frequency this small beside the slowest root nearby belongs to a root at 0, which no delay moves. */
const STANDSTILL = 1e-5;

type Frozen = (phase: number) => Complex[];
type Curve = (x: number) => number;

/** The real part of a root's direction, which treats fast and slow roots alike. */
const leaning = (root: Complex): number => root.re / root.abs || 0;

/** A zero between two points at which the signs differ, by the Illinois method. Every fourth step bisects. */
export function zeroBetween(curve: Curve, low: number, high: number): number {
  let [older, newer] = [low, high].map((x) => ({ x, y: curve(x) }));
  for (
    let k = 1;
    k < MAX_ITERATIONS && Math.abs(newer.y) > Number.EPSILON && Math.abs(newer.x - older.x) > PRECISION * newer.x;
    k++
  ) {
    const x = k % 4 === 0 ? (older.x + newer.x) / 2 : (older.x * newer.y - newer.x * older.y) / (newer.y - older.y);
    const next = { x, y: curve(x) };
    older = next.y > 0 === newer.y > 0 ? { ...older, y: older.y / 2 } : newer;
    newer = next;
  }
  return newer.x;
}

/** The zeros of a curve up to the middle of three samples, or those of a peak that rises between them. */
function zerosNear(curve: Curve, xs: readonly number[], [before, here, after]: readonly number[]): number[] {
  if (before > 0 !== here > 0) return [zeroBetween(curve, xs[0], xs[1])];
  const mayPeakAboveZero = here <= 0 && here >= Math.max(before, after) && 3 * here - 2 * Math.min(before, after) >= 0;
  if (!mayPeakAboveZero) return [];
  const peak = peakBetween(curve, xs[0], xs[2]);
  if (peak.value > TOUCHING) return [zeroBetween(curve, xs[0], peak.at), zeroBetween(curve, peak.at, xs[2])];
  return peak.value >= -TOUCHING ? [peak.at] : [];
}

export function searchedTurns({ frozenRoots }: CharacteristicFunction): number {
  return Math.max(TURNS.least, Math.min(TURNS.most, Math.floor(TURNS.work / (frozenRoots?.(0).length ?? 0) ** 3)));
}

/** For a function that is stable without delay and whose chains are left of the axis. */
export function firstCrossing(f: CharacteristicFunction, frozenRoots: Frozen): Crossing | undefined {
  const longest = f.delays[f.delays.length - 1];
  const intervals = SAMPLES_PER_TURN * Math.round(longest / (commonDelay(f.delays) ?? longest / searchedTurns(f))) + 1;
  // Leanings in order are continuous in the phase, whichever roots they belong to.
  const sorted: Frozen = (phase) => frozenRoots(phase).sort((a, b) => leaning(b) - leaning(a));
  const grid = [0, ...evenGrid(0, (2 * Math.PI * intervals) / SAMPLES_PER_TURN / longest, intervals)];
  const samples = grid.map(sorted);
  let best: Crossing | undefined;
  for (let i = 1; i + 1 < grid.length; i++) {
    const nearby = samples.slice(i - 1, i + 2);
    const slowest = Math.max(...nearby.map((roots) => Math.min(...roots.map(({ abs }) => abs))));
    if (best && grid[i - 1] > 2 * best.factor * Math.max(...nearby.flat().map(({ im }) => im))) continue;
    for (const k of samples[i].keys()) {
      const values = nearby.map((roots) => leaning(roots[k]));
      for (const phase of zerosNear((at) => leaning(sorted(at)[k]), grid.slice(i - 1, i + 2), values)) {
        // Roots that mirror each other cross together, and the one above the real axis counts.
        const roots = sorted(phase);
        const together = roots.filter((root) => Math.abs(leaning(root) - leaning(roots[k])) <= TOUCHING);
        const frequency = Math.max(...together.map(({ im }) => im));
        const factor = phase / frequency;
        if (frequency > STANDSTILL * slowest && factor < (best?.factor ?? Infinity)) best = { factor, frequency };
      }
    }
  }
  return best;
}
