// The constructors of expressions. They fold numbers and collect like terms and factors, and never expand.
import { type Expr, type FunctionName, type Input, intern, type Unknown } from "./node.js";
import { bitLength, Rational } from "./rational.js";
import type { Table } from "./table.js";

export { type Expr, type FunctionName, Has, type Input, type Unknown } from "./node.js";

/** Larger powers of numbers stay unevaluated. */
const MAX_FOLDED_BITS = 1_000_000;

/** A JavaScript number stands for its shortest decimal. */
export function num(value: Rational | bigint | number): Expr {
  if (value instanceof Rational) return intern({ kind: "number", value }, []);
  return num(
    typeof value === "bigint" || Number.isSafeInteger(value) ? Rational.of(value) : Rational.fromNumber(value),
  );
}

export const ZERO = num(0);
export const ONE = num(1);
export const MINUS_ONE = num(-1);
export const TWO = num(2);
export const HALF = num(0.5);
export const TIME = intern({ kind: "time" }, []);
export const PI = intern({ kind: "pi" }, []);

export function parameter(name: string): Expr {
  return intern({ kind: "parameter", name }, []);
}

export function input(name: string, order = 0, at: Expr = TIME): Input {
  return intern({ kind: "input", name, order }, [at]) as Input;
}

export function unknown(name: string, order = 0, at: Expr = TIME): Unknown {
  return intern({ kind: "unknown", name, order }, [at]) as Unknown;
}

export function isPresent(e: Expr): boolean {
  return e.kind === "unknown" && e.args[0] === TIME;
}

/** A power with a negative number as its exponent: a division by args[0]. */
export function isReciprocal({ kind, args: [, exponent] }: Expr): boolean {
  return kind === "power" && exponent.kind === "number" && exponent.value.sign < 0;
}

function canonicalOrder(a: Expr, b: Expr): number {
  return a.hash - b.hash || a.id - b.id;
}

/** A term as its numeric coefficient and the rest. */
export function splitCoefficient(term: Expr): [Rational, Expr] {
  if (term.kind === "number") return [term.value, ONE];
  const first = term.args[0];
  if (term.kind !== "product" || first.kind !== "number") return [Rational.ONE, term];
  return [first.value, term.args.length === 2 ? term.args[1] : intern({ kind: "product" }, term.args.slice(1))];
}

export function termsOf(e: Expr): readonly Expr[] {
  return e.kind === "sum" ? e.args : e === ZERO ? [] : [e];
}

export function factorsOf(e: Expr): readonly Expr[] {
  return e.kind === "product" ? e.args : e === ONE ? [] : [e];
}

function withCoefficient(coefficient: Rational, rest: Expr): Expr {
  if (coefficient.isOne) return rest;
  return rest === ONE ? num(coefficient) : intern({ kind: "product" }, [num(coefficient), ...factorsOf(rest)]);
}

export function sum(terms: Iterable<Expr>): Expr {
  let constant = Rational.ZERO;
  /** By the part without the coefficient: the term itself, until a like one is added to it. */
  const collected = new Map<Expr, Expr>();
  for (const operand of terms) {
    for (const term of termsOf(operand)) {
      const [coefficient, rest] = splitCoefficient(term);
      const earlier = collected.get(rest);
      if (rest === ONE) constant = constant.add(coefficient);
      else collected.set(rest, earlier ? scale(splitCoefficient(earlier)[0].add(coefficient), rest) : term);
    }
  }
  const args = constant.isZero ? [] : [num(constant)];
  for (const rest of [...collected.keys()].sort(canonicalOrder)) {
    const term = collected.get(rest) as Expr;
    if (term !== ZERO) args.push(term);
  }
  return args.length > 1 ? intern({ kind: "sum" }, args) : (args[0] ?? ZERO);
}

/** A number times a sum is distributed, which makes affine time arguments canonical. */
export function scale(factor: Rational, e: Expr): Expr {
  if (factor.isOne) return e;
  if (factor.isZero || e === ZERO) return ZERO;
  if (e.kind === "sum")
    return intern(
      { kind: "sum" },
      e.args.map((term) => scale(factor, term)),
    );
  const [coefficient, rest] = splitCoefficient(e);
  return withCoefficient(coefficient.mul(factor), rest);
}

export function product(factors: Iterable<Expr>): Expr {
  let coefficient = Rational.ONE;
  const exponents = new Map<Expr, Expr>();
  for (const operand of factors) {
    if (operand === ZERO) return ZERO;
    for (const factor of factorsOf(operand)) {
      if (factor.kind === "number") {
        coefficient = coefficient.mul(factor.value);
        continue;
      }
      const [base, exponent] = factor.kind === "power" ? factor.args : [factor, ONE];
      const earlier = exponents.get(base);
      exponents.set(base, earlier ? add(earlier, exponent) : exponent);
    }
  }
  const args: Expr[] = [];
  let settled = true;
  for (const [base, exponent] of exponents) {
    const factor = pow(base, exponent);
    if (factor === ONE) continue;
    args.push(factor);
    settled &&= factor.kind !== "number" && factor.kind !== "product";
  }
  if (!settled) return scale(coefficient, product(args));
  return scale(
    coefficient,
    args.length > 1 ? intern({ kind: "product" }, args.sort(canonicalOrder)) : (args[0] ?? ONE),
  );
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
  return intern({ kind: "power" }, [base, exponent]);
}

export function add(...terms: Expr[]): Expr {
  return sum(terms);
}

export function neg(e: Expr): Expr {
  return scale(Rational.ONE.neg(), e);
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
  return intern({ kind: "call", name }, args);
}

/** `whenNegative` where test < 0, and also where test = 0 unless strict. */
export function conditional(test: Expr, strict: boolean, whenNegative: Expr, otherwise: Expr): Expr {
  if (whenNegative === otherwise) return otherwise;
  if (test.kind === "number") return test.value.sign < (strict ? 0 : 1) ? whenNegative : otherwise;
  return intern({ kind: "if", strict }, [test, whenNegative, otherwise]);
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
  return intern({ kind: "table", table, order }, [at]);
}

/** The time s with map(s) = at, for an increasing map written in t. */
export function inverse(map: Expr, at: Expr): Expr {
  return at === map ? TIME : intern({ kind: "inverse", map }, [at]);
}

/** The same operation on other operands. */
export function withArgs(node: Expr, args: readonly Expr[]): Expr {
  if (args.every((arg, i) => arg === node.args[i])) return node;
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
