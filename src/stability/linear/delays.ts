// Delays that are multiples of one, and the difference part Σ a_j exp(-s h_j) that they make a polynomial.
import { Complex } from "../../numeric/complex.js";
import { indices } from "../../numeric/grids.js";
import type { RootChains } from "../types.js";

/** The longest delay may be at most this many times the common one. */
const MAX_MULTIPLE = 200;
const SAME_DELAY = 1e-13;
/** Chains are followed this many periods up, to see on which side of their limit they run. */
const CHAIN_TURNS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 16, 64, 256, 1024, 4096];
const BISECTIONS = 60;

export function isSameDelay(a: number, b: number): boolean {
  return Math.abs(a - b) <= SAME_DELAY * Math.max(a, b);
}

/** Ascending, without 0. */
export function distinctDelays(delays: Iterable<number>): number[] {
  const sorted = [...new Set(delays)].filter((delay) => delay > 0).sort((a, b) => a - b);
  return sorted.filter((delay, k) => k === 0 || !isSameDelay(delay, sorted[k - 1]));
}

/** The largest delay of which all are small multiples. */
export function commonDelay(delays: readonly number[]): number | undefined {
  const longest = Math.max(...delays);
  const candidates = indices(MAX_MULTIPLE).map((k) => longest / (k + 1));
  return candidates.find((base) => delays.every((delay) => isSameDelay(delay, base * Math.round(delay / base))));
}

/** The chains of a difference part in one delay, from the growth factors exp(sτ) that are its roots. */
export function chainsOf(factors: readonly Complex[], delay: number): { chains: RootChains; seeds: Complex[] } {
  const largest = factors
    .filter((factor) => factor.abs > 0)
    .sort((a, b) => b.abs - a.abs)
    .slice(0, CHAIN_TURNS.length);
  const radius = largest[0]?.abs ?? 0;
  const seeds = largest.flatMap(({ abs, arg }) =>
    CHAIN_TURNS.map((k) => new Complex(Math.log(abs), arg + 2 * Math.PI * k)),
  );
  return {
    chains: { abscissa: Math.log(radius) / delay, radius, delay, bound: false },
    seeds: seeds.map((seed) => seed.scale(1 / delay)),
  };
}

/**
 * Chains for unrelated delays: they stay left of the level from which the delayed part is a contraction
 * whatever the phases of its terms.
 */
export function boundedChains(contracts: (level: number) => boolean, delays: readonly number[]): RootChains {
  const unit = 1 / Math.max(...delays);
  let [low, high] = [-unit, unit];
  for (let k = 0; k < BISECTIONS && contracts(low); k++) low *= 2;
  for (let k = 0; k < BISECTIONS && !contracts(high); k++) high *= 2;
  for (let k = 0; k < BISECTIONS; k++) {
    const middle = (low + high) / 2;
    if (contracts(middle)) high = middle;
    else low = middle;
  }
  return { abscissa: high, radius: null, delay: null, bound: true };
}

/** Points up a vertical line, about two for each root that a system with this delay has beside it. */
export function seedsAlong(level: number, delay: number, count: number): Complex[] {
  return indices(count).map((k) => new Complex(level, (Math.PI * (k + 0.5)) / delay));
}
