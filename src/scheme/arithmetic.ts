// Sums of coefficients: exact for rational schemes, and aware of rounding for the others.
import { Rational } from "../algebra/expr/rational.js";
import { indices } from "../numeric/grids.js";

/** A sum of rounded terms counts as zero below this fraction of their sizes. */
export const ROUNDING = 1e-11;

export type Adder = (terms: readonly Rational[]) => Rational;

export const exactSum: Adder = (terms) => terms.reduce((total, term) => total.add(term), Rational.ZERO);

/** Adds in floating point, and returns exactly zero for what cancels to within the tolerance. */
export function roundedSum(tolerance: number): Adder {
  return (terms) => {
    const values = terms.map((term) => term.toNumber());
    const total = values.reduce((x, y) => x + y, 0);
    const size = values.reduce((x, y) => x + Math.abs(y), 0);
    return Math.abs(total) <= tolerance * size ? Rational.ZERO : Rational.fromNumber(total);
  };
}

export function adderFor({ exact }: { readonly exact: boolean }): Adder {
  return exact ? exactSum : roundedSum(ROUNDING);
}

export function inverseFactorial(n: number): Rational {
  return n <= 1 ? Rational.ONE : inverseFactorial(n - 1).div(Rational.of(n));
}

/** The product of two polynomials with ascending coefficients. */
export function convolve(p: readonly Rational[], q: readonly Rational[], total: Adder = exactSum): Rational[] {
  return indices(p.length + q.length - 1).map((k) => total(p.map((c, i) => c.mul(q[k - i] ?? Rational.ZERO))));
}

/** Without leading zeros. */
export function trimmed(p: readonly Rational[]): Rational[] {
  return p.slice(0, p.findLastIndex((c) => !c.isZero) + 1);
}

export function toNumbers(values: readonly Rational[]): number[] {
  return values.map((value) => value.toNumber());
}

/** The first convergent of x's continued fraction that is within the tolerance, relative to x or to 1. */
export function simpleFraction(x: number, tolerance: number, maxDenominator = 1e7): Rational | undefined {
  let [numerators, denominators] = [
    [0, 1],
    [1, 0],
  ];
  for (let rest = Math.abs(x); Number.isFinite(rest); rest = 1 / (rest % 1)) {
    [numerators, denominators] = [numerators, denominators].map(([older, last]) => [
      last,
      Math.floor(rest) * last + older,
    ]);
    if (denominators[1] > maxDenominator) break;
    if (Math.abs(Math.abs(x) - numerators[1] / denominators[1]) <= tolerance * Math.max(1, Math.abs(x))) {
      return Rational.of(Math.sign(x) * numerators[1], denominators[1]);
    }
  }
  return undefined;
}
