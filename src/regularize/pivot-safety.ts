import { enclosure } from "../algebra/ball/enclosure.js";
import { functionOfTime } from "../algebra/expr/evaluate.js";
import { type Expr, factorsOf, Has } from "../algebra/expr/expr.js";
import { timesInPieces } from "../algebra/zero/sampling.js";
import { shortened, writtenSize } from "../algebra/poly/simplify.js";
import { type Context, symbolicValue } from "./context.js";

/** How likely a pivot is to vanish along a solution. It guides the choice of pivots, and decides no rank. */
export const Risk = { none: 0, notInInterval: 1, somewhere: 2, atStart: 3 } as const;

const GRID_POINTS = 256;
/** Shifted rows reach beyond the interval, so this much more of it is looked at. */
const REACH = 1.5;
const WITHOUT_INTERVAL = [0, 10] as const;
/** A value this far below its neighbours on the grid is taken for a double zero. */
const DIP = 0.2;
/** Longer expressions in the unknowns are judged by their value at the start alone. */
const LONGEST_ENCLOSED = 200;

function riskInTime(context: Context, written: Expr): number {
  const [start, end] = context.zero.interval ?? WITHOUT_INTERVAL;
  const valueAt = functionOfTime(written, symbolicValue);
  const values = Array.from({ length: GRID_POINTS }, (_, k) =>
    valueAt(start + (REACH * (end - start) * k) / GRID_POINTS),
  );
  if (!(Math.abs(values[0]) > 1e-9 * Math.abs(values[1]))) return Risk.atStart;
  const inPieces =
    written.has & Has.switch ? timesInPieces([written], [start, end]).map(({ times }) => valueAt(times[0])) : [];
  const crosses = [...values, ...inPieces].some((value) => value * Math.sign(values[0]) <= 0);
  const dips = values.some((value, k) => Math.abs(value) < (DIP * Math.abs(values[k - 2] + values[k + 2])) / 2);
  return crosses || dips ? Risk.somewhere : Risk.notInInterval;
}

/** Whether interval arithmetic shows that no values of the unknowns and inputs make it zero. */
function excludesZero(written: Expr): boolean {
  const [[low, high]] = enclosure([written])((leaf) => {
    const value = symbolicValue(leaf, undefined);
    return leaf.kind !== "parameter" ? [-Infinity, Infinity] : [value, value];
  });
  return low > 0 || high < 0;
}

function measured(context: Context, e: Expr): number {
  const short = e.has & Has.unknown && !context.isLarge && writtenSize(e) < LONGEST_ENCLOSED ? shortened(e) : e;
  const risks = factorsOf(short).map((factor) => {
    const base = factor.kind === "power" && factor.args[1].kind === "number" ? factor.args[0] : factor;
    if (!(base.has & Has.variation) || (base.kind === "call" && base.name === "exp")) return Risk.none;
    const written = context.zero.inline(base);
    if (!(written.has & (Has.unknown | Has.input))) return riskInTime(context, written);
    if (writtenSize(written) < LONGEST_ENCLOSED && excludesZero(written)) return Risk.notInInterval;
    return context.atStart(written) === 0 ? Risk.atStart : Risk.somewhere;
  });
  return Math.max(Risk.none, ...risks);
}

const knownByContext = new WeakMap<Context, Map<Expr, number>>();

export function riskOf(context: Context, e: Expr): number {
  if (!(e.has & Has.variation)) return Risk.none;
  const known = knownByContext.get(context) ?? new Map<Expr, number>();
  if (!known.has(e)) knownByContext.set(context, known.set(e, measured(context, e)));
  return known.get(e) as number;
}
