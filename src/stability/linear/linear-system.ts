// Linear delay systems with constant coefficients, in numbers.
import { Complex } from "../../numeric/complex.js";
import { distinctDelays } from "./delays.js";

/** In one row: value times the derivative of the given order of one unknown at t - delay. */
export interface Entry {
  readonly row: number;
  readonly column: number;
  readonly value: number;
  readonly order: number;
  readonly delay: number;
}

/** Its characteristic matrix is M(s) = Σ value·s^order·exp(-s·delay). Entries in one place add up. */
export interface LinearSystem {
  readonly rows: number;
  readonly size: number;
  readonly entries: readonly Entry[];
}

export function delaysOf({ entries }: LinearSystem): number[] {
  return distinctDelays(entries.map((entry) => entry.delay));
}

/** The unknowns that occur with a delay. */
export function delayedColumns({ entries }: LinearSystem): number[] {
  return [...new Set(entries.filter((entry) => entry.delay > 0).map((entry) => entry.column))];
}

export function entryAt({ value, order, delay }: Entry, s: Complex): Complex {
  let result = delay === 0 ? new Complex(value) : s.scale(-delay).exp().scale(value);
  for (let k = 0; k < order; k++) result = result.mul(s);
  return result;
}

/** Each value with the sum of the sizes of all that went into it. */
type TrackedRow = Map<number, { value: Complex; size: number }>;

function accumulate(row: TrackedRow, column: number, value: Complex, size: number): void {
  const earlier = row.get(column);
  row.set(column, earlier ? { value: earlier.value.add(value), size: earlier.size + size } : { value, size });
}

/**
 * The rows of M(s) that do not depend on earlier ones. An entry counts as zero when it has cancelled to within the
 * tolerance, so the answer does not depend on the units of rows or unknowns.
 */
export function independentRows(system: LinearSystem, s: Complex, tolerance: number): number[] {
  const rows = Array.from({ length: system.rows }, (): TrackedRow => new Map());
  for (const entry of system.entries) {
    const value = entryAt(entry, s);
    accumulate(rows[entry.row], entry.column, value, value.abs);
  }
  const pivots: { row: number; column: number; value: Complex }[] = [];
  rows.forEach((row, index) => {
    for (const pivot of pivots) {
      const own = row.get(pivot.column);
      if (own && own.value.abs > tolerance * own.size) {
        const factor = own.value.div(pivot.value).scale(-1);
        for (const [column, { value }] of rows[pivot.row]) {
          accumulate(row, column, value.mul(factor), (value.abs * own.size) / pivot.value.abs);
        }
      }
      row.delete(pivot.column);
    }
    for (const [column, { value, size }] of row) if (!(value.abs > tolerance * size)) row.delete(column);
    const [largest] = [...row].sort(([, a], [, b]) => b.value.abs - a.value.abs);
    if (largest) pivots.push({ row: index, column: largest[0], value: largest[1].value });
  });
  return pivots.map((pivot) => pivot.row);
}
