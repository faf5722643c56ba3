import { withinBudget } from "../algebra/budget.js";
import { valueAt } from "../algebra/evaluate.js";
import { add, div, type Expr, factorsOf, neg, num, ONE, product, sqrt, ZERO } from "../algebra/expr.js";
import { tidy, toFraction } from "../algebra/fraction.js";
import { squareFreeFactors } from "../algebra/gcd.js";
import { Polynomial } from "../algebra/polynomial.js";
import { Rational } from "../algebra/rational.js";
import { realRoots } from "../algebra/real-roots.js";
import { complexRoots } from "../numeric/complex-roots.js";
import { askAlgebrite } from "./engines.js";
import { translate } from "./translation.js";

/** Operations on terms that one factorisation may take. */
const FACTOR_BUDGET = 2_000_000;
/** Algebrite tries every divisor of the first and last coefficient. */
const MOST_TERMS_FOR_ALGEBRITE = 12;
const LARGEST_TRIAL_DIVISOR = 10_000n;

const nearestInteger = (x: Rational): bigint => x.add(Rational.of(1, 2)).floor();

function primitive(p: Polynomial): Polynomial {
  return p.exactlyOver(Polynomial.constant(p.integerContent() * (p.coefficients[0] < 0n ? -1n : 1n)));
}

/**
 * Linear and quadratic factors in one atom, from approximate roots: the leading coefficient times a monic factor is whole.
 * Algebrite takes seconds for these, and gets t^6 - 1 wrong.
 */
function candidatesFromRoots(p: Polynomial, atom: Expr): Polynomial[] {
  const lead = Rational.of(p.coefficients[0]);
  const withCoefficients = (...lower: Rational[]): Polynomial => [Rational.ONE, ...lower].reduce(
    (total, c) => total.mul(Polynomial.atom(atom)).add(Polynomial.constant(nearestInteger(c.mul(lead)))), Polynomial.ZERO);
  const bits = 16 + 2 * Math.max(...p.coefficients.map((c) => c.toString(2).length));
  const real = realRoots(p, atom, bits);
  const dense = p.coefficientsIn(atom).map((c) => Rational.of(c.coefficients[0] ?? 0n).div(lead).toNumber());
  const pairs = real.length < dense.length - 1 && dense.every(Number.isFinite) ? complexRoots(dense) : [];
  return [
    ...real.map((root) => withCoefficients(root.neg())),
    ...real.flatMap((a, i) => real.slice(0, i).map((b) => withCoefficients(a.add(b).neg(), a.mul(b)))),
    ...pairs.filter(({ re, im }) => im > 0 && Number.isFinite(re * re + im * im))
      .map(({ re, im }) => withCoefficients(Rational.fromNumber(-2 * re), Rational.fromNumber(re * re + im * im))),
  ];
}

function candidatesFromAlgebrite(p: Polynomial, atoms: ReadonlySet<Expr>): Polynomial[] {
  const [main] = [...atoms].sort((a, b) => p.degreeIn(a) - p.degreeIn(b) || a.hash - b.hash);
  const question = p.length <= MOST_TERMS_FOR_ALGEBRITE ? translate(p.toExpr(), (node) => atoms.has(node)) : undefined;
  const answer = question?.read(askAlgebrite(`factor(${question.text}, ${question.nameOf(main)})`));
  return factorsOf(answer ?? ONE).map((part) => toFraction(part).numerator);
}

/** Splits a square-free polynomial without content. A candidate counts only if it divides exactly. */
function split(p: Polynomial): Polynomial[] {
  const atoms = p.atoms();
  if ([...atoms].some((atom) => p.degreeIn(atom) === 1)) return [p];
  const found: Polynomial[] = [];
  let rest = p;
  for (const candidate of atoms.size === 1 ? candidatesFromRoots(p, [...atoms][0]) : candidatesFromAlgebrite(p, atoms)) {
    const quotient = candidate.isConstant ? undefined : rest.over(primitive(candidate));
    if (!quotient) continue;
    found.push(candidate);
    rest = quotient;
  }
  return rest.isConstant ? found : [...found, rest];
}

/** The non-constant factors of a polynomial, primitive and with multiplicities. One that is left whole may still be reducible. */
export function factorPolynomial(p: Polynomial): [Polynomial, number][] {
  if (p.isConstant) return [];
  return withinBudget(FACTOR_BUDGET, () => squareFreeFactors(p).flatMap(split).map(primitive).map((part): [Polynomial, number] => {
    let multiplicity = 0;
    for (let rest = p.over(part); rest; rest = rest.over(part)) multiplicity++;
    return [part, multiplicity];
  })) ?? [[primitive(p), 1]];
}

/**
 * Factors and multiplicities whose product is e, with a number first unless that is 1. Anything that is not
 * a sum, product or whole power counts as a variable, and a denominator gives negative multiplicities.
 */
export function factor(e: Expr): [Expr, number][] {
  const { numerator, denominator } = withinBudget(FACTOR_BUDGET, () => toFraction(e)) ?? {};
  if (!numerator || !denominator || numerator.isZero) return [[numerator?.toExpr() ?? e, 1]];
  let constant = Rational.of(numerator.coefficients[0], denominator.coefficients[0]);
  const factors = [numerator, denominator].flatMap((p, below) => factorPolynomial(p).map(([part, count]): [Expr, number] => {
    const multiplicity = below ? -count : count;
    constant = constant.div(Rational.of(part.coefficients[0]).pow(multiplicity));
    return [part.toExpr(), multiplicity];
  }));
  return constant.isOne ? factors : [[num(constant), 1], ...factors];
}

export interface ExactRoot {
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
  const squares = factorPolynomial(p).reduce((all, [part, count]) => all.mul(part.pow(count >> 1)), Polynomial.constant(outside));
  return product([squares.toExpr(), sqrt(p.exactlyOver(squares.mul(squares)).toExpr())]);
}

/** The sign of a constant, where it is plain: a number, or terms of one sign with even powers. */
function evidentSign(p: Polynomial): number | undefined {
  const signs = new Set(p.coefficients.map((c) => (c < 0n ? -1 : 1)));
  const even = p.monomials.every(({ powers }) => powers.every(([, power]) => power % 2 === 0));
  return even && signs.size === 1 ? [...signs][0] : undefined;
}

/**
 * The roots that lie in linear and quadratic factors. There are as many as the degree only if all were found.
 * A quadratic needs the sign of its discriminant: `signOf` supplies it where it depends on names.
 */
export function exactRoots(
  polynomial: Expr,
  variable: Expr,
  signOf: (discriminant: Expr) => number | undefined = (e) => Math.sign(valueAt(e)) || undefined,
): ExactRoot[] {
  const whole = withinBudget(FACTOR_BUDGET, () => toFraction(polynomial).numerator) ?? Polynomial.ONE;
  return factorPolynomial(whole).flatMap(([part, multiplicity]): ExactRoot[] => {
    const coefficients = part.coefficientsIn(variable);
    const [c, b, a] = coefficients;
    if (coefficients.length === 2) return [{ re: neg(div(c.toExpr(), b.toExpr())), im: ZERO, multiplicity }];
    if (coefficients.length !== 3) return [];
    const discriminant = tidy(b.mul(b).sub(a.mul(c).scale(4n)));
    const twiceLead = a.scale(2n).toExpr();
    const centre = neg(div(b.toExpr(), twiceLead));
    if (discriminant.isZero) return [{ re: centre, im: ZERO, multiplicity: 2 * multiplicity }];
    const sign = evidentSign(discriminant) ?? signOf(discriminant.toExpr());
    if (!sign) return [];
    const radius = div(squareRoot(discriminant.scale(BigInt(sign))), twiceLead);
    return [radius, neg(radius)].map((offset) =>
      sign < 0 ? { re: centre, im: offset, multiplicity } : { re: add(centre, offset), im: ZERO, multiplicity });
  });
}
