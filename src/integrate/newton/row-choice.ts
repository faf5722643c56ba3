import { CountQueue, Elimination } from "../../numeric/elimination.js";
import { indices } from "../../numeric/grids.js";
import { PencilLu } from "../../numeric/lu.js";
import { zeros } from "../../numeric/vectors.js";
import { entriesOf } from "../../numeric/pattern.js";
import type { Tolerance } from "../control/tolerance.js";
import type { ImplicitSystem } from "../types.js";

/** A row in use is replaced only by one that is better by this factor. */
const HYSTERESIS = 2;
/** The choice is examined again when a pivot has fallen to this share of its best. */
const DECAY = 0.6;
/** With more chosen rows than this, several are probed at once. */
const MAX_PROBES = 16;
/** Fading counts against a row up to this factor, so that one that merely decays can still be chosen. */
const MAX_FADING = 100;
/** A row with constant coefficients is preferred by this factor, since others may be the round-off of a zero. */
const VARYING_HANDICAP = 3;
const CONSTRAINT_THRESHOLD = 0.5;
/** The size of a state is the range that it has covered, plus this share of its value. */
const VALUE_SHARE = 1e-3;
/** Where the other candidates are combinations of the chosen, any choice is the same but for rounding, and is seldom examined. */
const UPDATES_AT_REST = 16;
const DEPENDENT = 64 * Number.EPSILON;

/** So small a size keeps the constraints from being solved for a state. */
const SELF_CONTAINED_SCALE = 1e-30;

/**
 * The states, such as a clock, that have a row with constant F_y' in themselves and in states that are known already:
 * others of their kind, and those that a constraint gives in terms of these. Nothing gives them better.
 */
function selfContainedStates(
  { pattern, differentialRows, hasVaryingMass }: ImplicitSystem,
  byRate: Float64Array,
): number[] {
  const { rowStart, column } = pattern;
  const rowsOf = indices(pattern.columns).map((): number[] => []);
  for (let row = 0; row < pattern.rows; row++)
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) rowsOf[column[at]].push(row);
  const open = indices(pattern.rows).map((row) => rowStart[row + 1] - rowStart[row]);
  const [known, found] = [new Set<number>(), [] as number[]];
  const [ofRates, ofConstraints]: number[][] = [[], []];
  const offer = (row: number): unknown =>
    open[row] === 1 && (row < differentialRows ? ofRates : ofConstraints).push(row);
  open.forEach((_, row) => offer(row));
  for (let row; (row = ofConstraints.pop() ?? ofRates.pop()) !== undefined;) {
    const at = entriesOf(pattern, row).find((own) => !known.has(column[own]));
    if (at === undefined || (row < differentialRows && (byRate[at] === 0 || hasVaryingMass?.[row] !== false))) continue;
    known.add(column[at]);
    if (row < differentialRows) found.push(column[at]);
    for (const other of rowsOf[column[at]]) {
      open[other]--;
      offer(other);
    }
  }
  return found;
}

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
  private readonly direction: Float64Array;
  private readonly matrix: Float64Array;
  /** The largest size of each entry of F_y' so far. */
  private readonly peaks: Float64Array;
  private readonly pivots: Float64Array;
  private readonly bestPivots: Float64Array;
  private readonly lu: PencilLu;
  /** F_y' at the last examination, and the updates that may pass without one while it stays so. */
  private readonly mass: Float64Array;
  private rest = 0;
  private selfContained: readonly number[] | undefined;
  private mayRest: boolean;

  constructor(
    private readonly system: ImplicitSystem,
    private readonly tolerance: Tolerance,
  ) {
    this.lowest = zeros(system.size).fill(Infinity);
    this.highest = zeros(system.size).fill(-Infinity);
    this.scale = zeros(system.size);
    this.direction = zeros(system.size);
    this.matrix = zeros(system.pattern.column.length);
    this.peaks = zeros(system.pattern.column.length);
    this.mass = zeros(system.pattern.column.length);
    this.pivots = zeros(system.rows);
    this.bestPivots = zeros(system.rows);
    this.lu = new PencilLu(system.pattern, []);
    this.mayRest = system.constantMass;
  }

  /** Renews `rows` if their conditioning has decayed. They stay as they are when no choice is regular. */
  update(y: Float64Array, byState: Float64Array, byRate: Float64Array): void {
    const { lowest, highest, mass } = this;
    for (let i = 0; i < y.length; i++) {
      lowest[i] = Math.min(lowest[i], y[i]);
      highest[i] = Math.max(highest[i], y[i]);
    }
    for (let at = 0; at < mass.length && this.rest > 0; at++) if (mass[at] !== byRate[at]) this.rest = 0;
    if (this.rest-- > 0) return;
    this.examine(y, byState, byRate);
    if (!this.mayRest) return;
    mass.set(byRate);
    this.mayRest = this.rows.length > 0 && this.pivotsHold() && this.spansCandidates();
    if (this.mayRest) this.rest = UPDATES_AT_REST;
  }

  private examine(y: Float64Array, byState: Float64Array, byRate: Float64Array): void {
    const { lowest, highest, scale } = this;
    if (this.rows.length > 0) {
      this.normalize(byState, byRate);
      if (this.pivotsHold()) return;
    }
    for (let i = 0; i < y.length; i++)
      scale[i] = highest[i] - lowest[i] + VALUE_SHARE * Math.abs(y[i]) + this.tolerance.smallSize(i);
    for (const state of (this.selfContained ??= selfContainedStates(this.system, byRate)))
      scale[state] *= SELF_CONTAINED_SCALE;
    this.normalize(byState, byRate);
    if (this.rows.length > 0 && this.notePivots() && !this.hasRival()) return;
    const rows = this.choose();
    if (!rows?.some((row, k) => row !== this.rows[k])) return;
    this.rows = rows;
    this.lu.useRows(rows);
    this.notePivots();
  }

  private notePivots(): boolean {
    this.bestPivots.fill(0);
    return this.pivotsHold();
  }

  /** Whether a unit change in a chosen row, within the constraints, changes another candidate by much more. */
  private hasRival(): boolean {
    const { pivots: unit, rows } = this;
    const chosen = this.system.size - (this.system.rows - this.system.differentialRows);
    for (let probe = 0; probe < Math.min(chosen, MAX_PROBES); probe++) {
      unit.fill(0);
      for (let k = probe; k < chosen; k += MAX_PROBES) unit[rows[k]] = 1;
      if (!(this.largestResponse(unit) <= HYSTERESIS)) return true;
    }
    return false;
  }

  /** Whether an uneven change in the constraints, with the chosen rows at rest, leaves all candidates at rest. */
  private spansCandidates(): boolean {
    const { pivots: change, direction, scale, system } = this;
    for (let row = 0; row < change.length; row++)
      change[row] = row < system.differentialRows ? 0 : Math.SQRT2 + 1 / (row + 1);
    const response = this.largestResponse(change);
    return direction.some((value, i) => response * scale[i] <= DEPENDENT * Math.abs(value));
  }

  /** The largest change of a candidate along the direction that changes the rows in use by so much. */
  private largestResponse(changes: Float64Array): number {
    const { matrix, direction } = this;
    const { rowStart, column } = this.system.pattern;
    this.lu.solve(changes, direction);
    let largest = 0;
    for (let row = 0; row < this.system.differentialRows; row++) {
      let change = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) change += matrix[at] * direction[column[at]];
      largest = Math.max(largest, Math.abs(change));
    }
    return largest;
  }

  private normalize(byState: Float64Array, byRate: Float64Array): void {
    const { rowStart, column, rows } = this.system.pattern;
    const { matrix, scale, peaks } = this;
    for (let row = 0; row < rows; row++) {
      const source = row < this.system.differentialRows ? byRate : byState;
      let largest = 0;
      let largestSoFar = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        largest = Math.max(largest, Math.abs(source[at]) * scale[column[at]]);
        peaks[at] = Math.max(peaks[at], Math.abs(byRate[at]) || 0);
        largestSoFar = Math.max(largestSoFar, peaks[at] * scale[column[at]]);
      }
      // A row whose rates fade away as a whole must not look as good as ever.
      largest = Math.max(largest, Math.min(largestSoFar, MAX_FADING * largest));
      if (this.system.hasVaryingMass?.[row]) largest *= VARYING_HANDICAP;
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
