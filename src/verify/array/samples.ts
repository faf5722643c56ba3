// The points at which ranks and identities are tried.
import { spend } from "../../algebra/poly/budget.js";
import { type Expr, Has, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { preciseEvaluator } from "../../algebra/ball/precise.js";
import { isZeroBall, type Real, type Reals, toFloat } from "../../algebra/ball/real.js";
import { type Interval, timesInPieces } from "../../algebra/zero/sampling.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { type Context, symbolicValue } from "../../regularize/context.js";
import { Point } from "../../regularize/nonlinear/point.js";
import { totalGradient } from "../../regularize/nonlinear/row.js";
import { CannotTell, shortNumber } from "../checks/check.js";

export interface Valuation {
  /** Undefined where e has no real value. */
  valueOf(e: Expr): Real | undefined;
}

export interface Sample {
  /** The time, where the ranks depend on nothing else. */
  readonly t?: number;
  /** Values at which the rows hold, as far as the ranks depend on that. */
  at(reals: Reals, rows: readonly Expr[]): Valuation;
}

/** In bits. The later ones serve while a zero is in doubt. */
export const PRECISIONS = [320, 1280, 5120];

/** Irregular, so that no sample meets a singular time that a person would write. */
const FRACTIONS = [0.1373, 0.4691, 0.8317];
const MOST_PIECES = 4;
/** Units of work for finding a consistent point, per node of the rows. */
const PROJECTION_COST = 1000;
/**
 * The attempts of `Point`. Those that stray well clear of the start come first, since special points make ranks
 * unclear.
 */
const ATTEMPTS = [1, 0, 3, 5, 2];

export const intervalOf = (context: Context): Interval => context.zero.interval ?? [0, 1];

/** Values at a time, with seeded ones for the names that have none. */
export function valuationAt(context: Context, reals: Reals, t: number): Valuation {
  const evaluate = preciseEvaluator(reals, (leaf, at) =>
    reals.float(leaf === TIME ? t : symbolicValue(leaf, at && toFloat(at))),
  );
  return { valueOf: (e) => evaluate(context.zero.inline(e)) };
}

/** Points near the start at which given rows hold. Each is looked for from its own direction. */
export function consistentPoints(context: Context): Sample[] {
  return ATTEMPTS.map((attempt) => ({
    at(reals, rows) {
      spend(PROJECTION_COST * postOrder(rows).length);
      const point = new Point(context, reals, attempt).projected(rows);
      if (point) return point;
      throw new CannotTell("no consistent point was found near the start; `guess` values may help");
    },
  }));
}

/** Times across the interval, and one in each piece where coefficients switch. */
export function sampleTimes(context: Context): Sample[] {
  const [start, end] = intervalOf(context);
  const slopes = context.residuals
    .flatMap((residual) => [...totalGradient(residual).values()])
    .map(context.zero.inline);
  const pieces = timesInPieces(slopes, [start, end])
    .slice(0, MOST_PIECES)
    .map(({ times: [inside] }) => inside);
  const spread = FRACTIONS.slice(0, slopes.some(({ has }) => has & Has.variation) ? undefined : 1).map(
    (fraction) => start + fraction * (end - start),
  );
  return (pieces.length > 1 ? pieces : spread).map((t) => ({ t, at: (reals) => valuationAt(context, reals, t) }));
}

export function samplesText(samples: readonly Sample[]): string {
  const times = samples.flatMap(({ t }) => (t === undefined ? [] : [shortNumber(t)]));
  return times.length > 0
    ? `t = ${times.join(", ")}`
    : samples.length > 1
      ? `${samples.length} consistent points`
      : "a consistent point";
}

/** The row's derivatives by the values of unknowns, without those that vanish. */
export function jacobianRow(valuation: Valuation, residual: Expr): Map<Unknown, Real> {
  return new Map(
    [...totalGradient(residual)].flatMap(([column, slope]) => {
      const value = valuation.valueOf(slope);
      if (!value) throw new CannotTell("a coefficient has no real value at the sample point");
      return isZeroBall(value) ? [] : [[column, value] as const];
    }),
  );
}
