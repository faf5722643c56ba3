import { outerBounds } from "../algebra/ball/outer-bounds.js";
import { functionOfTime } from "../algebra/expr/evaluate.js";
import { type Expr, factorsOf, Has } from "../algebra/expr/expr.js";
import { shortened, writtenSize } from "../algebra/poly/simplify.js";
import { smoothPieces } from "../algebra/switches/crossings.js";
import { type Context, symbolicValue } from "./context.js";

/** How safe a pivot is from vanishing along a solution, safest first. It guides the choice of pivots, and decides no rank. */
export const Safety = { constant: 0, nonzero: 1, mayVanish: 2, zeroAtStart: 3 } as const;

const GRID_POINTS = 256;
const MOST_PIECES = 32;
/** Shifted rows reach beyond the interval, so this much more of it is looked at. */
const REACH = 1.5;
const WITHOUT_INTERVAL = [0, 10] as const;
/** A value this far below its neighbours on the grid is taken for a double zero. */
const DIP = 0.2;
/** Longer expressions in the unknowns are judged by their value at the start alone. */
const LONGEST_ENCLOSED = 200;

function safetyInTime(context: Context, written: Expr): number {
  const [start, end] = context.zero.interval ?? WITHOUT_INTERVAL;
  const valueAt = functionOfTime(written, symbolicValue);
  const values = Array.from({ length: GRID_POINTS }, (_, k) =>
    valueAt(start + (REACH * (end - start) * k) / GRID_POINTS),
  );
  if (!(Math.abs(values[0]) > 1e-9 * Math.abs(values[1]))) return Safety.zeroAtStart;
  const inPieces: number[] = [];
  for (const { from, to } of smoothPieces([written], [start, end]))
    if (inPieces.push(valueAt((from + to) / 2)) === MOST_PIECES) break;
  const crosses = [...values, ...inPieces].some((value) => value * Math.sign(values[0]) <= 0);
  const dips = values.some((value, k) => Math.abs(value) < (DIP * Math.abs(values[k - 2] + values[k + 2])) / 2);
  return crosses || dips ? Safety.mayVanish : Safety.nonzero;
}

/** Whether intervals show that no time and no values of the unknowns and inputs make it zero. */
export function excludesZero(context: Context, e: Expr): boolean {
  const [low, high] = outerBounds((node) => {
    if (node.kind === "time") return context.zero.interval;
    const value = node.kind === "parameter" ? symbolicValue(node, undefined) : undefined;
    return value === undefined ? undefined : [value, value];
  })(context.zero.inline(e));
  return low > 0 || high < 0;
}

/** The factors that can make it zero or infinite, without their exponents. */
export function varyingFactors(e: Expr): Expr[] {
  return factorsOf(e)
    .map((factor) => (factor.kind === "power" && factor.args[1].kind === "number" ? factor.args[0] : factor))
    .filter((base) => base.has & Has.variation && !(base.kind === "call" && base.name === "exp"));
}

function measured(context: Context, e: Expr): number {
  const short = e.has & Has.unknown && !context.isLarge && writtenSize(e) < LONGEST_ENCLOSED ? shortened(e) : e;
  const safeties = varyingFactors(short).map((base) => {
    const written = context.zero.inline(base);
    if (!(written.has & (Has.unknown | Has.input))) return safetyInTime(context, written);
    if (writtenSize(written) < LONGEST_ENCLOSED && excludesZero(context, written)) return Safety.nonzero;
    return context.atStart(written) === 0 ? Safety.zeroAtStart : Safety.mayVanish;
  });
  // An exponential never vanishes, but it underflows, and so would every row that it multiplies.
  return Math.max(short.has & Has.variation ? Safety.nonzero : Safety.constant, ...safeties);
}

const knownByContext = new WeakMap<Context, Map<Expr, number>>();

export function safetyOf(context: Context, e: Expr): number {
  if (!(e.has & Has.variation)) return Safety.constant;
  const known = knownByContext.get(context) ?? new Map<Expr, number>();
  if (!known.has(e)) knownByContext.set(context, known.set(e, measured(context, e)));
  return known.get(e) as number;
}
