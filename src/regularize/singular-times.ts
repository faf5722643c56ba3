import { Elimination } from "../algebra/elimination.js";
import { type Expr, Has, TIME, type Unknown } from "../algebra/expr.js";
import type { Polynomial } from "../algebra/polynomial.js";
import { preciseEvaluator } from "../algebra/precise.js";
import { isZeroBall, type Real, type Reals, toFloat } from "../algebra/real.js";
import { MARKERS } from "./certificate.js";
import { type Context, symbolicValue } from "./context.js";
import type { Block, Domain } from "./domain.js";
import type { Matrix, Minors } from "./minors.js";
import type { Tower } from "./tower.js";
import { MOST_ZEROS, rootArithmetic, zerosInTime } from "./zeros-in-time.js";

/** The rank at one time, with every other name at a seeded value. Undefined where a coefficient has a pole. */
function rankAt(context: Context, reals: Reals, t: Real, matrix: Matrix): number | undefined {
  const evaluate = preciseEvaluator(reals, (leaf, at) => (leaf === TIME ? t : reals.float(symbolicValue(leaf, at && toFloat(at)))));
  const valueOf = (e: Expr): Real | undefined => evaluate(context.zero.inline(e));
  if (matrix.some((row) => [...row.values()].some((entry) => !valueOf(entry)))) return undefined;
  const isZero = (e: Expr): boolean => isZeroBall(valueOf(e) ?? reals.one);
  const elimination = new Elimination<Unknown, null>(isZero);
  for (const row of matrix) {
    const reduced = elimination.reduce(row);
    const pivot = [...reduced.entries].find(([, entry]) => !isZero(entry));
    if (pivot) elimination.append(null, reduced, pivot[0]);
  }
  return elimination.rank;
}

const rounded = (t: number): number => +t.toPrecision(6);

/**
 * The times at which a rank truly drops. The zeros of one minor of each matrix are the suspects, and each is tried
 * against all rows. Rows that are dependent along with their certificates are so only by the way they were eliminated.
 */
export function singularTimes<R>(
  context: Context, domain: Domain<R>, tower: Tower<R>, leading: { matrix: Matrix; rank: number }, minors: Minors,
): { times: number[]; warnings: string[] } {
  const reals = rootArithmetic();
  const matrixOf = (rows: readonly R[], block: Block): Matrix => rows.map((row) => domain.slopes(row, block));

  function drops(t: Real): boolean {
    const rank = (matrix: Matrix): number => rankAt(context, reals, t, matrix) ?? -1;
    if (rank(leading.matrix) < leading.rank) return true;
    const deficient = tower.levels.find(({ block, space, derived, candidates }) => rank(matrixOf([...derived, ...candidates], block)) < space.rank);
    if (!deficient) return false;
    const basis = deficient.space.basis();
    const own = rank(matrixOf(basis, deficient.block));
    return own < 0 || own < rank(matrixOf(basis, MARKERS));
  }

  const inTimeAlone = (factor: Polynomial): boolean => factor.varies && !(factor.has & Has.unknown);
  const suspects = minors.factors.filter(inTimeAlone).flatMap((factor) => zerosInTime(context, factor, reals) ?? []);
  const isolated = new Map(suspects.flatMap(({ times }) => times).map((t) => [toFloat(t).toPrecision(13), t]));
  const pieces = suspects.flatMap((zeros) => zeros.pieces).filter(({ inside }) => drops(inside)).map(({ piece }) => piece);
  const warnings = [...new Set(pieces.map(([start, end]) =>
    `A rank is lower from t = ${rounded(start)} to ${rounded(end)} than elsewhere. The indices and the form do not hold there: analyse that interval alone.`))];
  if (suspects.some(({ complete }) => !complete)) warnings.push(`Only the first ${MOST_ZEROS} possible singular times were examined.`);
  const times = [...[...isolated.values()].filter(drops).map(toFloat), ...pieces.map(([start]) => start)];
  return { times: [...new Set(times.map((t) => +t.toPrecision(15)))].sort((a, b) => a - b), warnings };
}
