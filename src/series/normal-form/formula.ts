// From an expression to its normal form in the exponential basis, and back.
import { spend } from "../../algebra/poly/budget.js";
import {
  add,
  call,
  div,
  type Expr,
  HALF,
  isReciprocal,
  MINUS_ONE,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  scale,
  splitCoefficient,
  sub,
  sum,
  termsOf,
  withArgs,
  ZERO,
} from "../../algebra/expr/expr.js";
import { forgettable } from "../../algebra/expr/memory.js";
import { fraction } from "../../algebra/poly/fraction.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { Rational } from "../../algebra/expr/rational.js";
import { numericContent, simplify, writtenSize } from "../../algebra/poly/simplify.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import {
  atomFormula,
  basisFunction,
  collect,
  type Formula,
  formulaProduct,
  formulaSum,
  plainFormula,
  ratio,
  reduced,
  UNIT,
  waveTerms,
  weight,
} from "./exponential-basis.js";
import { noClosedForm } from "../refusal.js";

const LARGEST_CANCELLED = 3000;
const LARGEST_SPLIT_PRIME = 1000n;

const { isZero } = zeroTest();

/** Square roots of constants leave the denominator, so that equal numbers look equal. */
function reciprocal(f: Formula): Formula {
  if (f.size === 0) {
    throw noClosedForm("A formula divides by zero where its value is needed, at the start or at a breaking point");
  }
  const [[key, coefficient]] = f;
  if (f.size > 1 || key.angle !== ZERO) return atomFormula(pow(exprOf(f), MINUS_ONE));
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
  return new Map([[basisFunction(neg(key.growth)), fraction(above.scale(sign), below.scale(sign))]]);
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
    return value.kind === "number" ? formulaOf(value) : atomFormula(value);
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
    radicand === ONE ? plainFormula(UNIT) : atomFormula(pow(radicand, exponent)),
  ].reduce(formulaProduct);
}

function power(base: Expr, exponent: Expr): Formula {
  if (exponent.kind !== "number") {
    const isPositive =
      base.kind === "number" ? base.value.sign > 0 : base === PI || (base.kind === "call" && base.name === "exp");
    return isPositive
      ? exponential(normal(mul(exponent, call("log", base))))
      : atomFormula(pow(normal(base), exponent));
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
  return logs.reduce(formulaProduct, new Map([[basisFunction(sum(others)), UNIT]]));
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
  if (!isEntered(node)) return atomFormula(node);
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
  return rebuilt === node ? atomFormula(node) : formulaOf(rebuilt);
}

/** A branch that is not taken may be undefined, and the argument of an inverse must keep its shape. */
const isEntered = (node: Expr): boolean => node.kind !== "if" && node.kind !== "inverse";

const formulas = forgettable(new Map<Expr, Formula>());
const written = new WeakMap<Formula, Expr>();

export function formulaOf(e: Expr): Formula {
  if (!formulas.has(e)) {
    for (const node of postOrder([e], (n) => !formulas.has(n) && isEntered(n))) formulas.set(node, read(node));
    if (!formulas.has(e)) formulas.set(e, read(e));
  }
  return formulas.get(e) as Formula;
}

/** One term for each monomial and basis function. */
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

/** The normal form cannot divide by a wave or a sum of exponentials. Where it holds such a divisor, this tries to cancel it. */
export function cancelled(e: Expr): Expr {
  const plain = normal(e);
  const isInBasis = (node: Expr): boolean => node.kind === "call" && ["exp", "sin", "cos"].includes(node.name);
  const divisors = postOrder([plain])
    .filter(isReciprocal)
    .map(({ args }) => args[0]);
  if (!postOrder(divisors).some(isInBasis) || writtenSize(plain) > LARGEST_CANCELLED) return plain;
  return [simplify(e), simplify(plain)]
    .map(normal)
    .reduce((best, other) => (writtenSize(other) < writtenSize(best) ? other : best), plain);
}
