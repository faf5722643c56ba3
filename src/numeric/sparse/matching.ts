// Pivots by size alone: the matching of rows to columns with the largest product of entries.
// No scaling of rows or columns changes it. It is found by shortest augmenting paths, as in the Hungarian method.
import type { Pattern } from "../pattern.js";

/** A binary heap of columns by distance. A column may be in it more than once. */
class NearestFirst {
  private readonly columns: number[] = [];
  private readonly distances: number[] = [];

  add(column: number, distance: number): void {
    let at = this.columns.length;
    for (; at > 0 && this.distances[(at - 1) >> 1] > distance; at = (at - 1) >> 1) this.move((at - 1) >> 1, at);
    this.columns[at] = column;
    this.distances[at] = distance;
  }

  take(): number | undefined {
    const { columns, distances } = this;
    const [nearest, last] = [columns.at(0), columns.length - 1];
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && distances[child + 1] < distances[child]) child++;
      if (distances[child] >= distances[last]) break;
      this.move(child, at);
    }
    this.move(last, at);
    columns.pop();
    distances.pop();
    return nearest;
  }

  private move(from: number, to: number): void {
    this.columns[to] = this.columns[from];
    this.distances[to] = this.distances[from];
  }
}

interface Matching {
  /** The row of each column. */
  readonly rowOf: Int32Array;
  /** With its columns multiplied by these, each row has its largest entry in its own column. */
  readonly scale: Float64Array;
}

/** Undefined if every matching of `rows` meets a zero, or an entry is not finite. */
export function heaviestMatching(
  { rowStart, column, columns, rows: rowCount }: Pattern,
  rows: readonly number[],
  entry: (at: number) => number,
): Matching | undefined {
  const cost = new Float64Array(column.length);
  const rowPrice = new Float64Array(rowCount).fill(Infinity);
  const columnPrice = new Float64Array(columns);
  const rowOf = new Int32Array(columns).fill(-1);
  const columnOf = new Int32Array(rowCount).fill(-1);
  for (const row of rows) {
    let best = -1;
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      cost[at] = -Math.log(Math.abs(entry(at)));
      if (!(cost[at] > -Infinity)) return undefined;
      if (cost[at] < rowPrice[row]) [rowPrice[row], best] = [cost[at], column[at]];
    }
    if (best >= 0 && rowOf[best] < 0) [rowOf[best], columnOf[row]] = [row, best];
  }

  const distance = new Float64Array(columns);
  const cameFrom = new Int32Array(columns);
  const [reachedBy, settledBy] = [new Int32Array(columns).fill(-1), new Int32Array(columns).fill(-1)];
  for (const root of rows) {
    if (columnOf[root] >= 0) continue;
    const queue = new NearestFirst();
    const settled: number[] = [];
    let end: number | undefined;
    for (let row = root, reached = 0; row >= 0; row = rowOf[end], reached = distance[end]) {
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        const to = column[at];
        const through = reached + cost[at] - rowPrice[row] - columnPrice[to];
        if (settledBy[to] === root || !(through < (reachedBy[to] === root ? distance[to] : Infinity))) continue;
        [reachedBy[to], distance[to], cameFrom[to]] = [root, through, row];
        queue.add(to, through);
      }
      do end = queue.take();
      while (end !== undefined && settledBy[end] === root);
      if (end === undefined) return undefined;
      settledBy[end] = root;
      settled.push(end);
    }
    const free = settled[settled.length - 1];
    rowPrice[root] += distance[free];
    for (const passed of settled.slice(0, -1)) {
      rowPrice[rowOf[passed]] += distance[free] - distance[passed];
      columnPrice[passed] -= distance[free] - distance[passed];
    }
    for (let to = free; to >= 0;) {
      const row = cameFrom[to];
      [rowOf[to], columnOf[row], to] = [row, to, columnOf[row]];
    }
  }
  return { rowOf, scale: columnPrice.map(Math.exp) };
}
