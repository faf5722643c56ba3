// Nonlinear equations may have several branches. Between two of them a block of the leading matrix is singular.
// A solution passes there only if the branches really meet, and is then not unique.
import { enclosure } from "../../algebra/ball/enclosure.js";
import { formatExpr } from "../../algebra/print/format.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { listed, numberText } from "../../base/words.js";
import type { Jacobian } from "../../integrate/types.js";
import { PencilLu } from "../../numeric/lu.js";
import { zeros } from "../../numeric/vectors.js";
import { entriesOf } from "../../numeric/pattern.js";
import { isHidden } from "../../regularize/wording.js";
import type { ActiveMode } from "../active/mode.js";
import type { Block } from "../compile/blocks.js";
import type { Point } from "./cells.js";
import type { StepMonitor, Verdict } from "./monitor.js";
import { type Approach, Dip, growsLikePole, mayChangeSign, stopShortOf } from "./poles.js";

/** A step is examined ever nearer to its singular point, until the unknowns are within so many tolerances of it. */
const APPROACH = { ratio: 3, closest: 1e-15, tolerances: 4 };
/** Branches touch if an error of so many tolerances in the other unknowns leaves Newton's iteration without a solution. */
const TOUCH = { tolerances: 10, iterations: 40 };

/** A condition number that only rounding keeps finite. */
const SINGULAR = 1e12;
/** Where a sign is sought beyond a dip, as shares of the way down to it. */
const BEYOND_TROUGH = [1e-4, 1e-3, 1e-2, 0.1];

/** A block's factors at the latest point, and the course of its determinant along the solution. */
class WatchedBlock {
  private readonly lu: PencilLu | undefined;
  private readonly matrix: Float64Array;
  /** The tolerance of each unknown. */
  readonly scale: Float64Array;
  signAtStart = 0;
  signAtEnd = 0;
  sizeAtEnd = 0;
  isPole = false;
  /** Its rows depend on each other all along, as those of a floating capacitor do. The integrator takes others. */
  isSpare = false;
  readonly dip: Dip;
  readonly atPeak: Float64Array;
  readonly atTrough: Float64Array;

  constructor(
    readonly block: Block,
    private readonly mode: ActiveMode,
  ) {
    this.lu = block.rows.length > 1 ? new PencilLu(block.pattern) : undefined;
    [this.matrix, this.scale] = [zeros(block.entries.length), zeros(block.columns.length)];
    [this.atPeak, this.atTrough] = [zeros(mode.compiled.size), zeros(mode.compiled.size)];
    this.dip = new Dip(mode.tolerance.rtol);
  }

  /** Returns the sign of the determinant. */
  factor({ byState, byRate }: Jacobian, y: Float64Array): number {
    const { block, lu, matrix, scale } = this;
    const { jacobian, differentialRows } = this.mode.compiled;
    const firstConstraint = jacobian.pattern.rowStart[differentialRows];
    for (let k = 0; k < matrix.length; k++)
      matrix[k] = (block.entries[k] < firstConstraint ? byRate : byState)[block.entries[k]];
    for (let k = 0; k < scale.length; k++) scale[k] = this.mode.tolerance.of(block.columns[k], y[block.columns[k]]);
    if (!lu) return Math.sign(matrix[0]) || 0;
    return lu.factor(matrix, matrix, 0, scale) ? lu.determinantSign() : 0;
  }

  /** Whether the factors are those of a singular matrix, so that their sign is rounding. */
  isSingular(): boolean {
    const { rowStart, column } = this.block.pattern;
    const rowSizes = this.scale.map((_, row) => {
      let size = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++)
        size += Math.abs(this.matrix[at]) * this.scale[column[at]];
      return size * seededFraction("row", row);
    });
    return this.solve(rowSizes).some((value, k) => Math.abs(value) > SINGULAR * this.scale[k]);
  }

  logSize(): number {
    return this.lu?.logDeterminant() ?? Math.log(Math.abs(this.matrix[0]));
  }

  solve(right: Float64Array): Float64Array {
    const solution = right.map((value) => value / this.matrix[0]);
    this.lu?.solve(right, solution);
    return solution;
  }
}

export class BranchMonitor implements StepMonitor {
  private readonly blocks: WatchedBlock[];
  private readonly jacobian: Jacobian;
  private isCurrent = false;
  private meeting: { t: number; block: Block } | undefined;

  constructor(private readonly mode: ActiveMode) {
    const { length } = mode.compiled.jacobian.pattern.column;
    this.blocks = mode.compiled.blocks().map((block) => new WatchedBlock(block, mode));
    this.jacobian = { byState: zeros(length), byRate: zeros(length) };
  }

  restart(): void {
    this.isCurrent = false;
    for (const { dip } of this.blocks) dip.forget();
  }

  inspect(): Verdict | undefined {
    const integrator = this.mode.integrator();
    if (!this.isCurrent) {
      const hasSpareRows = this.mode.compiled.rows.length > this.mode.compiled.size;
      this.linearize({ t: integrator.t, y: integrator.y, rate: integrator.nextRate });
      for (const watched of this.blocks) {
        watched.signAtStart = watched.factor(this.jacobian, integrator.y);
        watched.isSpare = hasSpareRows && watched.block.hasRates && (watched.signAtStart === 0 || watched.isSingular());
      }
    }
    this.isCurrent = true;
    const atEnd = integrator.jacobianAtEnd();
    for (const watched of this.blocks) {
      watched.signAtEnd = watched.isSpare ? 0 : watched.factor(atEnd, integrator.next);
      watched.sizeAtEnd = watched.signAtEnd && watched.logSize();
      if (watched.signAtStart * watched.signAtEnd >= 0) continue;
      const signAt = (point: Point): number => watched.factor(this.linearize(point), point.y);
      const verdict = stopShortOf(this.mode, signAt, (approach) => this.blocksTheWay(watched, approach));
      if (verdict) return verdict;
    }
    return undefined;
  }

  /** Follows the accepted steps, to find the first point where branches cross or touch. */
  accepted(): void {
    const { end, next } = this.mode.integrator();
    for (const watched of this.blocks) {
      const { block, dip, signAtStart, signAtEnd } = watched;
      watched.signAtStart = signAtEnd || signAtStart;
      if (this.meeting || signAtEnd === 0) continue;
      const course = dip.follow(end, watched.sizeAtEnd);
      if (course === "deeper") watched.atTrough.set(next);
      else if (course === "higher") watched.atPeak.set(next);
      if (signAtEnd === -signAtStart && (block.hasRates || !block.linear)) this.meeting = { t: end, block };
      if (course !== "ended" || (block.matrix.length === 1 && !mayChangeSign(this.mode, block.matrix[0]))) continue;
      if (
        block.linear
          ? dip.isReflection && !this.isDerived(block) && this.vanishesBeyond(watched)
          : this.touches(watched)
      )
        this.meeting = { t: dip.troughTime, block };
    }
  }

  warnings(): string[] {
    if (!this.meeting) return [];
    const { t, block } = this.meeting;
    const names = listed(block.columns.map((j) => formatExpr(this.mode.compiled.states[j])));
    const what = block.hasRates
      ? `the equations no longer determine the rate of ${names}`
      : `two solutions of the constraints for ${names} meet`;
    return [`Near t = ${numberText(t, 3)}, ${what}. The solution may not be the only one from there on.`];
  }

  /** Whether the determinant would have changed its sign had its fall gone on. That of capacitances only gets small. */
  private vanishesBeyond(watched: WatchedBlock): boolean {
    const { atPeak, atTrough, dip, signAtEnd } = watched;
    return BEYOND_TROUGH.some((share) => {
      const y = atTrough.map((value, j) => value + share * (value - atPeak[j]));
      return watched.factor(this.linearize({ t: dip.troughTime, y, rate: this.mode.rate }), y) === -signAtEnd;
    });
  }

  /** A hidden constraint has only the branches of the constraint that it derives from, and the solution is held to that. */
  private isDerived({ rows }: Block): boolean {
    const { form, differentialRows } = this.mode.compiled;
    return rows.every((row) => row >= differentialRows && isHidden(form.algebraic[row - differentialRows]));
  }

  private linearize({ t, y, rate }: Point): Jacobian {
    const { mode, jacobian } = this;
    mode.byState(t, y, rate, 0, jacobian.byState);
    mode.compiled.jacobian.byRate(t, y, rate, jacobian.byRate, mode.slots);
    return jacobian;
  }

  /** Where branches only come near each other, a curve from one to the other misses both on the way. */
  private blocksTheWay(watched: WatchedBlock, approach: Approach): boolean {
    const { block, scale } = watched;
    if (block.hasRates)
      return (watched.isPole ||= growsLikePole(approach, (point) => this.correction(watched, point) ?? [NaN]));
    const singular = approach(0);
    if (block.linear) return this.isOffConstraints(singular);
    const isNear = (y: Float64Array, j: number): boolean =>
      Math.abs(y[j] - singular.y[j]) < APPROACH.tolerances * this.mode.tolerance.of(j, y[j]);
    for (let distance = 1 / APPROACH.ratio; distance > APPROACH.closest; distance /= APPROACH.ratio) {
      const point = approach(distance);
      if (block.columns.every((j) => isNear(point.y, j))) break;
      if (this.correction(watched, point)?.some((value, k) => Math.abs(value) > scale[k])) return true;
    }
    return false;
  }

  /** The residuals, with 0 for those that rounding explains. It leaves the Jacobian there. */
  private defects(point: Point): Float64Array {
    const { mode } = this;
    const { t, y, rate } = point;
    this.linearize(point);
    mode.residual(t, y, rate, mode.scratch.rows);
    const roundOff = mode.roundOffAt(t, y, rate);
    return mode.scratch.rows.map((value, row) => (Math.abs(value) <= roundOff[row] ? 0 : value));
  }

  /** Whether a constraint is missed by more than errors within the tolerance explain. */
  private isOffConstraints(point: Point): boolean {
    const { compiled, tolerance } = this.mode;
    const { column } = compiled.jacobian.pattern;
    const explained = (total: number, at: number): number =>
      total + Math.abs(this.jacobian.byState[at]) * APPROACH.tolerances * tolerance.of(column[at], point.y[column[at]]);
    return this.defects(point).some(
      (defect, row) =>
        row >= compiled.differentialRows &&
        Math.abs(defect) > entriesOf(compiled.jacobian.pattern, row).reduce(explained, 0),
    );
  }

  /** Newton's correction for a block, unless that is singular. `offsets` are added to its rows. */
  private correction(watched: WatchedBlock, point: Point, offsets?: readonly number[]): Float64Array | undefined {
    const defects = this.defects(point);
    if (!watched.factor(this.jacobian, point.y)) return undefined;
    return watched.solve(Float64Array.from(watched.block.rows, (row, k) => defects[row] + (offsets?.[k] ?? 0)));
  }

  private touches(watched: WatchedBlock): boolean {
    const { mode } = this;
    const { compiled, rate, tolerance } = mode;
    const { rows, columns } = watched.block;
    const [t, y] = [watched.dip.troughTime, watched.atTrough];
    this.linearize({ t, y, rate });
    const push = new Float64Array(y.length);
    for (const at of rows.flatMap((row) => entriesOf(compiled.jacobian.pattern, row))) {
      const j = compiled.jacobian.pattern.column[at];
      push[j] ||= Math.sign(this.jacobian.byState[at]) * TOUCH.tolerances * tolerance.of(j, y[j]);
    }
    for (const j of columns) push[j] = 0;
    // Errors in the delayed values, which were read last at this point, move the rows too.
    const [exact, uncertain] = [
      mode.leafRanges(t, y, () => 0),
      mode.leafRanges(t, y, (j, value) => TOUCH.tolerances * tolerance.of(j, value)),
    ];
    const fromPast = enclosure(rows.map((row) => compiled.rows[row]))((leaf) =>
      (compiled.locking.stateOfDelayed.has(leaf) ? uncertain : exact)(leaf),
    );
    return [1, -1].some((side) => {
      const point = { t, y: y.map((value, j) => value + side * push[j]), rate };
      return !this.isSolvable(
        watched,
        point,
        fromPast.map(([low, high]) => (side * (high - low)) / 2 || 0),
      );
    });
  }

  private isSolvable(watched: WatchedBlock, point: Point, offsets: readonly number[]): boolean {
    for (let iteration = 0; iteration < TOUCH.iterations; iteration++) {
      const correction = this.correction(watched, point, offsets);
      if (!correction) return false;
      if (correction.every((value, k) => Math.abs(value) <= watched.scale[k])) return true;
      watched.block.columns.forEach((j, k) => (point.y[j] -= correction[k]));
    }
    return false;
  }
}
