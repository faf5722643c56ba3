import { withinBudget } from "../algebra/budget.js";
import { maximalMinor } from "../algebra/determinant.js";
import { type Expr, Has, type Unknown } from "../algebra/expr.js";
import { overCommonDenominator, tidy, toFraction } from "../algebra/fraction.js";
import { coprime, squareFreeFactors } from "../algebra/gcd.js";
import type { Polynomial } from "../algebra/polynomial.js";
import { postOrder } from "../algebra/traverse.js";
import type { Context } from "./context.js";

export type Matrix = readonly ReadonlyMap<Unknown, Expr>[];

/** What the ranks of a reduction rest on: the factors of one non-zero maximal minor of each of its matrices. */
export interface Minors {
  readonly factors: Polynomial[];
  /** The factors of the determinant of a square matrix, whose zeros are all real ones. */
  readonly essential: Polynomial[];
  /** E, the coefficients of the rates in the model as written. */
  readonly leading: { readonly matrix: Matrix; readonly rank: number };
  /** A matrix in t, or in parameters, was too large. */
  readonly skippedInTime: boolean;
  readonly skippedInParameters: boolean;
}

const BUDGET = { linear: 1_000_000, nonlinear: 30_000, perRow: 100 };

export function minorsOf(context: Context, matrices: readonly Matrix[], leading: Minors["leading"], linear: boolean): Minors {
  const minors = { factors: [] as Polynomial[], essential: [] as Polynomial[], leading, skippedInTime: false, skippedInParameters: false };
  const isZero = (p: Polynomial): boolean => p.isZero || (p.has !== 0 && context.zero.isZero(p.toExpr()));
  for (const matrix of [leading.matrix, ...matrices]) {
    const entries = new Set(matrix.flatMap((row) => [...row.values()]));
    const names = postOrder(entries, (node) => node.kind !== "unknown");
    const [inTime, inParameters] = [["time", "input"], ["parameter"]].map((kinds) => names.some(({ kind }) => kinds.includes(kind)));
    if (!inTime && !inParameters) continue;
    const found = withinBudget((linear ? BUDGET.linear : BUDGET.nonlinear) + BUDGET.perRow * matrix.length, () => {
      const cleared = matrix.map((row) => overCommonDenominator([...row.values()].map(toFraction)));
      const { factors, pivots } = maximalMinor(matrix.map((row, i) => new Map([...row.keys()].map((column, k) => [column, cleared[i].numerators[k]]))), isZero);
      const distinct = new Map([...factors.map(tidy), ...cleared.map(({ denominator }) => denominator)].map((p) => [p.toExpr(), p]));
      const square = pivots.length === matrix.length && pivots.length === new Set(matrix.flatMap((row) => [...row.keys()])).size;
      return { factors: [...distinct.values()].flatMap(squareFreeFactors).filter((p) => !(p.has & Has.unknown)), square };
    });
    minors.factors.push(...(found?.factors ?? []));
    if (found?.square) minors.essential.push(...found.factors);
    minors.skippedInTime ||= !found && inTime && linear;
    minors.skippedInParameters ||= !found && inParameters;
  }
  return { ...minors, factors: distinctFactors(minors.factors), essential: distinctFactors(minors.essential) };
}

/** Splitting common factors compares all pairs, which is left out for very many. */
const MOST_COMPARED = 200;

export function distinctFactors(factors: readonly Polynomial[]): Polynomial[] {
  const distinct = [...new Map(factors.map((p) => [p.toExpr(), p])).values()];
  return distinct.length <= MOST_COMPARED ? coprime(distinct) : distinct;
}
