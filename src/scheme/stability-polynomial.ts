// What a multistep scheme does to y' = λy: the polynomial π(ζ, z) whose roots ζ are its growth factors at z = hλ.
import { Rational } from "../algebra/expr/rational.js";
import { indices } from "../numeric/grids.js";
import { type Adder, convolve, exactSum, inverseFactorial, trimmed } from "./arithmetic.js";
import { isNonNegative, locateRoots } from "./root-location.js";
import type { ExtendedBdf, MultistepScheme } from "./types.js";

/** Row j holds the coefficients in z of ζ^j. */
type StabilityPolynomial = readonly (readonly Rational[])[];

const sumOf = (...polynomials: (readonly Rational[])[]): Rational[] =>
  indices(Math.max(...polynomials.map(({ length }) => length))).map((k) =>
    exactSum(polynomials.map((p) => p[k] ?? Rational.ZERO)),
  );

const negated = (p: readonly Rational[]): Rational[] => p.map((c) => c.neg());
/** On the imaginary axis, this is the conjugate. */
const mirrored = (p: readonly Rational[]): Rational[] => p.map((c, k) => (k % 2 === 0 ? c : c.neg()));

/** The corrector with both predictions put in, times the square of their denominator 1 - zβ. */
function extendedPolynomial({ alpha, beta, predictor }: ExtendedBdf): StabilityPolynomial {
  const steps = alpha.length - 1;
  const denominator = [Rational.ONE, predictor.beta[steps].neg()];
  return alpha.map((own, j) => {
    const throughFirst = j < steps ? predictor.alpha[steps - 1].mul(predictor.alpha[j]) : Rational.ZERO;
    const direct = j >= 1 && j < steps ? predictor.alpha[j - 1] : Rational.ZERO;
    const beyond = sumOf([throughFirst], convolve([direct.neg()], denominator));
    return sumOf(
      convolve(convolve(denominator, denominator), [own, beta[j].neg()]),
      convolve([Rational.ZERO, beta[steps + 1].neg()], beyond),
    );
  });
}

export function stabilityPolynomial(scheme: MultistepScheme): StabilityPolynomial {
  if (scheme.kind === "extended-bdf") return extendedPolynomial(scheme);
  const { alpha, beta } = scheme;
  const rows = alpha.map((own, j) => [own, beta[j].neg()]);
  if (scheme.kind === "multistep") return rows;
  return rows.map((row, j) => [...row, j === rows.length - 1 ? scheme.gamma.neg() : Rational.ZERO]);
}

/** The first coefficient of π(exp z, z) that is not zero, and its power: the local error on y' = λy. */
export function leadingError(rows: StabilityPolynomial, total: Adder): { power: number; constant: Rational } {
  const highest = rows.length * rows[0].length - 1;
  for (let power = 0; ; power++) {
    const constant = total(
      rows.flatMap((row, j) =>
        row.slice(0, power + 1).map((c, m) => c.mul(Rational.of(j).pow(power - m)).mul(inverseFactorial(power - m))),
      ),
    );
    if (!constant.isZero || power === highest) return { power, constant };
  }
}

/** Re p(iy) q(-iy), as a polynomial in y. */
export function realProductOnAxis(p: readonly Rational[], q: readonly Rational[], total: Adder): Rational[] {
  return convolve(p, mirrored(q), total).map((c, k) => (k % 2 === 1 ? Rational.ZERO : k % 4 === 0 ? c : c.neg()));
}

/**
 * Whether a step can be solved for in the left half-plane, and Schur and Cohn's reduction keeps every growth factor
 * in the unit disc along the imaginary axis. The degrees double with each step of the scheme.
 */
export function isStableLeftOfAxis(rows: StabilityPolynomial): boolean {
  const poles = locateRoots(trimmed(rows[rows.length - 1]));
  if (poles.inside + poles.boundary > 0) return false;
  for (let rest = rows; rest.length > 1;) {
    const [first, last, reversed] = [negated(rest[0]), mirrored(rest[rest.length - 1]), rest.toReversed()];
    rest = rest.slice(1).map((row, j) => sumOf(convolve(last, row), convolve(first, mirrored(reversed[j + 1]))));
    const lead = realProductOnAxis(rest[rest.length - 1], [Rational.ONE], exactSum);
    if (trimmed(lead).length === 0 || !isNonNegative(lead)) return false;
  }
  return true;
}
