// How the delays of a system are related to each other.
import { indices } from "../../numeric/grids.js";

/** Delays count as related if the longest is at most this many times a common one. */
const MAX_MULTIPLE = 200;
const SAME_DELAY = 1e-13;
/** How many combinations of other delays are tried for each one. */
const MAX_COMBINATIONS = 4000;

export function isSameDelay(a: number, b: number): boolean {
  return Math.abs(a - b) <= SAME_DELAY * Math.max(a, b);
}

/** Ascending, without 0. */
export function distinctDelays(delays: Iterable<number>): number[] {
  const sorted = [...new Set(delays)].filter((delay) => delay > 0).sort((a, b) => a - b);
  return sorted.filter((delay, k) => k === 0 || !isSameDelay(delay, sorted[k - 1]));
}

/** The largest delay of which all are multiples, up to the given one. */
export function commonDelay(delays: readonly number[], mostMultiple = MAX_MULTIPLE): number | undefined {
  const longest = Math.max(...delays);
  for (let multiple = 1; multiple <= mostMultiple; multiple++) {
    const base = longest / multiple;
    if (delays.every((delay) => isSameDelay(delay, base * Math.round(delay / base)))) return base;
  }
  return undefined;
}

export function combined(multiples: readonly number[], values: readonly number[]): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += multiples[k] * values[k];
  return total;
}

/** Small whole numbers with divisor·delay = Σ multiples·basis, if there are any. */
function relation(delay: number, basis: readonly number[]): { divisor: number; multiples: number[] } | undefined {
  for (const [k, member] of basis.entries()) {
    const base = commonDelay([delay, member]);
    if (base === undefined) continue;
    const multiples = basis.map((_, i) => (i === k ? Math.round(delay / base) : 0));
    return { divisor: Math.round(member / base), multiples };
  }
  const reach = Math.floor((MAX_COMBINATIONS ** (1 / (basis.length + 1)) - 1) / 2);
  const choices = 2 * reach + 1;
  for (let code = 0; basis.length > 1 && code < choices ** basis.length; code++) {
    const multiples = indices(basis.length).map((k) => (Math.floor(code / choices ** k) % choices) - reach);
    const total = combined(multiples, basis);
    const divisor = Math.round(total / delay);
    if (divisor >= 1 && divisor <= reach && isSameDelay(total, divisor * delay)) return { divisor, multiples };
  }
  return undefined;
}

/** Delays without a small relation among them, and the whole multiples of those that make up each given delay. */
export function delayBasis(delays: readonly number[]): { basis: number[]; multiples: number[][] } {
  let basis: number[] = [];
  let multiples: number[][] = [];
  for (const delay of delays) {
    const found = relation(delay, basis);
    const refinement = basis.map((_, k) => (found?.multiples[k] ? found.divisor : 1));
    const refined = multiples.map((row) => row.map((multiple, k) => multiple * refinement[k]));
    if (found && refined.flat().every((multiple) => Math.abs(multiple) <= MAX_MULTIPLE)) {
      basis = basis.map((member, k) => member / refinement[k]);
      multiples = [...refined, found.multiples];
    } else {
      multiples = [...multiples.map((row) => [...row, 0]), [...basis.map(() => 0), 1]];
      basis = [...basis, delay];
    }
  }
  return { basis, multiples };
}
