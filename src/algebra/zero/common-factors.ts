// Logarithms and roots of products, written over factors that have nothing in common.
import {
  call,
  conditional,
  div,
  type Expr,
  HALF,
  Has,
  MINUS_ONE,
  mul,
  neg,
  num,
  ONE,
  pow,
  product,
  sum,
  TWO,
  ZERO,
} from "../expr/expr.js";
import { absolute, integerGcd } from "../expr/rational.js";
import { postOrder, rewriter } from "../expr/traverse.js";
import { withinBudget } from "../poly/budget.js";
import { type Fraction, toQuotient } from "../poly/fraction.js";
import { coprime, squareFreeFactors } from "../poly/gcd.js";
import { angleExpander } from "../poly/identities.js";
import type { Polynomial } from "../poly/polynomial.js";
import { startsNegative } from "../print/term-order.js";

const FACTORING_BUDGET = 50_000;
/** What a root is where its radicand is negative. */
const UNDEFINED = pow(ZERO, MINUS_ONE);

type Powers = [base: Expr, count: number][];

const isLogarithm = (e: Expr): boolean => e.kind === "call" && e.name === "log";
const isExponential = (e: Expr): boolean => e.kind === "call" && e.name === "exp";
/** An exponent with a switch, as in (-1)^floor(t), may be a whole number. */
const isRoot = ({ kind, args: [, exponent] }: Expr): boolean =>
  kind === "power" && !(exponent.has & Has.switch) && !(exponent.kind === "number" && exponent.value.isInteger);

/** Whole numbers above 1, split until no two have a common factor. */
function coprimeNumbers(numbers: readonly bigint[]): bigint[] {
  const [basis, waiting]: bigint[][] = [[], [...numbers]];
  for (const n of waiting) {
    const place = basis.findIndex((member) => integerGcd(member, n) > 1n);
    if (place >= 0) {
      const [member] = basis.splice(place, 1);
      const common = integerGcd(member, n);
      waiting.push(common, member / common, n / common);
    } else if (n > 1n) basis.push(n);
  }
  return basis;
}

/** For each fraction, its sign and its powers of factors that all of them share. */
function factored(fractions: readonly Fraction[]): { sign: bigint; powers: Powers }[] {
  const parts = fractions.flatMap(({ numerator, denominator }) => [numerator, denominator]);
  const basis = coprime(parts.flatMap(squareFreeFactors));
  const numbers = coprimeNumbers(parts.map((p) => p.integerContent()));
  return fractions.map(({ numerator, denominator }) => {
    const powers: Powers = [];
    let sign = 1n;
    [numerator, denominator].forEach((whole, below) => {
      let rest: Polynomial = whole;
      for (const factor of basis) {
        let count = 0;
        for (let quotient = rest.over(factor); quotient; quotient = rest.over(factor))
          [rest, count] = [quotient, count + 1];
        if (count > 0) powers.push([factor.toExpr(), below ? -count : count]);
      }
      let number = absolute(rest.coefficients[0]);
      sign *= rest.coefficients[0] / number;
      for (const factor of numbers)
        for (; number % factor === 0n; number /= factor) powers.push([num(factor), below ? -1 : 1]);
    });
    return { sign, powers };
  });
}

/** log|base|, which needs no sign. */
function logarithm(base: Expr): Expr {
  if (isExponential(base)) return base.args[0];
  if (isRoot(base)) return mul(base.args[1], logarithm(base.args[0]));
  if (base.kind === "number") return call("log", base);
  return mul(HALF, call("log", pow(base, TWO)));
}

function root(sign: bigint, powers: Powers, exponent: Expr): Expr {
  const isPositive = (base: Expr): boolean => base.kind === "number" || isExponential(base) || isRoot(base);
  const signs = powers
    .filter(([base, count]) => count % 2 !== 0 && !isPositive(base))
    .map(([base]) => conditional(base, true, MINUS_ONE, ONE));
  const factors = powers.map(([base, count]) => {
    const share = mul(num(count), exponent);
    if (isExponential(base)) return call("exp", mul(base.args[0], share));
    if (isRoot(base)) return pow(base.args[0], mul(base.args[1], share));
    return pow(isPositive(base) ? base : call("abs", base), share);
  });
  return conditional(product([num(sign), ...signs]), true, UNDEFINED, product(factors));
}

export function overCommonFactors(e: Expr): Expr {
  const nodes = postOrder([e]).filter((node) => isLogarithm(node) || isRoot(node));
  const withSimpleAngles = angleExpander([e]);
  const withRisingExponentials = rewriter((node, [a]) =>
    isExponential(node) && startsNegative(a) ? div(ONE, call("exp", neg(a))) : undefined,
  );
  const replacements = withinBudget(FACTORING_BUDGET, () => {
    const fractions = nodes.map(({ args }) => toQuotient(withRisingExponentials(withSimpleAngles(args[0]))));
    if (fractions.some(({ numerator }) => numerator.isZero)) return undefined;
    return new Map(
      factored(fractions).map(({ sign, powers }, k) => [
        nodes[k],
        isLogarithm(nodes[k])
          ? sum(powers.map(([base, count]) => mul(num(count), logarithm(base))))
          : root(sign, powers, nodes[k].args[1]),
      ]),
    );
  });
  return replacements ? rewriter((node) => replacements.get(node))(e) : e;
}
