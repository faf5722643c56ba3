// The constructors of expressions. They fold numbers and collect like terms and factors, and never expand.
import { SHORT_LIST, sorted } from "../../base/sorted.js";
import { type Expr, type FunctionName, hashOfProduct, type Input, intern, type Unknown } from "./node.js";
import { bitLength, Rational } from "./rational.js";
import type { Table } from "./table.js";
import { countWork } from "./work.js";

export { type Expr, type FunctionName, Has, type Input, type Unknown } from "./node.js";

/** Larger powers of numbers stay unevaluated. */
const MAX_FOLDED_BITS = 1_000_000;

/** A JavaScript number stands for its shortest decimal. */
export function num(value: Rational | bigint | number): Expr {
  if (value instanceof Rational) return intern("number", undefined, value);
  return num(
    typeof value === "bigint" || Number.isSafeInteger(value) ? Rational.of(value) : Rational.fromNumber(value),
  );
}

export const ZERO = num(0);
export const ONE = num(1);
export const MINUS_ONE = num(-1);
export const TWO = num(2);
export const HALF = num(0.5);
export const TIME = intern("time");
export const PI = intern("pi");

export function parameter(name: string): Expr {
  return intern("parameter", undefined, name);
}

export function input(name: string, order = 0, at: Expr = TIME): Input {
  return intern("input", [at], name, order) as Input;
}

export function unknown(name: string, order = 0, at: Expr = TIME): Unknown {
  return intern("unknown", [at], name, order) as Unknown;
}

export function isPresent(e: Expr): boolean {
  return e.kind === "unknown" && e.args[0] === TIME;
}

/** A power with a negative number as its exponent: a division by args[0]. */
export function isReciprocal({ kind, args }: Expr): boolean {
  return kind === "power" && args[1].kind === "number" && args[1].value.sign < 0;
}

function canonicalOrder(a: Expr, b: Expr): number {
  return a.hash - b.hash || a.id - b.id;
}

/** A term as its numeric coefficient and the rest. */
export function splitCoefficient(term: Expr): [Rational, Expr] {
  if (term.kind === "number") return [term.value, ONE];
  const first = term.args[0];
  if (term.kind !== "product" || first.kind !== "number") return [Rational.ONE, term];
  return [first.value, term.args.length === 2 ? term.args[1] : intern("product", term.args.slice(1))];
}

export function termsOf(e: Expr): readonly Expr[] {
  return e.kind === "sum" ? e.args : e === ZERO ? [] : [e];
}

export function factorsOf(e: Expr): readonly Expr[] {
  return e.kind === "product" ? e.args : e === ONE ? [] : [e];
}

/** 1 where the first factor is a number. */
const firstNonNumber = (factors: readonly Expr[]): number => Number(factors[0].kind === "number");

export function coefficientOf(term: Expr): Rational {
  const first = term.kind === "product" ? term.args[0] : term;
  return first.kind === "number" ? first.value : Rational.ONE;
}

/** A term that is no number, with another coefficient. */
function withCoefficient(coefficient: Rational, term: Expr): Expr {
  if (term.kind !== "product") return coefficient.isOne ? term : intern("product", [num(coefficient), term]);
  const factors = term.args.slice(firstNonNumber(term.args));
  if (!coefficient.isOne) factors.unshift(num(coefficient));
  return factors.length > 1 ? intern("product", factors) : factors[0];
}

/** A term of a sum, with the hash of its part without the coefficient. That part is never made. */
interface Summand {
  readonly term: Expr;
  readonly hash: number;
}

/** The order of the parts without the coefficients. 0 for like terms. */
function summandOrder(a: Summand, b: Summand): number {
  if (a.hash !== b.hash) return a.hash - b.hash;
  const [left, right] = [a, b].map(({ term }) => factorsOf(term).filter(({ kind }) => kind !== "number"));
  const differing = left.findIndex((factor, k) => factor !== right[k]);
  return left.length - right.length || (differing < 0 ? 0 : left[differing].id - right[differing].id);
}

export function sum(operands: readonly Expr[]): Expr {
  if (operands.length === 1) return operands[0];
  let constant = Rational.ZERO;
  const summands: Summand[] = [];
  for (let i = 0; i < operands.length; i++) {
    const operand = operands[i];
    for (let k = 0, count = operand.kind === "sum" ? operand.args.length : 1; k < count; k++) {
      const term = operand.kind === "sum" ? operand.args[k] : operand;
      if (term.kind === "number") constant = constant.add(term.value);
      else
        summands.push({
          term,
          hash: term.kind === "product" ? hashOfProduct(term.args, firstNonNumber(term.args)) : term.hash,
        });
    }
  }
  countWork(summands.length / 4);
  sorted(summands, summandOrder);
  const args = constant.isZero ? [] : [num(constant)];
  for (let i = 0, next = 1; i < summands.length; i = next++) {
    const { term } = summands[i];
    let coefficient = coefficientOf(term);
    for (; next < summands.length && summandOrder(summands[i], summands[next]) === 0; next++)
      coefficient = coefficient.add(coefficientOf(summands[next].term));
    if (!coefficient.isZero) args.push(next === i + 1 ? term : withCoefficient(coefficient, term));
  }
  return args.length > 1 ? intern("sum", args) : (args[0] ?? ZERO);
}

/** A number times a sum is distributed, which makes affine time arguments canonical. */
export function scale(factor: Rational, e: Expr): Expr {
  if (factor.isOne) return e;
  if (factor.isZero) return ZERO;
  if (e.kind === "number") return num(e.value.mul(factor));
  if (e.kind !== "sum") return withCoefficient(coefficientOf(e).mul(factor), e);
  return intern(
    "sum",
    e.args.map((term) => scale(factor, term)),
  );
}

const baseOf = (factor: Expr): Expr => (factor.kind === "power" ? factor.args[0] : factor);

function haveDistinctBases(factors: readonly Expr[]): boolean {
  if (factors.length > SHORT_LIST) return new Set(factors.map(baseOf)).size === factors.length;
  for (let i = 1; i < factors.length; i++)
    for (let k = 0; k < i; k++) if (baseOf(factors[i]) === baseOf(factors[k])) return false;
  return true;
}

/** One power for each base. */
function mergedPowers(factors: readonly Expr[]): Expr[] {
  const exponents = new Map<Expr, Expr>();
  for (const factor of factors) {
    const exponent = factor.kind === "power" ? factor.args[1] : ONE;
    exponents.set(baseOf(factor), add(exponents.get(baseOf(factor)) ?? ZERO, exponent));
  }
  return Array.from(exponents, ([base, exponent]) => pow(base, exponent));
}

export function product(operands: readonly Expr[]): Expr {
  let coefficient = Rational.ONE;
  const factors: Expr[] = [];
  for (let i = 0; i < operands.length; i++) {
    const operand = operands[i];
    if (operand === ZERO) return ZERO;
    for (let k = 0, count = operand.kind === "product" ? operand.args.length : 1; k < count; k++) {
      const factor = operand.kind === "product" ? operand.args[k] : operand;
      if (factor.kind === "number") coefficient = coefficient.mul(factor.value);
      else factors.push(factor);
    }
  }
  if (factors.length < 2) return scale(coefficient, factors[0] ?? ONE);
  if (!haveDistinctBases(factors)) return scale(coefficient, product(mergedPowers(factors)));
  sorted(factors, canonicalOrder);
  if (!coefficient.isOne) factors.unshift(num(coefficient));
  return intern("product", factors);
}

function foldPower(base: Rational, exponent: Rational): Rational | undefined {
  if (base.isZero) return exponent.sign > 0 ? base : undefined;
  const bits = Math.max(bitLength(base.numerator), bitLength(base.denominator));
  if (bits * Math.abs(Number(exponent.numerator)) > MAX_FOLDED_BITS) return undefined;
  // The only rational root of a higher degree than the bits is that of 1.
  if (exponent.denominator > bits) return undefined;
  return (exponent.isInteger ? base : base.root(Number(exponent.denominator)))?.pow(Number(exponent.numerator));
}

/** Never throws: 0^-1 stays as it is, and evaluates to infinity. */
export function pow(base: Expr, exponent: Expr): Expr {
  if (exponent === ONE) return base;
  if (exponent === ZERO || base === ONE) return ONE;
  if (exponent.kind === "number") {
    const folded = base.kind === "number" ? foldPower(base.value, exponent.value) : undefined;
    if (folded) return num(folded);
    if (exponent.value.isInteger && base.kind === "power") return pow(base.args[0], mul(base.args[1], exponent));
    if (exponent.value.isInteger && base.kind === "product") return product(base.args.map((f) => pow(f, exponent)));
  }
  return intern("power", [base, exponent]);
}

export function add(...terms: Expr[]): Expr {
  return sum(terms);
}

export function neg(e: Expr): Expr {
  return scale(Rational.MINUS_ONE, e);
}

export function sub(a: Expr, b: Expr): Expr {
  return b === ZERO ? a : sum([a, ...termsOf(b).map(neg)]);
}

export function mul(...factors: Expr[]): Expr {
  if (factors.length === 2 && factors[0].kind === "number") return scale(factors[0].value, factors[1]);
  return product(factors);
}

export function div(a: Expr, b: Expr): Expr {
  return mul(pow(b, MINUS_ONE), a);
}

export function sqrt(e: Expr): Expr {
  return pow(e, HALF);
}

function foldCall(name: FunctionName, a: Rational, b: Rational): Rational | undefined {
  switch (name) {
    case "exp":
    case "cos":
    case "cosh":
    case "erfc":
      return a.isZero ? Rational.ONE : undefined;
    case "sin":
    case "tan":
    case "asin":
    case "atan":
    case "sinh":
    case "tanh":
    case "asinh":
    case "atanh":
    case "erf":
      return a.isZero ? a : undefined;
    case "log":
    case "acos":
    case "acosh":
      return a.isOne ? Rational.ZERO : undefined;
    case "atan2":
      return a.isZero && b.sign > 0 ? a : undefined;
    case "abs":
      return a.abs();
    case "sign":
      return Rational.of(a.sign);
    case "floor":
      return Rational.of(a.floor());
    case "min":
      return a.compare(b) <= 0 ? a : b;
    case "max":
      return a.compare(b) >= 0 ? a : b;
    case "mod":
      return b.isZero ? undefined : a.sub(b.mul(Rational.of(a.div(b).floor())));
  }
}

/** `atan2`, `min`, `max` and `mod` take two arguments, the others one. mod(a, b) is a - b*floor(a/b). */
export function call(name: FunctionName, ...args: Expr[]): Expr {
  const [a, b = ZERO] = args;
  const folded = a.kind === "number" && b.kind === "number" ? foldCall(name, a.value, b.value) : undefined;
  if (folded) return num(folded);
  if (name === "log" && a.kind === "call" && a.name === "exp") return a.args[0];
  return intern("call", args, name);
}

/** `whenNegative` where test < 0, and also where test = 0 unless strict. */
export function conditional(test: Expr, strict: boolean, whenNegative: Expr, otherwise: Expr): Expr {
  if (whenNegative === otherwise) return otherwise;
  if (test.kind === "number") return test.value.sign < (strict ? 0 : 1) ? whenNegative : otherwise;
  return intern("if", [test, whenNegative, otherwise], strict);
}

/** One piece of a table, or of its derivative, as a polynomial in `at`. */
export function tablePiece(table: Table, piece: number, at: Expr, order = 0): Expr {
  const { origin, coefficients } = table.exactPiece(piece, order);
  return sum(coefficients.map((coefficient, power) => scale(coefficient, pow(sub(at, num(origin)), num(power)))));
}

/** A table or its derivative, which is taken piece by piece. */
export function lookup(table: Table, at: Expr, order = 0): Expr {
  if (order > table.degree) return ZERO;
  if (at.kind === "number") return tablePiece(table, table.pieceOf(at.value.toNumber()), at, order);
  return intern("table", [at], table, order);
}

/** The time s with map(s) = at, for an increasing map written in t. */
export function inverse(map: Expr, at: Expr): Expr {
  return at === map ? TIME : intern("inverse", [at], map);
}

/** The same operation on other operands. */
export function withArgs(node: Expr, args: readonly Expr[]): Expr {
  let same = 0;
  while (same < args.length && args[same] === node.args[same]) same++;
  if (same === args.length) return node;
  switch (node.kind) {
    case "sum":
      return sum(args);
    case "product":
      return product(args);
    case "power":
      return pow(args[0], args[1]);
    case "call":
      return call(node.name, ...args);
    case "if":
      return conditional(args[0], node.strict, args[1], args[2]);
    case "input":
      return input(node.name, node.order, args[0]);
    case "unknown":
      return unknown(node.name, node.order, args[0]);
    case "table":
      return lookup(node.table, args[0], node.order);
    case "inverse":
      return inverse(node.map, args[0]);
    default:
      return node;
  }
}
