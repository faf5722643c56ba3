import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { preciseEvaluator } from "../../algebra/ball/precise.js";
import { preciseRank } from "../../algebra/linear/precise-rank.js";
import { type Real, type Reals, toFloat } from "../../algebra/ball/real.js";
import type { Interval } from "../../algebra/ball/enclosure.js";
import { atTime } from "../../algebra/expr/traverse.js";
import { lazy } from "../../base/lazy.js";
import { MARKERS } from "../certificate.js";
import { type Context, symbolicValue } from "../context.js";
import type { Block, Domain } from "../domain.js";
import type { Matrix, Minors } from "./minors.js";
import type { Staircase } from "../staircase.js";
import { rootArithmetic, zerosInTime } from "./zeros-in-time.js";

/** A larger derivative array is not consulted. */
const MOST_ARRAY_ROWS = 150;
/** How far from a suspect time the usual ranks are taken, as a fraction of the interval. */
const NEARBY = 0.00123456789;

/** The rank at one time, with every other name at a seeded value. -1 where a coefficient has a pole. */
function rankAt(context: Context, reals: Reals, t: Real): (matrix: Matrix) => number {
  const evaluate = preciseEvaluator(reals, (leaf, at) =>
    leaf === TIME ? t : reals.float(symbolicValue(leaf, at && toFloat(at))),
  );
  return (matrix) => {
    const values = matrix.map(
      (row) => new Map([...row].map(([column, entry]) => [column, evaluate(context.zero.inline(entry))])),
    );
    const isDefined = (row: Map<Unknown, Real | undefined>): row is Map<Unknown, Real> =>
      ![...row.values()].includes(undefined);
    return values.every(isDefined) ? preciseRank(reals, values) : -1;
  };
}

/**
 * The derivative array as far as the staircase's certificates reach: whole, without the past, and also without the
 * states, the rates and so on. No change of equations or unknowns, and so no elimination, alters these ranks.
 */
function arrayParts<R>(context: Context, domain: Domain<R>, staircase: Staircase<R>): Matrix[] | undefined {
  const markers = staircase.allRows().flatMap((row) => [...domain.slopes(row, MARKERS).keys()]);
  const depth = markers.reduce((most, { order }) => Math.max(most, order), 0);
  const times = [...new Set([TIME, ...markers.map(({ args }) => args[0])])];
  if (context.residuals.length * times.length * (depth + 1) > MOST_ARRAY_ROWS) return undefined;
  const rowsAt = (at: Expr): Expr[] =>
    context.residuals.flatMap((residual) =>
      Array.from({ length: depth + 1 }, (_, k) => atTime(timeDerivative(residual, k), at)),
    );
  const array = times.flatMap(rowsAt).map((row) => gradient(context.withCanonicalTimes(row)));
  const without = (level: number): Matrix =>
    array.map(
      (row) =>
        new Map(
          [...row].filter(([value]) =>
            value.args[0] === TIME ? staircase.levelOf(value) > level : times.includes(value.args[0]),
          ),
        ),
    );
  return [array, without(-2), ...staircase.levels.map(({ block }) => without(block.level))];
}

const rounded = (t: number): number => +t.toPrecision(6);

/**
 * The times at which a rank truly drops. The zeros of one minor of each matrix are the suspects, and each is tried
 * against all rows. Where rows that were derived turn dependent, the derivative array says whether the model is to blame.
 */
export function singularTimes<R>(
  context: Context,
  domain: Domain<R>,
  staircase: Staircase<R>,
  leading: { matrix: Matrix; rank: number },
  minors: Minors,
  linear: boolean,
): { times: number[]; intervals: Interval[]; warnings: string[] } {
  const reals = rootArithmetic();
  const matrixOf = (rows: readonly R[], block: Block): Matrix => rows.map((row) => domain.slopes(row, block));
  const array = lazy(() => (linear ? arrayParts(context, domain, staircase) : undefined));
  const [start, end] = context.zero.interval ?? [0, 1];

  function drops(t: Real, isolated: boolean): boolean {
    const rank = rankAt(context, reals, t);
    // A switch that only turns off a term with a derivative leaves the form valid.
    if (isolated && rank(leading.matrix) < leading.rank) return true;
    const deficient = staircase.levels.find(
      ({ block, space, derived, candidates }) => rank(matrixOf([...derived, ...candidates], block)) < space.rank,
    );
    if (!deficient) return false;
    const parts = isolated ? array() : undefined;
    if (parts) {
      const usualRank = rankAt(context, reals, reals.float(toFloat(t) + NEARBY * (end - start)));
      return parts.some((part) => rank(part) < usualRank(part));
    }
    // Rows that are dependent along with their certificates are so only by the way they were eliminated.
    const basis = deficient.space.basis();
    const own = rank(matrixOf(basis, deficient.block));
    return own < 0 || own < rank(matrixOf(basis, MARKERS));
  }

  const suspects = minors.factors
    .filter((factor) => factor.varies)
    .flatMap((factor) => zerosInTime(context, factor, reals) ?? []);
  const isolated = new Map(suspects.flatMap(({ times }) => times).map((t) => [toFloat(t).toPrecision(13), t]));
  const pieces = suspects
    .flatMap((zeros) => zeros.pieces)
    .filter(({ inside }) => drops(inside, false))
    .map(({ piece }) => piece);
  const intervals = [...new Map(pieces.map((piece) => [piece[0], piece])).values()].sort(([a], [b]) => a - b);
  const warnings = intervals.map(
    ([from, to]) =>
      `A rank is lower from t = ${rounded(from)} to ${rounded(to)} than elsewhere. ` +
      "The indices and the form do not hold there: analyse that interval alone.",
  );
  if (suspects.some(({ complete }) => !complete))
    warnings.push(
      "The list of singular times may not be complete: there are too many candidates, or a coefficient is lost in rounding.",
    );
  const times = [...[...isolated.values()].filter((t) => drops(t, true)).map(toFloat), ...pieces.map(([from]) => from)];
  return { times: [...new Set(times.map((t) => +t.toPrecision(15)))].sort((a, b) => a - b), intervals, warnings };
}
