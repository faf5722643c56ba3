// The field of p² elements, which stands in for the complex numbers. It has p = 2q + 1 = 10080r − 1 with p, q and r prime:
// the squares modulo p, of order q, play the positive numbers, and the unit circle has the order 10080r.
import type { Rational } from "../expr/rational.js";
import { PrimeField } from "./field.js";

export const FIELD = new PrimeField(1125899885849759);
/** Where the arguments of exp, and those of sin and cos, are evaluated. */
export const EXPONENTS = new PrimeField((FIELD.prime - 1) / 2);
export const ANGLES = new PrimeField((FIELD.prime + 1) / 10080);
/** The angles that are whole multiples of π divided by this are exact. */
export const STEPS_IN_PI = 5040n;

/** A number, or re + i·im with im not zero. */
export type Residue = number | readonly [re: number, im: number];

/** exp(i), and exp(i·π/5040). The latter agrees with `rationalPower` on the square roots of 2, 3, 5 and 7. */
export const RADIAN: Residue = [558959034689449, 741088459635892];
export const ANGLE_STEP: Residue = [701455735866685, 178729706178394];

export const partsOf = (a: Residue): readonly [number, number] => (typeof a === "number" ? [a, 0] : a);
const joined = (re: number, im: number): Residue => (im === 0 ? re : Number.isNaN(im + re) ? NaN : [re, im]);

export function plus(a: Residue, b: Residue): Residue {
  if (typeof a === "number" && typeof b === "number") return FIELD.add(a, b);
  const [[p, q], [r, s]] = [partsOf(a), partsOf(b)];
  return joined(FIELD.add(p, r), FIELD.add(q, s));
}

export function times(a: Residue, b: Residue): Residue {
  if (typeof a === "number" && typeof b === "number") return FIELD.mul(a, b);
  const [[p, q], [r, s]] = [partsOf(a), partsOf(b)];
  return joined(FIELD.sub(FIELD.mul(p, r), FIELD.mul(q, s)), FIELD.add(FIELD.mul(p, s), FIELD.mul(q, r)));
}

export const negative = (a: Residue): Residue => (typeof a === "number" ? FIELD.sub(0, a) : times(a, FIELD.prime - 1));

export const minus = (a: Residue, b: Residue): Residue => plus(a, negative(b));

export function reciprocal(a: Residue): Residue {
  if (typeof a === "number") return FIELD.inverse(a);
  const [re, im] = a;
  return times([re, FIELD.sub(0, im)], FIELD.inverse(FIELD.add(FIELD.mul(re, re), FIELD.mul(im, im))));
}

export function wholePower(base: Residue, exponent: number | bigint): Residue {
  if (exponent < 0) return reciprocal(wholePower(base, -exponent));
  if (typeof base === "number" && exponent <= Number.MAX_SAFE_INTEGER) return FIELD.power(base, Number(exponent));
  let result: Residue = 1;
  for (const bit of exponent.toString(2)) result = times(times(result, result), bit === "1" ? base : 1);
  return result;
}

export const isSquare = (a: number): boolean => FIELD.power(a, EXPONENTS.prime) === 1;

/**
 * One of the roots, chosen so that exponents add. Which of them it is means nothing, so an identity found with it holds
 * only if it holds for all. Undefined where the field has none.
 */
export function rationalPower(base: Residue, exponent: Rational): Residue | undefined {
  if (typeof base !== "number" || exponent.denominator % 16n === 0n) return undefined;
  if (base === 0) return exponent.sign > 0 ? 0 : NaN;
  const isPositive = isSquare(base);
  const size = FIELD.power(isPositive ? base : FIELD.sub(0, base), EXPONENTS.rational(exponent));
  if (isPositive) return size;
  // (−1)^e is a sixteenth root of unity, and the inverse of an odd n modulo 16 is n³.
  const twos = exponent.denominator & -exponent.denominator;
  const sixteenths = ((8n / twos) * exponent.numerator * (exponent.denominator / twos) ** 3n) % 16n;
  return times(size, wholePower(ANGLE_STEP, (STEPS_IN_PI / 8n) * sixteenths));
}
