// The normal form of a series: a sum of fractions times exp(growth) times one sine or cosine. Products of waves become sums.
// Phases stay inside, so exp(t - 1) and sin(t - 1) keep their shape, and constants such as cos(1)^2 are canonical too.
import { spend } from "../../algebra/poly/budget.js";
import {
  add,
  call,
  type Expr,
  Has,
  mul,
  neg,
  num,
  PI,
  scale,
  splitCoefficient,
  sqrt,
  sub,
  termsOf,
  ZERO,
} from "../../algebra/expr/expr.js";
import { type Fraction, fraction, overCommonDenominator, tidy } from "../../algebra/poly/fraction.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { bitLength, Rational } from "../../algebra/expr/rational.js";

/** exp(growth)·wave(angle). Equal ones are one object. */
export interface BasisFunction {
  readonly growth: Expr;
  readonly wave: "sin" | "cos";
  readonly angle: Expr;
  readonly expr: Expr;
}

type Term = readonly [BasisFunction, Fraction];
export type Formula = ReadonlyMap<BasisFunction, Fraction>;

/** Integers of this many bits count as one unit of work to multiply, and their gcd as its square. */
const BITS_PER_UNIT = 900;

const basis = new Map<Expr, BasisFunction>();

export function basisFunction(growth: Expr, wave: BasisFunction["wave"] = "cos", angle = ZERO): BasisFunction {
  const expr = mul(call("exp", growth), call(wave, angle));
  if (!basis.has(expr)) basis.set(expr, { growth, wave, angle, expr });
  return basis.get(expr) as BasisFunction;
}

export const PLAIN = basisFunction(ZERO);

const whole = (numerator: Polynomial): Fraction => ({ numerator, denominator: Polynomial.ONE });
export const UNIT = whole(Polynomial.ONE);

/** Reducing the powers of one root can raise those of a root inside it. */
export function reduced(p: Polynomial): Polynomial {
  const once = tidy(p);
  return once === p || once.equals(p) ? p : reduced(once);
}

export function weight({ numerator, denominator }: Fraction): number {
  const ends = [numerator.coefficients[0], numerator.coefficients.at(-1) ?? 0n, denominator.coefficients[0]];
  return 1 + Math.max(...ends.map(bitLength)) / BITS_PER_UNIT;
}

function times(a: Fraction, b: Fraction): Fraction {
  if (a === UNIT || b === UNIT) return a === UNIT ? b : a;
  spend((a.numerator.length * b.numerator.length + weight(a) + weight(b)) * weight(a) * weight(b));
  return fraction(reduced(a.numerator.mul(b.numerator)), reduced(a.denominator.mul(b.denominator)));
}

export function collect(terms: Iterable<Term>): Formula {
  const groups = new Map<BasisFunction, Fraction[]>();
  for (const [key, coefficient] of terms) {
    if (!groups.get(key)?.push(coefficient)) groups.set(key, [coefficient]);
  }
  const result = new Map<BasisFunction, Fraction>();
  for (const [key, parts] of groups) {
    let [total] = parts;
    if (parts.length > 1) {
      spend(parts.reduce((work, part) => work + part.numerator.length * weight(part) + weight(part) ** 2, 0));
      const { numerators, denominator } = overCommonDenominator(parts);
      total = fraction(Polynomial.of(numerators.flatMap((p) => p.terms())), denominator);
    }
    if (!total.numerator.isZero) result.set(key, total);
  }
  return result;
}

export const plainFormula = (coefficient: Fraction): Formula => collect([[PLAIN, coefficient]]);
export const atomFormula = (e: Expr): Formula => plainFormula(whole(Polynomial.atom(e)));

export const ratio = (numerator: bigint, denominator = 1n): Fraction => ({
  numerator: Polynomial.constant(numerator),
  denominator: Polynomial.constant(denominator),
});

/** The sine of so many twelfths of π, where it has a short form and is not zero. */
function shortSine(twelfths: number): Fraction | undefined {
  if (twelfths === 6) return UNIT;
  if (twelfths === 2) return ratio(1n, 2n);
  if (twelfths !== 3 && twelfths !== 4) return undefined;
  return { numerator: Polynomial.atom(sqrt(num(twelfths === 3 ? 2 : 3))), denominator: Polynomial.constant(2n) };
}

/** coefficient·exp(growth)·wave(angle), with the angle made positive and its multiples of π/2 taken out. */
export function waveTerms(coefficient: Fraction, growth: Expr, wave: BasisFunction["wave"], angle: Expr): Term[] {
  const parts = termsOf(angle).map(splitCoefficient);
  const others = parts.filter(([, rest]) => rest !== PI);
  const leading = others.find(([, rest]) => rest.has & Has.time) ?? others.at(-1);
  const negated = (): Fraction => ({ ...coefficient, numerator: coefficient.numerator.neg() });
  if (leading && leading[0].sign < 0)
    return waveTerms(wave === "sin" ? negated() : coefficient, growth, wave, neg(angle));

  const ofPi = parts.find(([, rest]) => rest === PI)?.[0] ?? Rational.ZERO;
  const quarters = ofPi.mul(Rational.of(2)).floor();
  const phase = Number((((quarters + (wave === "cos" ? 1n : 0n)) % 4n) + 4n) % 4n);
  const [signed, turned] = [phase >= 2 ? negated() : coefficient, phase % 2 === 0 ? "sin" : "cos"] as const;
  const rest = quarters === 0n ? angle : sub(angle, scale(Rational.of(quarters, 2n), PI));
  const twelfths = ofPi.sub(Rational.of(quarters, 2n)).mul(Rational.of(12)).toNumber();
  const asSine = turned === "sin" ? twelfths : 6 - twelfths;
  if (!leading && asSine === 0) return [];
  const known = leading ? undefined : shortSine(asSine);
  return [known ? [basisFunction(growth), times(signed, known)] : [basisFunction(growth, turned, rest), signed]];
}

function termProduct([p, a]: Term, [q, b]: Term): Term[] {
  const [growth, coefficient] = [add(p.growth, q.growth), times(a, b)];
  if (p.angle === ZERO || q.angle === ZERO) {
    const { wave, angle } = p.angle === ZERO ? q : p;
    return [[basisFunction(growth, wave, angle), coefficient]];
  }
  const wave = p.wave === q.wave ? "cos" : "sin";
  const half = (negative: boolean): Fraction => times(coefficient, ratio(negative ? -1n : 1n, 2n));
  return [
    ...waveTerms(half(p.wave === "sin" && q.wave === "sin"), growth, wave, add(p.angle, q.angle)),
    ...waveTerms(half(p.wave === "cos" && q.wave === "sin"), growth, wave, sub(p.angle, q.angle)),
  ];
}

export function formulaSum(parts: readonly Formula[]): Formula {
  return collect(parts.flatMap((part) => [...part]));
}

export function formulaProduct(a: Formula, b: Formula): Formula {
  spend(a.size * b.size);
  return collect([...a].flatMap((p) => [...b].flatMap((q) => termProduct(p, q))));
}
