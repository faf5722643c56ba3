// Sparse Gaussian elimination modulo the prime, where no pivot is too small and no number grows.
import { countWork } from "../expr/work.js";
import { FIELD } from "./residue.js";

export type ModularRow<Column> = ReadonlyMap<Column, number>;

interface Reduction {
  /** The rows that were subtracted, each as it stood once reduced, and their multiples. */
  readonly rows: number[];
  readonly factors: number[];
  depth: number;
}

interface PivotRow {
  readonly row: number;
  readonly column: number;
  readonly inverse: number;
  /** The other entries. */
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** Rows are numbered as they come, and reduced in a dense work vector. */
class ModularEchelon<Column> {
  /** The multiplications so far. */
  work = 0;
  /** The longest chain of rows of which each was reduced by the one before. */
  depth = 0;
  private readonly pivots: PivotRow[] = [];
  private readonly reductions: Reduction[] = [];
  private readonly numbers = new Map<Column, number>();
  private readonly names: Column[] = [];
  /** By column: the place of its pivot or -1, the last row that held it, and its entry there. */
  private readonly placeOf: Int32Array;
  private readonly seenIn: Int32Array;
  private readonly entries: Float64Array;

  constructor(columns: Iterable<Column>) {
    for (const name of columns) if (!this.numbers.has(name)) this.numbers.set(name, this.names.push(name) - 1);
    this.placeOf = new Int32Array(this.names.length).fill(-1);
    this.seenIn = this.placeOf.slice();
    this.entries = new Float64Array(this.names.length);
  }

  /** Adds a row with its pivot in the cheapest column that is left, and returns that. Undefined if the row is dependent. */
  insert(row: ModularRow<Column>, costOf: (column: Column) => number): Column | undefined {
    const { entries, names } = this;
    const left = this.reduced(row);
    if (left.length === 0) return undefined;
    const costs = left.map((column) => costOf(names[column]));
    const [column] = left.splice(
      costs.reduce((best, cost, k) => (cost < costs[best] ? k : best), 0),
      1,
    );
    this.placeOf[column] = this.pivots.length;
    this.pivots.push({
      row: this.reductions.length - 1,
      column,
      inverse: FIELD.inverse(entries[column]),
      columns: new Int32Array(left),
      values: new Float64Array(left.map((other) => entries[other])),
    });
    return names[column];
  }

  /** The multipliers, by the number of the row, of the combination of dependent rows with these weights that is zero. */
  corangeVector(weights: ReadonlyMap<number, number>): Map<number, number> {
    const vector = new Map(weights);
    for (let row = [...weights.keys()].reduce((a, b) => Math.max(a, b)); row >= 0; row--) {
      const weight = vector.get(row);
      if (!weight) continue;
      const { rows, factors } = this.reductions[row];
      rows.forEach((other, k) => vector.set(other, FIELD.sub(vector.get(other) ?? 0, FIELD.mul(weight, factors[k]))));
    }
    return new Map([...vector].filter(([, multiplier]) => multiplier !== 0));
  }

  /** The columns without a pivot in which the reduced row is not zero. */
  private reduced(row: ModularRow<Column>): number[] {
    const { entries, seenIn, placeOf } = this;
    const reduction: Reduction = { rows: [], factors: [], depth: 0 };
    const stamp = this.reductions.push(reduction);
    const [open, waiting]: number[][] = [[], []];
    const meet = (column: number): void => {
      seenIn[column] = stamp;
      entries[column] = 0;
      if (placeOf[column] < 0) return void open.push(column);
      // Latest first, so that the next pivot is at the end.
      let at = waiting.length;
      for (; at > 0 && waiting[at - 1] < placeOf[column]; at--) waiting[at] = waiting[at - 1];
      waiting[at] = placeOf[column];
    };
    for (const [name, value] of row) {
      const column = this.numbers.get(name) as number;
      meet(column);
      entries[column] = value;
    }
    while (waiting.length > 0) {
      const { row: number, column, inverse, columns, values } = this.pivots[waiting.pop() as number];
      if (entries[column] === 0) continue;
      const factor = FIELD.mul(entries[column], inverse);
      reduction.rows.push(number);
      reduction.factors.push(factor);
      reduction.depth = Math.max(reduction.depth, this.reductions[number].depth + 1);
      this.depth = Math.max(this.depth, reduction.depth);
      this.work += columns.length;
      countWork(columns.length / 50);
      for (let k = 0; k < columns.length; k++) if (seenIn[columns[k]] !== stamp) meet(columns[k]);
      FIELD.subtractMultiple(entries, factor, columns, values);
    }
    return open.filter((column) => entries[column] !== 0);
  }
}

interface ModularElimination<Column> {
  readonly echelon: ModularEchelon<Column>;
  /** For each row. Undefined where it depends on those before it. */
  readonly pivots: readonly (Column | undefined)[];
}

/** Each pivot is taken in a column of the lowest class, and there in the one that the fewest rows to come hold. */
export function eliminated<Column>(
  matrix: readonly ModularRow<Column>[],
  classOf: (column: Column) => number = () => 0,
): ModularElimination<Column> {
  const rowsToCome = new Map<Column, number>();
  const count = (row: ModularRow<Column>, change: number): void => {
    for (const column of row.keys()) rowsToCome.set(column, (rowsToCome.get(column) ?? 0) + change);
  };
  for (const row of matrix) count(row, 1);
  const echelon = new ModularEchelon(rowsToCome.keys());
  const pivots = matrix.map((row) => {
    count(row, -1);
    return echelon.insert(row, (column) => classOf(column) * matrix.length + (rowsToCome.get(column) as number));
  });
  return { echelon, pivots };
}

/** Each row soon after one that shares a column with it, as Cuthill and McKee order them, which keeps the fill local. */
function breadthFirst<Column>(matrix: readonly ModularRow<Column>[]): ModularRow<Column>[] {
  const holders = new Map<Column, ModularRow<Column>[]>();
  for (const row of matrix) {
    for (const column of row.keys()) {
      if (!holders.has(column)) holders.set(column, []);
      holders.get(column)?.push(row);
    }
  }
  const placed = new Set<ModularRow<Column>>();
  const order: ModularRow<Column>[] = [];
  let next = 0;
  for (const first of matrix.toSorted((a, b) => a.size - b.size)) {
    if (!placed.has(first)) placed.add(order[order.push(first) - 1]);
    for (; next < order.length; next++) {
      for (const column of order[next].keys()) {
        for (const row of holders.get(column) ?? []) if (!placed.has(row)) placed.add(order[order.push(row) - 1]);
        holders.delete(column);
      }
    }
  }
  return order;
}

export function modularRank<Column>(matrix: readonly ModularRow<Column>[]): number {
  return eliminated(breadthFirst(matrix)).pivots.filter((column) => column !== undefined).length;
}
