// Where the chains of roots of a neutral system run: at its delays as given, and under small changes of them.
import { lazy } from "../../base/lazy.js";
import { Complex, principalAngle } from "../../numeric/complex.js";
import { complexRoots } from "../../numeric/complex-roots.js";
import { indices } from "../../numeric/grids.js";
import { combined, commonDelay, delayBasis } from "../linear/delays.js";
import { type Dense, eigenvalues, MAX_DENSE_SIZE, zeros } from "../linear/matrices.js";
import type { RootChains } from "../types.js";
import { DifferenceEquation, type DifferenceTerm, type Zero } from "./difference-equation.js";

/** Chains are followed this many periods up, to see on which side of their limit they run. */
const CHAIN_TURNS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 16, 64, 256, 1024, 4096];
const ARCS_PER_FACTOR = 16;
/** Delays whose phases repeat only after more turns than this count as independent. */
const SCANNED_TURNS = 20_000;
const CLOSEST_APPROACHES = 16;
const SLOW_SEEDS = 40;
/** A sum that has cancelled this far is zero. */
export const CANCELLED = 1e-14;

type Limit = Pick<RootChains, "abscissa" | "bound">;

/** One irreducible block of a difference part, at the delays as given. */
export interface ChainBlock {
  readonly chains: RootChains;
  /** Points near which roots of the chains lie. */
  readonly seeds: readonly Complex[];
  /** A lower bound of |D| right of a level; 0 unless that is right of the chains. */
  least(level: number): number;
  /** A bound on each entry of the block's inverse right of a level; undefined unless that is right of the chains. */
  largestInverse(level: number): Dense | undefined;
}

/** Points up a vertical line, about two for each root that a system with this delay has beside it. */
export function seedsAlong(level: number, delay: number, count: number): Complex[] {
  return indices(count).map((k) => new Complex(level, (Math.PI * (k + 0.5)) / delay));
}

/** The same equation, with one phase for the delays that are related. */
function withRelatedDelays({ size, delays, terms }: DifferenceEquation): DifferenceEquation {
  const used = indices(delays.length).filter((k) => terms.some(({ multiples }) => multiples[k] !== 0));
  const given = used.map((k) => delays[k]);
  const base = commonDelay(given);
  const { basis, multiples: ofBasis } = base
    ? { basis: [base], multiples: given.map((delay) => [Math.round(delay / base)]) }
    : delayBasis(given);
  const merged = new Map<string, DifferenceTerm & { size: number }>();
  for (const term of terms) {
    const multiples = basis.map((_, i) => used.reduce((sum, k, at) => sum + term.multiples[k] * ofBasis[at][i], 0));
    const key = `${term.row} ${term.column} ${multiples}`;
    const { value = 0, size = 0 } = merged.get(key) ?? {};
    merged.set(key, { ...term, multiples, value: value + term.value, size: size + Math.abs(term.value) });
  }
  const kept = [...merged.values()].filter(({ value, size }) => Math.abs(value) > CANCELLED * size);
  return new DifferenceEquation(size, basis, kept);
}

/** For one delay τ: the values exp(sτ) at the zeros, largest first. Undefined if they are too many. */
function growthFactors({ size, terms }: DifferenceEquation): Complex[] | undefined {
  const degree = Math.max(...terms.map(({ multiples }) => multiples[0]));
  const order = size * degree;
  if (order > MAX_DENSE_SIZE) return undefined;
  const companion = zeros(size === 1 ? 1 : order, order);
  for (const { row, column, value, multiples } of terms) companion[row][(multiples[0] - 1) * size + column] -= value;
  for (let i = size; i < companion.length; i++) companion[i][i - size] = 1;
  const factors =
    size === 1 ? complexRoots([...companion[0].map((value) => -value).reverse(), 1]) : eigenvalues(companion);
  return factors.filter((factor) => factor.abs > 0).sort((a, b) => b.abs - a.abs);
}

/**
 * A lower bound of |Π (1 - factor·z)| for |z| ≤ radius. Without zeros there, it is least on the circle, taken arc by
 * arc.
 */
function leastOnDisc(factors: readonly Complex[], radius: number): number {
  const arcs = ARCS_PER_FACTOR * factors.length;
  const scaled = factors.map((factor) => factor.scale(radius));
  if (scaled.some(({ abs }) => abs >= 1)) return 0;
  return Math.min(
    ...indices(arcs).map((k) => {
      const z = Complex.polar(1, (Math.PI * (k + 0.5)) / arcs);
      const onArc = (w: Complex): number =>
        Math.max(Complex.ONE.sub(w.mul(z)).abs - (w.abs * Math.PI) / (2 * arcs), 1 - w.abs);
      return scaled.reduce((least, w) => least * onArc(w), 1);
    }),
  );
}

function periodicChains(equation: DifferenceEquation, factors: readonly Complex[]): ChainBlock {
  const [delay] = equation.delays;
  const rightmost = factors
    .slice(0, CHAIN_TURNS.length)
    .map(({ abs, arg }) => ({ s: new Complex(Math.log(abs) / delay, arg / delay), phases: [0] }));
  const abscissa = rightmost[0].s.re;
  return {
    chains: { abscissa, radius: factors[0].abs, delay, bound: false },
    seeds: rightmost.flatMap(({ s }) => CHAIN_TURNS.map((k) => s.add(new Complex(0, (2 * Math.PI * k) / delay)))),
    least: (level) => leastOnDisc(factors, Math.exp(-level * delay)),
    largestInverse: (level) => (level > abscissa ? equation.largestInverse(level, rightmost) : undefined),
  };
}

/** Points up the axis at which the phases of the delays come ever nearer to those of a peak. */
function approaches(equation: DifferenceEquation, peak: Zero, base: number | undefined): Complex[] {
  const { delays } = equation;
  const [phases, weights] = [equation.realPhases(peak), peak.drift.map(({ abs }) => abs)];
  const main = weights.indexOf(Math.max(...weights));
  const levers = delays.map((delay, k) => weights[k] * delay);
  const stiffness = combined(levers, delays);
  const found: Complex[] = [];
  let closest = Infinity;
  for (let turn = 0; turn <= (base ? Math.round(delays[main] / base) : SCANNED_TURNS); turn++) {
    const frequency = (2 * Math.PI * turn - principalAngle(phases[main])) / delays[main];
    let [square, pull] = [0, 0];
    for (let k = 0; k < delays.length; k++) {
      const miss = principalAngle(frequency * delays[k] + phases[k]);
      square += weights[k] * miss * miss;
      pull += levers[k] * miss;
    }
    const distance = square - (pull * pull) / stiffness;
    if (distance < 1.5 * closest) found.push(new Complex(peak.height, frequency - pull / stiffness));
    closest = Math.min(closest, distance);
  }
  return found.filter((_, k) => k >= found.length - CLOSEST_APPROACHES || (k & (k - 1)) === 0);
}

function almostPeriodicChains(equation: DifferenceEquation): ChainBlock {
  const { delays, lags } = equation;
  const peaks = equation.peaks();
  const reach = peaks[0]?.height ?? equation.contractionLevel();
  const base = commonDelay(delays, SCANNED_TURNS);
  const given = delays.map(() => 0);
  const met = peaks
    .flatMap((peak) => approaches(equation, peak, base))
    .flatMap((guess) => equation.zeroNear(guess, given)?.s ?? []);
  // Where the phases repeat within the scan, the chains get no further than the zeros that it met.
  const abscissa = base && met.length > 0 ? Math.max(...met.map(({ re }) => re)) : reach;
  return {
    chains: { abscissa, radius: null, delay: null, bound: peaks.length === 0 },
    seeds: [...seedsAlong(abscissa, Math.max(...lags), SLOW_SEEDS), ...met],
    least: (level) => (level > reach ? equation.least(level, peaks) : 0),
    largestInverse: (level) => (level > reach ? equation.largestInverse(level, peaks) : undefined),
  };
}

/** A block of a difference part, in which each delay can change by itself. */
export class DifferenceBlock {
  constructor(private readonly free: DifferenceEquation) {}

  private readonly related = lazy(() => withRelatedDelays(this.free));

  /** Undefined if its terms cancel. */
  readonly asGiven = lazy((): ChainBlock | undefined => {
    const equation = this.related();
    if (equation.terms.length === 0) return undefined;
    const factors = equation.delays.length === 1 ? growthFactors(equation) : undefined;
    if (!factors) return almostPeriodicChains(equation);
    return factors.length > 0 ? periodicChains(equation, factors) : undefined;
  });

  /** How far right the chains reach under arbitrarily small changes of the delays. */
  readonly strongLimit = lazy((): Limit => {
    const { delays, terms } = this.free;
    const given = this.asGiven()?.chains ?? { abscissa: -Infinity, bound: false };
    const phases = delays.filter((_, k) => terms.some(({ multiples }) => multiples[k] !== 0)).length;
    if (phases === 1) return given;
    const equation = this.related().delays.length === phases ? this.related() : this.free;
    const peak = equation.peaks().at(0);
    return { abscissa: Math.max(given.abscissa, peak?.height ?? equation.contractionLevel()), bound: !peak };
  });
}

/** The one that reaches furthest right. */
export function rightmost<Reach extends Limit>(all: readonly (Reach | null)[]): Reach | null {
  return all.reduce((best, next) => (next && next.abscissa >= (best?.abscissa ?? -Infinity) ? next : best), null);
}
