// Numerical rank by the singular value decomposition, after scaling that makes it independent of units.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { spend } from "../../algebra/poly/budget.js";
import { EXACT_ZERO, isZeroBall, type Real, type Reals, toFloat } from "../../algebra/ball/real.js";
import { CannotTell, shortNumber } from "../checks/check.js";

/** Rows with their non-zero entries alone. */
export type SparseMatrix<Column> = readonly ReadonlyMap<Column, Real>[];

/** Relative to the largest singular value: rounding explains those below `zero`, and none above `nonZero`. */
const THRESHOLD = { zero: 2e-14, nonZero: 1e-11 };
const SCALING_SWEEPS = { logarithmic: 30, euclidean: 12 };
/** Keeps the square of an entry within the range of doubles. */
const LARGEST_LOG = 400;
/** From a matrix with more rows, those that are independent by their pattern alone are taken out first. */
const MOST_ROWS_WHOLE = 40;
/** Multiplications in a decomposition that count as one unit of work. */
const MULTIPLICATIONS_PER_UNIT = 8;
/** Units of work for one multiplication of balls. */
const BALL_COST = 12;
/** A rank that drops is always taken again in high precision if the matrix has no more entries than this. */
const ALWAYS_AUDITED = 1500;

/**
 * The rows and columns that are left when each with a single entry has been taken out, with its partner, as one of
 * the rank.
 */
function peeled<Column>(matrix: SparseMatrix<Column>): { rank: number; core: SparseMatrix<Column> } {
  const rows = new Set(matrix.map((row) => new Map(row)));
  const users = new Map<Column, Set<Map<Column, Real>>>();
  for (const row of rows) for (const column of row.keys()) users.set(column, (users.get(column) ?? new Set()).add(row));
  const usersOf = (column: Column): Set<Map<Column, Real>> => users.get(column) ?? new Set();
  let rank = 0;
  const pending = new Set(rows);
  for (const row of pending) {
    pending.delete(row);
    const lone = [...row.keys()].find((column) => row.size === 1 || usersOf(column).size === 1);
    if (lone === undefined || !rows.delete(row)) continue;
    rank++;
    for (const column of row.keys()) {
      usersOf(column).delete(row);
      if (column === lone || usersOf(column).size === 1) for (const other of usersOf(column)) pending.add(other);
    }
    for (const other of usersOf(lone)) other.delete(lone);
  }
  return { rank, core: [...rows].filter((row) => row.size > 0) };
}

/**
 * The logarithms of the entries are fitted by least squares, which undoes any change of units. Then all norms are
 * evened out.
 */
function equilibrated<Column>(reals: Reals, matrix: SparseMatrix<Column>): Matrix {
  const places = new Map([...new Set(matrix.flatMap((row) => [...row.keys()]))].map((column, j) => [column, j]));
  spend((matrix.length * places.size * Math.min(matrix.length, places.size)) / MULTIPLICATIONS_PER_UNIT);
  const entries = matrix.flatMap((row, i) =>
    [...row].map(([column, value]) => ({ place: [i, places.get(column) as number], value })),
  );
  const [rowShifts, columnShifts] = [new Float64Array(matrix.length), new Float64Array(places.size)];
  const sweep = (measure: (log: number) => number, excess: (total: number, count: number) => number): void => {
    [rowShifts, columnShifts].forEach((shifts, axis) => {
      const [totals, counts] = [new Float64Array(shifts.length), new Float64Array(shifts.length)];
      for (const { place, value } of entries) {
        totals[place[axis]] += measure(value.size + rowShifts[place[0]] + columnShifts[place[1]]);
        counts[place[axis]]++;
      }
      totals.forEach((total, k) => (shifts[k] -= excess(total, counts[k])));
    });
  };
  const square = (log: number): number => 4 ** Math.min(Math.max(log, -LARGEST_LOG), LARGEST_LOG);
  for (let k = 0; k < SCALING_SWEEPS.logarithmic; k++)
    sweep(
      (log) => log,
      (total, count) => total / count,
    );
  for (let k = 0; k < SCALING_SWEEPS.euclidean; k++) sweep(square, (total) => Math.log2(total) / 2);

  // The scales are whole powers of two, so each entry is rounded only once.
  const dense = new Matrix(matrix.length, places.size);
  for (const {
    place: [i, j],
    value,
  } of entries)
    dense.set(i, j, toFloat(reals.shifted(value, Math.round(rowShifts[i]) + Math.round(columnShifts[j]))));
  return dense;
}

/** Rank decisions that remember how clear they were. */
export class NumericalRanks {
  /** Of all singular values, relative to the largest of their matrix. */
  private leastKept = 1;
  private largestDropped = 0;

  /** `auditAll`: take every rank that drops again in high precision, whatever it costs. */
  constructor(
    private readonly reals: Reals,
    private readonly auditAll: boolean,
  ) {}

  /** The narrowest gap in several sets of decisions. */
  static gapOf(all: readonly NumericalRanks[]): string {
    const [kept, dropped] = [
      Math.min(...all.map((own) => own.leastKept)),
      Math.max(...all.map((own) => own.largestDropped)),
    ];
    return `singular-value gap ${shortNumber(kept, 2)} to ${shortNumber(dropped, 2)}`;
  }

  rankOf<Column>(matrix: SparseMatrix<Column>): number {
    const rows = matrix.filter((row) => row.size > 0);
    spend(rows.length);
    const whole = rows.length <= MOST_ROWS_WHOLE ? this.decomposed(rows) : undefined;
    if (typeof whole === "number") return whole;
    const { rank, core } = peeled(rows);
    const rest = this.decomposed(core);
    if (typeof rest === "number") return rank + rest;
    throw new CannotTell(`floating point cannot tell: ${rest}`);
  }

  /** The rank, or what stands in its way. */
  private decomposed<Column>(rows: SparseMatrix<Column>): number | string {
    if (rows.length === 0) return 0;
    const dense = equilibrated(this.reals, rows);
    const options = { computeLeftSingularVectors: false, computeRightSingularVectors: false };
    const { diagonal } = new SingularValueDecomposition(
      dense.rows < dense.columns ? dense.transpose() : dense,
      options,
    );
    const values = diagonal.slice(0, Math.min(dense.rows, dense.columns)).map((value) => value / diagonal[0]);
    const rank = values.filter((value) => value >= THRESHOLD.nonZero).length;
    const dropped = values[rank] ?? 0;
    if (!(dropped <= THRESHOLD.zero))
      return `a singular value is ${shortNumber(dropped, 2)} of the largest, neither clearly zero nor clearly not`;
    const isAudited = rank < values.length && (this.auditAll || dense.size <= ALWAYS_AUDITED);
    if (isAudited && preciseRank(this.reals, rows) !== rank)
      return "a singular value that is not zero lies below the rounding error";
    this.leastKept = Math.min(this.leastKept, values[rank - 1]);
    this.largestDropped = Math.max(this.largestDropped, dropped);
    return rank;
  }
}

/** The rank in ball arithmetic. It never decides a check: it only shows when a singular value was lost to rounding. */
function preciseRank<Column>(reals: Reals, matrix: SparseMatrix<Column>): number {
  const pivots: { column: Column; row: ReadonlyMap<Column, Real> }[] = [];
  for (const original of matrix) {
    const rest = new Map(original);
    for (const { column, row } of pivots) {
      const entry = rest.get(column);
      if (!entry) continue;
      spend(BALL_COST * row.size);
      const factor = reals.div(entry, row.get(column) as Real);
      rest.delete(column);
      for (const [other, value] of row) {
        if (other === column) continue;
        const difference = reals.sub(rest.get(other) ?? EXACT_ZERO, reals.mul(factor, value));
        if (isZeroBall(difference)) rest.delete(other);
        else rest.set(other, difference);
      }
    }
    if (rest.size > 0)
      pivots.push({
        column: [...rest].reduce((best, next) => (next[1].size > best[1].size ? next : best))[0],
        row: rest,
      });
  }
  return pivots.length;
}
