import { spend } from "../poly/budget.js";
import { Polynomial } from "../poly/polynomial.js";

interface Minor<Column> {
  /** Their product is the determinant of the chosen rows and columns, up to its sign. */
  readonly factors: Polynomial[];
  readonly pivots: { readonly row: number; readonly column: Column }[];
}

const complexity = (p: Polynomial): number => (p.isConstant ? 0 : p.length + p.monomials[0].degree);

type Rows<Column> = Map<number, Map<Column, Polynomial>>;

/** Bareiss's fraction-free elimination, simplest pivots first. Its last pivot is the minor. */
function eliminate<Column>(rows: Rows<Column>, isZero: (p: Polynomial) => boolean, minor: Minor<Column>): void {
  let previous = Polynomial.ONE;
  for (;;) {
    const entries = [...rows].flatMap(([row, own]) => [...own].map(([column, value]) => ({ row, column, value, own })));
    spend(entries.length);
    entries.sort((a, b) => complexity(a.value) - complexity(b.value) || a.own.size - b.own.size);
    const pivot = entries.find(({ value }) => !isZero(value));
    if (!pivot) break;
    rows.delete(pivot.row);
    minor.pivots.push({ row: pivot.row, column: pivot.column });
    for (const own of rows.values()) {
      const factor = own.get(pivot.column) ?? Polynomial.ZERO;
      for (const column of new Set([...own.keys(), ...(factor.isZero ? [] : pivot.own.keys())])) {
        const kept = (own.get(column) ?? Polynomial.ZERO).mul(pivot.value);
        const value = kept.sub(factor.mul(pivot.own.get(column) ?? Polynomial.ZERO)).exactlyOver(previous);
        if (value.isZero) own.delete(column);
        else own.set(column, value);
      }
    }
    previous = pivot.value;
  }
  minor.factors.push(previous);
}

/**
 * A non-zero minor of the largest size. Rows and columns with one entry are peeled off, and blocks that share
 * no column are taken apart, so a sparse matrix costs little and its minor comes in factors.
 */
export function maximalMinor<Column>(
  matrix: readonly ReadonlyMap<Column, Polynomial>[],
  isZero: (p: Polynomial) => boolean = (p) => p.isZero,
): Minor<Column> {
  const minor: Minor<Column> = { factors: [], pivots: [] };
  const rows: Rows<Column> = new Map(
    matrix.map((row, i) => [i, new Map([...row].filter(([, value]) => !isZero(value)))]),
  );
  const users = new Map<Column, Set<number>>();
  for (const [i, row] of rows)
    for (const column of row.keys()) users.set(column, (users.get(column) ?? new Set<number>()).add(i));
  const usersOf = (column: Column): Set<number> => users.get(column) as Set<number>;

  // A set visits what is added while it is being walked.
  const pending = new Set(rows.keys());
  for (const i of pending) {
    pending.delete(i);
    const row = rows.get(i);
    if (!row) continue;
    const simplest = Math.min(...[...row.values()].map(complexity));
    const lone = [...row].find(
      ([column, value]) => row.size === 1 || (usersOf(column).size === 1 && complexity(value) === simplest),
    );
    if (!lone) continue;
    rows.delete(i);
    minor.factors.push(lone[1]);
    minor.pivots.push({ row: i, column: lone[0] });
    for (const column of row.keys()) {
      usersOf(column).delete(i);
      if (column === lone[0] || usersOf(column).size === 1) for (const other of usersOf(column)) pending.add(other);
    }
    for (const other of usersOf(lone[0])) rows.get(other)?.delete(lone[0]);
  }

  for (const first of rows.keys()) {
    const block: Rows<Column> = new Map([[first, rows.get(first) as Map<Column, Polynomial>]]);
    for (const [i, row] of block) {
      rows.delete(i);
      for (const column of row.keys())
        for (const other of usersOf(column))
          block.set(other, block.get(other) ?? (rows.get(other) as Map<Column, Polynomial>));
    }
    eliminate(block, isZero, minor);
  }
  return minor;
}

export function isOdd(permutation: readonly number[]): boolean {
  const seen = new Set<number>();
  let cycles = 0;
  for (const start of permutation.keys()) {
    if (!seen.has(start)) cycles++;
    for (let i = start; !seen.has(i); i = permutation[i]) seen.add(i);
  }
  return (permutation.length - cycles) % 2 === 1;
}

export function determinant(matrix: readonly (readonly Polynomial[])[]): Polynomial {
  const { factors, pivots } = maximalMinor(matrix.map((row) => new Map(row.entries())));
  if (pivots.length < matrix.length) return Polynomial.ZERO;
  const columnOfRow = pivots.toSorted((a, b) => a.row - b.row).map(({ column }) => column);
  return factors.reduce((p, q) => p.mul(q), Polynomial.constant(isOdd(columnOfRow) ? -1n : 1n));
}
