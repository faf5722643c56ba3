import { timeDerivative } from "../algebra/derivative.js";
import {
  add, call, div, type Expr, factorsOf, Has, input, mul, neg, product, sub, sum, termsOf, TIME, TWO, ZERO,
} from "../algebra/expr.js";
import { type Fraction, fraction } from "../algebra/fraction.js";
import { Monomial } from "../algebra/monomial.js";
import { Polynomial } from "../algebra/polynomial.js";
import { integerGcd } from "../algebra/rational.js";
import { postOrder, rewriter } from "../algebra/traverse.js";
import { antiderivative } from "../cas/cas.js";
import { type Carrier, exprOf, type Formula, formulaOf, formulaProduct, formulaSum, normal, plainFormula } from "./formula.js";
import { noClosedForm, OFFER_TAYLOR, quoted } from "./refusal.js";
import type { Signs } from "./signs.js";
import { exactValue, numberAt } from "./values.js";

const varies = (e: Expr): boolean => (e.has & Has.time) !== 0;
const rateOf = (e: Expr): Expr => normal(timeDerivative(e));

function polynomialIntegral({ numerator, denominator }: Fraction): Fraction {
  const powers = numerator.monomials.map(({ timeDegree }) => BigInt(timeDegree + 1));
  const common = powers.reduce((multiple, k) => (multiple * k) / integerGcd(multiple, k), 1n);
  const t = Monomial.of([[TIME, 1]]);
  const raised = Polynomial.of(numerator.terms().map(([monomial, c], i) => [monomial.times(t), (c * common) / powers[i]]));
  return fraction(raised, denominator.scale(common));
}

/** The integral of a polynomial times a carrier with constant rates, by parts until the polynomial is used up. */
function directIntegral(key: Carrier, coefficient: Fraction, signs: Signs): Formula | undefined {
  const [a, b] = [rateOf(key.growth), rateOf(key.angle)];
  if (varies(a) || varies(b) || (coefficient.numerator.has | coefficient.denominator.has) & Has.time) return undefined;
  if (coefficient.denominator.timeDegree > 0) return undefined;
  if (signs.isZero(a) && signs.isZero(b)) return new Map([[key, polynomialIntegral(coefficient)]]);
  const parts: Formula[] = [];
  let kernel = key.expr;
  for (let p = coefficient.numerator; !p.isZero; p = p.derivativeBy(TIME).neg()) {
    // Every kernel solves K'' - 2a K' + (a² + b²) K = 0, which gives its integral.
    kernel = normal(b === ZERO ? div(kernel, a) : div(sub(mul(TWO, a, kernel), timeDerivative(kernel)), add(mul(a, a), mul(b, b))));
    parts.push(formulaProduct(plainFormula(fraction(p, coefficient.denominator)), formulaOf(kernel)));
  }
  return formulaSum(parts);
}

/** Integrates by parts while an abstract input's derivative occurs, so that f' + t*f' + f gives f + t*f. */
function lowerInputs(integrand: Expr): { found: Expr; rest: Expr } {
  const found: Expr[] = [];
  for (let rest = integrand; ; ) {
    const derivatives = termsOf(rest).flatMap((term) => factorsOf(term).flatMap((part) => {
      if (part.kind !== "input" || part.order === 0 || !varies(part)) return [];
      const weight = div(term, mul(part, timeDerivative(part.args[0])));
      const isLinear = !postOrder([weight]).some((node) => node.kind === "input" && varies(node));
      return isLinear ? [mul(weight, input(part.name, part.order - 1, part.args[0]))] : [];
    }));
    if (derivatives.length === 0) return { found: sum(found), rest };
    found.push(...derivatives);
    rest = normal(sub(rest, timeDerivative(sum(derivatives))));
  }
}

/** The substitution rule for g'·exp(g) and g'·g^p, which nerdamer often misses. */
function bySubstitution(term: Expr): Expr | undefined {
  for (const part of factorsOf(term)) {
    const inner = part.args.at(0);
    if (!inner || !varies(inner) || rateOf(inner) === ZERO) continue;
    const candidate = normal(div(part.kind === "power" ? mul(term, inner) : term, rateOf(inner)));
    const multiple = normal(div(timeDerivative(candidate), term));
    if (!varies(multiple) && multiple !== ZERO) return div(candidate, multiple);
  }
  return undefined;
}

/** A logarithm from a table may be that of a negative number on this interval. Its mirror image has the same derivative. */
function withRealLogarithms(e: Expr, integrand: Expr, start: Expr): Expr {
  const given = new Set(postOrder([integrand]));
  return rewriter((node, [argument]) => {
    if (node.kind !== "call" || node.name !== "log" || given.has(node)) return undefined;
    return numberAt(exactValue(argument, start)) < 0 ? call("log", neg(argument)) : undefined;
  })(e);
}

function otherIntegral(integrand: Expr, start: Expr): Expr {
  const { found, rest } = lowerInputs(integrand);
  const groups = new Map<Expr, Expr>();
  for (const term of termsOf(rest)) {
    const shape = product(factorsOf(term).filter(varies));
    groups.set(shape, add(groups.get(shape) ?? ZERO, div(term, shape)));
  }
  const parts = [...groups].map(([shape, constant]) => {
    const result = bySubstitution(shape) ?? antiderivative(shape);
    if (result) return mul(constant, withRealLogarithms(result, shape, start));
    throw noClosedForm(`No closed form was found for the integral of ${quoted(shape)}`, OFFER_TAYLOR);
  });
  return add(found, ...parts);
}

/** The integral from `start` to t, in normal form. */
export function integral(integrand: Expr, start: Expr, signs: Signs): Expr {
  const [direct, others]: Formula[][] = [[], []];
  for (const [key, { numerator, denominator }] of formulaOf(integrand)) {
    const [plain, mixed] = [false, true].map((isMixed) =>
      Polynomial.of(numerator.terms().filter(([monomial]) => ((monomial.has & Has.time) !== 0) === isMixed)));
    for (const part of [plain, mixed].filter((p) => !p.isZero).map((p) => fraction(p, denominator))) {
      const result = directIntegral(key, part, signs);
      if (result) direct.push(result);
      else others.push(new Map([[key, part]]));
    }
  }
  if (others.length > 0) direct.push(formulaOf(otherIntegral(exprOf(formulaSum(others)), start)));
  const primitive = exprOf(formulaSum(direct));
  return normal(sub(primitive, exactValue(primitive, start)));
}
