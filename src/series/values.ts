// Values of expressions in t, as numbers that no cancellation can spoil.
import { type Expr, Has, TIME } from "../algebra/expr/expr.js";
import { preciseEvaluator, type PreciseEvaluator } from "../algebra/ball/precise.js";
import { isZeroBall, OutOfDomain, type Real, Reals, toFloat } from "../algebra/ball/real.js";

const FIRST_BITS = 192;
const MOST_BITS = 50_000;
const CORRECT_BITS = 55;
/** A value that is not told from zero counts as zero once its bound lies below 2 to this power, about 1e-100. */
const NEGLIGIBLE_SIZE = -333;

/** The bits of `Has` for names that have no value once the definitions are written out. */
export const NAMES = Has.parameter | Has.input;

export const varies = (e: Expr): boolean => (e.has & Has.time) !== 0;

export function evaluatorAt(reals: Reals, t: Real): PreciseEvaluator {
  return preciseEvaluator(reals, (leaf) => {
    if (leaf === TIME) return t;
    throw new OutOfDomain();
  });
}

/** Runs `work` with more and more bits, until its results are right to double precision. NaN where there is no value. */
export function settled(work: (reals: Reals) => (Real | undefined)[]): number[] {
  const isSettled = (x: Real | undefined): boolean =>
    !x || x.error < (isZeroBall(x) ? NEGLIGIBLE_SIZE : x.size - CORRECT_BITS);
  for (let bits = FIRST_BITS; ; bits *= 2) {
    const values = work(new Reals(bits));
    if (values.every(isSettled) || bits > MOST_BITS) return values.map((x) => (x && isSettled(x) ? toFloat(x) : NaN));
  }
}

/** NaN if e holds a name other than t. */
export function numberAt(e: Expr, t = 0): number {
  if (e.kind === "number") return e.value.toNumber();
  return settled((reals) => [evaluatorAt(reals, reals.float(t))(e)])[0];
}
