import { withinBudget } from "./budget.js";
import {
  coefficientOf,
  div,
  type Expr,
  Has,
  isReciprocal,
  mul,
  num,
  ONE,
  product,
  sum,
  termsOf,
  TIME,
} from "../expr/expr.js";
import { type Fraction, toExpanded, toFraction } from "./fraction.js";
import { angleExpander } from "./identities.js";
import type { Polynomial } from "./polynomial.js";
import { forgettable } from "../expr/memory.js";
import { Rational } from "../expr/rational.js";
import { startsNegative } from "../print/term-order.js";
import { cachedBottomUp, postOrder } from "../expr/traverse.js";

/** Operations on terms that one simplification may take. */
const SIMPLIFY_BUDGET = 50_000;

/** About how many symbols an expression takes when written out. */
export const writtenSize = cachedBottomUp<number>((node, sizeOf) => {
  if (node.kind === "unknown" || node.kind === "input") return node.args[0] === TIME ? 1 : 2;
  if (node.kind === "number") return node.value.abs().isOne ? 0.25 : 0.5;
  return node.args.reduce((total, arg) => total + sizeOf(arg), node.kind === "sum" || node.kind === "product" ? 0 : 1);
});

/** factor·p, with the common term of p and its leading sign taken out of the bracket. */
export function withTermTakenOut(p: Polynomial, factor: Expr, divisor = 1n): Expr {
  if (p.isZero) return p.toExpr();
  const content = p.termContent();
  const outside = startsNegative(p.exactlyOver(content).toExpr()) ? content.neg() : content;
  return div(mul(outside.toExpr(), p.exactlyOver(outside).toExpr(), factor), num(divisor));
}

const isSignal = (atom: Expr): boolean => atom !== TIME && (atom.has & Has.variation) !== 0;

/** One term for each product of unknowns, inputs and functions of t, with its coefficient in t and parameters. */
export function collected(p: Polynomial, divisor = 1n): Expr {
  const hasUnknowns = (p.has & Has.unknown) !== 0;
  return sum(
    [...p.collect(hasUnknowns ? (atom) => (atom.has & Has.unknown) !== 0 : isSignal)].map(([main, coefficient]) => {
      if (main.degree > 0) return withTermTakenOut(coefficient, main.toExpr(), divisor);
      return hasUnknowns ? collected(coefficient, divisor) : div(coefficient.toExpr(), num(divisor));
    }),
  );
}

function fractionToExpr({ numerator, denominator }: Fraction): Expr {
  if (denominator.isConstant) return collected(numerator, denominator.coefficients[0]);
  return div(collected(numerator), withTermTakenOut(denominator, ONE));
}

/** Multiplies out all products and whole powers of sums. */
export function expand(e: Expr): Expr {
  const { numerator, denominator } = toExpanded(e);
  return div(numerator.toExpr(), denominator.toExpr());
}

const simplified = forgettable(new Map<string, Expr>());

/** The shortest of the expression and those of its normal forms that are cheap to find. */
export function simplify(e: Expr, budget = SIMPLIFY_BUDGET): Expr {
  if (e.args.length === 0) return e;
  const key = `${e.id} ${budget}`;
  if (!simplified.has(key)) simplified.set(key, shortestForm(e, budget));
  return simplified.get(key) as Expr;
}

function shortestForm(e: Expr, budget: number): Expr {
  let best = e;
  const divides = postOrder([e]).some(isReciprocal);
  for (const variant of new Set([e, angleExpander([e])(e)])) {
    for (const convert of divides ? [toExpanded, toFraction] : [toExpanded]) {
      const normal = withinBudget(budget, () => convert(variant));
      if (!normal) break;
      if (normal.numerator.length + normal.denominator.length > writtenSize(best) + 1) continue;
      const candidate = fractionToExpr(normal);
      if (writtenSize(candidate) < writtenSize(best) || (best === e && writtenSize(candidate) === writtenSize(e)))
        best = candidate;
    }
  }
  return best;
}

const SHORT = 30;
const LONGEST_TRIED = 1000;
const WORTHWHILE = 0.7;
const WORK_PER_SYMBOL = 100;

/** `simplify` where e is short or much of it cancels. Else e keeps its brackets, which read and evaluate better. */
export function shortened(e: Expr): Expr {
  const size = writtenSize(e);
  const simple = size > LONGEST_TRIED ? e : simplify(e, Math.ceil(Math.min(SIMPLIFY_BUDGET, WORK_PER_SYMBOL * size)));
  return size <= SHORT || writtenSize(simple) < WORTHWHILE * size ? simple : e;
}

/** Takes the common whole number and the minus sign out of each bracket that is a factor of a term. */
export function withPlainBrackets(e: Expr): Expr {
  const plain = (factor: Expr): Expr[] => {
    const content = factor.kind === "sum" ? numericContent(factor) : Rational.ONE;
    return content.isInteger && !content.isOne ? [num(content), div(factor, num(content))] : [factor];
  };
  return sum(termsOf(e).map((term) => (term.kind === "product" ? product(term.args.flatMap(plain)) : term)));
}

/** The number that divides a sum to leave whole coefficients without a common factor, and no leading minus sign. */
export function numericContent(e: Expr): Rational {
  const content = termsOf(e).reduce((common, term) => common.gcd(coefficientOf(term)), Rational.ZERO);
  return content.isZero ? Rational.ONE : startsNegative(e) ? content.neg() : content;
}
