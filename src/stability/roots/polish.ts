// From a guess to a root: Newton's method, then a small circle that confirms the root and gives its multiplicity.
import { Complex, principalAngle } from "../../numeric/complex.js";
import { indices } from "../../numeric/grids.js";
import type { Sample, Traceable } from "../characteristic/characteristic-function.js";
import type { Budget } from "./winding.js";

/** A root in the closed upper half-plane. One that is not real stands for its conjugate too. */
export interface FoundRoot {
  readonly s: Complex;
  readonly multiplicity: number;
  /** The radius of a circle that was seen to hold it. */
  readonly error: number;
  /** Of a multiple root: how far the mean of the roots in that circle may be from `s`. */
  readonly centreError?: number;
}

const MAX_ITERATIONS = 120;
/** Newton stops after this many steps that are no shorter than the shortest so far. */
const PATIENCE = 8;
const MAX_WIDENINGS = 24;
const WIDENING = 4;
const TEST_POINTS = 6;
const CENTRE_POINTS = 24;
/** How closely f must follow (z - s)^m on a circle, relative to m. */
const POWER_TOLERANCE = 0.3;
const INTEGER_TOLERANCE = 0.1;

type Sampler = (s: Complex) => Sample;

export function weightOf({ s, multiplicity }: FoundRoot): number {
  return s.im === 0 ? multiplicity : 2 * multiplicity;
}

function nearestInteger(value: Complex): number | undefined {
  const whole = Math.round(value.re);
  return whole >= 1 && value.sub(new Complex(whole)).abs < INTEGER_TOLERANCE ? whole : undefined;
}

/** f'/f without the poles of the roots already known, which keeps Newton away from them. */
function deflated({ s, logDerivative }: Sample, known: readonly FoundRoot[]): Complex {
  let rest = logDerivative;
  for (const root of known) {
    const weight = new Complex(root.multiplicity);
    rest = rest.sub(weight.div(s.sub(root.s)));
    if (root.s.im !== 0) rest = rest.sub(weight.div(s.sub(root.s.conjugate())));
  }
  return rest;
}

/** Whether f still follows its derivative over a small part of the Newton step. At a root, rounding has taken over. */
function isResolved(sample: Sampler, s: Complex): boolean {
  const fraction = 0.01;
  const here = sample(s);
  const change = sample(s.add(new Complex(fraction).div(here.logDerivative))).log.sub(here.log);
  return Math.hypot(change.re - fraction, principalAngle(change.im)) < 0.2 * fraction;
}

function newton(sample: Sampler, start: Complex, known: readonly FoundRoot[], resolution: number): Complex | undefined {
  let best = { s: start, length: Infinity, iteration: 0 };
  let previous: { s: Complex; step: Complex; multiplicity?: number } | undefined;
  let s = start;
  for (let iteration = 0; iteration < MAX_ITERATIONS && iteration - best.iteration <= PATIENCE; iteration++) {
    const here = sample(s);
    if (here.log.re === -Infinity) return s;
    const step = Complex.ONE.div(deflated(here, known));
    if (!step.isFinite) break;
    if (step.abs <= 2 * Number.EPSILON * s.abs + resolution) return s.sub(step);
    if (step.abs < best.length) best = { s, length: step.abs, iteration };
    // Near a root of multiplicity m the step is (s - root)/m. Two estimates of m that agree are used, once.
    const multiplicity = previous && nearestInteger(s.sub(previous.s).div(step.sub(previous.step)));
    const stride = multiplicity === previous?.multiplicity ? (multiplicity ?? 1) : 1;
    previous = stride > 1 ? undefined : { s, step, multiplicity };
    s = s.sub(step.scale(stride));
  }
  return best.length < Infinity && !isResolved(sample, best.s) ? best.s : undefined;
}

/** Points z - centre of a circle, each with (z - centre) f'/f. The mean of these is the number of roots inside. */
function circle(
  sample: Sampler,
  centre: Complex,
  radius: number,
  points: number,
): { offset: Complex; power: Complex }[] {
  return indices(points).map((k) => {
    const z = centre.add(Complex.polar(radius, (2 * Math.PI * (k + 0.25)) / points));
    return { offset: z.sub(centre), power: z.sub(centre).mul(sample(z).logDerivative) };
  });
}

function mean(values: readonly Complex[]): Complex {
  return values.reduce((total, value) => total.add(value)).scale(1 / values.length);
}

/**
 * Rounding scatters a root of multiplicity m by its m-th root, but a contour integral gives the centre to full
 * accuracy.
 */
function centred(sample: Sampler, root: FoundRoot): FoundRoot {
  const { s, multiplicity, error } = root;
  let best = { s, error };
  for (let radius = error, k = 0; multiplicity > 1 && k < MAX_WIDENINGS; radius *= WIDENING, k++) {
    const points = circle(sample, best.s, radius, CENTRE_POINTS);
    const miss = mean(points.map(({ power }) => power)).sub(new Complex(multiplicity)).abs;
    if (!(miss < INTEGER_TOLERANCE)) break;
    const shift = mean(points.map(({ offset, power }) => offset.mul(power))).scale(1 / multiplicity);
    const estimate = radius * (miss + Number.EPSILON);
    if (estimate < best.error) best = { s: best.s.add(shift), error: estimate };
  }
  return { ...root, s: new Complex(best.s.re, best.s.im <= error ? 0 : best.s.im), centreError: best.error };
}

/** The smallest circle on which f behaves like a power of z - s. */
function enclose(sample: Sampler, s: Complex, least: number): FoundRoot | undefined {
  let radius = WIDENING * Math.max(least, 4 * Number.EPSILON * s.abs);
  for (let k = 0; k < MAX_WIDENINGS; k++, radius *= WIDENING) {
    const powers = circle(sample, s, radius, TEST_POINTS).map(({ power }) => power);
    const multiplicity = nearestInteger(mean(powers));
    if (
      multiplicity &&
      powers.every((power) => power.sub(new Complex(multiplicity)).abs < POWER_TOLERANCE * multiplicity)
    ) {
      return { s, multiplicity, error: radius };
    }
  }
  return undefined;
}

/** The root that Newton reaches from a guess, unless it is known already. */
export function newRootFrom(
  f: Traceable,
  guess: Complex,
  known: readonly FoundRoot[],
  budget: Budget,
  { deflate }: { readonly deflate: boolean },
): FoundRoot | undefined {
  const sample: Sampler = (s) => {
    budget.spend(f.cost);
    return f.sample(s);
  };
  const reached = newton(sample, guess, deflate ? known : [], f.resolution);
  if (!reached) return undefined;
  const upper = new Complex(reached.re, Math.abs(reached.im));
  const isKnown = (error: number): boolean => known.some((root) => root.s.sub(upper).abs <= root.error + error);
  if (isKnown(0)) return undefined;
  const step = Complex.ONE.div(sample(upper).logDerivative);
  const root = enclose(sample, upper, Math.max(f.resolution, step.isFinite ? step.abs : 0));
  return root && !isKnown(root.error) ? centred(sample, root) : undefined;
}

/** The root at a point where one is expected. Newton's method can miss a multiple one in the rounding around it. */
export function rootAt(f: Traceable, s: Complex): FoundRoot | undefined {
  const sample: Sampler = (z) => f.sample(z);
  if (isResolved(sample, s)) return undefined;
  // On a smaller circle exp(-s·delay) can round to a constant, which gives a clean but false multiplicity.
  const root = enclose(sample, s, f.resolution / Math.sqrt(Number.EPSILON));
  return root && centred(sample, root);
}
