import { withinBudget } from "../algebra/poly/budget.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { add, div, type Expr, mul, neg, num, pow, product, sqrt, TWO, ZERO } from "../algebra/expr/expr.js";
import { tidy, toFraction } from "../algebra/poly/fraction.js";
import { Polynomial } from "../algebra/poly/polynomial.js";
import { Rational } from "../algebra/expr/rational.js";
import { FACTOR_BUDGET, factorPolynomial } from "./factor.js";

const LARGEST_TRIAL_DIVISOR = 10_000n;

interface ExactRoot {
  readonly re: Expr;
  readonly im: Expr;
  readonly multiplicity: number;
}

/** The square root of a polynomial, with its square factors taken out. Their sign is immaterial in a pair of roots. */
function squareRoot(p: Polynomial): Expr {
  let [outside, inside] = [1n, p.integerContent()];
  for (let k = 2n; k <= LARGEST_TRIAL_DIVISOR && k * k <= inside; k++) {
    for (; inside % (k * k) === 0n; inside /= k * k) outside *= k;
  }
  const squares = factorPolynomial(p).reduce(
    (all, [part, count]) => all.mul(part.pow(count >> 1)),
    Polynomial.constant(outside),
  );
  return product([squares.toExpr(), sqrt(p.exactlyOver(squares.mul(squares)).toExpr())]);
}

/** The sign of a constant, where it is plain: a number, or terms of one sign with even powers. */
function evidentSign(p: Polynomial): number | undefined {
  const signs = new Set(p.coefficients.map((c) => (c < 0n ? -1 : 1)));
  const even = p.monomials.every(({ powers }) => powers.every(([, power]) => power % 2 === 0));
  return even && signs.size === 1 ? [...signs][0] : undefined;
}

type SignOf = (discriminant: Expr) => number | undefined;
type Point = readonly [re: Expr, im: Expr];

/** A double root is listed twice. */
function quadraticRoots([c, b, a]: readonly Polynomial[], signOf: SignOf): Point[] {
  const discriminant = tidy(b.mul(b).sub(a.mul(c).scale(4n)));
  const twiceLead = a.scale(2n).toExpr();
  const centre = neg(div(b.toExpr(), twiceLead));
  if (discriminant.isZero)
    return [
      [centre, ZERO],
      [centre, ZERO],
    ];
  const sign = evidentSign(discriminant) ?? signOf(discriminant.toExpr());
  if (!sign) return [];
  const radius = div(squareRoot(discriminant.scale(BigInt(sign))), twiceLead);
  return [radius, neg(radius)].map((offset) => (sign < 0 ? [centre, offset] : [add(centre, offset), ZERO]));
}

/** a·s⁴ + b·s² + c, as undamped oscillators give. */
function biquadraticRoots([c, , b, , a]: readonly Polynomial[], signOf: SignOf): Point[] {
  const squares = quadraticRoots([c, b, a], signOf);
  const both = (e: Expr): Expr[] => [e, neg(e)];
  if (squares.some(([, im]) => im !== ZERO)) {
    const modulus = sqrt(div(c.toExpr(), a.toExpr()));
    const [re, im] = both(squares[0][0]).map((part) => sqrt(div(add(modulus, part), TWO)));
    return both(re).flatMap((x) => both(im).map((y): Point => [x, y]));
  }
  return squares.flatMap(([square]) => {
    const sign = signOf(square);
    return !sign
      ? []
      : both(sqrt(sign < 0 ? neg(square) : square)).map((x): Point => (sign < 0 ? [ZERO, x] : [x, ZERO]));
  });
}

/** The roots of s³ = cube. */
function cubeRoots(cube: Expr, signOf: SignOf): Point[] {
  const sign = signOf(cube);
  if (!sign) return [];
  const real = mul(num(sign), pow(mul(num(sign), cube), num(Rational.of(1, 3))));
  const [re, im] = [div(real, num(-2)), div(mul(real, sqrt(num(3))), TWO)];
  return [
    [real, ZERO],
    [re, im],
    [re, neg(im)],
  ];
}

function rootsOfFactor(coefficients: readonly Polynomial[], signOf: SignOf): Point[] {
  const degree = coefficients.length - 1;
  const lacks = (...powers: number[]): boolean => powers.every((k) => coefficients[k].isZero);
  const quotient = neg(div(coefficients[0].toExpr(), coefficients[degree].toExpr()));
  if (degree === 1) return [[quotient, ZERO]];
  if (degree === 2) return quadraticRoots(coefficients, signOf);
  if (degree === 3 && lacks(1, 2)) return cubeRoots(quotient, signOf);
  return degree === 4 && lacks(1, 3) ? biquadraticRoots(coefficients, signOf) : [];
}

/**
 * The roots of the linear, quadratic, biquadratic and pure cubic factors, with conjugates next to each other. There are
 * as many as the degree only if all were found. `signOf` supplies the signs of radicands that depend on names.
 */
export function exactRoots(
  polynomial: Expr,
  variable: Expr,
  signOf: SignOf = (e) => Math.sign(valueAt(e)) || undefined,
): ExactRoot[] {
  const whole = withinBudget(FACTOR_BUDGET, () => toFraction(polynomial).numerator) ?? Polynomial.ONE;
  return factorPolynomial(whole).flatMap(([part, multiplicity]) =>
    rootsOfFactor(part.coefficientsIn(variable), signOf).map(([re, im]) => ({ re, im, multiplicity })),
  );
}
