import { type Expr, type FunctionName, TIME } from "./expr.js";
import { bottomUp } from "./traverse.js";

export const floatFunctions: Readonly<Record<FunctionName, (a: number, b: number) => number>> = {
  exp: Math.exp, log: Math.log, sin: Math.sin, cos: Math.cos, tan: Math.tan,
  asin: Math.asin, acos: Math.acos, atan: Math.atan, atan2: Math.atan2,
  sinh: Math.sinh, cosh: Math.cosh, tanh: Math.tanh,
  abs: Math.abs, sign: Math.sign, min: Math.min, max: Math.max, floor: Math.floor,
  mod: (a, b) => a - b * Math.floor(a / b),
};

/**
 * The s with map(s) = value for an increasing map, by bracketing and bisection. NaN when there is none.
 * It uses nothing from outside, so generated code can carry its source.
 */
export function invertIncreasing(map: (s: number) => number, value: number): number {
  let low = value;
  let high = value;
  for (let width = 2 ** -20; !(map(low) <= value && map(high) >= value); width *= 2) {
    if (width > 1e30) return NaN;
    if (!(map(low) <= value)) low = value - width;
    if (!(map(high) >= value)) high = value + width;
  }
  for (;;) {
    const middle = (low + high) / 2;
    if (middle <= low || middle >= high) return middle;
    if (map(middle) < value) low = middle;
    else high = middle;
  }
}

/** The value of t, a parameter, an input or an unknown. For the last two, `at` is the value of the argument. */
export type LeafValue = (leaf: Expr, at: number) => number;

/** Interprets expressions in floating point at one point, sharing work between calls. For many points, use `lambdify`. */
export function floatEvaluator(leafValue: LeafValue = () => NaN): (e: Expr) => number {
  return bottomUp<number>((node, valueOf) => {
    const values = node.args.map(valueOf);
    const [a, b] = values;
    switch (node.kind) {
      case "number": return node.value.toNumber();
      case "pi": return Math.PI;
      case "sum": return values.reduce((x, y) => x + y);
      case "product": return values.reduce((x, y) => x * y);
      case "power": return a ** b;
      case "call": return floatFunctions[node.name](a, b);
      case "if": return Number.isNaN(a) ? NaN : a < 0 || (a === 0 && !node.strict) ? b : values[2];
      case "inverse":
        return invertIncreasing((s) => floatEvaluator((leaf, at) => (leaf === TIME ? s : leafValue(leaf, at)))(node.map), a);
      default: return leafValue(node, a);
    }
  });
}

/** The value at a time of an expression in t alone. NaN if it holds any other name. */
export function valueAt(e: Expr, t = NaN): number {
  return floatEvaluator((leaf) => (leaf === TIME ? t : NaN))(e);
}
