import {
  add,
  call,
  conditional,
  div,
  type Expr,
  Has,
  input,
  lookup,
  MINUS_ONE,
  mul,
  neg,
  ONE,
  PI,
  pow,
  product,
  sqrt,
  sub,
  sum,
  TWO,
  unknown,
  type Unknown,
  ZERO,
} from "./expr.js";
import { forgettable } from "./memory.js";
import { NodeMap } from "./node-map.js";
import { atTime, holdsUnknown, postOrder } from "./traverse.js";

const square = (e: Expr): Expr => pow(e, TWO);
const reciprocal = (e: Expr): Expr => pow(e, MINUS_ONE);

function callSlope(node: Extract<Expr, { kind: "call" }>, index: number): Expr {
  const [a, b] = node.args;
  const [ifFirst, ifSecond] = index === 0 ? [ONE, ZERO] : [ZERO, ONE];
  switch (node.name) {
    case "exp":
      return node;
    case "log":
      return reciprocal(a);
    case "sin":
      return call("cos", a);
    case "cos":
      return neg(call("sin", a));
    case "tan":
      return add(ONE, square(node));
    case "asin":
      return reciprocal(sqrt(sub(ONE, square(a))));
    case "acos":
      return neg(reciprocal(sqrt(sub(ONE, square(a)))));
    case "atan":
      return reciprocal(add(ONE, square(a)));
    case "atan2":
      return div(index === 0 ? b : neg(a), add(square(a), square(b)));
    case "sinh":
      return call("cosh", a);
    case "cosh":
      return call("sinh", a);
    case "tanh":
      return sub(ONE, square(node));
    case "asinh":
      return reciprocal(sqrt(add(square(a), ONE)));
    case "acosh":
      return reciprocal(sqrt(sub(square(a), ONE)));
    case "atanh":
      return reciprocal(sub(ONE, square(a)));
    case "erf":
    case "erfc":
      return div(mul(node.name === "erf" ? TWO : neg(TWO), call("exp", neg(square(a)))), sqrt(PI));
    case "abs":
      return conditional(a, true, MINUS_ONE, ONE);
    case "sign":
    case "floor":
      return ZERO;
    case "min":
      return conditional(sub(a, b), true, ifFirst, ifSecond);
    case "max":
      return conditional(sub(a, b), true, ifSecond, ifFirst);
    case "mod":
      return index === 0 ? ONE : neg(call("floor", div(a, b)));
  }
}

/** What a change of one arg contributes to the change of the node. Switches are differentiated piece by piece. */
function chainRule(node: Expr, index: number, change: Expr): Expr {
  if (change === ZERO) return ZERO;
  if (node.kind === "sum") return change;
  if (node.kind === "product") return product(node.args.with(index, change));
  const [a, b] = node.args;
  switch (node.kind) {
    case "power":
      return index === 0 ? mul(b, pow(a, sub(b, ONE)), change) : mul(node, call("log", a), change);
    case "call":
      return mul(callSlope(node, index), change);
    case "if":
      return conditional(a, node.strict, index === 1 ? change : ZERO, index === 2 ? change : ZERO);
    case "input":
      return mul(input(node.name, node.order + 1, a), change);
    case "unknown":
      return mul(unknown(node.name, node.order + 1, a), change);
    case "table":
      return mul(lookup(node.table, a, node.order + 1), change);
    case "inverse":
      return div(change, atTime(timeDerivative(node.map), node));
    default:
      return ZERO;
  }
}

/** Forward differentiation through the nodes that have one of the bits `within`. */
function differentiator(
  variable: (node: Expr) => boolean,
  within: number,
  known = new NodeMap<Expr>(),
): (root: Expr) => Expr {
  const isNew = (node: Expr): boolean => (node.has & within) !== 0 && !known.get(node);
  const changeOf = (node: Expr): Expr => known.get(node) ?? ZERO;
  const compute = (node: Expr): Expr => {
    if (variable(node)) return ONE;
    // A branch may be undefined where it is not taken, so it must stay inside the `if`.
    if (node.kind === "if")
      return conditional(node.args[0], node.strict, changeOf(node.args[1]), changeOf(node.args[2]));
    return sum(node.args.map((arg, i) => chainRule(node, i, changeOf(arg))));
  };
  return (root) => {
    for (const node of postOrder([root], isNew)) known.set(node, compute(node));
    return changeOf(root);
  };
}

const byTime = differentiator((node) => node.kind === "time", Has.time, forgettable(new NodeMap()));

/** The total derivative by t: x becomes x', and x(a(t)) becomes x'(a(t))*a'(t). */
export function timeDerivative(e: Expr, order = 1): Expr {
  let result = e;
  for (let k = 0; k < order; k++) result = byTime(result);
  return result;
}

/** The derivative by one parameter, or by one value of an input or an unknown, all others being held. */
export function partialDerivative(e: Expr, variable: Expr): Expr {
  return differentiator((node) => node === variable, variable.has)(e);
}

const gradients = forgettable(new NodeMap<ReadonlyMap<Unknown, Expr>>());

/**
 * The derivatives by every value of an unknown that occurs, in one reverse sweep. Each of x, x' and x(t - 1)
 * is a variable of its own, and the argument of a delayed value is held.
 */
export function gradient(e: Expr): ReadonlyMap<Unknown, Expr> {
  let result = gradients.get(e);
  if (!result) gradients.set(e, (result = gradientOnce(e)));
  return result;
}

/** The same, where it will not be asked for again. */
export function gradientOnce(e: Expr): ReadonlyMap<Unknown, Expr> {
  const result = new Map<Unknown, Expr>();
  const contributions = new Map<Expr, Expr[]>().set(e, [ONE]);
  const passOn = (target: Expr, part: Expr): void => {
    const list = contributions.get(target);
    if (list) list.push(part);
    else contributions.set(target, [part]);
  };
  const nodes = postOrder([e], holdsUnknown);
  for (let k = nodes.length - 1; k >= 0; k--) {
    const node = nodes[k];
    const { args } = node;
    const adjoint = sum(contributions.get(node) ?? []);
    if (adjoint === ZERO) continue;
    if (node.kind === "unknown") {
      result.set(node, adjoint);
    } else if (node.kind === "if") {
      // As above: a branch's derivative must stay inside the `if`, or 0 times an undefined value spoils it.
      const [whenNegative, otherwise] = [gradient(args[1]), gradient(args[2])];
      for (const x of new Set([...whenNegative.keys(), ...otherwise.keys()]))
        passOn(
          x,
          mul(adjoint, conditional(args[0], node.strict, whenNegative.get(x) ?? ZERO, otherwise.get(x) ?? ZERO)),
        );
    } else {
      for (let i = 0; i < args.length; i++) if (holdsUnknown(args[i])) passOn(args[i], chainRule(node, i, adjoint));
    }
  }
  return result;
}
