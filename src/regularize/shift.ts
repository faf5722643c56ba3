import { timeDerivative } from "../algebra/expr/derivative.js";
import { functionOfTime } from "../algebra/expr/evaluate.js";
import { add, div, type Expr, Has, inverse, isPresent, sub, TIME, type Unknown, ZERO } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { simplify } from "../algebra/poly/simplify.js";
import { atTime, timeShift, unknownsIn } from "../algebra/expr/traverse.js";
import { DEFAULT_INTERVAL } from "../algebra/zero/zero.js";
import { UnsolvableError } from "../base/errors.js";
import { isMarker } from "./certificate.js";
import { type Context, symbolicValue } from "./context.js";

const GRID_POINTS = 2000;
const SYMBOLIC_SEEDS = 16;

function refuse(why: string): never {
  throw new UnsolvableError(
    "no-shift",
    `The equations restrict the past alone, so they must be shifted forward, but ${why}.`,
  );
}

/** A time on a grid over the interval at which the value of e fails a test, for some values of the open names. */
function timeOfFailure(context: Context, e: Expr, fails: (value: number) => boolean): number | undefined {
  const written = context.zero.inline(e);
  const [start, end] = context.zero.interval ?? DEFAULT_INTERVAL;
  const seeds = written.has & (Has.parameter | Has.input) ? SYMBOLIC_SEEDS : 1;
  for (let seed = 0; seed < seeds; seed++) {
    const valueAt = functionOfTime(written, (leaf, at) => symbolicValue(leaf, at, seed));
    for (let k = 0; k <= (written.has & Has.time ? GRID_POINTS : 0); k++) {
      const t = start + ((end - start) * k) / GRID_POINTS;
      if (fails(valueAt(t))) return t;
    }
  }
  return undefined;
}

/** The argument with the smallest delay. Delays without values are taken as positive. */
function latestOf(context: Context, times: readonly Expr[]): Expr {
  const isNeverBefore = (a: Expr, b: Expr): boolean =>
    timeOfFailure(context, sub(a, b), (lead) => !(lead >= 0)) === undefined;
  const latest = times.find((at) => times.every((other) => other === at || isNeverBefore(at, other)));
  if (latest) return latest;
  const hint = times.some((at) => context.zero.inline(at).has & Has.parameter) ? " (give the delays values)" : "";
  return refuse(`none of the times ${times.map(formatExpr).join(", ")} is the latest throughout${hint}`);
}

/** The time s at which the argument `at` reaches t. */
function timeOfReaching(context: Context, at: Expr): Expr {
  if (at.has & Has.unknown) refuse(`the argument ${formatExpr(at)} depends on the solution`);
  const slope = timeDerivative(at);
  const failure = timeOfFailure(context, slope, (value) => !(value > 0));
  if (failure !== undefined)
    refuse(`the argument ${formatExpr(at)} does not increase near t = ${+failure.toPrecision(4)}, so no shift exists`);
  if (slope.has & Has.variation || at.has & Has.switch) return inverse(at, TIME);
  const time = div(sub(TIME, atTime(at, ZERO)), slope);
  return add(TIME, simplify(sub(time, TIME)));
}

/** The substitution that moves a condition on the past forward by its smallest delay. */
export function shiftFor(context: Context, values: readonly Unknown[]): (e: Expr) => Expr {
  const own = values.filter((value) => !isMarker(value));
  if (own.some(isPresent)) refuse("the present values cannot be eliminated from that condition in closed form");
  const shift = timeShift(timeOfReaching(context, latestOf(context, [...new Set(own.map((value) => value.args[0]))])));
  const shifted = (e: Expr): Expr => context.withCanonicalTimes(shift(e));
  return (e) => {
    for (const value of unknownsIn([e]).filter(isMarker)) context.noteShift(value.args[0], shifted(value).args[0]);
    return shifted(e);
  };
}
