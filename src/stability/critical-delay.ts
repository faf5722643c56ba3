// The least delay at which a root reaches the imaginary axis, as all delays grow in proportion.
// A root iω at delays λτ_j is a root of the delay-free problem with the factors exp(-i·phase·τ_j), phase = ωλ.
import type { Complex } from "../numeric/complex.js";
import { evenGrid, peakBetween } from "../scheme/maximize.js";
import type { CharacteristicFunction } from "./characteristic-function.js";
import { commonDelay } from "./delays.js";

export interface Crossing {
  /** λ: the factor on the delays. */
  readonly factor: number;
  readonly frequency: number;
}

/** For each turn that the factor of the longest delay makes. */
const SAMPLES_PER_TURN = 64;
/** Unrelated delays never repeat their phases, so the search stops after this many turns. */
export const MAX_TURNS = 200;
const BISECTIONS = 52;
/** Relative to the size of the root nearby: a real part that counts as zero, and a frequency that does. */
const TOUCHING = 1e-13;
const STANDSTILL = 1e-5;

type Frozen = (phase: number) => Complex[];

/** The crossing of one root between two phases at which it is on different sides of the axis. */
function bisect(rootAt: (phase: number) => Complex, low: number, high: number): number {
  const lowIsRight = rootAt(low).re > 0;
  for (let k = 0; k < BISECTIONS || (low === 0 && k < 4 * BISECTIONS); k++) {
    const middle = (low + high) / 2;
    if (rootAt(middle).re > 0 === lowIsRight) low = middle;
    else high = middle;
  }
  return high;
}

/** The phases up to the middle of three samples at which a root is on the axis, and those of a peak beside it. */
function phasesOnAxis(rootAt: (phase: number) => Complex, phases: readonly number[], roots: readonly Complex[]): number[] {
  const [before, here, after] = roots.map((root) => root.re);
  if (before > 0 !== here > 0) return [bisect(rootAt, phases[0], phases[1])];
  const mayPeakAboveZero = here <= 0 && here >= Math.max(before, after) && 3 * here - 2 * Math.min(before, after) >= 0;
  if (!mayPeakAboveZero) return [];
  const peak = peakBetween((phase) => rootAt(phase).re, phases[0], phases[2]);
  const noise = TOUCHING * Math.max(...roots.map((root) => root.abs));
  if (peak.value > noise) return [bisect(rootAt, phases[0], peak.at), bisect(rootAt, peak.at, phases[2])];
  return peak.value >= -noise ? [peak.at] : [];
}

/** For a function that is stable without delay and whose chains are left of the axis. */
export function firstCrossing(f: CharacteristicFunction, frozenRoots: Frozen): Crossing | undefined {
  const longest = f.delays[f.delays.length - 1];
  const turns = Math.round(longest / (commonDelay(f.delays) ?? longest / MAX_TURNS));
  const spacing = (2 * Math.PI) / longest / SAMPLES_PER_TURN;
  // Real parts in order are continuous in the phase, whichever roots they belong to.
  const sorted: Frozen = (phase) => frozenRoots(phase).sort((a, b) => b.re - a.re);
  const grid = evenGrid(-spacing, spacing * (turns * SAMPLES_PER_TURN + 1), turns * SAMPLES_PER_TURN + 2).with(0, 0).with(1, 0);
  const samples = grid.map(sorted);
  let best: Crossing | undefined;
  for (let i = 1; i + 1 < grid.length; i++) {
    for (const k of samples[i].keys()) {
      const nearby = samples.slice(i - 1, i + 2).map((roots) => roots[k]);
      const size = Math.max(...nearby.map((root) => root.abs));
      if (best && grid[i - 1] > 2 * best.factor * Math.max(...samples[i].map((root) => root.im))) continue;
      for (const phase of phasesOnAxis((at) => sorted(at)[k], grid.slice(i - 1, i + 2), nearby)) {
        // Roots that mirror each other cross together, and the one above the real axis counts.
        const roots = sorted(phase);
        const together = roots.filter((root) => Math.abs(root.re - roots[k].re) <= TOUCHING * root.abs);
        const frequency = Math.max(...together.map((root) => root.im));
        if (frequency > STANDSTILL * size && !(best && best.factor <= phase / frequency)) best = { factor: phase / frequency, frequency };
      }
    }
  }
  return best;
}
