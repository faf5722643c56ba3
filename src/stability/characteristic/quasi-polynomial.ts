// f(s) = Σ p_j(s) exp(-s h_j) in floating point. Its steps along a contour rest on bounds, not on sampling.
import { indices } from "../../numeric/grids.js";
import { inverseFactorial } from "../../scheme/arithmetic.js";
import { Complex, principalAngle } from "../../numeric/complex.js";
import { complexRoots } from "../../numeric/complex-roots.js";
import type { CharacteristicFunction, Sample } from "./characteristic-function.js";
import { boundedChains, chainsOf, commonDelay, seedsAlong } from "../linear/delays.js";
import type { RootChains } from "../types.js";

/** A polynomial with ascending coefficients, the last not zero, times exp(-s·delay). */
export interface DelayedPolynomial {
  readonly delay: number;
  readonly coefficients: readonly number[];
}

/** One term about a point s. */
interface Expansion {
  readonly delay: number;
  /** The Taylor coefficients of its polynomial. */
  readonly taylor: readonly Complex[];
  /** exp(-s·delay), over a positive number that all terms share. */
  readonly factor: Complex;
  /** A bound on the rounding error of its polynomial's value. */
  readonly rounding: number;
}

interface ExpandedSample extends Sample {
  readonly terms: readonly Expansion[];
  /** f over that shared number. */
  readonly value: Complex;
}

/** Terms of the exponential series that the bound on a step uses, before its remainder. */
const SERIES_TERMS = 8;
const INVERSE_FACTORIALS = indices(SERIES_TERMS + 1).map((k) => inverseFactorial(k).toNumber());
/** Operations per coefficient and term, allocation included. */
const COST_FACTOR = 300;
const SCANNED_SEEDS = 200;
const ARCS_PER_FACTOR = 16;

function taylorCoefficients(coefficients: readonly number[], s: Complex): Complex[] {
  const shifted = coefficients.map((c) => new Complex(c));
  for (let k = 0; k < shifted.length; k++) {
    for (let i = shifted.length - 2; i >= k; i--) shifted[i] = shifted[i].add(shifted[i + 1].mul(s));
  }
  return shifted;
}

/** A bound on how far a power series moves from its first term within a distance. */
function variation(taylor: readonly Complex[], distance: number): number {
  let total = 0;
  for (let k = taylor.length - 1; k > 0; k--) total = (total + taylor[k].abs) * distance;
  return total;
}

/** Where one term outweighs all others along the whole step, f turns as that term does, however long the step. */
function dominatedTurn(from: ExpandedSample, to: ExpandedSample): number | undefined {
  const step = to.s.sub(from.s);
  const weights = from.terms.map(({ taylor, factor }) => taylor[0].abs * factor.abs);
  const index = weights.indexOf(Math.max(...weights));
  const main = from.terms[index];
  const least = main.taylor[0].abs - variation(main.taylor, step.abs) - main.rounding;
  if (!(least > 0)) return undefined;

  const ratios = from.terms.map(({ taylor, rounding }, j) => {
    if (j === index) return 0;
    const ratio = taylor[0].div(main.taylor[0]);
    const drift = indices(Math.max(taylor.length, main.taylor.length)).map((k) =>
      (taylor[k] ?? Complex.ZERO).sub(ratio.mul(main.taylor[k] ?? Complex.ZERO)),
    );
    return ratio.abs + (variation(drift, step.abs) + rounding + ratio.abs * main.rounding) / least;
  });
  // Their sum is convex in Re s, so the two ends bound it.
  const outweighs = ({ terms }: ExpandedSample): boolean =>
    terms.reduce((total, { factor }, j) => total + ratios[j] * factor.abs, 0) < terms[index].factor.abs;
  if (!outweighs(from) || !outweighs(to)) return undefined;

  const offset = ({ value, terms }: ExpandedSample): number =>
    value.div(terms[index].taylor[0].mul(terms[index].factor)).arg;
  return to.terms[index].taylor[0].div(main.taylor[0]).arg - main.delay * step.im + offset(to) - offset(from);
}

/** Whether f stays nearer to its value at the sample than that is to zero, within a distance. */
function staysAwayFromZero({ s, terms, value }: ExpandedSample, distance: number): boolean {
  const series: Complex[] = [];
  let slack = 0;
  for (const { delay, taylor, factor, rounding } of terms) {
    const reach = delay * distance;
    const remainder = reach ** SERIES_TERMS * INVERSE_FACTORIALS[SERIES_TERMS] + Number.EPSILON * delay * s.abs;
    slack += factor.abs * Math.exp(reach) * ((taylor[0].abs + variation(taylor, distance)) * remainder + rounding);
    if (!(slack < value.abs)) return false;
    for (let k = 0; k < (delay === 0 ? 1 : SERIES_TERMS); k++) {
      const weight = factor.scale((-delay) ** k * INVERSE_FACTORIALS[k]);
      taylor.forEach((c, i) => (series[i + k] = c.mul(weight).add(series[i + k] ?? Complex.ZERO)));
    }
  }
  return variation(series, distance) + slack < value.abs;
}

/** The terms of highest degree, Σ a_j exp(-s h_j), which decide where the roots of large modulus lie. */
interface DifferencePart {
  readonly chains: RootChains | null;
  readonly seeds: Complex[];
  /** A lower bound of its modulus right of a level. */
  least(level: number): number;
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

function differencePart(terms: readonly DelayedPolynomial[], degree: number): DifferencePart {
  const [first, ...delayed] = terms.filter((term) => term.coefficients.length === degree + 1);
  const lead = (term: DelayedPolynomial): number => term.coefficients[degree];
  const margin = (level: number): number =>
    delayed.reduce((rest, term) => rest - Math.abs(lead(term)) * Math.exp(-level * term.delay), Math.abs(lead(first)));
  if (delayed.length === 0) return { chains: null, seeds: [], least: margin };

  const delays = delayed.map((term) => term.delay);
  const base = commonDelay(delays);
  if (base === undefined) {
    const chains = boundedChains((level) => margin(level) > 0, delays);
    return { chains, seeds: seedsAlong(chains.abscissa, Math.max(...delays), SCANNED_SEEDS), least: margin };
  }
  const polynomial = new Array<number>(Math.round(Math.max(...delays) / base) + 1).fill(0);
  for (const term of [first, ...delayed]) polynomial[Math.round(term.delay / base)] += lead(term);
  const factors = complexRoots(polynomial.reverse());
  const byFactors = (level: number): number => Math.abs(lead(first)) * leastOnDisc(factors, Math.exp(-level * base));
  return { ...chainsOf(factors, base), least: (level) => Math.max(margin(level), byFactors(level)) };
}

export class QuasiPolynomial implements CharacteristicFunction<ExpandedSample> {
  readonly delays: readonly number[];
  readonly size: number;
  readonly advanced: boolean;
  readonly chains: RootChains | null;
  readonly resolution: number;
  readonly cost: number;
  private readonly degree: number;
  private readonly difference: DifferencePart | undefined;

  /** The delays ascend from 0. */
  constructor(private readonly terms: readonly DelayedPolynomial[]) {
    this.delays = terms.slice(1).map((term) => term.delay);
    this.degree = Math.max(...terms.map((term) => term.coefficients.length - 1));
    this.size = terms.length > 1 ? Infinity : this.degree;
    this.advanced = terms[0].coefficients.length <= this.degree;
    this.difference = this.advanced ? undefined : differencePart(terms, this.degree);
    this.chains = this.difference?.chains ?? null;
    this.cost = COST_FACTOR * terms.length * (this.degree + 2);

    const sizes = this.majorant(0);
    const lowest = sizes.findIndex((size) => size > 0);
    const scales = sizes.slice(lowest + 1).map((size, k) => (sizes[lowest] / size) ** (1 / (k + 1)));
    this.resolution = Number.EPSILON * Math.min(1, ...scales, ...this.delays.map((delay) => 1 / delay));
  }

  /** For each power of s, a bound on its coefficient right of a level. */
  private majorant(level: number): number[] {
    return indices(this.degree + 1).map((k) =>
      this.terms.reduce(
        (total, term) => total + Math.abs(term.coefficients[k] ?? 0) * Math.exp(-level * term.delay),
        0,
      ),
    );
  }

  sample(s: Complex): ExpandedSample {
    const shared = Math.max(0, -s.re * (this.delays.at(-1) ?? 0));
    const radius = s.abs;
    let [value, slope] = [Complex.ZERO, Complex.ZERO];
    const terms = this.terms.map(({ delay, coefficients }) => {
      const taylor = taylorCoefficients(coefficients, s);
      const factor = Complex.polar(Math.exp(-s.re * delay - shared), -s.im * delay);
      value = value.add(taylor[0].mul(factor));
      slope = slope.add((taylor[1] ?? Complex.ZERO).sub(taylor[0].scale(delay)).mul(factor));
      const size = coefficients.reduceRight((total, c) => total * radius + Math.abs(c), 0);
      return { delay, taylor, factor, rounding: 4 * coefficients.length * Number.EPSILON * size };
    });
    return {
      s,
      terms,
      value,
      log: new Complex(Math.log(value.abs) + shared, value.arg),
      logDerivative: slope.div(value),
    };
  }

  turn(from: ExpandedSample, to: ExpandedSample): number | undefined {
    const dominated = dominatedTurn(from, to);
    if (dominated !== undefined) return dominated;
    return staysAwayFromZero(from, to.s.sub(from.s).abs) ? principalAngle(to.log.im - from.log.im) : undefined;
  }

  /** Fujiwara's bound, with the difference part as the leading coefficient. */
  bounds(level: number): { right: number; top: number } {
    const least = this.difference?.least(level) ?? 0;
    const reaches = this.majorant(level)
      .slice(0, -1)
      .map((size, k) => (size / least) ** (1 / (this.degree - k)));
    const radius = least > 0 ? 2 * Math.max(this.resolution, ...reaches) : Infinity;
    return { right: radius, top: radius };
  }

  readonly frozenRoots = (phase: number): Complex[] =>
    complexRoots(
      indices(this.degree + 1).map((k) =>
        this.terms.reduce(
          (total, term) => total.add(Complex.polar(term.coefficients[k] ?? 0, -phase * term.delay)),
          Complex.ZERO,
        ),
      ),
    );

  withDelaysTimes(factor: number): QuasiPolynomial {
    return new QuasiPolynomial(this.terms.map((term) => ({ ...term, delay: factor * term.delay })));
  }

  chainSeeds(): Complex[] {
    if (this.difference) return this.difference.seeds;
    return this.delays.flatMap((delay) => seedsAlong(1 / delay, delay, SCANNED_SEEDS / 10));
  }
}
