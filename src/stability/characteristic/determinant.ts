// det M(s) and its derivative for a sparse system, by elimination within a band.
import { isOdd } from "../../algebra/linear/determinant.js";
import { Complex, principalAngle } from "../../numeric/complex.js";
import type { Sample, Traceable } from "./characteristic-function.js";
import type { Entry, LinearSystem } from "../linear/linear-system.js";

/** A step is trusted when f'/f changes by at most this over the step's length, and predicts log f to within the next. */
const MAX_BEND = 0.5;
const MAX_MISS = 0.1;
/** Operations for each entry that is set up and for each that is eliminated, allocation included. */
const SETUP_COST = 200;
const UPDATE_COST = 12;

/**
 * Consecutive entries up to the last one of a row: for each, the real and imaginary parts of its value and of its
 * slope.
 */
interface BandRow {
  readonly index: number;
  readonly first: number;
  data: number[];
}

/** Positions for the columns, breadth first through the rows that they share, which keeps the band narrow. */
function bandOrder(byRow: readonly (readonly Entry[])[]): number[] {
  const users = byRow.map((): number[] => []);
  byRow.forEach((entries, row) => entries.forEach((entry) => users[entry.column].push(row)));
  const reached = new Set<number>();
  const visitedRows = new Set<number>();
  for (const start of [...users.keys()].sort((a, b) => users[a].length - users[b].length)) {
    const queue = reached.has(start) ? [] : [start];
    reached.add(start);
    for (const column of queue) {
      for (const row of users[column].filter((candidate) => !visitedRows.has(candidate))) {
        visitedRows.add(row);
        for (const entry of byRow[row])
          if (!reached.has(entry.column) && reached.add(entry.column)) queue.push(entry.column);
      }
    }
  }
  const positions: number[] = [];
  [...reached].forEach((column, position) => (positions[column] = position));
  return positions;
}

const valueAt = ({ data, first }: BandRow, column: number, part = 0): Complex =>
  new Complex(data[4 * (column - first) + part] ?? 0, data[4 * (column - first) + part + 1] ?? 0);

/** Clears one column of a row with the pivot row, carrying the slopes along. */
function eliminate(row: BandRow, pivot: BandRow, column: number): void {
  const factor = valueAt(row, column).div(valueAt(pivot, column));
  const slope = valueAt(row, column, 2)
    .sub(factor.mul(valueAt(pivot, column, 2)))
    .div(valueAt(pivot, column));
  if (factor.abs === 0 && slope.abs === 0) return;
  const [target, source, shift] = [row.data, pivot.data, 4 * (pivot.first - row.first)];
  while (target.length < source.length + shift) target.push(0);
  for (let k = 4 * (column + 1 - pivot.first); k < source.length; k += 4) {
    const re = source[k],
      im = source[k + 1],
      slopeRe = source[k + 2],
      slopeIm = source[k + 3];
    target[k + shift] -= factor.re * re - factor.im * im;
    target[k + shift + 1] -= factor.re * im + factor.im * re;
    target[k + shift + 2] -= factor.re * slopeRe - factor.im * slopeIm + slope.re * re - slope.im * im;
    target[k + shift + 3] -= factor.re * slopeIm + factor.im * slopeRe + slope.re * im + slope.im * re;
  }
}

/** The determinant of a square system, up to a constant factor. */
export class Determinant implements Traceable {
  cost: number;
  private readonly rows: { readonly first: number; readonly last: number; readonly entries: readonly Entry[] }[];

  constructor(
    private readonly system: LinearSystem,
    readonly resolution = Number.EPSILON,
  ) {
    const byRow = Array.from({ length: system.size }, (): Entry[] => []);
    for (const entry of system.entries) byRow[entry.row].push(entry);
    const positions = bandOrder(byRow);
    this.rows = byRow.map((own) => {
      const entries = own.map((entry) => ({ ...entry, column: positions[entry.column] }));
      const columns = entries.map((entry) => entry.column);
      return { first: Math.min(system.size - 1, ...columns), last: Math.max(0, ...columns), entries };
    });
    this.cost = SETUP_COST * system.entries.length;
  }

  private rowAt(index: number, s: Complex, factors: Map<number, Complex>): BandRow {
    const { first, last, entries } = this.rows[index];
    const data: number[] = [];
    for (let k = 4 * first; k < 4 * (last + 1); k++) data.push(0);
    for (const entry of entries) {
      let factor = entry.delay === 0 ? Complex.ONE : factors.get(entry.delay);
      if (!factor) factors.set(entry.delay, (factor = s.scale(-entry.delay).exp()));
      let value = factor.scale(entry.value);
      let slope = value.scale(-entry.delay);
      for (let order = 0; order < entry.order; order++) {
        slope = slope.mul(s).add(value);
        value = value.mul(s);
      }
      const k = 4 * (entry.column - first);
      data[k] += value.re;
      data[k + 1] += value.im;
      data[k + 2] += slope.re;
      data[k + 3] += slope.im;
    }
    return { index, first, data };
  }

  sample(s: Complex): Sample {
    const { size } = this.system;
    const starting = this.rows.map((): BandRow[] => []);
    const factors = new Map<number, Complex>();
    const scales = this.rows.map(({ first }, index) => {
      const row = this.rowAt(index, s, factors);
      starting[first].push(row);
      return row.data.reduce((total, value, k) => (k % 4 < 2 ? total + Math.abs(value) : total), Number.MIN_VALUE);
    });
    const order: number[] = [];
    let active: BandRow[] = [];
    let [log, logDerivative, updates] = [Complex.ZERO, Complex.ZERO, 0];
    for (let column = 0; column < size; column++) {
      active.push(...starting[column]);
      const weights = active.map((row) => valueAt(row, column).abs / scales[row.index]);
      const largest = Math.max(0, ...weights);
      if (!(largest > 0))
        return { s, log: new Complex(largest === 0 ? -Infinity : NaN), logDerivative: new Complex(NaN) };
      const pivot = active[weights.indexOf(largest)];
      const value = valueAt(pivot, column);
      active = active.filter((row) => row !== pivot);
      for (const row of active) eliminate(row, pivot, column);
      updates += active.length * (pivot.data.length / 4 + pivot.first - column + SETUP_COST / UPDATE_COST);
      order.push(pivot.index);
      log = log.add(new Complex(Math.log(value.abs), value.arg));
      logDerivative = logDerivative.add(valueAt(pivot, column, 2).div(value));
    }
    this.cost = SETUP_COST * this.system.entries.length + UPDATE_COST * updates;
    return { s, log: isOdd(order) ? log.add(new Complex(0, Math.PI)) : log, logDerivative };
  }

  /** A root near the step bends f'/f sharply, and the trapezoidal rule for log f then fails. */
  turn(from: Sample, to: Sample): number | undefined {
    const step = to.s.sub(from.s);
    const predicted = from.logDerivative.add(to.logDerivative).mul(step).scale(0.5);
    const miss = to.log.sub(from.log).sub(predicted);
    const bend = to.logDerivative.sub(from.logDerivative).abs * step.abs;
    const correction = principalAngle(miss.im);
    return bend <= MAX_BEND && Math.hypot(miss.re, correction) <= MAX_MISS ? predicted.im + correction : undefined;
  }
}
