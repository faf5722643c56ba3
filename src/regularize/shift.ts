import { timeDerivative } from "../algebra/expr/derivative.js";
import { piecesOf } from "../algebra/switches/crossings.js";
import { BY_SIGN } from "../algebra/switches/switch.js";
import { add, div, type Expr, Has, inverse, isPresent, sub, TIME, type Unknown, ZERO } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { simplify } from "../algebra/poly/simplify.js";
import { atTime, timeShift, unknownsIn } from "../algebra/expr/traverse.js";
import { DEFAULT_INTERVAL } from "../algebra/zero/zero.js";
import { UnsolvableError } from "../base/errors.js";
import { isMarker } from "./certificate.js";
import { type Context, symbolicValue } from "./context.js";

/** A function that touches zero is rounded to it for about this long, relative to the time. */
const TOUCH = 1e-6;
const SYMBOLIC_SEEDS = 16;

function refuse(why: string): never {
  throw new UnsolvableError(
    "no-shift",
    `The equations restrict the past alone, so they must be shifted forward, but ${why}.`,
  );
}

/** A time at which the sign of e fails a test, or may do so, for some values of the open names. */
function timeOfFailure(context: Context, e: Expr, fails: (sign: number) => boolean): number | undefined {
  const test = context.zero.isZero(e) ? ZERO : context.zero.inline(e);
  const seeds = test.has & (Has.parameter | Has.input) ? SYMBOLIC_SEEDS : 1;
  for (let seed = 0; seed < seeds; seed++) {
    const leafValue = (leaf: Expr): number => symbolicValue(leaf, undefined, seed);
    const pieces = piecesOf({ test, partition: BY_SIGN }, context.zero.interval ?? DEFAULT_INTERVAL, leafValue);
    for (const { from, to, mode, certain } of pieces)
      if (!certain || (fails(mode) && (mode !== 0 || to - from > TOUCH * Math.abs(to)))) return from;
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
