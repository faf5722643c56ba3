// Multifrontal LU, for matrices whose factors hold large dense blocks. Its pivots are fixed beforehand.
import { COMPLEX, type Field, REAL } from "../code/fields.js";
import { bytesFor, Heap, type Pointer, type Procedure } from "../code/heap.js";
import type { Pattern } from "../pattern.js";
import type { Factors } from "./factors.js";
import { frontPrograms } from "./front-kernels.js";
import { type Front, type FrontTree, frontTree, padded } from "./fronts.js";
import { heaviestMatching } from "./matching.js";
import { MAX_GROWTH } from "./plan.js";

/** Complex factors of this size fill the 2 GB that one heap can have. */
const MAX_ENTRIES = 120e6;
/** What the row-wise factors allow in the growth of a row. */
const MAX_BACKWARD_ERROR = MAX_GROWTH * Number.EPSILON;

/** One set of factors, real or complex. */
class FrontFactors {
  /** The right side and then the solution of a solve, in the order of the steps. */
  readonly x: Float64Array;
  readonly factors: Float64Array;
  private readonly front: Float64Array;
  private readonly at: Readonly<Record<"factors" | "front" | "stack" | "x" | "step" | "inParent", Pointer>>;
  private readonly addUpdate: Procedure;
  private readonly eliminate: Procedure;
  private readonly lower: Procedure;
  private readonly upper: Procedure;

  constructor(
    private readonly tree: FrontTree,
    private readonly field: Field,
  ) {
    const lengths = [tree.factorSize, tree.frontSize, tree.stackSize, tree.row.length].map((n) => n * field.width);
    const indexBytes = 2 * bytesFor(tree.step.length, Int32Array);
    const heap = new Heap(lengths.reduce((total, length) => total + bytesFor(length), indexBytes));
    const arrays = lengths.map((length) => heap.reals(length));
    [this.factors, this.front, , this.x] = arrays;
    const [factors, front, stack, x] = arrays.map((array) => heap.pointer(array));
    const [step, inParent] = [tree.step, tree.inParent].map((values) => heap.pointer(heap.ints(values)));
    this.at = { factors, front, stack, x, step, inParent };
    const programs = frontPrograms(field);
    this.addUpdate = programs.addUpdate.on(heap);
    this.eliminate = programs.eliminate.on(heap);
    this.lower = programs.lower.on(heap);
    this.upper = programs.upper.on(heap);
  }

  factor(e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number, isSymmetric: boolean): void {
    const { fronts, sourceStart, source, target } = this.tree;
    const { front, at, addUpdate, eliminate } = this;
    const reals = this.field.width;
    const waiting: Front[] = [];
    let top = 0;
    for (let k = 0; k < fronts.length; k++) {
      const { pivots, size, children, factorsAt } = fronts[k];
      const width = padded(size);
      front.fill(0, 0, reals * width * width);
      for (let i = sourceStart[k]; i < sourceStart[k + 1]; i++) {
        front[reals * target[i]] = shiftRe * e[source[i]] + j[source[i]];
        if (reals === 2) front[2 * target[i] + 1] = shiftIm * e[source[i]];
      }
      for (let taken = 0; taken < children; taken++) {
        const child = waiting.pop() as Front;
        top -= (child.size - child.pivots) * (child.size - child.pivots);
        addUpdate(
          at.front,
          at.stack,
          at.inParent,
          width,
          top,
          child.indexAt + child.pivots,
          child.indexAt + child.size,
        );
      }
      eliminate(at.front, at.factors, at.stack, width, pivots, size, factorsAt, top, Number(isSymmetric));
      top += (size - pivots) * (size - pivots);
      waiting.push(fronts[k]);
    }
  }

  solve(): void {
    const { fronts } = this.tree;
    for (let k = 0; k < fronts.length; k++) this.substitute(this.lower, fronts[k]);
    for (let k = fronts.length - 1; k >= 0; k--) this.substitute(this.upper, fronts[k]);
  }

  private substitute(kernel: Procedure, { first, pivots, size, indexAt, factorsAt }: Front): void {
    const { at } = this;
    kernel(at.factors, at.x, at.front, at.step, first, pivots, size, indexAt, factorsAt);
  }
}

interface FrontalPlan {
  readonly tree: FrontTree;
  /** Units of the unknowns in which the pivots are the largest entries of their rows. */
  readonly scale: Float64Array;
}

/** Undefined if the rows are singular by their zeros, or their factors would be too large. */
export function frontalPlan(
  pattern: Pattern,
  rows: readonly number[],
  entry: (at: number) => number,
): FrontalPlan | undefined {
  const matching = heaviestMatching(pattern, rows, entry);
  const tree = matching && frontTree(pattern, matching.rowOf, MAX_ENTRIES);
  return tree && { tree, scale: matching.scale };
}

/** Undefined if some entry has none across the diagonal. Those of rows that are not in use stand for themselves. */
function mirrorOf({ rowStart, column }: Pattern, tree: FrontTree): Int32Array | undefined {
  const mirror = column.map((_, at) => at);
  const rowOf = new Int32Array(tree.row.length);
  tree.column.forEach((own, step) => (rowOf[own] = tree.row[step]));
  // The columns of a row ascend, so its entries are met in their order.
  const next = rowOf.map((row) => rowStart[row]);
  for (let own = 0; own < rowOf.length; own++) {
    for (let at = rowStart[rowOf[own]]; at < rowStart[rowOf[own] + 1]; at++) {
      mirror[at] = next[column[at]]++;
      if (mirror[at] >= rowStart[rowOf[column[at]] + 1] || column[mirror[at]] !== own) return undefined;
    }
  }
  return mirror;
}

export class FrontalFactors implements Factors {
  readonly pivotRows: Int32Array;
  readonly pivotColumns: Int32Array;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly real: FrontFactors;
  private readonly complex: FrontFactors[] = [];
  /** Where each pivot lies in the factors. */
  private readonly diagonal: Int32Array;
  /** A vector with no pattern that a matrix would share. */
  private readonly probe: Float64Array;
  /** By entry: the one across the diagonal of pivots. */
  private readonly mirror: Int32Array | undefined;
  private readonly tree: FrontTree;

  constructor(
    private readonly pattern: Pattern,
    { tree, scale }: FrontalPlan,
  ) {
    this.tree = tree;
    this.pivotRows = tree.row;
    this.pivotColumns = tree.column;
    this.factorCost = tree.operations;
    this.solveCost = tree.factorSize;
    this.real = new FrontFactors(tree, REAL);
    this.diagonal = new Int32Array(tree.row.length);
    for (const { first, pivots, size, factorsAt } of tree.fronts)
      for (let i = 0; i < pivots; i++) this.diagonal[first + i] = factorsAt + i * (size + 1);
    this.mirror = mirrorOf(pattern, tree);
    this.probe = scale.map((unit, i) => unit * (2 + Math.sin(i * i)));
  }

  factor(e: Float64Array, j: Float64Array, shift: number): boolean {
    this.real.factor(e, j, shift, 0, this.isSymmetric(e, j));
    return this.isBackwardStable(e, j, shift);
  }

  factorComplex(slot: number, e: Float64Array, j: Float64Array, shiftRe: number, shiftIm: number): void {
    (this.complex[slot] ??= new FrontFactors(this.tree, COMPLEX)).factor(
      e,
      j,
      shiftRe,
      shiftIm,
      this.isSymmetric(e, j),
    );
  }

  solve(b: Float64Array, x: Float64Array): void {
    const { pivotRows, pivotColumns, real } = this;
    for (let k = 0; k < pivotRows.length; k++) real.x[k] = b[pivotRows[k]];
    real.solve();
    for (let k = 0; k < pivotRows.length; k++) x[pivotColumns[k]] = real.x[k];
  }

  solveComplex(slot: number, b: Float64Array, bAt: number, x: Float64Array, xAt: number): void {
    const { pivotRows, pivotColumns } = this;
    const { rows, columns } = this.pattern;
    const own = this.complex[slot].x;
    for (let k = 0; k < columns; k++) {
      own[2 * k] = b[bAt + pivotRows[k]];
      own[2 * k + 1] = b[bAt + rows + pivotRows[k]];
    }
    this.complex[slot].solve();
    for (let k = 0; k < columns; k++) {
      x[xAt + pivotColumns[k]] = own[2 * k];
      x[xAt + columns + pivotColumns[k]] = own[2 * k + 1];
    }
  }

  reciprocalPivot(k: number): number {
    return this.real.factors[this.diagonal[k]];
  }

  private isSymmetric(e: Float64Array, j: Float64Array): boolean {
    const { mirror } = this;
    if (!mirror) return false;
    for (let at = 0; at < mirror.length; at++) if (e[at] !== e[mirror[at]] || j[at] !== j[mirror[at]]) return false;
    return true;
  }

  /** Solves for a known vector, and asks that the result meets each row to a small part of that row's terms. */
  private isBackwardStable(e: Float64Array, j: Float64Array, shift: number): boolean {
    const { rowStart, column, rows, columns } = this.pattern;
    const { probe, pivotRows } = this;
    const [b, found] = [new Float64Array(rows), new Float64Array(columns)];
    for (const row of pivotRows)
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) b[row] += (shift * e[at] + j[at]) * probe[column[at]];
    this.solve(b, found);
    return pivotRows.every((row) => {
      let [residual, size] = [b[row], 0];
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        const value = shift * e[at] + j[at];
        residual -= value * found[column[at]];
        size += Math.abs(value) * probe[column[at]];
      }
      return Math.abs(residual) <= MAX_BACKWARD_ERROR * size;
    });
  }
}
