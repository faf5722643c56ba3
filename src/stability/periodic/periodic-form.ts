// The strangeness-free form with periodic coefficients, read at one time after another.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { functionOfTime } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, ZERO } from "../../algebra/expr/expr.js";
import { lazy } from "../../base/lazy.js";
import { indices } from "../../numeric/grids.js";
import { constantValue } from "../linear/constants.js";
import { combined } from "../linear/delays.js";
import type { SymbolicForm } from "../linear/linearize.js";
import { type Dense, zeros } from "../linear/matrices.js";
import { Waveforms } from "./waveforms.js";

export interface Lag {
  /** Its value, unless it changes with time. */
  readonly constant: number | undefined;
  at(t: number): number;
}

/** `lag` is an index into the form's lags, or -1 for the present. */
export interface PeriodicEntry {
  readonly row: number;
  readonly column: number;
  readonly order: number;
  readonly lag: number;
  readonly value: number;
}

const SCALING_SWEEPS = 60;
/** Shares of the period at which the sizes of the entries are taken. */
const TYPICAL_TIMES = [0.13, 0.37, 0.59, 0.91];

const unitVector = (row: Float64Array): Float64Array => {
  const length = Math.hypot(...row);
  return row.map((value) => value / length || 0);
};

/** The constraints, and the differential rows that stand most upright on them and on each other. */
function bestRows(leading: Dense, constraints: number, size: number): number[] {
  const rest = leading.map(unitVector);
  const chosen: number[] = [];
  while (chosen.length < size) {
    const lengths = rest.map((row, i) => (chosen.includes(i) ? -1 : Math.hypot(...row)));
    const best = chosen.length < constraints ? chosen.length : lengths.indexOf(Math.max(...lengths));
    const direction = [...unitVector(rest[best])];
    for (const row of rest) {
      const along = combined(direction, [...row]);
      direction.forEach((part, j) => (row[j] -= along * part));
    }
    chosen.push(best);
  }
  return chosen;
}

/** Factors for the columns that, with some for the rows, bring all entries nearest to 1 (Curtis and Reid, 1972). */
function columnScales(rows: number, size: number, entries: readonly PeriodicEntry[]): Float64Array {
  const logs = { row: new Float64Array(rows), column: new Float64Array(size) };
  for (let sweep = 0; sweep < SCALING_SWEEPS; sweep++) {
    for (const side of ["row", "column"] as const) {
      const [totals, counts] = [logs[side].map(() => 0), logs[side].map(() => 0)];
      for (const entry of entries) {
        totals[entry[side]] += Math.log(Math.abs(entry.value)) + logs.row[entry.row] + logs.column[entry.column];
        counts[entry[side]]++;
      }
      totals.forEach((total, k) => (logs[side][k] -= total / counts[k] || 0));
    }
  }
  return logs.column.map(Math.exp);
}

export class PeriodicForm {
  readonly size: number;
  readonly constraints: number;
  readonly lags: readonly Lag[];
  readonly waves: Waveforms;
  private readonly rows: number;
  /** `wave` is an index into the waves, or -1 for a constant. */
  private readonly entries: readonly (PeriodicEntry & { readonly wave: number })[];

  /** The formulas hold no names. */
  constructor({ rows, size, terms, constraints }: SymbolicForm, period: number) {
    [this.rows, this.size, this.constraints] = [rows, size, constraints];
    const varies = ({ has }: Expr): boolean => (has & Has.time) !== 0;
    const delays = [...new Set(terms.map(({ delay }) => delay))].filter((delay) => delay !== ZERO);
    const formulas = [...new Set([...terms.map(({ coefficient }) => coefficient), ...delays])].filter(varies);
    this.waves = new Waveforms(formulas, period);
    this.lags = delays.map((delay) => {
      const constant = varies(delay) ? undefined : constantValue(delay);
      return { constant, at: constant === undefined ? functionOfTime(delay) : () => constant };
    });
    this.entries = terms.map(({ row, column, order, coefficient, delay }) => ({
      row,
      column,
      order,
      lag: delays.indexOf(delay),
      wave: formulas.indexOf(coefficient),
      value: varies(coefficient) ? NaN : constantValue(coefficient),
    }));
  }

  /** Whether an entry multiplies a rate, or a present value in a constraint. */
  private isLeading({ row, order, lag }: PeriodicEntry): boolean {
    return row < this.constraints ? lag < 0 : order === 1;
  }

  private allWithin(piece: Interval, share: number): PeriodicEntry[] {
    const values = this.waves.within(piece, share);
    return this.entries
      .map(({ row, column, order, lag, wave, value }) => ({ row, column, order, lag, value: values[wave] ?? value }))
      .filter(({ value }) => value !== 0);
  }

  /** The choice of rows must not depend on the units of the states. */
  private readonly scales = lazy(() => {
    const { period } = this.waves;
    const typical = TYPICAL_TIMES.flatMap((share) => this.allWithin([0, period], share))
      .map((entry) => ({ ...entry, value: entry.value / period ** entry.order }))
      .filter(({ value }) => Number.isFinite(value));
    return columnScales(this.rows, this.size, typical);
  });

  /** A square system, with the constraints first, at a share of the way through a piece. */
  within(piece: Interval, share: number): PeriodicEntry[] {
    const all = this.allWithin(piece, share);
    if (this.rows === this.size) return all;
    const leading = zeros(this.rows, this.size);
    for (const entry of all)
      if (this.isLeading(entry)) leading[entry.row][entry.column] += entry.value * this.scales()[entry.column];
    const chosen = bestRows(leading, this.constraints, this.size);
    const places = indices(this.rows).map((row) => chosen.indexOf(row));
    return all.flatMap((entry) => (places[entry.row] < 0 ? [] : { ...entry, row: places[entry.row] }));
  }
}
