// The rightmost roots: guesses are polished, a count tells whether any is missing, and bisection finds those that are.
import { Complex } from "../../numeric/complex.js";
import type { CharacteristicFunction } from "../characteristic/characteristic-function.js";
import { type FoundRoot, newRootFrom, rootAt, weightOf } from "./polish.js";
import { type Box, Budget, countInBox } from "./winding.js";

export interface RootSearch {
  /** Rightmost first. */
  readonly roots: readonly FoundRoot[];
  /** No root right of this level is missing. Infinity if no count succeeded. */
  readonly completeRightOf: number;
  /** The number of roots right of the axis, where it was counted. */
  readonly unstable: number | undefined;
}

/** The work of one count, in rough floating-point operations: enough for some thousand samples, within these bounds. */
const COUNT_SAMPLES = 8000;
const COUNT_WORK = [6e8, 3e9];
const COUNTS_PER_SEARCH = 6;
const MAX_LEVELS = 60;
const MAX_FAILED_COUNTS = 4;
const MAX_DEPTH = 200;
/** A level is moved to the right if more roots are missing there than this many times the wanted number. */
const SURPLUS = 4;
/** How near to a chain a count goes, in units of 1/delay; and how near when the chain is on the axis. */
const CHAIN_MARGIN = 1e-4;
const AXIS_CHAIN_MARGIN = 1e-8;
const CHAIN_APPROACH = 8;
/** Once the verdict is known, a count this near to a chain only narrows a gap, and gets so many samples. */
const BESIDE_CHAIN = { distance: 0.01, samples: 1000 };
/** Where boxes are cut: off centre, since roots tend to lie at round numbers. */
const CUTS = [0.4871, 0.5613, 0.3779];

const byRealPart = (a: FoundRoot, b: FoundRoot): number => b.s.re - a.s.re;

/** The leftmost level at which a count is tried. It is left of the axis whenever the chains clearly are. */
function lowestLevel({ chains, delays }: CharacteristicFunction): number {
  if (!chains || chains.abscissa === -Infinity) return -Infinity;
  const unit = 1 / delays[delays.length - 1];
  const margin = Math.min(CHAIN_MARGIN * unit, Math.abs(chains.abscissa) / 2);
  return chains.abscissa + Math.max(margin, AXIS_CHAIN_MARGIN * unit);
}

/** Across the longer side. */
function halves(box: Box, cut: number): [Box, Box] {
  const { left, right, bottom, top } = box;
  const [x, y] = [left + cut * (right - left), bottom + cut * (top - bottom)];
  return right - left > top - bottom
    ? [
        { ...box, right: x },
        { ...box, left: x },
      ]
    : [
        { ...box, top: y },
        { ...box, bottom: y },
      ];
}

class Search {
  readonly roots: FoundRoot[] = [];
  private readonly countWork: number;
  private readonly budget: Budget;

  constructor(private readonly f: CharacteristicFunction) {
    // The cost of a sample is known once one has been taken.
    f.sample(Complex.polar(1, 1));
    this.countWork = Math.min(Math.max(COUNT_SAMPLES * f.cost, COUNT_WORK[0]), COUNT_WORK[1]);
    this.budget = new Budget(COUNTS_PER_SEARCH * this.countWork);
  }

  tryFrom(guess: Complex, deflate: boolean): boolean {
    const root = this.budget.exhausted ? undefined : newRootFrom(this.f, guess, this.roots, this.budget, { deflate });
    if (root) this.roots.push(root);
    return root !== undefined;
  }

  private knownIn({ left, right, bottom, top }: Box): number {
    const inside = this.roots.filter(({ s }) => s.re > left && s.re < right && s.im >= bottom && s.im < top);
    return inside.reduce((total, root) => total + (bottom === 0 ? weightOf(root) : root.multiplicity), 0);
  }

  private boxRightOf(level: number): Box {
    const { right, top } = this.f.bounds(level);
    // Without delay the bounds hold at any level; with one they tighten to the right.
    const tighter = level < 0 ? Math.max(this.f.bounds(0).right, -level) : Math.max(right, 2 * level);
    return { left: level, right: level < 0 ? Math.min(Math.max(right, level / 2), tighter) : tighter, bottom: 0, top };
  }

  count(box: Box, budget = this.budget): number | undefined {
    return countInBox(this.f, box, new Budget(this.countWork, budget));
  }

  /** Finds the roots of a box that are not known yet, and tells whether all `count` of them now are. */
  private fill(box: Box, count: number, depth = 0): boolean {
    const { left, right, bottom, top } = box;
    const centre = new Complex((left + right) / 2, (bottom + top) / 2);
    for (let tries = count; tries > 0 && this.knownIn(box) < count; tries--) {
      const before = this.knownIn(box);
      if (!this.tryFrom(centre, true) || this.knownIn(box) === before) break;
    }
    if (this.knownIn(box) >= count || depth === MAX_DEPTH) return this.knownIn(box) === count;
    for (const cut of CUTS) {
      const [first, second] = halves(box, cut);
      const inFirst = this.count(first);
      if (inFirst === undefined) continue;
      const inSecond = (count - inFirst) / (bottom === 0 && second.bottom > 0 ? 2 : 1);
      return this.fill(first, inFirst, depth + 1) && this.fill(second, inSecond, depth + 1);
    }
    return false;
  }

  /** A level in the first gap after the wanted number of known roots, and a distance by which to move it. */
  private firstLevel(wanted: number): { level: number; stride: number } {
    const sorted = this.roots.sort(byRealPart);
    const delay = this.f.delays.at(-1);
    let total = 0;
    for (const [k, root] of sorted.entries()) {
      total += weightOf(root);
      const stride = delay ? 1 / delay : root.s.abs + this.f.resolution / Number.EPSILON;
      const next = sorted.at(k + 1);
      if (!next) return { level: root.s.re - stride / 2, stride };
      const gap = root.s.re - next.s.re;
      if (total >= wanted && gap > 100 * (root.error + next.error)) {
        return { level: root.s.re - Math.min(gap, stride) * CUTS[0], stride };
      }
    }
    const stride = delay ? 1 / delay : this.f.resolution / Number.EPSILON;
    return { level: -stride * CUTS[0], stride };
  }

  /** Counts cost more the nearer they are to a chain, so they approach it by stages. */
  private towardsChains(complete: number): number {
    const { chains, delays } = this.f;
    if (!chains || chains.abscissa === -Infinity) return -Infinity;
    return chains.abscissa + Math.min(complete - chains.abscissa, 1 / delays[delays.length - 1]) / CHAIN_APPROACH;
  }

  private isBesideChain(level: number): boolean {
    const { chains, delays } = this.f;
    return chains !== null && (level - chains.abscissa) * delays[delays.length - 1] < BESIDE_CHAIN.distance;
  }

  /** Moves a vertical line until a handful of roots is to its right and all of them are known. Returns where it ends. */
  sweep(wanted: number, complete: number): number {
    const lowest = lowestLevel(this.f);
    let { level, stride } = this.firstLevel(wanted);
    let crowded = -Infinity;
    for (let k = 0, failures = 0; k < MAX_LEVELS && failures < MAX_FAILED_COUNTS && !this.budget.exhausted; k++) {
      level = Math.max(Math.min(level, complete), lowest, this.towardsChains(complete));
      const box = this.boxRightOf(level);
      const decided = complete < 0 || this.roots.some(({ s, error }) => s.re > error);
      const optional = decided && complete < Infinity && this.isBesideChain(level);
      const count = this.count(box, optional ? new Budget(BESIDE_CHAIN.samples * this.f.cost, this.budget) : undefined);
      const few = count !== undefined && count <= this.knownIn(box) + SURPLUS * wanted;
      if (few && this.fill(box, count)) {
        if (count === this.f.size) return -Infinity;
        complete = level;
        if (count >= wanted || level === lowest) break;
      } else {
        crowded = level;
        if (few || count === undefined) failures++;
        if (count === undefined && this.f.chains && decided && complete < Infinity) break;
      }
      const middle = (crowded + complete) / 2;
      level = level === complete ? Math.max(level - stride, middle) : Math.min(level + stride, middle);
      if (level === crowded || level === complete) break;
      stride *= 2;
    }
    return complete;
  }

  /**
   * The verdict comes first: a level between the axis and the roots, if all known ones are left of it and a count
   * agrees.
   */
  clearOfAxis(): number {
    const nearest = Math.max(lowestLevel(this.f), ...this.roots.map(({ s, error }) => s.re + error));
    const level = Math.max(nearest / 2, -1 / (this.f.delays.at(-1) ?? 0));
    return level < 0 && level > -Infinity && this.count(this.boxRightOf(level)) === 0 ? level : Infinity;
  }

  countUnstable(): number | undefined {
    return this.count(this.boxRightOf(0), new Budget(this.countWork));
  }
}

/**
 * At least `wanted` roots, if there are so many to the right of any chains. Without guesses, the search starts near 0.
 * `expected` are distinct points that may be roots exactly.
 */
export function rightmostRoots(
  f: CharacteristicFunction,
  guesses: readonly Complex[],
  wanted: number,
  expected: readonly Complex[] = [],
): RootSearch {
  if (f.size === 0) return { roots: [], completeRightOf: -Infinity, unstable: 0 };
  const search = new Search(f);
  search.roots.push(...expected.flatMap((s) => rootAt(f, s) ?? []));
  for (const guess of [...guesses, ...f.chainSeeds()]) search.tryFrom(guess, false);
  if (guesses.length === 0) {
    const start = Complex.polar(f.resolution / Number.EPSILON, 1);
    for (let k = 0; k <= wanted && k < f.size; k++)
      if (!search.tryFrom(search.roots.at(-1)?.s.add(start) ?? start, true)) break;
  }
  const completeRightOf = f.advanced ? Infinity : search.sweep(wanted, search.clearOfAxis());
  const roots = search.roots.sort(byRealPart);
  const known = roots.filter((root) => root.s.re > root.error).reduce((total, root) => total + weightOf(root), 0);
  return { roots, completeRightOf, unstable: completeRightOf < 0 ? known : search.countUnstable() };
}
