// Where a coefficient that depends on t alone is zero.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { functionOfTime } from "../algebra/expr/evaluate.js";
import { type Expr, Has, TIME } from "../algebra/expr/expr.js";
import { toFraction } from "../algebra/poly/fraction.js";
import type { Polynomial } from "../algebra/poly/polynomial.js";
import { preciseEvaluator, type PreciseEvaluator } from "../algebra/ball/precise.js";
import { realRoots } from "../algebra/poly/real-roots.js";
import { isZeroBall, type Real, Reals, toFloat } from "../algebra/ball/real.js";
import { changesOf, type Interval, timesInPieces } from "../algebra/zero/sampling.js";
import { DEFAULT_INTERVAL } from "../algebra/zero/zero.js";
import type { Context } from "./context.js";

/** A zero is enclosed in a ball of this relative radius, far inside the working precision even for a multiple one. */
const ROOT_BITS = 160;
const WORKING_BITS = 1024;
const MOST_REFINEMENTS = 12;
export const MOST_ZEROS = 200;

export const rootArithmetic = (): Reals => new Reals(WORKING_BITS);

export interface Zeros {
  /** Balls that hold the isolated zeros. */
  readonly times: Real[];
  /** Pieces between switches on which it is zero throughout, each with a time inside. */
  readonly pieces: { readonly piece: Interval; readonly inside: Real }[];
  /** False if zeros may have been missed. */
  readonly complete: boolean;
}

const evaluatorAt = (reals: Reals, t: Real): PreciseEvaluator => preciseEvaluator(reals, () => t);

function vanishesAt(reals: Reals, e: Expr, t: Real): boolean {
  const value = evaluatorAt(reals, t)(e);
  return value !== undefined && isZeroBall(value);
}

/** Newton's method on f/f', which converges fast at a zero of any multiplicity (Schröder). */
function refined(reals: Reals, f: Expr, rough: number, width: number): Real | undefined {
  let t = reals.float(rough);
  const radius = Math.log2(Math.max(Math.abs(rough), width)) - ROOT_BITS;
  for (let k = 0; k < MOST_REFINEMENTS && Math.abs(toFloat(t) - rough) <= width; k++) {
    const ball = reals.ball(t.mantissa, t.exponent, radius, 0);
    const [value, slope, curvature] = [0, 1, 2].map((order) => evaluatorAt(reals, t)(timeDerivative(f, order)));
    if (value && isZeroBall(value)) return ball;
    if (!value || !slope || !curvature) return undefined;
    const denominator = reals.sub(reals.mul(slope, slope), reals.mul(value, curvature));
    if (isZeroBall(denominator)) return undefined;
    const step = reals.div(reals.mul(value, slope), denominator);
    if (step.size < radius - 8) return vanishesAt(reals, f, ball) ? ball : undefined;
    t = { ...reals.sub(t, step), error: -Infinity };
  }
  return undefined;
}

function scannedZeros(reals: Reals, f: Expr, interval: Interval): Zeros {
  const pieces = f.has & Has.switch ? timesInPieces([f], interval) : [];
  const flat = pieces.filter(({ times }) => times.every((t) => vanishesAt(reals, f, reals.float(t))));
  const width = (interval[1] - interval[0]) / 1000;
  const [value, slope] = [functionOfTime(f), functionOfTime(timeDerivative(f))];
  const size = (t: number): number => Math.abs(value(t));
  const [crossings, turns] = [value, slope].map((g) => changesOf((t) => Math.sign(g(t)), interval, MOST_ZEROS));
  const touches = [...turns, ...interval].filter(
    (t) => !(size(t) > 1e-3 * Math.max(size(t - width) || 0, size(t + width) || 0)),
  );
  const isolated = [...crossings, ...touches].filter(
    (t) => !flat.some(({ piece }) => t > piece[0] - width && t < piece[1] + width),
  );
  return {
    times: isolated.flatMap((t) => refined(reals, f, t, width) ?? []),
    pieces: flat.map(({ piece, times }) => ({ piece, inside: reals.float(times[0]) })),
    complete: crossings.length < MOST_ZEROS && turns.length < MOST_ZEROS,
  };
}

/** The zeros in the interval: exactly for a polynomial in t, else from a scan. Undefined if other names keep them open. */
export function zerosInTime(context: Context, factor: Polynomial, reals = rootArithmetic()): Zeros | undefined {
  const f = context.zero.inline(factor.toExpr());
  if (f.has & (Has.parameter | Has.input | Has.unknown)) return undefined;
  const { interval } = context.zero;
  const { numerator } = f === factor.toExpr() ? { numerator: factor } : toFraction(f);
  if (![...numerator.atoms()].every((atom) => atom === TIME)) {
    return interval || f.has & Has.switch ? scannedZeros(reals, f, interval ?? DEFAULT_INTERVAL) : undefined;
  }
  const times = realRoots(numerator, TIME, ROOT_BITS + 8)
    .filter((root) => !interval || (root.toNumber() >= interval[0] && root.toNumber() <= interval[1]))
    .map((root) => reals.rational(root))
    .map((root) => ({ ...root, error: root.size - ROOT_BITS }));
  return { times, pieces: [], complete: true };
}

/** Whether the factor is known to be zero at some time in the interval. */
export function hasZeroInTime(context: Context, factor: Polynomial): boolean {
  const zeros = factor.varies ? zerosInTime(context, factor) : undefined;
  return zeros !== undefined && zeros.times.length + zeros.pieces.length > 0;
}
