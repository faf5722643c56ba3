// The diagonal blocks of the leading matrix [F_y' of the differential rows; F_y of the constraints] that move with the unknowns.
import { type Expr, Has, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import { indices } from "../../numeric/grids.js";
import { entriesOf, type Pattern, patternOf } from "../../numeric/pattern.js";
import type { SymbolicJacobian } from "./jacobian.js";

/** Rows that must be solved together, for as many rates or algebraic unknowns. */
export interface Block {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  /** The block's own pattern, where its entries lie in the whole Jacobian, and their formulas. */
  readonly pattern: Pattern;
  readonly entries: readonly number[];
  readonly matrix: readonly Expr[];
  readonly hasRates: boolean;
  /** In its own unknowns. The branches are then those of the constraint that it is the derivative of. */
  readonly linear: boolean;
}

export function movingBlocks(
  { pattern, byState, byRate }: SymbolicJacobian,
  differentialRows: number,
  states: readonly Unknown[],
  hasRate: Uint8Array,
): Block[] {
  const { rowStart, column } = pattern;
  const entryAt = (at: number): Expr => (at < rowStart[differentialRows] ? byRate : byState)[at];
  if (byState.every((_, at) => !(entryAt(at).has & Has.unknown))) return [];
  // With rows to choose from, the constraints count only as far as they fix what has no rate.
  const isSquare = pattern.rows === pattern.columns;
  const leadingEntries = (row: number): number[] =>
    entriesOf(pattern, row).filter(
      (at) => entryAt(at) !== ZERO && (isSquare || row < differentialRows || !hasRate[column[at]]),
    );
  const rates = hasRate.reduce((count, has) => count + has, 0);
  const candidates = indices(pattern.rows).filter(
    (row) => (isSquare || row >= differentialRows || differentialRows === rates) && leadingEntries(row).length > 0,
  );
  const found = diagonalBlocks(
    candidates.map((row) => leadingEntries(row).map((at) => column[at])),
    pattern.columns,
  );
  // The masses and the multipliers of a mechanism have a definite matrix.
  const isMechanism = !isSquare && states.some(({ order }) => order > 0);
  return (found ?? []).flatMap(({ rows: members, columns: matched }) => {
    const rows = members.map((k) => candidates[k]);
    const columns = matched.toSorted((a, b) => a - b);
    const place = new Map(columns.map((j, k) => [j, k]));
    const own = rows.map((row) => leadingEntries(row).filter((at) => place.has(column[at])));
    const entries = own.flat();
    const matrix = entries.map(entryAt);
    const read = new Set(unknownsIn(matrix));
    const hasRates = rows[0] < differentialRows;
    const linear = hasRates || !columns.some((j) => read.has(states[j]));
    if (read.size === 0 || (linear && isMechanism && rows.length > 1)) return [];
    const local = own.map((row) => row.map((at) => place.get(column[at]) as number));
    return [{ rows, columns, entries, matrix, hasRates, linear, pattern: patternOf(local, columns.length) }];
  });
}
