// The normal form of a series: a sum of fractions times exp(growth) times one sine or cosine. Products of waves become sums.
// Phases stay inside, so exp(t - 1) and sin(t - 1) keep their shape, and constants such as cos(1)^2 are canonical too.
import { spend } from "../algebra/budget.js";
import {
  add,
  call,
  div,
  type Expr,
  HALF,
  Has,
  MINUS_ONE,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  scale,
  splitCoefficient,
  sqrt,
  sub,
  sum,
  termsOf,
  withArgs,
  ZERO,
} from "../algebra/expr.js";
import { type Fraction, fraction, overCommonDenominator, tidy } from "../algebra/fraction.js";
import { Polynomial } from "../algebra/polynomial.js";
import { bitLength, Rational } from "../algebra/rational.js";
import { numericContent, simplify, writtenSize } from "../algebra/simplify.js";
import { postOrder } from "../algebra/traverse.js";
import { zeroTest } from "../algebra/zero.js";
import { noClosedForm } from "./refusal.js";

/** exp(growth)·wave(angle). Equal ones are one object. */
export interface Carrier {
  readonly growth: Expr;
  readonly wave: "sin" | "cos";
  readonly angle: Expr;
  readonly expr: Expr;
}

type Term = readonly [Carrier, Fraction];
export type Formula = ReadonlyMap<Carrier, Fraction>;

/** Integers of this many bits count as one unit of work to multiply, and their gcd as its square. */
const BITS_PER_UNIT = 900;

const LARGEST_CANCELLED = 3000;
const LARGEST_SPLIT_PRIME = 1000n;

const { isZero } = zeroTest();
const carriers = new Map<Expr, Carrier>();

function carrier(growth: Expr, wave: Carrier["wave"] = "cos", angle = ZERO): Carrier {
  const expr = mul(call("exp", growth), call(wave, angle));
  if (!carriers.has(expr)) carriers.set(expr, { growth, wave, angle, expr });
  return carriers.get(expr) as Carrier;
}

export const PLAIN = carrier(ZERO);

const whole = (numerator: Polynomial): Fraction => ({ numerator, denominator: Polynomial.ONE });
const UNIT = whole(Polynomial.ONE);

/** Reducing the powers of one root can raise those of a root inside it. */
export function reduced(p: Polynomial): Polynomial {
  const once = tidy(p);
  return once === p || once.equals(p) ? p : reduced(once);
}

function weight({ numerator, denominator }: Fraction): number {
  const ends = [numerator.coefficients[0], numerator.coefficients.at(-1) ?? 0n, denominator.coefficients[0]];
  return 1 + Math.max(...ends.map(bitLength)) / BITS_PER_UNIT;
}

function times(a: Fraction, b: Fraction): Fraction {
  if (a === UNIT || b === UNIT) return a === UNIT ? b : a;
  spend((a.numerator.length * b.numerator.length + weight(a) + weight(b)) * weight(a) * weight(b));
  return fraction(reduced(a.numerator.mul(b.numerator)), reduced(a.denominator.mul(b.denominator)));
}

function collect(terms: Iterable<Term>): Formula {
  const groups = new Map<Carrier, Fraction[]>();
  for (const [key, coefficient] of terms) {
    if (!groups.get(key)?.push(coefficient)) groups.set(key, [coefficient]);
  }
  const result = new Map<Carrier, Fraction>();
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
const atom = (e: Expr): Formula => plainFormula(whole(Polynomial.atom(e)));

const ratio = (numerator: bigint, denominator = 1n): Fraction => ({
  numerator: Polynomial.constant(numerator),
  denominator: Polynomial.constant(denominator),
});

/** The sines of the multiples of π/12 that have a short form. */
const SINES = new Map([
  [0, ZERO],
  [2, HALF],
  [3, mul(HALF, sqrt(num(2)))],
  [4, mul(HALF, sqrt(num(3)))],
  [6, ONE],
]);

/** coefficient·exp(growth)·wave(angle), with the angle made positive and its multiples of π/2 taken out. */
function waveTerms(coefficient: Fraction, growth: Expr, wave: Carrier["wave"], angle: Expr): Term[] {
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
  const known = leading ? undefined : SINES.get(turned === "sin" ? twelfths : 6 - twelfths);
  if (!known) return [[carrier(growth, turned, rest), signed]];
  return [...formulaOf(known).values()].map((value) => [
    carrier(growth),
    known === ONE ? signed : times(signed, value),
  ]);
}

function termProduct([p, a]: Term, [q, b]: Term): Term[] {
  const [growth, coefficient] = [add(p.growth, q.growth), times(a, b)];
  if (p.angle === ZERO || q.angle === ZERO) {
    const { wave, angle } = p.angle === ZERO ? q : p;
    return [[carrier(growth, wave, angle), coefficient]];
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

/** Square roots of constants leave the denominator, so that equal numbers look equal. */
function reciprocal(f: Formula): Formula {
  if (f.size === 0) {
    throw noClosedForm("A formula divides by zero where its value is needed, at the start or at a breaking point");
  }
  const [[key, coefficient]] = f;
  if (f.size > 1 || key.angle !== ZERO) return atom(pow(exprOf(f), MINUS_ONE));
  let [above, below] = [coefficient.denominator, coefficient.numerator];
  const isSquareRoot = (e: Expr): boolean => e.kind === "power" && e.args[1] === HALF && e.has === 0;
  for (const root of postOrder(below.atoms()).filter(isSquareRoot).reverse()) {
    const [plain, multiple, higher] = below.coefficientsIn(root);
    if (!multiple || higher) continue;
    const conjugate = plain.sub(multiple.mul(Polynomial.atom(root)));
    const norm = reduced(below.mul(conjugate));
    // Roots may be related in ways that the normal form does not know.
    if (!isZero(norm.toExpr())) [above, below] = [reduced(above.mul(conjugate)), norm];
  }
  const sign = below.coefficients[0] < 0n ? -1n : 1n;
  return new Map([[carrier(neg(key.growth)), fraction(above.scale(sign), below.scale(sign))]]);
}

function wholePower(base: Formula, exponent: bigint): Formula {
  if (exponent < 0n) return wholePower(reciprocal(base), -exponent);
  if (exponent <= 1n) return exponent === 0n ? plainFormula(UNIT) : base;
  const half = wholePower(base, exponent / 2n);
  const square = formulaProduct(half, half);
  return exponent % 2n === 0n ? square : formulaProduct(square, base);
}

/** The root of a whole number, as a product of roots of its small primes, which makes it canonical. */
function integerRootOf(n: bigint, degree: bigint): Formula {
  const rootOf = (radicand: bigint): Formula => {
    const value = pow(num(radicand), num(Rational.of(1n, degree)));
    return value.kind === "number" ? formulaOf(value) : atom(value);
  };
  let [rest, result] = [n, plainFormula(UNIT)];
  for (let p = 2n; p <= LARGEST_SPLIT_PRIME && p <= rest; p++) {
    for (; rest % p === 0n; rest /= p) result = formulaProduct(result, rootOf(p));
  }
  return formulaProduct(result, rootOf(rest));
}

/** Positive numbers and exponentials leave the radicand, so that sqrt(t/2) and sqrt(t) are alike. */
function root(base: Formula, degree: bigint): Formula {
  if (base.size === 0) return base;
  const exponent = num(Rational.of(1n, degree));
  const [[key]] = base;
  const growth = base.size === 1 ? key.growth : ZERO;
  const content = numericContent(exprOf(base)).abs();
  const radicand = normal(div(exprOf(base), mul(num(content), call("exp", growth))));
  return [
    integerRootOf(content.numerator, degree),
    reciprocal(integerRootOf(content.denominator, degree)),
    exponential(mul(exponent, growth)),
    radicand === ONE ? plainFormula(UNIT) : atom(pow(radicand, exponent)),
  ].reduce(formulaProduct);
}

function power(base: Expr, exponent: Expr): Formula {
  if (exponent.kind !== "number") {
    const isPositive =
      base.kind === "number" ? base.value.sign > 0 : base === PI || (base.kind === "call" && base.name === "exp");
    return isPositive ? exponential(normal(mul(exponent, call("log", base)))) : atom(pow(normal(base), exponent));
  }
  const { numerator, denominator } = exponent.value;
  return wholePower(denominator === 1n ? formulaOf(base) : root(formulaOf(base), denominator), numerator);
}

function exponential(growth: Expr): Formula {
  const [logs, others]: [Formula[], Expr[]] = [[], []];
  for (const term of termsOf(growth)) {
    const [multiple, rest] = splitCoefficient(term);
    if (rest.kind === "call" && rest.name === "log") logs.push(power(rest.args[0], num(multiple)));
    else others.push(term);
  }
  return logs.reduce(formulaProduct, new Map([[carrier(sum(others)), UNIT]]));
}

function read(node: Expr): Formula {
  const [a, b] = node.args;
  if (node.kind === "number")
    return plainFormula(node === ONE ? UNIT : ratio(node.value.numerator, node.value.denominator));
  if (node.kind === "sum") return formulaSum(node.args.map(formulaOf));
  if (node.kind === "product")
    return node.args
      .map(formulaOf)
      .sort((p, q) => p.size - q.size)
      .reduce(formulaProduct);
  if (node.kind === "power") return power(a, normal(b));
  if (!isEntered(node)) return atom(node);
  switch (node.kind === "call" && node.name) {
    case "exp":
      return exponential(normal(a));
    case "sin":
      return collect(waveTerms(UNIT, ZERO, "sin", normal(a)));
    case "cos":
      return collect(waveTerms(UNIT, ZERO, "cos", normal(a)));
    case "tan":
      return formulaOf(div(call("sin", a), call("cos", a)));
    case "sinh":
      return formulaOf(mul(HALF, sub(call("exp", a), call("exp", neg(a)))));
    case "cosh":
      return formulaOf(mul(HALF, add(call("exp", a), call("exp", neg(a)))));
  }
  const rebuilt = withArgs(node, node.args.map(normal));
  return rebuilt === node ? atom(node) : formulaOf(rebuilt);
}

/** A branch that is not taken may be undefined, and the argument of an inverse must keep its shape. */
const isEntered = (node: Expr): boolean => node.kind !== "if" && node.kind !== "inverse";

const formulas = new Map<Expr, Formula>();
const written = new WeakMap<Formula, Expr>();

export function formulaOf(e: Expr): Formula {
  if (!formulas.has(e)) {
    for (const node of postOrder([e], (n) => !formulas.has(n) && isEntered(n))) formulas.set(node, read(node));
    if (!formulas.has(e)) formulas.set(e, read(e));
  }
  return formulas.get(e) as Formula;
}

/** One term for each monomial and carrier. */
export function exprOf(f: Formula): Expr {
  let e = written.get(f);
  if (e) return e;
  e = sum(
    [...f].flatMap(([key, coefficient]) => {
      const { numerator, denominator } = coefficient;
      spend(numerator.length * weight(coefficient) ** 2);
      const content = denominator.integerContent();
      const common = div(key.expr, denominator.exactlyOver(Polynomial.constant(content)).toExpr());
      return numerator.terms().map(([monomial, c]) => scale(Rational.of(c, content), mul(monomial.toExpr(), common)));
    }),
  );
  written.set(f, e);
  if (!formulas.has(e)) formulas.set(e, f);
  return e;
}

/** The expression multiplied out. Equal results are equal in value; the reverse holds without roots and other functions. */
export function normal(e: Expr): Expr {
  return e.args.length === 0 ? e : exprOf(formulaOf(e));
}

/** The normal form cannot divide by a wave or a sum of carriers. Where it holds such a divisor, this tries to cancel it. */
export function cancelled(e: Expr): Expr {
  const plain = normal(e);
  const isCarrier = (node: Expr): boolean => node.kind === "call" && ["exp", "sin", "cos"].includes(node.name);
  const divisors = postOrder([plain])
    .filter(isReciprocal)
    .map(({ args }) => args[0]);
  if (!postOrder(divisors).some(isCarrier) || writtenSize(plain) > LARGEST_CANCELLED) return plain;
  return [simplify(e), simplify(plain)]
    .map(normal)
    .reduce((best, other) => (writtenSize(other) < writtenSize(best) ? other : best), plain);
}

export function isReciprocal({ kind, args: [, exponent] }: Expr): boolean {
  return kind === "power" && exponent.kind === "number" && exponent.value.sign < 0;
}
