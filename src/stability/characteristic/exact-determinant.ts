// det M(s) as an exact polynomial in s and in one atom for each exponential, and what stands for it when M is not square.
import { partialDerivative } from "../../algebra/expr/derivative.js";
import { determinant, maximalMinor } from "../../algebra/linear/determinant.js";
import { call, div, type Expr, mul, neg, num, ONE, parameter, pow, scale, sum, ZERO } from "../../algebra/expr/expr.js";
import { overCommonDenominator, toFraction } from "../../algebra/poly/fraction.js";
import { gcdOfAll } from "../../algebra/poly/gcd.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { Rational } from "../../algebra/expr/rational.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { simplify } from "../../algebra/poly/simplify.js";
import { substitution } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import type { SymbolicSystem } from "../linear/linearize.js";

/** Atoms have names that no user can write. */
export const S = parameter(" s");
const delayAtom = (index: number): Expr => parameter(` delay ${index}`);

/** The highest power of one exponential that may stand for a longer delay. */
const MAX_POWER = 64;
const COMBINATION_SEEDS = [0, 1, 2];
const MAX_WEIGHT = 1000;
const MAX_ZERO_ORDER = 64;

export interface ExactDeterminant {
  /** Their product, over `multiplier`, is the function up to its sign. */
  readonly factors: readonly Polynomial[];
  readonly multiplier: bigint;
  /** The delay of each atom that stands for exp(-s·delay). */
  readonly delays: ReadonlyMap<Expr, Expr>;
  /** False if the system may have further, isolated roots. */
  readonly complete: boolean;
}

type Row = ReadonlyMap<number, Polynomial>;

interface Exponentials {
  readonly delays: ReadonlyMap<Expr, Expr>;
  of(delay: Expr): Expr;
}

/** Delays with different formulas get different atoms even where their values agree, since each can change by itself. */
function separateExponentials(lags: readonly Expr[], written: (e: Expr) => Expr): Exponentials {
  return {
    delays: new Map(lags.map((lag, k) => [delayAtom(k), written(lag)])),
    of: (delay) => delayAtom(lags.indexOf(delay)),
  };
}

/** Powers of one exponential, if all delays are small multiples of one. */
function commonExponential(lags: readonly Expr[], written: (e: Expr) => Expr): Exponentials | undefined {
  const ratios = lags
    .map((lag) => simplify(written(div(lag, lags[0]))))
    .flatMap((e) => (e.kind === "number" ? [e.value] : []));
  if (lags.length === 0 || ratios.length < lags.length) return undefined;
  const unit = ratios.reduce((common, ratio) => common.gcd(ratio), Rational.ZERO);
  const powers = ratios.map((ratio) => ratio.div(unit).toNumber());
  if (powers.some((power) => power < 0 || power > MAX_POWER)) return undefined;
  return {
    delays: new Map([[delayAtom(0), scale(unit, written(lags[0]))]]),
    of: (delay) => pow(delayAtom(0), num(powers[lags.indexOf(delay)])),
  };
}

/** The order of the zero at s = 0, with the exponentials put back in. */
function orderAtZero(p: Polynomial, delays: ReadonlyMap<Expr, Expr>): number {
  const exponentials = [...delays].map(([atom, delay]) => [atom, call("exp", neg(mul(S, delay)))] as const);
  const [atZero, { isZero }] = [substitution(new Map([[S, ZERO]])), zeroTest()];
  let order = 0;
  for (let e = substitution(new Map(exponentials))(p.toExpr()); order < MAX_ZERO_ORDER && isZero(atZero(e)); order++) {
    e = partialDerivative(e, S);
  }
  return order;
}

/** The determinant of the first rows, each with seeded multiples of the surplus rows added. */
function combinedMinor(rows: readonly Row[], size: number, seed: number): Polynomial {
  const weight = (i: number, k: number): bigint => BigInt(Math.ceil(MAX_WEIGHT * seededFraction(`${i} ${k}`, seed)));
  const [first, surplus] = [rows.slice(0, size), rows.slice(size)];
  const entry = (i: number, column: number): Polynomial =>
    surplus.reduce(
      (total, row, k) => total.combine(1n, row.get(column) ?? Polynomial.ZERO, weight(i, k)),
      first[i].get(column) ?? Polynomial.ZERO,
    );
  return determinant(first.map((_, i) => first.map((_, column) => entry(i, column))));
}

/**
 * With more rows than unknowns, the roots are where all minors vanish: the zeros of their common divisor, and isolated
 * ones. For one exponential and rational numbers only s = 0 can be isolated, since s and exp(-sτ) would both be
 * algebraic. The form is no substitute, as it may have solutions that only its conditions on the history exclude.
 */
function commonDivisor(rows: readonly Row[], size: number, delays: ReadonlyMap<Expr, Expr>): ExactDeterminant {
  const minors = COMBINATION_SEEDS.map((seed) => combinedMinor(rows, size, seed));
  const common = gcdOfAll(minors);
  const divisor = common.exactlyOver(Polynomial.constant(common.integerContent() || 1n));
  const isolated = Math.min(...minors.map((minor) => orderAtZero(minor, delays))) - orderAtZero(divisor, delays);
  const rational =
    [...delays.values()].every(({ kind }) => kind === "number") &&
    minors.every((minor) => [...minor.atoms()].every((atom) => atom === S || delays.has(atom)));
  const complete = delays.size === 0 || (delays.size === 1 && rational);
  return { factors: [divisor, Polynomial.atom(S).pow(isolated)], multiplier: 1n, delays, complete };
}

/**
 * Regularising multiplies a square determinant by an exponential at most, so the equations serve as written.
 * `written` may put in the values of parameters. It can take long: see `withinBudget`.
 */
export function exactDeterminant({ rows, size, terms }: SymbolicSystem, written: (e: Expr) => Expr): ExactDeterminant {
  const lags = [...new Set(terms.map(({ delay }) => delay))].filter((lag) => written(lag) !== ZERO);
  const exponentials =
    (rows > size ? commonExponential(lags, written) : undefined) ?? separateExponentials(lags, written);
  const byRow = Array.from({ length: rows }, () => new Map<number, Expr[]>());
  for (const { row, column, order, coefficient, delay } of terms) {
    const part = mul(written(coefficient), pow(S, num(order)), lags.includes(delay) ? exponentials.of(delay) : ONE);
    byRow[row].set(column, [...(byRow[row].get(column) ?? []), part]);
  }
  let multiplier = 1n;
  const cleared = byRow.map((row): Row => {
    const { numerators, denominator } = overCommonDenominator([...row.values()].map((parts) => toFraction(sum(parts))));
    multiplier *= denominator.integerContent();
    return new Map([...row.keys()].map((column, k) => [column, numerators[k]]));
  });
  if (rows > size) return commonDivisor(cleared, size, exponentials.delays);
  const { factors, pivots } = maximalMinor(cleared);
  return {
    factors: pivots.length === size ? factors : [Polynomial.ZERO],
    multiplier,
    delays: exponentials.delays,
    complete: true,
  };
}
