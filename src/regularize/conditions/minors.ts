import { withinBudget } from "../../algebra/poly/budget.js";
import { maximalMinor } from "../../algebra/linear/determinant.js";
import { type Expr, Has, isReciprocal, type Unknown } from "../../algebra/expr/expr.js";
import { overCommonDenominator, tidy, toFraction } from "../../algebra/poly/fraction.js";
import { coprime, squareFreeFactors } from "../../algebra/poly/gcd.js";
import type { Polynomial } from "../../algebra/poly/polynomial.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import { lazy } from "../../base/lazy.js";
import type { Context } from "../context.js";

export type Matrix = readonly ReadonlyMap<Unknown, Expr>[];

/** What the ranks of a reduction rest on: the factors of one non-zero maximal minor of each of its matrices. */
export interface Minors {
  readonly factors: Polynomial[];
  /** Those that hold unknowns are not among them. */
  readonly inUnknowns: Polynomial[];
  /** The factors of the determinant of a square matrix, whose zeros are all real ones. */
  readonly essential: Polynomial[];
  /** Some determinant was too large. */
  readonly incomplete: boolean;
}

const BUDGET = { linear: 1_000_000, other: 30_000, perRow: 100 };

/** The diagonal blocks of a matrix of full row rank, or the whole of any other. */
export function blocksOf(matrix: Matrix): Matrix[] {
  const columns = [...new Set(matrix.flatMap((row) => [...row.keys()]))];
  const numbers = new Map(columns.map((column, j) => [column, j]));
  const pattern = matrix.map((row) => [...row.keys()].map((column) => numbers.get(column) as number));
  const blocks = columns.length === matrix.length ? diagonalBlocks(pattern, columns.length) : undefined;
  return (
    blocks?.map((block) => {
      const isInBlock = new Set(block.columns.map((j) => columns[j]));
      return block.rows.map((row) => new Map([...matrix[row]].filter(([column]) => isInBlock.has(column))));
    }) ?? [matrix]
  );
}

function factoredMinor(context: Context, matrix: Matrix): { factors: Polynomial[]; square: boolean } {
  const isZero = (p: Polynomial): boolean => p.isZero || (p.has !== 0 && context.zero.isZero(p.toExpr()));
  const cleared = matrix.map((row) => overCommonDenominator([...row.values()].map(toFraction)));
  const polynomials = matrix.map(
    (row, i) => new Map([...row.keys()].map((column, k) => [column, cleared[i].numerators[k]])),
  );
  const { factors, pivots } = maximalMinor(polynomials, isZero);
  const distinct = new Map(
    [...factors.map(tidy), ...cleared.map(({ denominator }) => denominator)].map((p) => [p.toExpr(), p]),
  );
  return {
    factors: [...distinct.values()].flatMap(squareFreeFactors),
    square: pivots.length === matrix.length && pivots.length === new Set(matrix.flatMap((row) => [...row.keys()])).size,
  };
}

/** Leaves the entries outside the diagonal blocks unexpanded, but for their divisors. */
function minorByBlocks(context: Context, matrix: Matrix): ReturnType<typeof factoredMinor> | undefined {
  const blocks = blocksOf(matrix);
  if (blocks.length < 2) return undefined;
  const minors = blocks.map((block) => factoredMinor(context, block));
  const divisors = postOrder(matrix.flatMap((row) => [...row.values()]))
    .filter((node) => isReciprocal(node) && !(node.has & Has.unknown))
    .flatMap(({ args }) => squareFreeFactors(toFraction(args[0]).numerator));
  return {
    factors: [...minors.flatMap(({ factors }) => factors), ...divisors],
    square: minors.every(({ square }) => square),
  };
}

/** The minors of those matrices that hold, outside the unknowns, a node of one of the given kinds. */
export function minorsOf(
  context: Context,
  matrices: readonly Matrix[],
  linear: boolean,
): (kinds: Expr["kind"][], among?: readonly Matrix[]) => Minors {
  const entries = matrices.map((matrix) => ({
    matrix,
    kinds: new Set(
      postOrder(new Set(matrix.flatMap((row) => [...row.values()])), ({ kind }) => kind !== "unknown").map(
        ({ kind }) => kind,
      ),
    ),
    minor: lazy(() => {
      const budget = (linear && !context.isLarge ? BUDGET.linear : BUDGET.other) + BUDGET.perRow * matrix.length;
      return (
        withinBudget(budget, () => factoredMinor(context, matrix)) ??
        withinBudget(budget, () => minorByBlocks(context, matrix))
      );
    }),
  }));
  return (kinds, among = matrices) => {
    const minors = entries
      .filter((entry) => among.includes(entry.matrix) && kinds.some((kind) => entry.kinds.has(kind)))
      .map(({ minor }) => minor());
    const all = minors.flatMap((minor) => minor?.factors ?? []);
    const isKnown = (p: Polynomial): boolean => !(p.has & Has.unknown);
    return {
      factors: distinctFactors(all.filter(isKnown)),
      inUnknowns: all.filter((p) => !isKnown(p)),
      essential: distinctFactors(minors.flatMap((minor) => (minor?.square ? minor.factors.filter(isKnown) : []))),
      incomplete: minors.includes(undefined),
    };
  };
}

/** Splitting common factors compares all pairs, which is left out for very many. */
const MOST_COMPARED = 200;

export function distinctFactors(factors: readonly Polynomial[]): Polynomial[] {
  const distinct = [...new Map(factors.map((p) => [p.toExpr(), p])).values()];
  return distinct.length <= MOST_COMPARED ? coprime(distinct) : distinct;
}
