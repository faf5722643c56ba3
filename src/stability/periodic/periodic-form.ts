// The strangeness-free form with periodic coefficients, read at one time after another.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { functionOfTime } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, ZERO } from "../../algebra/expr/expr.js";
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
  isLeading({ row, order, lag }: PeriodicEntry): boolean {
    return row < this.constraints ? lag < 0 : order === 1;
  }

  /** A square system, with the constraints first, at a share of the way through a piece. */
  within(piece: Interval, share: number): PeriodicEntry[] {
    const values = this.waves.within(piece, share);
    const all = this.entries
      .map(({ row, column, order, lag, wave, value }) => ({ row, column, order, lag, value: values[wave] ?? value }))
      .filter(({ value }) => value !== 0);
    if (this.rows === this.size) return all;
    const leading = zeros(this.rows, this.size);
    for (const entry of all) if (this.isLeading(entry)) leading[entry.row][entry.column] += entry.value;
    const chosen = bestRows(leading, this.constraints, this.size);
    const places = indices(this.rows).map((row) => chosen.indexOf(row));
    return all.flatMap((entry) => (places[entry.row] < 0 ? [] : { ...entry, row: places[entry.row] }));
  }
}
