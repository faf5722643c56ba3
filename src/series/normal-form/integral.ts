import { timeDerivative } from "../../algebra/expr/derivative.js";
import {
  add,
  call,
  div,
  type Expr,
  factorsOf,
  Has,
  input,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  product,
  sqrt,
  sub,
  sum,
  termsOf,
  TIME,
  TWO,
  ZERO,
} from "../../algebra/expr/expr.js";
import { type Fraction, fraction } from "../../algebra/poly/fraction.js";
import { Monomial } from "../../algebra/poly/monomial.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { integerGcd } from "../../algebra/expr/rational.js";
import { atTime, postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { antiderivative } from "../../cas/cas.js";
import { factorPolynomial } from "../../cas/factor.js";
import {
  type BasisFunction,
  type Formula,
  formulaProduct,
  formulaSum,
  PLAIN,
  plainFormula,
} from "./exponential-basis.js";
import { byFunctions, composed, isPolynomialInTime } from "./composition.js";
import { cancelled, exprOf, formulaOf, normal } from "./formula.js";
import { noClosedForm, OFFER_TAYLOR, quoted } from "../refusal.js";
import type { Signs } from "../pieces/signs.js";
import { taylorCoefficients } from "./taylor.js";
import { numberAt, varies } from "../values.js";

const rateOf = (e: Expr): Expr => normal(timeDerivative(e));

/** The terms of a normal form, with each function of t on its own. */
function separated(e: Expr): [BasisFunction, Fraction][] {
  return [...formulaOf(e)].flatMap(([key, coefficient]) =>
    byFunctions(coefficient).map(([functions, part]): [BasisFunction, Fraction] => [
      key,
      { ...part, numerator: part.numerator.mul(Polynomial.term(functions)) },
    ]),
  );
}

function polynomialIntegral({ numerator, denominator }: Fraction): Fraction {
  const powers = numerator.monomials.map(({ timeDegree }) => BigInt(timeDegree + 1));
  const common = powers.reduce((multiple, k) => (multiple * k) / integerGcd(multiple, k), 1n);
  const t = Monomial.of([[TIME, 1]]);
  const raised = Polynomial.of(
    numerator.terms().map(([monomial, c], i) => [monomial.times(t), (c * common) / powers[i]]),
  );
  return fraction(raised, denominator.scale(common));
}

/** The integral of a polynomial times a basis function with constant rates, by parts until the polynomial is used up. */
function directIntegral(key: BasisFunction, coefficient: Fraction, signs: Signs): Formula | undefined {
  const [a, b] = [rateOf(key.growth), rateOf(key.angle)];
  if (varies(a) || varies(b) || !isPolynomialInTime(coefficient)) return undefined;
  if (signs.isZero(a) && signs.isZero(b)) return new Map([[key, polynomialIntegral(coefficient)]]);
  const parts: Formula[] = [];
  let kernel = key.expr;
  for (let p = coefficient.numerator; !p.isZero; p = p.derivativeBy(TIME).neg()) {
    // Every kernel solves K'' - 2a K' + (a² + b²) K = 0, which gives its integral.
    kernel = normal(
      b === ZERO ? div(kernel, a) : div(sub(mul(TWO, a, kernel), timeDerivative(kernel)), add(mul(a, a), mul(b, b))),
    );
    parts.push(formulaProduct(plainFormula(fraction(p, coefficient.denominator)), formulaOf(kernel)));
  }
  return formulaSum(parts);
}

/**
 * The integral of the polynomial part of a rational function of t, and of its partial fractions with linear
 * denominators. Nerdamer takes small inputs only.
 */
function partialFractions(coefficient: Fraction): Expr {
  const e = exprOf(plainFormula(coefficient));
  const parts = factorPolynomial(coefficient.denominator)
    .filter(([p]) => p.timeDegree === 1)
    .flatMap(([p, multiplicity]) => {
      const [offset, slope] = p.coefficientsIn(TIME).map((c) => c.toExpr());
      const pole = neg(div(offset, slope));
      const [regular, expansion] = [
        normal(mul(e, pow(sub(TIME, pole), num(multiplicity)))),
        taylorCoefficients(TIME, pole),
      ];
      return Array.from({ length: multiplicity }, (_, k) => {
        const power = num(k + 1 - multiplicity);
        return mul(
          expansion(regular, k),
          power === ZERO ? call("log", p.toExpr()) : div(pow(sub(TIME, pole), power), power),
        );
      });
    });
  // The polynomial part is the start of the expansion at infinity.
  const excess = coefficient.numerator.timeDegree - coefficient.denominator.timeDegree;
  const [reversed, expansion] = [
    normal(mul(atTime(e, div(ONE, TIME)), pow(TIME, num(excess)))),
    taylorCoefficients(TIME, ZERO),
  ];
  for (let k = 0; k <= excess; k++) {
    parts.push(div(mul(expansion(reversed, k), pow(TIME, num(excess - k + 1))), num(excess - k + 1)));
  }
  return sum(parts);
}

/** Integrates by parts while an abstract input's derivative occurs, so that f' + t*f' + f gives f + t*f. */
function lowerInputs(integrand: Expr): { found: Expr; rest: Expr } {
  const found: Expr[] = [];
  for (let rest = integrand; ;) {
    const derivatives = termsOf(rest).flatMap((term) =>
      factorsOf(term).flatMap((part) => {
        if (part.kind !== "input" || part.order === 0 || !varies(part)) return [];
        const weight = div(term, mul(part, timeDerivative(part.args[0])));
        const isLinear = !postOrder([weight]).some((node) => node.kind === "input" && varies(node));
        return isLinear ? [mul(weight, input(part.name, part.order - 1, part.args[0]))] : [];
      }),
    );
    if (derivatives.length === 0) return { found: sum(found), rest };
    found.push(...derivatives);
    rest = normal(sub(rest, timeDerivative(sum(derivatives))));
  }
}

/** The substitution rule for g'·exp(g), g'·g^p and g'/g, at any size. */
function bySubstitution(term: Expr): Expr | undefined {
  for (const part of factorsOf(term)) {
    const inner = part.args.at(0);
    if (!inner || !varies(inner) || rateOf(inner) === ZERO) continue;
    const slope = timeDerivative(inner);
    for (const candidate of part.kind === "power"
      ? [div(mul(term, inner), slope), call("log", inner)]
      : [div(term, slope)]) {
      const multiple = cancelled(div(timeDerivative(candidate), term));
      if (!varies(multiple) && multiple !== ZERO) return div(candidate, multiple);
    }
  }
  return undefined;
}

/** A polynomial times exp(a·t² + b·t + c) with a < 0, by parts until the error function takes the rest. */
function gaussianIntegral(term: Expr, signs: Signs): Expr | undefined {
  const [[key, coefficient], ...others] = formulaOf(term);
  const slope = rateOf(key.growth);
  const bend = rateOf(slope);
  if (others.length > 0 || varies(key.angle) || varies(bend) || !isPolynomialInTime(coefficient)) return undefined;
  if (signs.evident(bend) !== -1) return undefined;
  const peak = normal(sub(TIME, div(slope, bend)));
  const parts: Expr[] = [];
  let rest = exprOf(plainFormula(coefficient));
  for (let degree = coefficient.numerator.timeDegree; degree > 0; degree--) {
    const leading = mul(taylorCoefficients(TIME, ZERO)(rest, degree), pow(TIME, num(degree - 1)));
    parts.push(mul(div(leading, bend), key.expr));
    rest = normal(sub(rest, div(add(mul(leading, slope), timeDerivative(leading)), bend)));
  }
  const rate = sqrt(div(neg(bend), TWO));
  const bell = div(mul(sqrt(PI), call("erf", mul(rate, sub(TIME, peak)))), mul(TWO, rate));
  return sum([...parts, mul(rest, atTime(key.expr, peak), bell)]);
}

/** Their derivatives are simpler than they are. */
const BY_PARTS: ReadonlySet<string> = new Set(["log", "atan", "atanh", "asinh", "acosh", "erf", "erfc"]);

/** A power of t times one of these functions. */
function byParts(term: Expr, start: Expr, signs: Signs): Expr | undefined {
  const part = factorsOf(term).find((e) => e.kind === "call" && BY_PARTS.has(e.name));
  const weight = part && formulaOf(div(term, part));
  const polynomial = weight?.size === 1 ? weight.get(PLAIN) : undefined;
  if (!part || !polynomial || !isPolynomialInTime(polynomial)) return undefined;
  const raised = exprOf(plainFormula(polynomialIntegral(polynomial)));
  return sub(mul(raised, part), integral(mul(raised, timeDerivative(part)), start, signs));
}

/** A logarithm from a table may be that of a negative number on this interval. Its mirror image has the same derivative. */
function withRealLogarithms(e: Expr, integrand: Expr, start: Expr): Expr {
  const given = new Set(postOrder([integrand]));
  return rewriter((node, [argument]) => {
    if (node.kind !== "call" || node.name !== "log" || given.has(node)) return undefined;
    return numberAt(composed(argument, start)) < 0 ? call("log", neg(argument)) : undefined;
  })(e);
}

function otherIntegral(integrand: Expr, start: Expr, signs: Signs): Expr {
  const rational = sum(
    separated(integrand)
      .filter(
        ([key, { numerator, denominator }]) => !varies(key.expr) && !((numerator.has | denominator.has) & Has.time),
      )
      .map(([key, coefficient]) => mul(key.expr, partialFractions(coefficient))),
  );
  const { found, rest } = lowerInputs(normal(sub(integrand, timeDerivative(rational))));
  const groups = new Map<Expr, Expr>();
  for (const term of separated(rest).flatMap((part) => termsOf(exprOf(new Map([part]))))) {
    const shape = product(factorsOf(term).filter(varies));
    groups.set(shape, add(groups.get(shape) ?? ZERO, div(term, shape)));
  }
  const parts = [...groups].map(([shape, constant]) => {
    const result =
      byParts(shape, start, signs) ?? bySubstitution(shape) ?? gaussianIntegral(shape, signs) ?? antiderivative(shape);
    if (result) return mul(constant, result);
    throw noClosedForm(`No closed form was found for the integral of ${quoted(shape)}`, OFFER_TAYLOR);
  });
  return withRealLogarithms(add(rational, found, ...parts), integrand, start);
}

/** The integral from `start` to t, in normal form. */
export function integral(integrand: Expr, start: Expr, signs: Signs): Expr {
  const [direct, others]: Formula[][] = [[], []];
  for (const [key, part] of separated(cancelled(integrand))) {
    const result = directIntegral(key, part, signs);
    if (result) direct.push(result);
    else others.push(new Map([[key, part]]));
  }
  if (others.length > 0) direct.push(formulaOf(otherIntegral(exprOf(formulaSum(others)), start, signs)));
  const primitive = exprOf(formulaSum(direct));
  return normal(sub(primitive, composed(primitive, start)));
}
