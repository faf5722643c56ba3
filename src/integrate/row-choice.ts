import { CountQueue, Elimination } from "../numeric/elimination.js";
import { indices, PencilLu } from "../numeric/lu.js";
import type { ImplicitSystem } from "./types.js";

/** A row in use is replaced only by one that is better by this factor. */
const HYSTERESIS = 2;
/** The choice is examined again when a pivot has fallen to this share of its best. */
const DECAY = 0.6;
const CONSTRAINT_THRESHOLD = 0.5;
/** The size of a state is the range that it has covered, plus this share of its value. */
const VALUE_SHARE = 1e-3;

/**
 * Chooses the differential rows that complete the constraints to a regular matrix [F_y' of the chosen; F_y of the
 * constraints]. Each state is measured by its own size and each row by its largest entry, so units do not matter.
 */
export class RowChoice {
  /** The chosen differential rows and all constraints. */
  rows: readonly number[] = [];
  private readonly lowest: Float64Array;
  private readonly highest: Float64Array;
  private readonly scale: Float64Array;
  private readonly matrix: Float64Array;
  private readonly pivots: Float64Array;
  private readonly bestPivots: Float64Array;
  private readonly lu: PencilLu;

  /** States below `smallSize` all count as that large. */
  constructor(private readonly system: ImplicitSystem, private readonly smallSize: number) {
    this.lowest = new Float64Array(system.size).fill(Infinity);
    this.highest = new Float64Array(system.size).fill(-Infinity);
    this.scale = new Float64Array(system.size);
    this.matrix = new Float64Array(system.pattern.column.length);
    this.pivots = new Float64Array(system.rows);
    this.bestPivots = new Float64Array(system.rows);
    this.lu = new PencilLu(system.pattern, []);
  }

  /** Renews `rows` if their conditioning has decayed. They stay as they are when no choice is regular. */
  update(y: Float64Array, byState: Float64Array, byRate: Float64Array): void {
    const { lowest, highest, scale } = this;
    for (let i = 0; i < y.length; i++) {
      lowest[i] = Math.min(lowest[i], y[i]);
      highest[i] = Math.max(highest[i], y[i]);
    }
    if (this.rows.length > 0) {
      this.normalize(byState, byRate);
      if (this.pivotsHold()) return;
    }
    for (let i = 0; i < y.length; i++) scale[i] = highest[i] - lowest[i] + VALUE_SHARE * Math.abs(y[i]) + this.smallSize;
    this.normalize(byState, byRate);
    const rows = this.choose();
    if (!rows) return;
    if (rows.some((row, k) => row !== this.rows[k])) {
      this.rows = rows;
      this.lu.useRows(rows);
    }
    this.bestPivots.fill(0);
    this.pivotsHold();
  }

  private normalize(byState: Float64Array, byRate: Float64Array): void {
    const { rowStart, column, rows } = this.system.pattern;
    const { matrix, scale } = this;
    for (let row = 0; row < rows; row++) {
      const source = row < this.system.differentialRows ? byRate : byState;
      let largest = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        largest = Math.max(largest, Math.abs(source[at]) * scale[column[at]]);
      }
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) matrix[at] = largest > 0 ? source[at] / largest : 0;
    }
  }

  private pivotsHold(): boolean {
    const { pivots, bestPivots } = this;
    if (!this.lu.factor(this.matrix, this.matrix, 0, this.scale)) return false;
    this.lu.pivots(this.scale, pivots);
    for (const row of this.rows) {
      const share = bestPivots[row] === 0 ? Infinity : pivots[row] / bestPivots[row];
      if (!(share > DECAY)) return false;
      if (share > 1) bestPivots[row] = pivots[row];
    }
    return true;
  }

  /** Eliminates the constraints, then gives each column that is left to the candidate with the largest entry. */
  private choose(): number[] | undefined {
    const { size, rows, differentialRows, pattern } = this.system;
    const elimination = new Elimination(pattern, indices(rows), (at) => this.matrix[at], this.scale, true);
    if (!elimination.eliminateRows(differentialRows, CONSTRAINT_THRESHOLD)) return undefined;
    const inUse = new Set(this.rows);
    const taken = new Set(elimination.pivotColumns);
    const columns = new CountQueue((column) => (taken.has(column) ? -1 : elimination.columnCount[column]));
    for (let column = 0; column < size; column++) columns.update(column);
    for (let column = columns.take(); column >= 0; column = columns.take()) {
      let best = -1;
      let bestSize = 0;
      for (const row of elimination.rowsOf[column]) {
        if (elimination.isPivotRow[row]) continue;
        const entrySize = Math.abs(elimination.entry(row, column)) * (inUse.has(row) ? HYSTERESIS : 1);
        if (entrySize > bestSize) [best, bestSize] = [row, entrySize];
      }
      if (best < 0) return undefined;
      elimination.pivot(best, column);
      taken.add(column);
      for (const changed of elimination.columnsOf[best]) columns.update(changed);
    }
    return elimination.pivotRows.sort((a, b) => a - b);
  }
}
