import { withinBudget } from "../algebra/poly/budget.js";
import { type Expr, factorsOf, num, ONE } from "../algebra/expr/expr.js";
import { toFraction } from "../algebra/poly/fraction.js";
import { squareFreeFactors } from "../algebra/poly/gcd.js";
import { Polynomial } from "../algebra/poly/polynomial.js";
import { Rational } from "../algebra/expr/rational.js";
import { realRoots } from "../algebra/poly/real-roots.js";
import { complexRoots } from "../numeric/complex-roots.js";
import { askAlgebrite } from "./engines.js";
import { translate } from "./translation.js";

/** Operations on terms that one factorisation may take. */
export const FACTOR_BUDGET = 2_000_000;
/** Algebrite tries every divisor of the first and last coefficient. */
const MOST_TERMS_FOR_ALGEBRITE = 12;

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
  const withCoefficients = (...lower: Rational[]): Polynomial =>
    [Rational.ONE, ...lower].reduce(
      (total, c) => total.mul(Polynomial.atom(atom)).add(Polynomial.constant(nearestInteger(c.mul(lead)))),
      Polynomial.ZERO,
    );
  const bits = 16 + 2 * Math.max(...p.coefficients.map((c) => c.toString(2).length));
  const real = realRoots(p, atom, bits);
  const dense = p.coefficientsIn(atom).map((c) =>
    Rational.of(c.coefficients[0] ?? 0n)
      .div(lead)
      .toNumber(),
  );
  const pairs = real.length < dense.length - 1 && dense.every(Number.isFinite) ? complexRoots(dense) : [];
  return [
    ...real.map((root) => withCoefficients(root.neg())),
    ...real.flatMap((a, i) => real.slice(0, i).map((b) => withCoefficients(a.add(b).neg(), a.mul(b)))),
    ...pairs
      .filter(({ re, im }) => im > 0 && Number.isFinite(re * re + im * im))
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
  for (const candidate of atoms.size === 1
    ? candidatesFromRoots(p, [...atoms][0])
    : candidatesFromAlgebrite(p, atoms)) {
    const quotient = candidate.isConstant ? undefined : rest.over(primitive(candidate));
    if (!quotient) continue;
    found.push(candidate);
    rest = quotient;
  }
  return rest.isConstant ? found : [...found, rest];
}

/** The non-constant factors, primitive and with multiplicities. One that is left whole may still be reducible. */
export function factorPolynomial(p: Polynomial): [Polynomial, number][] {
  if (p.isConstant) return [];
  return (
    withinBudget(FACTOR_BUDGET, () =>
      squareFreeFactors(p)
        .flatMap(split)
        .map(primitive)
        .map((part): [Polynomial, number] => {
          let multiplicity = 0;
          for (let rest = p.over(part); rest; rest = rest.over(part)) multiplicity++;
          return [part, multiplicity];
        }),
    ) ?? [[primitive(p), 1]]
  );
}

/**
 * Factors and multiplicities whose product is e, with a number first unless that is 1. Anything that is not
 * a sum, product or whole power counts as a variable, and a denominator gives negative multiplicities.
 */
export function factor(e: Expr): [Expr, number][] {
  const { numerator, denominator } = withinBudget(FACTOR_BUDGET, () => toFraction(e)) ?? {};
  if (!numerator || !denominator || numerator.isZero) return [[numerator?.toExpr() ?? e, 1]];
  let constant = Rational.of(numerator.coefficients[0], denominator.coefficients[0]);
  const factors = [numerator, denominator].flatMap((p, below) =>
    factorPolynomial(p).map(([part, count]): [Expr, number] => {
      const multiplicity = below ? -count : count;
      constant = constant.div(Rational.of(part.coefficients[0]).pow(multiplicity));
      return [part.toExpr(), multiplicity];
    }),
  );
  return constant.isOne ? factors : [[num(constant), 1], ...factors];
}
