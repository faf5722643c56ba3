// f(s) = Σ p_j(s) exp(-s h_j) in floating point. Its steps along a contour rest on bounds, not on sampling.
import { lazy } from "../../base/lazy.js";
import { Complex, principalAngle } from "../../numeric/complex.js";
import { complexRoots } from "../../numeric/complex-roots.js";
import { indices } from "../../numeric/grids.js";
import { type ChainBlock, DifferenceBlock, rightmost, seedsAlong } from "../neutral/chains.js";
import { DifferenceEquation } from "../neutral/difference-equation.js";
import type { RootChains } from "../types.js";
import type { CharacteristicFunction, Sample } from "./characteristic-function.js";

/** A polynomial with ascending coefficients, the last not zero, times exp(-s·delay). */
export interface DelayedPolynomial {
  readonly delay: number;
  readonly coefficients: readonly number[];
}

/** One term about a point s. Complex lists alternate real and imaginary parts, since sampling must not allocate much. */
interface Expansion {
  readonly delay: number;
  /** The Taylor coefficients of its polynomial. */
  readonly taylor: readonly number[];
  /** exp(-s·delay), over a positive number that all terms share, and the modulus of that. */
  readonly factor: Complex;
  readonly weight: number;
  /** A bound on the rounding error of its polynomial's value. */
  readonly rounding: number;
}

interface ExpandedSample extends Sample {
  readonly terms: readonly Expansion[];
  /** f over that shared number. */
  readonly value: Complex;
  /** Its Taylor series, once a step has needed it. */
  series: number[] | undefined;
}

/** Terms of the exponential series that the bound on a step uses, before its remainder. */
const SERIES_TERMS = 8;
const SERIES_FACTORIAL = indices(SERIES_TERMS).reduce((product, k) => product * (k + 1), 1);
/** Operations per coefficient and term, allocation included. */
const COST_FACTOR = 300;
const ADVANCED_SEEDS = 20;
/** In units of 1/delay: a count up to a lower bound than this costs less than finding a better one. */
const CRUDE_BOUND = 100;

function modulus(re: number, im: number): number {
  return new Complex(re, im).abs;
}

function taylorCoefficients(coefficients: readonly number[], { re, im }: Complex): number[] {
  const shifted: number[] = [];
  for (const c of coefficients) shifted.push(c, 0);
  for (let k = 0; k < shifted.length; k += 2) {
    for (let i = shifted.length - 4; i >= k; i -= 2) {
      shifted[i] += shifted[i + 2] * re - shifted[i + 3] * im;
      shifted[i + 1] += shifted[i + 2] * im + shifted[i + 3] * re;
    }
  }
  return shifted;
}

const valueOf = ({ taylor }: Expansion): Complex => new Complex(taylor[0], taylor[1]);

/** A bound on how far a power series moves from its first term within a distance. */
function variation(series: readonly number[], distance: number): number {
  let total = 0;
  for (let k = series.length - 2; k > 0; k -= 2) total = (total + modulus(series[k], series[k + 1])) * distance;
  return total;
}

/** Adds a complex multiple of one series, raised by some powers, to another. */
function addMultiple(target: number[], source: readonly number[], re: number, im: number, powers: number): void {
  while (target.length < source.length + 2 * powers) target.push(0);
  for (let i = 0; i < source.length; i += 2) {
    target[i + 2 * powers] += source[i] * re - source[i + 1] * im;
    target[i + 2 * powers + 1] += source[i] * im + source[i + 1] * re;
  }
}

/** Where one term outweighs all others along the whole step, f turns as that term does, however long the step. */
function dominatedTurn(from: ExpandedSample, to: ExpandedSample, distance: number): number | undefined {
  let [index, largest, all] = [0, 0, 0];
  for (let j = 0; j < from.terms.length; j++) {
    const size = valueOf(from.terms[j]).abs * from.terms[j].weight;
    all += size;
    if (size > largest) [index, largest] = [j, size];
  }
  const main = from.terms[index];
  const least = valueOf(main).abs - variation(main.taylor, distance) - main.rounding;
  if (!(least > 0 && 2 * largest > all)) return undefined;

  // The sum of the others is convex in Re s, so the two ends bound it.
  let [before, after] = [0, 0];
  for (let j = 0; j < from.terms.length; j++) {
    if (j === index) continue;
    const term = from.terms[j];
    const ratio = valueOf(term).div(valueOf(main));
    const drift = term.taylor.slice();
    addMultiple(drift, main.taylor, -ratio.re, -ratio.im, 0);
    const most = ratio.abs + (variation(drift, distance) + term.rounding + ratio.abs * main.rounding) / least;
    before += most * term.weight;
    after += most * to.terms[j].weight;
  }
  if (!(before < main.weight && after < to.terms[index].weight)) return undefined;

  const offset = ({ value, terms }: ExpandedSample): number =>
    value.div(valueOf(terms[index]).mul(terms[index].factor)).arg;
  const ownTurn = valueOf(to.terms[index]).div(valueOf(main)).arg - main.delay * (to.s.im - from.s.im);
  return ownTurn + offset(to) - offset(from);
}

function seriesOf(terms: readonly Expansion[]): number[] {
  const series: number[] = [];
  for (const { delay, taylor, factor } of terms) {
    for (let k = 0, weight = 1; k < SERIES_TERMS && weight !== 0; weight *= -delay / ++k)
      addMultiple(series, taylor, weight * factor.re, weight * factor.im, k);
  }
  return series;
}

/** Whether f stays nearer to its value at the sample than that is to zero, within a distance. */
function staysAwayFromZero(sample: ExpandedSample, distance: number): boolean {
  const { s, terms, value, logDerivative } = sample;
  if (!(logDerivative.abs * distance < 1)) return false;
  let slack = 0;
  for (const term of terms) {
    const reach = term.delay * distance;
    const remainder = reach ** SERIES_TERMS / SERIES_FACTORIAL + Number.EPSILON * term.delay * s.abs;
    const size = valueOf(term).abs + variation(term.taylor, distance);
    slack += term.weight * Math.exp(reach) * (size * remainder + term.rounding);
  }
  return slack < value.abs && variation((sample.series ??= seriesOf(terms)), distance) + slack < value.abs;
}

export class QuasiPolynomial implements CharacteristicFunction<ExpandedSample> {
  readonly delays: readonly number[];
  readonly size: number;
  readonly advanced: boolean;
  readonly resolution: number;
  readonly cost: number;
  private readonly degree: number;
  /** The terms of highest degree, Σ a_j exp(-s h_j), decide where the roots of large modulus lie. */
  private readonly leading: readonly { readonly delay: number; readonly value: number }[];

  /**
   * The delays ascend from 0. `factors` are those of the terms of highest degree, each as often as it divides them.
   * `outer` bounds the roots of a function that has this one as a factor.
   */
  constructor(
    private readonly terms: readonly DelayedPolynomial[],
    private readonly factors?: readonly DifferenceBlock[],
    private readonly outer?: (level: number) => { right: number; top: number } | undefined,
  ) {
    this.delays = terms.slice(1).map((term) => term.delay);
    this.degree = Math.max(...terms.map((term) => term.coefficients.length - 1));
    this.size = terms.length > 1 ? Infinity : this.degree;
    this.advanced = terms[0].coefficients.length <= this.degree;
    this.leading = terms
      .filter(({ coefficients }) => coefficients.length > this.degree)
      .map(({ delay, coefficients }) => ({ delay, value: coefficients[this.degree] }));
    this.cost = COST_FACTOR * terms.length * (this.degree + 2);

    const sizes = this.majorant(0);
    const lowest = sizes.findIndex((size) => size > 0);
    const scales = sizes.slice(lowest + 1).map((size, k) => (sizes[lowest] / size) ** (1 / (k + 1)));
    this.resolution = Number.EPSILON * Math.min(1, ...scales, ...this.delays.map((delay) => 1 / delay));
  }

  private readonly blocks = lazy((): ChainBlock[] => {
    const [first, ...delayed] = this.leading;
    if (this.advanced || delayed.length === 0) return [];
    const whole = (): DifferenceEquation =>
      new DifferenceEquation(
        1,
        delayed.map(({ delay }) => delay),
        delayed.map(({ value }, j) => ({
          row: 0,
          column: 0,
          value: value / first.value,
          multiples: delayed.map((_, k) => Number(j === k)),
        })),
      );
    return (this.factors ?? [new DifferenceBlock(whole())]).flatMap((block) => block.asGiven() ?? []);
  });

  get chains(): RootChains | null {
    return rightmost(this.blocks().map(({ chains }) => chains));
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
    const shared = Math.max(0, -s.re * this.terms[this.terms.length - 1].delay);
    const radius = s.abs;
    const terms: Expansion[] = [];
    let [value, slope] = [Complex.ZERO, Complex.ZERO];
    for (const { delay, coefficients } of this.terms) {
      const taylor = taylorCoefficients(coefficients, s);
      const weight = Math.exp(-s.re * delay - shared);
      const factor = delay === 0 ? new Complex(weight) : Complex.polar(weight, -s.im * delay);
      const own = new Complex(taylor[0], taylor[1]);
      const ownSlope = taylor.length > 2 ? new Complex(taylor[2], taylor[3]) : Complex.ZERO;
      value = value.add(own.mul(factor));
      slope = slope.add(ownSlope.sub(own.scale(delay)).mul(factor));
      let size = 0;
      for (let k = coefficients.length - 1; k >= 0; k--) size = size * radius + Math.abs(coefficients[k]);
      terms.push({ delay, taylor, factor, weight, rounding: 4 * coefficients.length * Number.EPSILON * size });
    }
    const log = new Complex(Math.log(value.abs) + shared, value.arg);
    return { s, terms, value, log, logDerivative: slope.div(value), series: undefined };
  }

  turn(from: ExpandedSample, to: ExpandedSample): number | undefined {
    const distance = to.s.sub(from.s).abs;
    // From each end to a point between, f turns by less than a right angle. The flatter end takes the longer part.
    const [bend, otherBend] = [from.logDerivative.abs * distance + 1, to.logDerivative.abs * distance + 1];
    const part = (distance * otherBend) / (bend + otherBend);
    return staysAwayFromZero(from, part) && staysAwayFromZero(to, distance - part)
      ? principalAngle(to.log.im - from.log.im)
      : dominatedTurn(from, to, distance);
  }

  /** A lower bound of the terms of highest degree right of a level. */
  private least(level: number): number {
    if (this.advanced) return 0;
    const [first, ...delayed] = this.leading.map(({ delay, value }) => Math.abs(value) * Math.exp(-level * delay));
    return Math.max(
      delayed.reduce((rest, size) => rest - size, first),
      this.blocks().reduce((product, block) => product * block.least(level), first),
    );
  }

  /** Cauchy's bound, with the difference part as the leading coefficient. Bisection finds it within Fujiwara's. */
  bounds(level: number): { right: number; top: number } {
    const least = this.least(level);
    if (!(least > 0)) return { right: Infinity, top: Infinity };
    const sizes = this.majorant(level).slice(0, -1);
    const reach = Math.max(this.resolution, ...sizes.map((size, k) => (size / least) ** (1 / (this.degree - k))));
    const outweighs = (radius: number): boolean => sizes.reduce((total, size) => (total + size) / radius, 0) < least;
    const radius = reach * ([1.2, 1.5].find((factor) => outweighs((factor - 0.1) * reach)) ?? 2);
    // Expanding multiplies the blocks of a difference part, and with them the crudeness of their bounds.
    const isCrude = this.leading.length > 2 && radius * this.delays[this.delays.length - 1] > CRUDE_BOUND;
    const outer = isCrude && this.blocks().length > 1 ? this.outer?.(level) : undefined;
    return { right: Math.min(radius, outer?.right ?? Infinity), top: Math.min(radius, outer?.top ?? Infinity) };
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
    if (this.advanced) return this.delays.flatMap((delay) => seedsAlong(1 / delay, delay, ADVANCED_SEEDS));
    return [...new Set(this.blocks())].flatMap(({ seeds }) => seeds);
  }
}
