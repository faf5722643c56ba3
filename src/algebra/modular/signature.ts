// Signature functions (Gonnet, 1984): an expression evaluated modulo a prime, where magnitudes do not exist.
// Sums, products, roots, exponentials and waves keep their identities. Anything else is a generator of its own,
// keyed by the signatures of its args, so that an identity found here holds whatever values the generators have.
import { call, coefficientOf, type Expr, Has, PI, splitCoefficient, sum, termsOf } from "../expr/expr.js";
import { hashText } from "../expr/node.js";
import { Rational } from "../expr/rational.js";
import { bottomUp, postOrder } from "../expr/traverse.js";
import { withinBudget } from "../poly/budget.js";
import { expand } from "../poly/simplify.js";
import type { PrimeField } from "./field.js";
import {
  ANGLES,
  EXPONENTS,
  FIELD,
  minus,
  negative,
  partsOf,
  ANGLE_STEP,
  plus,
  RADIAN,
  rationalPower,
  reciprocal,
  type Residue,
  STEPS_IN_PI,
  times,
  wholePower,
} from "./residue.js";

/** NaN where it divides by something that is identically zero. */
export type Signature = (e: Expr) => Residue;

/** exp(1): any square but 1. */
const EULER = 314159 ** 2;
const HALF = FIELD.inverse(2);
const LARGEST_TRIAL_DIVISOR = 1000n;
const EXPANSION_BUDGET = 2000;

const wholeExponent = ({ kind, args: [, exponent] }: Expr): bigint | undefined =>
  kind === "power" && exponent.kind === "number" && exponent.value.isInteger ? exponent.value.numerator : undefined;

/** The number among the terms, and the others. */
function splitConstant(e: Expr): [Rational, Expr] {
  const [first, ...others] = termsOf(e);
  return first?.kind === "number" ? [first.value, sum(others)] : [Rational.ZERO, e];
}

/** An angle as a whole number of steps, and a rest. The steps are undefined if the rest may hold a fraction of π. */
export function splitAngle(angle: Expr): [steps: bigint | undefined, rest: Expr] {
  if (!postOrder([angle], ({ kind }) => kind === "sum" || kind === "product" || kind === "pi").includes(PI))
    return [0n, angle];
  const expanded = withinBudget(EXPANSION_BUDGET, () => expand(angle));
  if (!expanded) return [undefined, angle];
  const terms = termsOf(expanded);
  const multiple = terms.find((term) => splitCoefficient(term)[1] === PI);
  const steps = multiple ? coefficientOf(multiple).mul(Rational.of(STEPS_IN_PI)) : Rational.ZERO;
  return steps.isInteger ? [steps.numerator, sum(terms.filter((term) => term !== multiple))] : [undefined, expanded];
}

/** Prime by prime, so that the roots of 2, 3 and 6 agree. */
function powerOfWhole(n: bigint, exponent: Rational): Residue | undefined {
  let [result, rest]: [Residue, bigint] = [1, n];
  for (let divisor = 2n; rest > 1n; divisor++) {
    const root = divisor > LARGEST_TRIAL_DIVISOR ? Rational.of(rest).root(2)?.numerator : undefined;
    const factor = divisor > LARGEST_TRIAL_DIVISOR ? (root ?? rest) : divisor;
    for (; rest % factor === 0n; rest /= factor) {
      const part = rationalPower(FIELD.integer(factor), exponent);
      if (part === undefined) return undefined;
      result = times(result, part);
    }
  }
  return result;
}

interface SignatureOptions {
  /** Radicands whose roots are to be generators. */
  readonly opaque?: Pick<ReadonlySet<Expr>, "has">;
  /** A second seed, for t, the inputs and the unknowns alone. */
  readonly variation?: number;
  /** The values of parameters. One without a value is a generator. */
  readonly parameters?: ReadonlyMap<string, Expr | undefined>;
}

/** The signatures at one seeded point. A switch is a blend of its branches, with a generator as the weight. */
export function signatureAt(seed: number, { opaque, variation = 0, parameters }: SignatureOptions = {}): Signature {
  const generator = (name: string, ...args: Residue[]): number => {
    const keys = args.flatMap(partsOf);
    return keys.some(Number.isNaN) ? NaN : FIELD.hash([seed, hashText(name), hashText(name, 71), ...keys]);
  };
  /** f(−x) = −f(x). */
  const oddGenerator = (name: string, x: Residue): Residue => times(x, generator(name, times(x, x)));

  /** Arguments with one signature get one value, which carries their identities over into the smaller field. */
  function valuesIn(field: PrimeField): (e: Expr) => number {
    const known = new Map<number, number>([
      [0, 0],
      [1, 1],
    ]);
    const valueOf = (node: Expr): number => {
      if (node.kind === "number") return field.rational(node.value);
      const value = node.kind === "parameter" ? parameters?.get(node.name) : undefined;
      if (value) return valueOf(value);
      const parts = partsOf(signature(node));
      const key = parts[1] === 0 ? parts[0] : FIELD.hash(parts);
      if (Number.isNaN(key)) return NaN;
      if (!known.has(key)) known.set(key, compute(node, key));
      return known.get(key) as number;
    };
    const compute = (node: Expr, key: number): number => {
      if (node.kind === "sum") return node.args.reduce((total, arg) => field.add(total, valueOf(arg)), 0);
      if (node.kind === "product") return node.args.reduce((total, arg) => field.mul(total, valueOf(arg)), 1);
      const exponent = wholeExponent(node);
      if (exponent === undefined) return field.hash([key]);
      const order = BigInt(field.prime - 1);
      return field.power(valueOf(node.args[0]), Number(((exponent % order) + order) % order));
    };
    return valueOf;
  }
  const [exponentOf, angleOf] = [valuesIn(EXPONENTS), valuesIn(ANGLES)];

  function power(node: Expr, base: Residue): Residue {
    const [radicand, exponent] = node.args;
    const whole = wholeExponent(node);
    if (whole !== undefined) return wholePower(base, whole);
    const [constant, rest] = splitConstant(exponent);
    if (base === 0) return constant.sign < 0 && exponent.kind === "number" ? NaN : 0;
    const byLogarithm = (share: number): number =>
      FIELD.power(EULER, EXPONENTS.mul(share, exponentOf(call("log", radicand))));
    const floor = constant.floor();
    const root =
      (constant.isInteger ? undefined : exactRoot(radicand, base, constant)) ??
      times(wholePower(base, floor), byLogarithm(EXPONENTS.rational(constant.sub(Rational.of(floor)))));
    return exponent.kind === "number" ? root : times(root, byLogarithm(exponentOf(rest)));
  }

  function exactRoot(radicand: Expr, base: Residue, exponent: Rational): Residue | undefined {
    if (radicand.kind !== "number") return opaque?.has(radicand) ? undefined : rationalPower(base, exponent);
    if (radicand.value.sign < 0) return NaN;
    const [above, below] = [radicand.value.numerator, radicand.value.denominator].map((n) => powerOfWhole(n, exponent));
    return above === undefined || below === undefined ? undefined : times(above, reciprocal(below));
  }

  /** Stands for 1 where the test is negative, or zero and not strict, and for 0 elsewhere. */
  function step(test: Residue, strict: boolean): Residue {
    if (test === 0) return strict ? 0 : 1;
    const [re, im] = partsOf(test);
    if ((re || im) > FIELD.prime / 2) return minus(1, step(negative(test), !strict));
    return generator(strict ? "<" : "<=", test);
  }
  const blend = (weight: Residue, a: Residue, b: Residue): Residue =>
    weight === 0 ? b : weight === 1 ? a : plus(b, times(weight, minus(a, b)));
  /** It is the same for a and −a, and which side takes a = 0 does not matter. */
  const magnitude = (a: Residue): Residue => {
    const [re, im] = partsOf(a);
    const upright = (re || im) > FIELD.prime / 2 ? negative(a) : a;
    return blend(step(upright, true), negative(upright), upright);
  };

  function floor(e: Expr): Residue {
    const whole = splitConstant(e)[0].floor();
    return plus(FIELD.integer(whole), generator("floor", minus(signature(e), FIELD.integer(whole))));
  }

  function ofCall(node: Extract<Expr, { kind: "call" }>, a: Residue, b: Residue): Residue {
    const [arg] = node.args;
    switch (node.name) {
      case "exp":
        return FIELD.power(EULER, exponentOf(arg));
      case "sinh":
      case "cosh":
      case "tanh": {
        const up = FIELD.power(EULER, exponentOf(arg));
        const [sinh, cosh] = [minus(up, reciprocal(up)), plus(up, reciprocal(up))];
        return node.name === "tanh" ? times(sinh, reciprocal(cosh)) : times(node.name === "sinh" ? sinh : cosh, HALF);
      }
      case "sin":
      case "cos":
      case "tan": {
        const [steps = 0n, rest] = splitAngle(arg);
        const angle = angleOf(rest);
        if (Number.isNaN(angle)) return NaN;
        const [cos, sin] = partsOf(
          times(wholePower(ANGLE_STEP, steps % (2n * STEPS_IN_PI)), wholePower(RADIAN, angle)),
        );
        return node.name === "tan" ? times(sin, reciprocal(cos)) : node.name === "sin" ? sin : cos;
      }
      case "log":
        return a === 1 ? 0 : a === 0 ? NaN : generator("log", a);
      case "asin":
      case "atan":
      case "asinh":
      case "atanh":
      case "erf":
        return oddGenerator(node.name, a);
      case "acos":
        return minus(times(signature(PI), HALF), oddGenerator("asin", a));
      case "erfc":
        return minus(1, oddGenerator("erf", a));
      case "acosh":
      case "atan2":
        return generator(node.name, a, b);
      case "abs":
        return magnitude(a);
      case "sign":
        return minus(minus(1, step(a, true)), step(a, false));
      case "min":
        return times(minus(plus(a, b), magnitude(minus(a, b))), HALF);
      case "max":
        return times(plus(plus(a, b), magnitude(minus(a, b))), HALF);
      case "floor":
        return floor(arg);
      case "mod":
        return minus(a, times(b, generator("floor", times(a, reciprocal(b)))));
    }
  }

  // A blend may cancel such a divisor against its own weight, in a branch that is not taken: if(c, 1/if(c, 1, 0), 0).
  const dividesBySwitch = bottomUp<boolean>(
    (node, inner) =>
      node.args.some(inner) ||
      (node.kind === "power" &&
        (node.args[0].has & Has.switch) !== 0 &&
        !(node.args[1].kind === "number" && node.args[1].value.sign > 0)),
  );

  const signature: Signature = bottomUp<Residue>((node, valueOf) => {
    const values = node.args.map(valueOf);
    const [a, b = 0, c] = values;
    switch (node.kind) {
      case "number":
        return FIELD.rational(node.value);
      case "sum":
        return values.reduce(plus);
      case "product":
        return values.reduce(times);
      case "power":
        return power(node, a);
      case "call":
        return ofCall(node, a, b);
      case "if":
        return node.args.slice(1).some((branch) => branch.has & Has.switch && dividesBySwitch(branch))
          ? generator(`if ${node.strict}`, a, b, c)
          : blend(step(a, node.strict), b, c);
      case "table":
        return generator("table", node.table.hash >>> 0, node.order, a);
      case "inverse":
        return generator("inverse", signature(node.map), a);
      case "input":
      case "unknown":
        return generator(`${node.kind} ${node.name}`, node.order, a);
      case "parameter": {
        const value = parameters?.get(node.name);
        return value ? signature(value) : generator(`parameter ${node.name}`);
      }
      case "time":
        return generator("time", variation);
      case "pi":
        return generator("pi");
    }
  });
  return signature;
}
