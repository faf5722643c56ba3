// Interval arithmetic, for finding every crossing of a guard and for bounding rounding errors.
import { floatFunctions, invertIncreasing, valueAt } from "../expr/evaluate.js";
import type { Expr, FunctionName } from "../expr/expr.js";
import { postOrder } from "../expr/traverse.js";

/** Holds every value that is defined. Both ends are NaN where none is. */
export type Interval = readonly [low: number, high: number];

export const EVERYTHING: Interval = [-Infinity, Infinity];
const NOTHING: Interval = [NaN, NaN];

const hull = (a: number, b = a, c = a, d = a): Interval => [Math.min(a, b, c, d), Math.max(a, b, c, d)];
const times = (x: number, y: number): number => (x === 0 || y === 0 ? 0 : x * y);

/** Ignores a side that is defined nowhere. */
const union = (a: Interval, b: Interval): Interval =>
  Number.isNaN(a[0]) ? b : Number.isNaN(b[0]) ? a : hull(...a, ...b);

function sumOf(terms: readonly Interval[]): Interval {
  let low = terms[0][0];
  let high = terms[0][1];
  for (let k = 1; k < terms.length; k++) {
    low += terms[k][0];
    high += terms[k][1];
  }
  return [low, high];
}

function productOf(factors: readonly Interval[]): Interval {
  let low = factors[0][0];
  let high = factors[0][1];
  for (let k = 1; k < factors.length; k++) {
    const a = times(low, factors[k][0]);
    const b = times(low, factors[k][1]);
    const c = times(high, factors[k][0]);
    const d = times(high, factors[k][1]);
    low = Math.min(a, b, c, d);
    high = Math.max(a, b, c, d);
  }
  return [low, high];
}

function clipped([low, high]: Interval, least: number, most: number): Interval {
  return high < least || low > most ? NOTHING : [Math.max(low, least), Math.min(high, most)];
}

function reaches([low, high]: Interval, phase: number, period: number): boolean {
  return Math.ceil((low - phase) / period) * period + phase <= high;
}

function wave(f: (x: number) => number, crest: number, a: Interval): Interval {
  const [low, high] = hull(f(a[0]), f(a[1]));
  return [reaches(a, crest + Math.PI, 2 * Math.PI) ? -1 : low, reaches(a, crest, 2 * Math.PI) ? 1 : high];
}

function power(base: Interval, [least, most]: Interval): Interval {
  const whole = least === most && Number.isInteger(least);
  if (!whole && base[0] < 0 && Math.ceil(least) <= most) return EVERYTHING;
  const [low, high] = whole ? base : clipped(base, 0, Infinity);
  const ends = hull(low ** least, high ** least, low ** most, high ** most);
  if (!whole || low > 0 || high < 0) return ends;
  if (least >= 0) return hull(...ends, 0);
  if (least % 2 === 0 || low === 0) return [Math.max(-low, high) ** least, Infinity];
  return high === 0 ? [-Infinity, low ** least] : EVERYTHING;
}

function callOf(name: FunctionName, a: Interval, b: Interval): Interval {
  const f = floatFunctions[name];
  const monotone = ([low, high]: Interval): Interval => hull(f(low, b?.[0]), f(high, b?.[1]));
  switch (name) {
    case "sin":
      return wave(Math.sin, Math.PI / 2, a);
    case "cos":
      return wave(Math.cos, 0, a);
    case "tan":
      return reaches(a, Math.PI / 2, Math.PI) ? EVERYTHING : monotone(a);
    case "log":
      return monotone(clipped(a, 0, Infinity));
    case "asin":
    case "acos":
    case "atanh":
      return monotone(clipped(a, -1, 1));
    case "acosh":
      return monotone(clipped(a, 1, Infinity));
    case "cosh":
    case "abs":
      return a[0] < 0 && a[1] > 0 ? hull(...monotone(a), f(0, 0)) : monotone(a);
    case "atan2":
      return a[0] < 0 && a[1] >= 0 && b[0] <= 0
        ? [-Math.PI, Math.PI]
        : hull(...monotone(a), f(a[0], b[1]), f(a[1], b[0]));
    case "mod":
      return Math.floor(a[0] / b[1]) === Math.floor(a[1] / b[0]) ? monotone(a) : hull(0, ...b);
    default:
      return monotone(a);
  }
}

/** The range of a node from those of its args, but for rounding. */
export function operate(node: Expr, args: readonly Interval[], leaf: (node: Expr) => Interval): Interval {
  const a = args[0];
  const b = args[1];
  switch (node.kind) {
    case "number":
      return hull(node.value.toNumber());
    case "pi":
      return hull(Math.PI);
    case "sum":
      return sumOf(args);
    case "product":
      return productOf(args);
    case "power":
      return power(a, b);
    case "call":
      return callOf(node.name, a, b);
    case "if":
      if (a[1] < 0 || (a[1] === 0 && !node.strict)) return b;
      return a[0] > 0 || (a[0] === 0 && node.strict) ? args[2] : union(b, args[2]);
    case "table":
      return node.table.range(a[0], a[1], node.order);
    case "inverse": {
      const inverseAt = (value: number): number => invertIncreasing((s) => valueAt(node.map, s), value);
      const ends = hull(inverseAt(a[0]), inverseAt(a[1]));
      return Number.isNaN(ends[0]) ? EVERYTHING : ends;
    }
    default:
      return leaf(node);
  }
}

/** Encloses the values of expressions. Each operation widens its result by the relative amount `rounding`. */
export function enclosure(roots: readonly Expr[], rounding = 0): (leaf: (node: Expr) => Interval) => Interval[] {
  const nodes = postOrder(roots);
  const position = new Map(nodes.map((node, i) => [node, i]));
  const operands = nodes.map((node) => node.args.map((arg) => position.get(arg) as number));
  const values: Interval[] = new Array(nodes.length);
  const args = nodes.map((node): Interval[] => new Array(node.args.length));
  const evaluate = (i: number, leaf: (node: Expr) => Interval): void => {
    const node = nodes[i];
    for (let k = 0; k < operands[i].length; k++) args[i][k] = values[operands[i][k]];
    const result = operate(node, args[i], leaf);
    const exact = rounding === 0 || (node.kind === "number" && node.value.isInteger);
    values[i] = exact
      ? result
      : [result[0] * (1 - rounding * Math.sign(result[0])), result[1] * (1 + rounding * Math.sign(result[1]))];
  };
  const moving: number[] = [];
  nodes.forEach((node, i) => (node.kind === "number" ? evaluate(i, () => NOTHING) : moving.push(i)));
  const outputs = roots.map((root) => position.get(root) as number);
  return (leaf) => {
    for (const i of moving) evaluate(i, leaf);
    return outputs.map((i) => values[i]);
  };
}

/** How much each expression may be off when every number in it is off by the relative amount `rounding`. */
export function errorBounds(roots: readonly Expr[], rounding: number): (leaf: (node: Expr) => number) => number[] {
  const enclose = enclosure(roots, rounding);
  return (leaf) => enclose((node) => hull(leaf(node))).map(([low, high]) => high - low);
}
