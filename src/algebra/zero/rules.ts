// The rules for roots, logarithms and inverse functions. They hold on part of the line only, so they bring in switches.
import { valueAt } from "../expr/evaluate.js";
import {
  add,
  call,
  conditional,
  div,
  type Expr,
  type FunctionName,
  HALF,
  MINUS_ONE,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  product,
  splitCoefficient,
  sqrt,
  sub,
  sum,
  termsOf,
  TWO,
  ZERO,
} from "../expr/expr.js";
import { postOrder, rewriter } from "../expr/traverse.js";
import { minus, plus, times } from "../modular/residue.js";
import type { Signature } from "../modular/signature.js";
import { withinBudget } from "../poly/budget.js";
import { expand } from "../poly/simplify.js";
import { withExplicitSwitches } from "../switches/explicit.js";
import { overCommonFactors } from "./common-factors.js";

const EXPANSION_BUDGET = 2000;
const LARGEST_MULTIPLE = 12;

const isCall = (e: Expr, ...names: FunctionName[]): boolean => e.kind === "call" && names.includes(e.name);
const square = (e: Expr): Expr => pow(e, TWO);
const cathetus = (x: Expr): Expr => sqrt(sub(ONE, square(x)));

/** A term of the argument that is a multiple of one of the functions, and the other terms. */
function termIn(argument: Expr, ...names: FunctionName[]): { factor: Expr; inner: Expr; rest: Expr } | undefined {
  if (!postOrder([argument]).some((node) => isCall(node, ...names))) return undefined;
  const expanded = withinBudget(EXPANSION_BUDGET, () => expand(argument)) ?? argument;
  const term = termsOf(expanded).find((own) => isCall(splitCoefficient(own)[1], ...names));
  return (
    term && { factor: num(splitCoefficient(term)[0]), inner: splitCoefficient(term)[1], rest: sub(expanded, term) }
  );
}

type Waves = readonly [cosine: Expr, sine: Expr];

/** The cosine and sine of an angle, with those of inverse functions in it written out. */
function wavesOf(angle: Expr): Waves {
  const found = termIn(angle, "asin", "acos", "atan", "atan2");
  const count = found ? valueAt(found.factor) : NaN;
  if (!found || !Number.isInteger(count) || Math.abs(count) > LARGEST_MULTIPLE)
    return [call("cos", angle), call("sin", angle)];
  const [a, b = ONE] = found.inner.args;
  const radius = sqrt(add(square(a), square(b)));
  const [cosine, sine]: Waves = isCall(found.inner, "asin")
    ? [cathetus(a), a]
    : isCall(found.inner, "acos")
      ? [a, cathetus(a)]
      : [div(b, radius), div(a, radius)];
  const turn = count > 0 ? sine : neg(sine);
  let [c, s] = wavesOf(found.rest);
  for (let k = 0; k < Math.abs(count); k++)
    [c, s] = [sub(mul(c, cosine), mul(s, turn)), add(mul(s, cosine), mul(c, turn))];
  return [c, s];
}

function exponential(argument: Expr): Expr {
  const found = termIn(argument, "log");
  return found ? mul(pow(found.inner.args[0], found.factor), exponential(found.rest)) : call("exp", argument);
}

/** A function of its inverse, and the inverse functions in terms of log and atan. */
function composed(name: FunctionName, a: Expr, b: Expr): Expr | undefined {
  switch (name) {
    case "exp":
      return exponential(a);
    case "sinh":
    case "cosh":
    case "tanh": {
      if (!termIn(a, "log")) return undefined;
      const [up, down] = [exponential(a), exponential(neg(a))];
      return div(name === "cosh" ? add(up, down) : sub(up, down), name === "tanh" ? add(up, down) : TWO);
    }
    case "cos":
      return wavesOf(a)[0];
    case "sin":
      return wavesOf(a)[1];
    case "tan":
      return div(wavesOf(a)[1], wavesOf(a)[0]);
    case "asinh":
      return isCall(a, "sinh") ? a.args[0] : call("log", add(a, sqrt(add(square(a), ONE))));
    case "acosh":
      return call("log", add(a, sqrt(sub(square(a), ONE))));
    case "atanh":
      return isCall(a, "tanh") ? a.args[0] : mul(HALF, call("log", div(add(ONE, a), sub(ONE, a))));
    case "atan2":
      return isCall(a, "sin") && isCall(b, "cos") && a.args[0] === b.args[0]
        ? sub(PI, call("mod", sub(PI, a.args[0]), mul(TWO, PI)))
        : undefined;
    default:
      return undefined;
  }
}

/** All angles as arctangents, of which those with reciprocal or special arguments are related. */
function withRelatedAngles(signature: Signature): (e: Expr) => Expr {
  const tangents: Expr[] = [];
  const arctangent = (x: Expr): Expr => {
    if (x.has === 0) {
      const angle = mul(num(Math.round((120 * Math.atan(valueAt(x))) / Math.PI) || 0), div(PI, num(120)));
      if (minus(signature(call("tan", angle)), signature(x)) === 0) return angle;
    }
    for (const other of tangents) {
      const both = times(signature(x), signature(other));
      const direction = both === 1 ? ONE : plus(both, 1) === 0 ? MINUS_ONE : undefined;
      if (direction)
        return mul(direction, sub(conditional(other, true, div(PI, neg(TWO)), div(PI, TWO)), call("atan", other)));
    }
    tangents.push(x);
    return call("atan", x);
  };
  const arcsine = (x: Expr): Expr => (square(x) === ONE ? mul(x, HALF, PI) : arctangent(div(x, cathetus(x))));
  return rewriter((node, [a, b]) => {
    switch (node.kind === "call" && node.name) {
      case "atan":
        return arctangent(a);
      case "asin":
        return arcsine(a);
      case "acos":
        return sub(div(PI, TWO), arcsine(a));
      case "atan2":
        return b === ZERO
          ? product([call("sign", a), HALF, PI])
          : sum([arctangent(div(a, b)), conditional(b, true, conditional(a, true, neg(PI), PI), ZERO)]);
      default:
        return undefined;
    }
  });
}

/** Each gives an expression with the same value wherever the first has one, in which more identities show. */
export const RULES: readonly ((e: Expr, signature: Signature) => Expr)[] = [
  (e) => withExplicitSwitches()(e),
  (e) => rewriter((node, [a, b]) => (node.kind === "call" ? composed(node.name, a, b) : undefined))(e),
  (e, signature) => withRelatedAngles(signature)(e),
  overCommonFactors,
];
