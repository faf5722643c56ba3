// Intervals that are rounded outwards, so that they prove: no underflow or lost digit can pass for a zero or a sign.
import type { Expr } from "../expr/expr.js";
import type { Rational } from "../expr/rational.js";
import { bottomUp } from "../expr/traverse.js";
import { EVERYTHING, type Interval, operate } from "./enclosure.js";

/** The relative error of one operation, and of a function of the library with room to spare. */
const ROUNDING = Number.EPSILON;
const LIBRARY_ERROR = 1e-13;
const WITHOUT_ROUNDING: ReadonlySet<string> = new Set(["abs", "sign", "min", "max", "floor"]);
const NEVER_NEGATIVE: ReadonlySet<string> = new Set(["exp", "erfc", "acos", "acosh"]);
const WITHIN_ONE: ReadonlySet<string> = new Set(["sin", "cos", "tanh", "erf"]);

const below = (x: number, error = ROUNDING): number =>
  x === Infinity ? Number.MAX_VALUE : x - Math.abs(x) * error - Number.MIN_VALUE;
const above = (x: number, error = ROUNDING): number => -below(-x, error);
const widened = ([low, high]: Interval, error: number): Interval => [below(low, error), above(high, error)];

/** Knuth's two-sum tells which way the sum was rounded, if at all. */
function sumBelow(x: number, y: number): number {
  const total = x + y;
  const part = total - x;
  return x - (total - part) + (y - part) >= 0 ? total : below(total);
}

function productBelow(x: number, y: number): number {
  if (x === 0 || y === 0) return 0;
  const value = x * y;
  if (Number.isInteger(x) && Number.isInteger(y) && Number.isSafeInteger(value)) return value;
  return x > 0 === y > 0 ? Math.max(below(value), 0) : below(value);
}

function product([a, b]: Interval, [c, d]: Interval): Interval {
  const least = (x: number, y: number): number =>
    Math.min(productBelow(x, c), productBelow(x, d), productBelow(y, c), productBelow(y, d));
  return [least(a, b), -least(-a, -b)];
}

/** A result of zero is exact where an argument ends on a zero of the function; any other may be an underflow. */
function ofFunction(node: Expr, args: readonly Interval[]): Interval {
  const name = node.kind === "call" ? node.name : node.kind;
  // Periods are counted in floating point.
  const isPeriodic = ["sin", "cos", "tan", "mod"].includes(name);
  const padded = args.map(([low, high]): Interval =>
    isPeriodic ? [low && below(low), high && above(high)] : [low, high],
  );
  const range = operate(node, padded, () => EVERYTHING);
  if (name === "if" || WITHOUT_ROUNDING.has(name)) return range;
  const [[from, to]] = args;
  if (name === "mod") {
    const [slack, [least, most]] = [4 * ROUNDING * Math.max(-from, to), args[1]];
    if (!(least > 0 && least === most)) return [Math.min(least, 0), Math.max(most, 0)];
    return [Math.max(range[0] - slack, 0), Math.min(range[1] + slack, most)];
  }
  let [low, high] = widened(range, LIBRARY_ERROR);
  if (name === "table") {
    const slack = LIBRARY_ERROR * Math.max(-range[0], range[1]);
    return [range[0] - slack, range[1] + slack];
  }
  const root = name === "log" ? 1 : 0;
  if (range[0] === 0 && (name === "power" ? from >= 0 || isEven(args[1]) : from === root || NEVER_NEGATIVE.has(name)))
    low = 0;
  if (range[1] === 0 && name !== "power" && !NEVER_NEGATIVE.has(name) && to === root) high = 0;
  return WITHIN_ONE.has(name) ? [Math.max(low, -1), Math.min(high, 1)] : [low, high];
}

const isEven = ([least, most]: Interval): boolean => least === most && least % 2 === 0;

export function rationalBounds(exact: Rational): Interval {
  const { numerator, denominator } = exact;
  const value = exact.toNumber();
  const isExact =
    Number.isSafeInteger(Number(numerator)) && denominator < 2 ** 60 && !(denominator & (denominator - 1n));
  return isExact ? [value, value] : widened([value, value], 2 * ROUNDING);
}

function bounded(node: Expr, args: readonly Interval[]): Interval {
  switch (node.kind) {
    case "number":
      return rationalBounds(node.value);
    case "pi":
      return widened([Math.PI, Math.PI], ROUNDING);
    case "sum":
      return args.reduce((x, y) => [sumBelow(x[0], y[0]), -sumBelow(-x[1], -y[1])]);
    case "product":
      return args.reduce(product);
    case "time":
    case "parameter":
    case "input":
    case "unknown":
      return EVERYTHING;
    default:
      return ofFunction(node, args);
  }
}

/**
 * Bounds on the values of expressions where they are defined. `known` may confine any node, and a name that it does
 * not confine takes all values. Both ends are NaN where no value is left.
 */
export function outerBounds(known: (node: Expr) => Interval | undefined = () => undefined): (e: Expr) => Interval {
  return bottomUp<Interval>((node, valueOf) => {
    const [low, high] = bounded(node, node.args.map(valueOf));
    const [least, most] = known(node) ?? EVERYTHING;
    return low > most || high < least ? [NaN, NaN] : [Math.max(low, least), Math.min(high, most)];
  });
}
