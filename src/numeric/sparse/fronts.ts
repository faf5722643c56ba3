// The symbolic part of the multifrontal method: which dense matrices, the fronts, make up a sparse elimination.
import type { Pattern } from "../pattern.js";
import { dissect, type Graph } from "./dissection.js";

/** The dense kernels work on blocks of this many rows and columns, so a front is stored with a multiple of it. */
export const BLOCK = 4;
export const padded = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;

/** Rows and columns are numbered by their step of the elimination. */
export interface Front {
  /** Its pivots are the steps from this one on. */
  readonly first: number;
  readonly pivots: number;
  /** The pivots, and the later steps that they reach. Those hold the update that it passes to its parent. */
  readonly size: number;
  /** The updates of so many fronts wait on top of the stack. */
  readonly children: number;
  /** Where its part of `step` and `inParent` begins, and its part of the factors. */
  readonly indexAt: number;
  readonly factorsAt: number;
}

export interface FrontTree {
  /** Children come before their parent. */
  readonly fronts: readonly Front[];
  /** The row and the column of the pattern at each step. */
  readonly row: Int32Array;
  readonly column: Int32Array;
  /** For each row of each front: its step, and its place in the parent. */
  readonly step: Int32Array;
  readonly inParent: Int32Array;
  /** Front k takes the entries source[i] of the pattern to its places target[i], for i from sourceStart[k] on. */
  readonly sourceStart: Int32Array;
  readonly source: Int32Array;
  readonly target: Int32Array;
  /** Entries: in the factors, on the stack at its highest, and in the largest front. */
  readonly factorSize: number;
  readonly stackSize: number;
  readonly frontSize: number;
  /** Multiplications in one factorization. */
  readonly operations: number;
}

type EntryVisitor = (visit: (row: number, column: number, at: number) => void) => void;

/** The starts of buckets that follow one another, from their sizes. One more marks the end. */
function startsOf(sizes: Int32Array): Int32Array {
  const start = new Int32Array(sizes.length + 1);
  for (let k = 0; k < sizes.length; k++) start[k + 1] = start[k] + sizes[k];
  return start;
}

function symmetricGraph(size: number, eachEntry: EntryVisitor): Graph {
  const degree = new Int32Array(size);
  eachEntry((row, column) => row !== column && (degree[row]++, degree[column]++));
  const start = startsOf(degree);
  const [neighbour, next] = [new Int32Array(start[size]), start.slice()];
  eachEntry((row, column) => row !== column && ((neighbour[next[row]++] = column), (neighbour[next[column]++] = row)));
  // A symmetric pattern has given each edge twice.
  const listedBy = degree.fill(-1);
  let kept = 0;
  for (let node = 0; node < size; node++) {
    const from = start[node];
    start[node] = kept;
    for (let at = from; at < next[node]; at++) {
      if (listedBy[neighbour[at]] !== node) neighbour[kept++] = neighbour[at];
      listedBy[neighbour[at]] = node;
    }
  }
  start[size] = kept;
  return { start, neighbour: neighbour.subarray(0, kept) };
}

/** `rowOf` gives each column the row of its pivot. Undefined if the factors would have more than `maxEntries`. */
export function frontTree(pattern: Pattern, rowOf: Int32Array, maxEntries: number): FrontTree | undefined {
  const size = pattern.columns;
  // A row is known by the column of its pivot.
  const eachEntry: EntryVisitor = (visit) => {
    for (let row = 0; row < size; row++) {
      for (let at = pattern.rowStart[rowOf[row]]; at < pattern.rowStart[rowOf[row] + 1]; at++)
        visit(row, pattern.column[at], at);
    }
  };
  const graph = symmetricGraph(size, eachEntry);
  const pieces = dissect(graph);
  const [column, stepOf, frontOf] = [0, 1, 2].map(() => new Int32Array(size));
  let steps = 0;
  pieces.forEach(({ nodes }, front) => {
    for (const node of nodes) {
      column[steps] = node;
      frontOf[steps] = front;
      stepOf[node] = steps++;
    }
  });

  const owner = (row: number, other: number): number => frontOf[Math.min(stepOf[row], stepOf[other])];
  const sourceCounts = new Int32Array(pieces.length);
  eachEntry((row, other) => sourceCounts[owner(row, other)]++);
  const sourceStart = startsOf(sourceCounts);
  const [source, target, sourceRow] = [0, 1, 2].map(() => new Int32Array(sourceStart[pieces.length]));
  const next = sourceStart.slice();
  eachEntry((row, other, at) => {
    const k = next[owner(row, other)]++;
    source[k] = at;
    sourceRow[k] = row;
  });

  const fronts: Front[] = [];
  const waiting: Front[] = [];
  const [step, inParent]: number[][] = [[], []];
  const [seenBy, place] = [new Int32Array(size).fill(-1), new Int32Array(size)];
  let [first, factorSize, stacked, stackSize, frontSize, operations] = [0, 0, 0, 0, 0, 0];
  for (const [k, { nodes, children }] of pieces.entries()) {
    const pivots = nodes.length;
    const below = waiting.splice(waiting.length - children);
    const later: number[] = [];
    const reach = (other: number): void => {
      if (other < first + pivots || seenBy[other] === k) return;
      seenBy[other] = k;
      later.push(other);
    };
    for (const node of nodes)
      for (let at = graph.start[node]; at < graph.start[node + 1]; at++) reach(stepOf[graph.neighbour[at]]);
    for (const child of below) for (let i = child.pivots; i < child.size; i++) reach(step[child.indexAt + i]);

    const front = { first, pivots, size: pivots + later.length, children, indexAt: step.length, factorsAt: factorSize };
    const sorted = Int32Array.from(later).sort();
    for (let i = 0; i < front.size; i++) {
      const own = i < pivots ? first + i : sorted[i - pivots];
      place[own] = i;
      step.push(own);
      inParent.push(0);
    }
    for (const child of below) {
      for (let i = child.indexAt + child.pivots; i < child.indexAt + child.size; i++) inParent[i] = place[step[i]];
      stacked -= (child.size - child.pivots) ** 2;
    }
    const width = padded(front.size);
    for (let i = sourceStart[k]; i < sourceStart[k + 1]; i++)
      target[i] = place[stepOf[sourceRow[i]]] * width + place[stepOf[pattern.column[source[i]]]];

    fronts.push(front);
    waiting.push(front);
    first += pivots;
    factorSize += front.size ** 2 - later.length ** 2;
    stackSize = Math.max(stackSize, (stacked += later.length ** 2));
    frontSize = Math.max(frontSize, width ** 2);
    operations += (front.size ** 3 - later.length ** 3) / 3;
    if (factorSize + stackSize + frontSize > maxEntries) return undefined;
  }
  const indices = { step: Int32Array.from(step), inParent: Int32Array.from(inParent), sourceStart, source, target };
  return { fronts, row: column.map((c) => rowOf[c]), column, ...indices, factorSize, stackSize, frontSize, operations };
}
