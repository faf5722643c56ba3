import { errorFunction } from "./error-function.js";
import { type Expr, type FunctionName, TIME } from "./expr.js";
import { bottomUp, postOrder } from "./traverse.js";
import { countWork } from "./work.js";

export const floatFunctions: Readonly<Record<FunctionName, (a: number, b: number) => number>> = {
  exp: Math.exp,
  log: Math.log,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
  erf: (a) => errorFunction(a, false),
  erfc: (a) => errorFunction(a, true),
  abs: Math.abs,
  sign: Math.sign,
  min: Math.min,
  max: Math.max,
  floor: Math.floor,
  mod: (a, b) => a - b * Math.floor(a / b),
};

/**
 * The s with map(s) = value for an increasing map, by bracketing and the Illinois method. NaN when there is none.
 * It uses nothing from outside, so generated code can carry its source.
 */
export function invertIncreasing(map: (s: number) => number, value: number): number {
  let low = value;
  let high = value;
  let below = map(value) - value;
  let above = below;
  for (let width = Math.abs(below) || 1; !(below <= 0 && above >= 0); width *= 2) {
    if (!(width < 1e300)) return NaN;
    if (!(below <= 0)) below = map((low = value - width)) - value;
    if (!(above >= 0)) above = map((high = value + width)) - value;
  }
  for (let step = 0, side = 0; below < 0 && above > 0; step++) {
    const secant = low + ((high - low) * below) / (below - above);
    const middle = secant > low && secant < high && step < 40 ? secant : (low + high) / 2;
    if (middle <= low || middle >= high) return middle;
    const excess = map(middle) - value;
    if (excess < 0) [low, below, above, side] = [middle, excess, side < 0 ? above / 2 : above, -1];
    else [high, above, below, side] = [middle, excess, side > 0 ? below / 2 : below, 1];
  }
  return below === 0 ? low : high;
}

/** The value of t, a parameter, an input or an unknown. For the last two, `at` is the value of the argument. */
export type LeafValue = (leaf: Expr, at: number) => number;

/** A node's value, from those of its args. */
function operate(node: Expr, arg: (index: number) => number, leafValue: LeafValue): number {
  switch (node.kind) {
    case "number":
      return node.value.toNumber();
    case "pi":
      return Math.PI;
    case "sum":
      return node.args.reduce((total, _, i) => total + arg(i), 0);
    case "product":
      return node.args.reduce((total, _, i) => total * arg(i), 1);
    case "power":
      return arg(0) ** arg(1);
    case "call":
      return floatFunctions[node.name](arg(0), node.args.length > 1 ? arg(1) : NaN);
    case "if":
      return Number.isNaN(arg(0)) ? NaN : arg(arg(0) < 0 || (arg(0) === 0 && !node.strict) ? 1 : 2);
    case "table":
      return node.table.valueAt(arg(0), node.order);
    case "inverse":
      return invertIncreasing(functionOfTime(node.map, leafValue), arg(0));
    default:
      return leafValue(node, node.args.length > 0 ? arg(0) : NaN);
  }
}

/** Interprets any expressions in floating point at one point, sharing work between calls. */
export function floatEvaluator(leafValue: LeafValue = () => NaN): (e: Expr) => number {
  return bottomUp<number>((node, valueOf) => operate(node, (i) => valueOf(node.args[i]), leafValue));
}

/** Interprets the same expressions at many points. For a great many, use `lambdify`. */
export function floatProgram(roots: readonly Expr[]): (leafValue: LeafValue) => number[] {
  const nodes = postOrder(roots);
  const slots = new Map(nodes.map((node, i) => [node, i]));
  const slotOf = (node: Expr): number => slots.get(node) as number;
  const [argSlots, rootSlots] = [nodes.map((node) => node.args.map(slotOf)), roots.map(slotOf)];
  const values = Float64Array.from(nodes, (node) => (node.kind === "number" ? node.value.toNumber() : NaN));
  const steps = [...nodes.keys()].filter((slot) => nodes[slot].kind !== "number");
  let operands: readonly number[] = [];
  const arg = (index: number): number => values[operands[index]];
  return (leafValue) => {
    countWork(steps.length / 10);
    for (const slot of steps) {
      const { kind } = nodes[slot];
      operands = argSlots[slot];
      let value = kind === "product" ? 1 : 0;
      if (kind === "sum") for (let k = 0; k < operands.length; k++) value += values[operands[k]];
      else if (kind === "product") for (let k = 0; k < operands.length; k++) value *= values[operands[k]];
      else value = operate(nodes[slot], arg, leafValue);
      values[slot] = value;
    }
    return rootSlots.map((slot) => values[slot]);
  };
}

/** An expression as a function of t. It is NaN if it holds a name for which no value is given. */
export function functionOfTime(e: Expr, leafValue: LeafValue = () => NaN): (t: number) => number {
  const run = floatProgram([e]);
  return (t) => run((leaf, at) => (leaf === TIME ? t : leafValue(leaf, at)))[0];
}

/** The value at a time of an expression in t alone. NaN if it holds any other name. */
export function valueAt(e: Expr, t = NaN): number {
  return floatEvaluator((leaf) => (leaf === TIME ? t : NaN))(e);
}
