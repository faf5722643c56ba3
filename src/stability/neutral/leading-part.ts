// The difference part of a characteristic function: from an exact factor, or from the matrices of the form.
import type { Expr } from "../../algebra/expr/expr.js";
import { withinBudget } from "../../algebra/poly/budget.js";
import { squareFreeFactors } from "../../algebra/poly/gcd.js";
import type { Polynomial } from "../../algebra/poly/polynomial.js";
import { Rational } from "../../algebra/expr/rational.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import { indices } from "../../numeric/grids.js";
import { constantValue } from "../linear/constants.js";
import { combined, distinctDelays, isSameDelay } from "../linear/delays.js";
import type { Entry } from "../linear/linear-system.js";
import { DifferenceBlock } from "./chains.js";
import { DifferenceEquation } from "./difference-equation.js";

/** Operations on terms that factoring may take. */
const WORK = 200_000;

export function timesDividing(p: Polynomial, factor: Polynomial): number {
  let times = 0;
  for (let rest = p.over(factor); rest; rest = rest.over(factor)) times++;
  return times;
}

interface Monomial {
  readonly multiples: readonly number[];
  readonly delay: number;
  readonly coefficient: Polynomial;
}

/** The terms of a polynomial in the exponentials of these delays, least delayed first. */
function monomialsOf(p: Polynomial, delays: ReadonlyMap<Expr, number>): Monomial[] {
  return [...p.collect((atom) => delays.has(atom))]
    .map(([monomial, coefficient]) => {
      const multiples = [...delays.keys()].map((atom) => monomial.powerOf(atom));
      return { multiples, coefficient, delay: combined(multiples, [...delays.values()]) };
    })
    .sort((a, b) => a.delay - b.delay);
}

/**
 * The factors of the highest coefficient of a polynomial in s and in an exponential for each delay, each as often as
 * it divides that. Undefined if the system is advanced, or a small change of the delays makes it so.
 */
export function leadingFactors(
  coefficients: readonly Polynomial[],
  delays: ReadonlyMap<Expr, number>,
): DifferenceBlock[] | undefined {
  const lead = coefficients[coefficients.length - 1];
  const [first, ...others] = coefficients.toReversed().flatMap((p) => monomialsOf(p, delays));
  const rivals = others.filter(({ delay }) => delay < first.delay || isSameDelay(delay, first.delay));
  if (rivals.some(({ multiples }) => String(multiples) !== String(first.multiples))) return undefined;

  const split = withinBudget(WORK, () =>
    squareFreeFactors(lead).map((factor) => ({ factor, times: timesDividing(lead, factor) })),
  );
  return (split ?? [{ factor: lead, times: 1 }]).flatMap(({ factor, times }) => {
    const [present, ...past] = monomialsOf(factor, delays);
    if (past.length === 0) return [];
    const unit = Rational.of(1n, present.coefficient.coefficients[0]);
    const valueOf = ({ coefficient }: Monomial): number => constantValue(coefficient.toExpr(), unit);
    const terms = past.map((term) => ({
      row: 0,
      column: 0,
      value: valueOf(term) / valueOf(present),
      multiples: term.multiples.map((multiple, k) => multiple - present.multiples[k]),
    }));
    return new Array<DifferenceBlock>(times).fill(
      new DifferenceBlock(new DifferenceEquation(1, [...delays.values()], terms)),
    );
  });
}

/** The irreducible blocks of I + Σ entries, each with its rows. Entries between the blocks do not change the determinant. */
export function matrixBlocks(size: number, entries: readonly Entry[]): { rows: number[]; block: DifferenceBlock }[] {
  const columns = indices(size).map((row) => [row]);
  for (const { row, column } of entries) columns[row].push(column);
  const blocks = (diagonalBlocks(columns, size) ?? []).map(({ rows }) => ({ rows, own: [] as Entry[] }));
  const blockOf = new Map(blocks.flatMap((block) => block.rows.map((row) => [row, block] as const)));
  for (const entry of entries) {
    const block = blockOf.get(entry.row);
    if (block === blockOf.get(entry.column)) block?.own.push(entry);
  }
  return blocks
    .filter(({ own }) => own.length > 0)
    .map(({ rows, own }) => {
      const delays = distinctDelays(own.map(({ delay }) => delay));
      const terms = own.map(({ row, column, value, delay }) => ({
        row: rows.indexOf(row),
        column: rows.indexOf(column),
        value,
        multiples: delays.map((other) => Number(isSameDelay(delay, other))),
      }));
      return { rows, block: new DifferenceBlock(new DifferenceEquation(rows.length, delays, terms)) };
    });
}
