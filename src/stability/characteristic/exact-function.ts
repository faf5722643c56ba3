// The characteristic function in exact arithmetic: as a formula, and as factors for the search for roots.
import { withinBudget } from "../../algebra/poly/budget.js";
import {
  call,
  type Expr,
  mul,
  neg,
  num,
  parameter,
  pow,
  product,
  scale,
  sub,
  sum,
  ZERO,
} from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { tidy, toFraction } from "../../algebra/poly/fraction.js";
import { coprime, squareFreeFactors } from "../../algebra/poly/gcd.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { absolute, Rational } from "../../algebra/expr/rational.js";
import { locateRoots, type RootLocation } from "../../scheme/root-location.js";
import { isSameDelay } from "../linear/delays.js";
import { type ExactDeterminant, exactDeterminant, S } from "./exact-determinant.js";
import { constantValue } from "../linear/constants.js";
import type { Linearizer, SymbolicSystem } from "../linear/linearize.js";
import type { DifferenceBlock } from "../neutral/chains.js";
import { leadingFactors, timesDividing } from "../neutral/leading-part.js";
import type { DelayedPolynomial } from "./quasi-polynomial.js";

/** Operations on terms that a determinant may take. */
const WORK = 400_000;
const MAX_FORMULA_UNKNOWNS = 200;
const MAX_FORMULA_LENGTH = 20_000;
const ROUNDED_DIGITS = 12;
/** The integers of a Sturm sequence grow with the square of the degree. */
const MAX_LOCATED_DEGREE = 30;

/** The coefficients of each exp(-s·delay), by the total delay. */
function byDelay(p: Polynomial, delays: ReadonlyMap<Expr, Expr>): Map<Expr, Polynomial> {
  const groups = new Map<Expr, Polynomial>();
  for (const [{ powers }, coefficient] of p.collect((atom) => delays.has(atom))) {
    const delay = sum(powers.map(([atom, power]) => mul(num(power), delays.get(atom) as Expr)));
    groups.set(delay, coefficient.add(groups.get(delay) ?? Polynomial.ZERO));
  }
  return new Map([...groups].filter(([, coefficient]) => !coefficient.isZero));
}

interface FormulaOptions {
  readonly variable: string;
  /** Orders the delays. */
  readonly delayValue: (delay: Expr) => number;
  /** The coefficients come from rounded numbers, and are written as decimals. */
  readonly rounded: boolean;
  /** Puts in the values of the parameters. */
  readonly inline: (e: Expr) => Expr;
  /** What the function of this variable is to be divided by. */
  readonly divisors: (s: Expr) => Expr[];
}

/** The terms of factor·p with the powers of s descending, which the general printer has no reason to prefer. */
function termsInS(p: Polynomial, factor: Rational, { variable, rounded }: FormulaOptions): string[] {
  const shown = (c: Expr): Expr => (rounded ? num(Number(constantValue(c).toPrecision(ROUNDED_DIGITS))) : c);
  return p
    .coefficientsIn(S)
    .map((coefficient, k) => mul(shown(scale(factor, coefficient.toExpr())), pow(parameter(variable), num(k))))
    .filter((term) => term !== ZERO)
    .reverse()
    .map(formatExpr);
}

const joined = (terms: readonly string[]): string => terms.join(" + ").replaceAll("+ -", "- ");
const leadsNegative = (terms: readonly string[]): boolean => terms[0]?.startsWith("-") ?? false;

/** `left` are the places of the divisors that are no exact factors. */
function expanded(
  { factors, multiplier, delays }: ExactDeterminant,
  divisors: readonly Expr[],
): { multiplier: bigint; groups: [Expr, Polynomial][]; left: number[] } {
  let whole = tidy(factors.reduce((p, q) => p.mul(q), Polynomial.ONE));
  const left = [...divisors.keys()].filter((k) => {
    const { numerator, denominator } = toFraction(divisors[k]);
    const quotient = whole.over(numerator);
    if (quotient) whole = quotient.mul(denominator);
    return !quotient;
  });
  return { multiplier, groups: [...byDelay(whole, delays)], left };
}

/**
 * det M(s) with parameters by name, cleared of denominators and of its exponential of least delay. Undefined if too
 * large.
 */
export function characteristicFormula(system: SymbolicSystem, options: FormulaOptions): string | undefined {
  if (system.size > MAX_FORMULA_UNKNOWNS) return undefined;
  const found = withinBudget(WORK, () => {
    const named = expanded(
      exactDeterminant(system, (e) => e),
      options.divisors(S),
    );
    if (system.rows === system.size) return named;
    // Minors can share a divisor at the given values that they do not share in general.
    const valued = expanded(exactDeterminant(system, options.inline), options.divisors(S));
    const shape = ({ groups }: typeof named): string =>
      groups
        .map(([, p]) => p.degreeIn(S))
        .sort()
        .join();
    return shape(named) === shape(valued) ? named : valued;
  });
  if (!found || found.groups.length === 0) return undefined;
  const rank = (delay: Expr): number => (delay === ZERO ? -Infinity : options.delayValue(delay));
  const [[least, first]] = found.groups.sort(([a], [b]) => rank(a) - rank(b));
  const unit = Rational.of(1n, found.multiplier);
  const factor = leadsNegative(termsInS(first, unit, options)) ? unit.neg() : unit;
  const text = joined(
    found.groups.flatMap(([delay, p]) => {
      const terms = termsInS(p, factor, options);
      if (delay === least || terms.length === 0) return terms;
      const sign = leadsNegative(terms) ? "-" : "";
      const size = joined(termsInS(p, sign ? factor.neg() : factor, options));
      const exponential = formatExpr(call("exp", neg(mul(parameter(options.variable), sub(delay, least)))));
      return `${sign}${size === "1" ? "" : size.includes(" ") ? `(${size})*` : `${size}*`}${exponential}`;
    }),
  );
  if (text.length > MAX_FORMULA_LENGTH) return undefined;
  if (found.left.length === 0) return text;
  const divisors = options.divisors(parameter(options.variable));
  const divisor = product(found.left.map((k) => divisors[k]));
  return `(${text})/${divisor.kind === "sum" || divisor.kind === "product" ? `(${formatExpr(divisor)})` : formatExpr(divisor)}`;
}

export interface ExactFactor {
  readonly terms: DelayedPolynomial[];
  readonly multiplicity: number;
  readonly vanishesAtZero: boolean;
  /** For a polynomial with rational coefficients. */
  readonly location: RootLocation | undefined;
  /** The factors of its terms of highest degree, unless those cancel at the given delays. */
  readonly difference: readonly DifferenceBlock[] | undefined;
}

function inNumbers(
  p: Polynomial,
  delays: ReadonlyMap<Expr, Expr>,
  { zero }: Linearizer,
): Omit<ExactFactor, "multiplicity" | "difference"> {
  const merged: { delay: number; polynomial: Polynomial }[] = [];
  for (const [total, polynomial] of byDelay(p, delays)) {
    const delay = constantValue(total);
    const same = merged.find((group) => isSameDelay(group.delay, delay));
    if (same) same.polynomial = same.polynomial.add(polynomial);
    else merged.push({ delay, polynomial });
  }
  const unit = Rational.of(
    1n,
    p.coefficients.reduce((most, c) => (absolute(c) > most ? absolute(c) : most), 1n),
  );
  const groups = merged
    .sort((a, b) => a.delay - b.delay)
    .flatMap(({ delay, polynomial }) => {
      const exact = polynomial
        .coefficientsIn(S)
        .map((c) => scale(unit, c.toExpr()))
        .map((c) => (zero.isZero(c) ? ZERO : c));
      const degree = exact.findLastIndex((c) => c !== ZERO);
      return degree < 0 ? [] : [{ delay, exact: exact.slice(0, degree + 1) }];
    });
  const rationals = groups.length === 1 ? groups[0].exact.flatMap((c) => (c.kind === "number" ? [c.value] : [])) : [];
  const locatable = rationals.length === groups[0]?.exact.length && rationals.length <= MAX_LOCATED_DEGREE + 1;
  return {
    terms: groups.map(({ delay, exact }) => ({
      delay: delay - groups[0].delay,
      coefficients: exact.map((c) => constantValue(c)),
    })),
    vanishesAtZero: zero.isZero(sum(groups.map(({ exact }) => exact[0]))),
    location: locatable ? locateRoots(rationals) : undefined,
  };
}

export interface ExactFunction {
  readonly factors: readonly ExactFactor[];
  readonly complete: boolean;
  /** Its difference part, with a phase for each delay. Undefined if a small change of those can make it advanced. */
  readonly difference: readonly DifferenceBlock[] | undefined;
}

/**
 * Square-free factors at the parameters' values, so that repeated roots are found as simple ones. Undefined if too
 * large.
 */
export function exactFactors(system: SymbolicSystem, linearizer: Linearizer): ExactFunction | undefined {
  const found = withinBudget(WORK, () => {
    const { factors, delays, complete } = exactDeterminant(system, linearizer.zero.inline);
    if (factors.some(({ isZero }) => isZero)) return undefined;
    const basis = coprime(factors.flatMap(squareFreeFactors));
    const multiplicities = basis.map((member) =>
      factors.reduce((total, factor) => total + timesDividing(factor, member), 0),
    );
    return { basis, multiplicities, delays, complete };
  });
  if (!found) return undefined;
  const delays = new Map([...found.delays].map(([atom, delay]) => [atom, constantValue(delay)]));
  const isZero = (p: Polynomial): boolean =>
    [...p.collect((atom) => delays.has(atom)).values()].every((part) => linearizer.zero.isZero(part.toExpr()));
  const all = found.basis.map((member, k) => {
    const coefficients = member.coefficientsIn(S);
    const degree = coefficients.findLastIndex((p) => !isZero(p));
    const factor = inNumbers(member, found.delays, linearizer);
    const free = degree < 0 ? [] : leadingFactors(coefficients.slice(0, degree + 1), delays);
    const difference = factor.terms[0]?.coefficients.length === degree + 1 ? free : undefined;
    return { free, factor: { ...factor, difference, multiplicity: found.multiplicities[k] } };
  });
  return {
    factors: all
      .map(({ factor }) => factor)
      .filter(({ terms }) => terms.length > 1 || terms[0]?.coefficients.length > 1),
    complete: found.complete,
    difference: all.every(({ free }) => free) ? all.flatMap(({ free }) => free ?? []) : undefined,
  };
}
