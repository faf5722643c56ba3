// Sparse elimination that tells a number from rounding error, by the stochastic arithmetic of Vignes (1993):
// each number has shadows that come from slightly perturbed data, and it counts as 0 if they stray as far as it is large.
import type { Row } from "./matrix.js";

/** A value and its two shadows. */
export const WIDTH = 3;
/** Relative to each entry. It is several units of rounding, since entries that were computed carry several. */
const PERTURBATION = 32 * Number.EPSILON;

/** `values` has WIDTH numbers for each index. */
export interface NoisyVector {
  readonly indices: readonly number[];
  readonly values: readonly number[];
}

/** A seeded generator of factors near 1. */
export function perturbations(): () => number {
  let state = 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return 1 + PERTURBATION * (state % 2 === 0 ? 1 : -1) * (0.5 + state / 4294967294);
  };
}

export function noisy(row: Row, factor: () => number, scale: (column: number) => number): NoisyVector {
  const values = [...row].map(([column, value]) => value * scale(column));
  return { indices: [...row.keys()], values: values.flatMap((value) => [value, value * factor(), value * factor()]) };
}

/** A dense sum of sparse vectors. */
export class Accumulator {
  /** In the order in which they were first reached. */
  readonly touched: number[] = [];
  /** The entries that were added, as a measure of work. */
  operations = 0;
  /** For each index its WIDTH numbers, and then the size of its largest term. */
  private readonly cells: Float64Array;

  constructor(size: number) {
    this.cells = new Float64Array((WIDTH + 1) * size).fill(-1);
  }

  add({ indices, values }: NoisyVector, [a, b, c]: readonly number[]): void {
    const { cells } = this;
    for (let k = 0; k < indices.length; k++) {
      const at = (WIDTH + 1) * indices[k];
      if (cells[at + WIDTH] < 0) {
        cells[at] = cells[at + 1] = cells[at + 2] = 0;
        this.touched.push(indices[k]);
      }
      const term = a * values[WIDTH * k];
      cells[at] += term;
      cells[at + 1] += b * values[WIDTH * k + 1];
      cells[at + 2] += c * values[WIDTH * k + 2];
      cells[at + WIDTH] = Math.max(cells[at + WIDTH], Math.abs(term));
    }
    this.operations += indices.length;
  }

  /** Undefined if it cannot be told from 0. */
  get(index: number): number[] | undefined {
    const { cells } = this;
    const at = (WIDTH + 1) * index;
    const value = cells[at];
    const noise = Math.max(
      Math.abs(cells[at + 1] - value),
      Math.abs(cells[at + 2] - value),
      (PERTURBATION / 4) * cells[at + WIDTH],
    );
    return cells[at + WIDTH] > 0 && Math.abs(value) > noise ? [value, cells[at + 1], cells[at + 2]] : undefined;
  }

  /** The sum at the wanted indices. The accumulator is empty afterwards. */
  take(isWanted: (index: number) => boolean = () => true): NoisyVector {
    const [indices, values]: number[][] = [[], []];
    for (const index of this.touched.splice(0)) {
      const entry = isWanted(index) && this.get(index);
      if (entry) {
        indices.push(index);
        values.push(...entry);
      }
      this.cells[(WIDTH + 1) * index + WIDTH] = -1;
    }
    return { indices, values };
  }
}

const ONE = [1, 1, 1];

interface Pivot {
  readonly column: number;
  readonly entry: readonly number[];
  readonly row: NoisyVector;
  /** The multiples of earlier pivots' rows that were added to the inserted row to give this one. */
  readonly multiples: NoisyVector;
}

export class NoisyEchelon {
  private readonly pivots: Pivot[] = [];
  private readonly pivotOfColumn: Int32Array;
  private readonly sum: Accumulator;

  constructor(columns: number) {
    this.pivotOfColumn = new Int32Array(columns).fill(-1);
    this.sum = new Accumulator(columns);
  }

  get rank(): number {
    return this.pivots.length;
  }

  get operations(): number {
    return this.sum.operations;
  }

  /** Keeps an independent row. For any other, it gives the multiples of the kept rows, by their order, that cancel it. */
  insert(inserted: NoisyVector): NoisyVector | undefined {
    const { sum, pivots, pivotOfColumn } = this;
    const multiples = { indices: [] as number[], values: [] as number[] };
    sum.add(inserted, ONE);
    for (const order of inOrder(sum.touched, (column) => pivotOfColumn[column])) {
      const { column, entry, row } = pivots[order];
      const multiple = sum.get(column)?.map((value, k) => -value / entry[k]);
      if (!multiple) continue;
      sum.add(row, multiple);
      multiples.indices.push(order);
      multiples.values.push(...multiple);
    }
    const row = sum.take((column) => pivotOfColumn[column] < 0);
    if (row.indices.length === 0) return this.inKeptRows(multiples);
    const size = (k: number): number => Math.abs(row.values[WIDTH * k]);
    const best = row.indices.reduce((largest, _, k) => (size(k) > size(largest) ? k : largest), 0);
    pivotOfColumn[row.indices[best]] = pivots.length;
    pivots.push({
      column: row.indices[best],
      entry: row.values.slice(WIDTH * best, WIDTH * (best + 1)),
      row,
      multiples,
    });
    return undefined;
  }

  /** Back substitution: from multiples of the reduced rows to those of the rows as they were inserted. */
  private inKeptRows(multiples: NoisyVector): NoisyVector {
    const { sum, pivots } = this;
    const last = pivots.length - 1;
    sum.add(multiples, ONE);
    for (const fromLast of inOrder(sum.touched, (order) => last - order)) {
      const multiple = sum.get(last - fromLast);
      if (multiple) sum.add(pivots[last - fromLast].multiples, multiple);
    }
    return sum.take();
  }
}

/** The keys of a list that grows meanwhile, smallest first. Negative ones are left out. */
function* inOrder(growing: readonly number[], keyOf: (item: number) => number): Generator<number> {
  const descending: number[] = [];
  for (let seen = 0; ;) {
    for (; seen < growing.length; seen++) {
      const key = keyOf(growing[seen]);
      if (key < 0) continue;
      let [low, high] = [0, descending.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (descending[middle] > key) low = middle + 1;
        else high = middle;
      }
      descending.splice(low, 0, key);
    }
    const next = descending.pop();
    if (next === undefined) return;
    yield next;
  }
}
