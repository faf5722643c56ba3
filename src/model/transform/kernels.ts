// Kernels of the form age^n exp(rate*age) cos(frequency*age), or with a sine, where the age is t - s.
import { partialDerivative } from "../../algebra/expr/derivative.js";
import {
  add,
  call,
  coefficientOf,
  div,
  type Expr,
  HALF,
  Has,
  mul,
  neg,
  num,
  ONE,
  parameter,
  pow,
  sub,
  sum,
  termsOf,
  TIME,
  ZERO,
} from "../../algebra/expr/expr.js";
import { atTime, cachedBottomUp, rewriter } from "../../algebra/expr/traverse.js";
import { fromParts, partsOf } from "./complex.js";

export const AGE = parameter("#age");

/** Beyond this many terms an integrand is refused, since each may add unknowns. */
const MOST_TERMS = 1000;

export interface Kernel {
  readonly degree: number;
  readonly rate: Expr;
  readonly frequency: Expr;
  readonly wave: "cos" | "sin";
}

/** factor(t) * kernel(age) * signal(t - age). The signal is written at t. */
export interface KernelTerm extends Kernel {
  readonly factor: Expr;
  readonly signal: Expr;
}

const UNIT: KernelTerm = { degree: 0, rate: ZERO, frequency: ZERO, wave: "cos", factor: ONE, signal: ONE };

export const holdsAge = cachedBottomUp<boolean>((node, holds) => node === AGE || node.args.some(holds));

const isPolynomialInAge = cachedBottomUp<boolean>(
  (node, is) =>
    node === AGE || !holdsAge(node) || ((node.kind === "sum" || node.kind === "product") && node.args.every(is)),
);

export function atAge(e: Expr, age: Expr): Expr {
  return rewriter((node) => (node === AGE ? age : undefined), Has.parameter)(e);
}

export function kernelKey({ degree, rate, frequency, wave }: Kernel): string {
  return `${degree} ${rate.id} ${frequency.id} ${wave}`;
}

export function kernelAt({ degree, rate, frequency, wave }: Kernel, age: Expr): Expr {
  return mul(pow(age, num(degree)), call("exp", mul(rate, age)), call(wave, mul(frequency, age)));
}

/** The kernel's derivative, as multiples of kernels of its family. */
export function kernelSlope(kernel: Kernel): [Expr, Kernel][] {
  const { degree, rate, frequency, wave } = kernel;
  const terms: [Expr, Kernel][] = [
    [num(degree), { ...kernel, degree: degree - 1 }],
    [rate, kernel],
    wave === "cos" ? [neg(frequency), { ...kernel, wave: "sin" }] : [frequency, { ...kernel, wave: "cos" }],
  ];
  return terms.filter(([multiple]) => multiple !== ZERO);
}

/** An antiderivative that vanishes at infinity if the kernel decays. `withValues` tells whether its exponent is 0. */
export function antiderivative(kernel: Kernel, age: Expr, withValues: (e: Expr) => Expr): Expr {
  const { degree, rate, frequency, wave } = kernel;
  if (withValues(rate) === ZERO && withValues(frequency) === ZERO) {
    return wave === "cos" ? div(pow(age, num(degree + 1)), num(degree + 1)) : ZERO;
  }
  const exponent = fromParts([rate, frequency]);
  const terms: Expr[] = [];
  for (let k = degree, multiple = div(ONE, exponent); k >= 0; multiple = div(mul(num(-k), multiple), exponent), k--) {
    terms.push(mul(multiple, pow(age, num(k))));
  }
  const growth = fromParts(
    (["cos", "sin"] as const).map((part) => kernelAt({ ...kernel, degree: 0, wave: part }, age)),
  );
  return partsOf(mul(growth, sum(terms)))[wave === "cos" ? 0 : 1] ?? ZERO;
}

/** With like terms added, and with frequencies of one sign. */
function collected(terms: readonly KernelTerm[]): KernelTerm[] | undefined {
  const found = new Map<string, KernelTerm>();
  for (const written of terms) {
    const isReversed = coefficientOf(termsOf(written.frequency)[0] ?? ZERO).sign < 0;
    const term = isReversed ? { ...written, frequency: neg(written.frequency) } : written;
    const factor = isReversed && term.wave === "sin" ? neg(term.factor) : term.factor;
    const key = `${kernelKey(term)} ${term.signal.id}`;
    found.set(key, { ...term, factor: add(factor, found.get(key)?.factor ?? ZERO) });
  }
  const kept = [...found.values()].filter(
    (term) => term.factor !== ZERO && (term.wave === "cos" || term.frequency !== ZERO),
  );
  return kept.length > MOST_TERMS ? undefined : kept;
}

function termProduct(a: KernelTerm, b: KernelTerm): KernelTerm[] {
  const wave = a.wave === b.wave ? "cos" : "sin";
  const factor = mul(HALF, a.factor, b.factor);
  const shared = {
    degree: a.degree + b.degree,
    rate: add(a.rate, b.rate),
    signal: mul(a.signal, b.signal),
    wave,
  } as const;
  return [
    {
      ...shared,
      frequency: add(a.frequency, b.frequency),
      factor: a.wave === "sin" && b.wave === "sin" ? neg(factor) : factor,
    },
    {
      ...shared,
      frequency: sub(a.frequency, b.frequency),
      factor: a.wave === "cos" && b.wave === "sin" ? neg(factor) : factor,
    },
  ];
}

function productOf(factors: readonly Expr[]): KernelTerm[] | undefined {
  let terms: KernelTerm[] | undefined = [UNIT];
  for (const factor of factors) {
    const next: KernelTerm[] | undefined = separated(factor);
    terms = next && terms && collected(terms.flatMap((a) => next.flatMap((b) => termProduct(a, b))));
    if (!terms) return undefined;
  }
  return terms;
}

function ofFunction(name: string, argument: Expr): KernelTerm[] | undefined {
  if (name === "sinh" || name === "cosh") {
    const [up, down] = [call("exp", argument), call("exp", neg(argument))];
    return separated(mul(HALF, name === "cosh" ? add(up, down) : sub(up, down)));
  }
  const slope = partialDerivative(argument, AGE);
  if (holdsAge(slope) || slope.has & Has.variation || !isPolynomialInAge(argument)) {
    return name === "exp" && argument.kind === "sum"
      ? productOf(argument.args.map((term) => call("exp", term)))
      : undefined;
  }
  const phase = atAge(argument, ZERO);
  if (name === "exp") return [{ ...UNIT, rate: slope, factor: call("exp", phase) }];
  if (name !== "cos" && name !== "sin") return undefined;
  const [cos, sin] = [call("cos", phase), call("sin", phase)];
  return collected([
    { ...UNIT, frequency: slope, factor: name === "cos" ? cos : sin },
    { ...UNIT, frequency: slope, wave: "sin", factor: name === "cos" ? neg(sin) : cos },
  ]);
}

/** An expression in t and the age as a sum of terms. Undefined if it has no such form. */
export function separated(e: Expr): KernelTerm[] | undefined {
  if (!holdsAge(e)) return collected([{ ...UNIT, factor: e }]);
  if (e === AGE) return [{ ...UNIT, degree: 1 }];
  const signal = atTime(e, add(TIME, AGE));
  if (!holdsAge(signal)) return [{ ...UNIT, signal }];
  const [base, exponent] = e.args;
  switch (e.kind) {
    case "sum": {
      const parts = e.args.map(separated);
      return parts.every((part) => part !== undefined) ? collected(parts.flat()) : undefined;
    }
    case "product":
      return productOf(e.args);
    case "call":
      return ofFunction(e.name, base);
    case "power": {
      if (base.kind === "call" && base.name === "exp") return separated(call("exp", mul(exponent, base.args[0])));
      if (!holdsAge(base)) return separated(call("exp", mul(exponent, call("log", base))));
      const count = exponent.kind === "number" && exponent.value.isInteger ? exponent.value.toNumber() : 0;
      return count > 0 && count <= MOST_TERMS ? productOf(new Array<Expr>(count).fill(base)) : undefined;
    }
    default:
      return undefined;
  }
}
