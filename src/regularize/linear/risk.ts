import { functionOfTime } from "../../algebra/evaluate.js";
import { type Expr, Has } from "../../algebra/expr.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import { timesInPieces } from "../../algebra/sampling.js";
import { type Context, symbolicValue } from "../context.js";

/** How likely a pivot is to vanish. It guides the choice of pivots, and decides no rank. */
export const Risk = { none: 0, notInInterval: 1, somewhere: 2, atStart: 3 } as const;

const GRID_POINTS = 256;
/** Shifted rows reach beyond the interval, so this much more of it is looked at. */
const REACH = 1.5;
const WITHOUT_INTERVAL = [0, 10] as const;
/** A local minimum this far below its neighbours on the grid is taken for a double zero. */
const DIP = 0.2;

const knownByContext = new WeakMap<Context, Map<Expr, number>>();

function measured(context: Context, p: Polynomial): number {
  const isExponential = [...p.atoms()].every((atom) => !(atom.has & Has.variation) || (atom.kind === "call" && atom.name === "exp"));
  if (p.length === 1 && isExponential) return Risk.none;
  const written = context.zero.inline(p.toExpr());
  const [start, end] = context.zero.interval ?? WITHOUT_INTERVAL;
  const valueAt = functionOfTime(written, symbolicValue);
  const values = Array.from({ length: GRID_POINTS }, (_, k) => valueAt(start + (REACH * (end - start) * k) / GRID_POINTS));
  if (!(Math.abs(values[0]) > 1e-9 * Math.abs(values[1]))) return Risk.atStart;
  const inPieces = written.has & Has.switch ? timesInPieces([written], [start, end]).map(({ times }) => valueAt(times[0])) : [];
  const crosses = [...values, ...inPieces].some((value) => value * Math.sign(values[0]) <= 0);
  const dips = values.some((value, k) => Math.abs(value) < DIP * Math.abs(values[k - 2] + values[k + 2]) / 2);
  return crosses || dips || written.has & Has.input ? Risk.somewhere : Risk.notInInterval;
}

export function riskOf(context: Context, p: Polynomial): number {
  if (!p.varies) return Risk.none;
  const known = knownByContext.get(context) ?? new Map<Expr, number>();
  const key = p.toExpr();
  if (!known.has(key)) knownByContext.set(context, known.set(key, measured(context, p)));
  return known.get(key) as number;
}
