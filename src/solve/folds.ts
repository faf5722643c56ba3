// Nonlinear constraints may have several branches. Between two of them, the Jacobian of the constraints in the
// algebraic unknowns is singular. A solution passes there only if the branches really meet, and is then not unique.
import { enclosure } from "../algebra/ball/enclosure.js";
import { type Expr, Has } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { unknownsIn } from "../algebra/expr/traverse.js";
import { listed, numberText } from "../base/words.js";
import type { Barriers, Point } from "../integrate/types.js";
import { diagonalBlocks } from "../numeric/block-triangular.js";
import { indices } from "../numeric/grids.js";
import { PencilLu } from "../numeric/lu.js";
import { type Pattern, patternOf } from "../numeric/pattern.js";
import type { Tolerances } from "./continuity.js";
import { mayChangeSign } from "./poles.js";
import type { Problem } from "./problem.js";
import type { Regime } from "./regime.js";

/** A step is examined ever nearer to its singular point, until the unknowns are within so many tolerances of it. */
const APPROACH = { ratio: 3, closest: 1e-15, tolerances: 4 };
/** A determinant has dipped once it has fallen and risen again by these factors, as logarithms. */
const DIP = { fall: Math.log(10), rise: Math.log(2) };
/** Branches touch if an error of so many tolerances in the other unknowns leaves Newton's iteration without a solution. */
const TOUCH = { tolerances: 10, iterations: 40 };

/** Constraints that must be solved together, for as many algebraic unknowns. */
export interface Block {
  /** Numbered among the constraints. */
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  /** The block's own pattern, and where its entries lie in the whole Jacobian. */
  readonly pattern: Pattern;
  readonly entries: readonly number[];
  /** In its own unknowns. The branches are then those of the constraint that it is the derivative of. */
  readonly linear: boolean;
}

function entriesOf({ jacobian, differentialRows }: Problem, constraint: number): number[] {
  const [first, last] = jacobian.pattern.rowStart.subarray(differentialRows + constraint);
  return indices(last - first).map((k) => first + k);
}

/** The blocks whose determinant may change its sign with the unknowns. */
export function foldingBlocks(problem: Problem, byState: readonly Expr[]): Block[] {
  const { constraintPattern, hasRate, size, states, system } = problem;
  const { column } = problem.jacobian.pattern;
  const algebraicEntries = (row: number): number[] => entriesOf(problem, row).filter((at) => !hasRate[column[at]]);
  const candidates = indices(constraintPattern.rows).filter((row) => algebraicEntries(row).length > 0);
  const columnsOfRows = candidates.map((row) => algebraicEntries(row).map((at) => column[at]));
  // The multipliers of a mechanism have a definite matrix.
  const isMechanism = [...system.orders.values()].some((order) => order > 1);
  return (diagonalBlocks(columnsOfRows, size) ?? []).flatMap(({ rows: members, columns: matched }) => {
    const rows = members.map((k) => candidates[k]);
    const columns = matched.toSorted((a, b) => a - b);
    const place = new Map(columns.map((j, k) => [j, k]));
    const own = rows.map((row) => algebraicEntries(row).filter((at) => place.has(column[at])));
    const entries = own.flat();
    const matrix = entries.map((at) => byState[at]);
    if (matrix.every(({ has }) => (has & Has.unknown) === 0)) return [];
    const read = new Set(unknownsIn(matrix));
    const linear = !columns.some((j) => read.has(states[j]));
    if ((matrix.length === 1 && !mayChangeSign(matrix[0])) || (linear && isMechanism)) return [];
    const local = own.map((row) => row.map((at) => place.get(column[at]) as number));
    return [{ rows, columns, entries, linear, pattern: patternOf(local, columns.length) }];
  });
}

/** A block's factors at the latest point, and the course of its determinant along the solution. */
class BlockState {
  readonly lu: PencilLu;
  readonly matrix: Float64Array;
  /** The tolerance of each unknown. */
  readonly scale: Float64Array;
  sign = 0;
  signBefore = 0;
  /** Logarithms of the determinant's size: the highest since the last dip, and the lowest since then, with its place. */
  peak = -Infinity;
  trough = Infinity;
  readonly atTrough: { t: number; readonly y: Float64Array };

  constructor(
    readonly block: Block,
    size: number,
  ) {
    this.lu = new PencilLu(block.pattern);
    this.matrix = new Float64Array(block.entries.length);
    this.scale = new Float64Array(block.columns.length);
    this.atTrough = { t: NaN, y: new Float64Array(block.linear ? 0 : size) };
  }
}

export class Folds implements Barriers {
  readonly count: number;
  private readonly jacobian: Float64Array;
  private readonly states: BlockState[];
  /** The time of the point that all the factors belong to. */
  private factoredAt = NaN;
  private meeting: { t: number; block: Block } | undefined;

  constructor(
    private readonly regime: Regime,
    private readonly tolerances: Tolerances,
  ) {
    const { foldingBlocks: blocks, jacobian, size } = regime.problem;
    this.count = blocks.length;
    this.jacobian = new Float64Array(jacobian.pattern.column.length);
    this.states = blocks.map((block) => new BlockState(block, size));
  }

  evaluate(t: number, y: Float64Array, rate: Float64Array, out?: Float64Array): void {
    this.regime.byState(t, y, rate, 0, this.jacobian);
    for (let i = 0; i < this.count; i++) {
      const state = this.states[i];
      state.sign = this.factor(state, y) ? state.lu.determinantSign() : 0;
      if (out) out[i] = state.sign;
    }
    this.factoredAt = t;
  }

  /** Where branches only come near each other, a curve from one to the other misses both on the way. */
  blocks(index: number, pointAt: (distance: number) => Point): boolean {
    const state = this.states[index];
    const singular = pointAt(0);
    if (state.block.linear) return this.isOffConstraints(singular);
    const isNear = (y: Float64Array, j: number): boolean =>
      Math.abs(y[j] - singular.y[j]) < APPROACH.tolerances * this.toleranceOf(y[j]);
    for (let distance = 1 / APPROACH.ratio; distance > APPROACH.closest; distance /= APPROACH.ratio) {
      const point = pointAt(distance);
      if (state.block.columns.every((j) => isNear(point.y, j))) break;
      if (this.correction(state, point)?.some((value, k) => Math.abs(value) > state.scale[k])) return true;
    }
    return false;
  }

  /** The equations have changed, so the determinants so far say nothing. */
  restart(): void {
    for (const state of this.states) Object.assign(state, { signBefore: 0, peak: -Infinity, trough: Infinity });
  }

  /** Follows the accepted steps, to find the first point where branches cross or touch. */
  observe(t: number, y: Float64Array): void {
    if (this.meeting) return;
    if (this.factoredAt !== t) this.evaluate(t, y, this.regime.rate);
    for (const state of this.states) {
      if (state.block.linear || state.sign === 0) continue;
      if (state.sign === -state.signBefore) this.meeting ??= { t, block: state.block };
      state.signBefore = state.sign;
      const size = state.lu.logDeterminant();
      if (size > state.trough + DIP.rise) {
        if (state.trough < state.peak - DIP.fall && this.touches(state))
          this.meeting ??= { t: state.atTrough.t, block: state.block };
        [state.peak, state.trough] = [size, Infinity];
      } else if (size > state.peak) {
        state.peak = size;
      } else if (size < state.trough && size < state.peak - DIP.fall) {
        state.trough = size;
        state.atTrough.t = t;
        state.atTrough.y.set(y);
      }
    }
  }

  warnings(): string[] {
    if (!this.meeting) return [];
    const names = listed(this.meeting.block.columns.map((j) => formatExpr(this.regime.problem.states[j])));
    return [
      `Near t = ${numberText(this.meeting.t, 3)}, two solutions of the constraints for ${names} meet. ` +
        "The solution may not be the only one from there on.",
    ];
  }

  private toleranceOf(value: number): number {
    return this.tolerances.rtol * Math.abs(value) + this.tolerances.atol;
  }

  private factor({ block: { entries, columns }, lu, matrix, scale }: BlockState, y: Float64Array): boolean {
    for (let k = 0; k < entries.length; k++) matrix[k] = this.jacobian[entries[k]];
    for (let k = 0; k < columns.length; k++) scale[k] = this.toleranceOf(y[columns[k]]);
    return lu.factor(matrix, matrix, 0, scale);
  }

  /** The constraints' residuals, with 0 for those that rounding explains. It leaves the Jacobian there. */
  private defects({ t, y, rate }: Point): Float64Array {
    const { regime } = this;
    const { rows, differentialRows, constraintNoise } = regime.problem;
    const residuals = new Float64Array(rows.length);
    regime.residual(t, y, rate, residuals);
    regime.byState(t, y, rate, 0, this.jacobian);
    this.factoredAt = NaN;
    const noise = constraintNoise()(regime.leafValues(t, y));
    return residuals.subarray(differentialRows).map((value, row) => (Math.abs(value) <= noise[row] ? 0 : value));
  }

  /** Whether a constraint is missed by more than errors within the tolerance explain. */
  private isOffConstraints(point: Point): boolean {
    const { problem } = this.regime;
    const { column } = problem.jacobian.pattern;
    const explained = (total: number, at: number): number =>
      total + Math.abs(this.jacobian[at]) * APPROACH.tolerances * this.toleranceOf(point.y[column[at]]);
    return this.defects(point).some((defect, row) => Math.abs(defect) > entriesOf(problem, row).reduce(explained, 0));
  }

  /** Newton's correction for a block, unless that is singular. `offsets` are added to its rows. */
  private correction(state: BlockState, point: Point, offsets?: readonly number[]): Float64Array | undefined {
    const defects = this.defects(point);
    if (!this.factor(state, point.y)) return undefined;
    const correction = new Float64Array(state.scale.length);
    state.lu.solve(
      Float64Array.from(state.block.rows, (row, k) => defects[row] + (offsets?.[k] ?? 0)),
      correction,
    );
    return correction;
  }

  private touches(state: BlockState): boolean {
    const { problem, rate } = this.regime;
    const { rows, columns } = state.block;
    const { t, y } = state.atTrough;
    this.defects({ t, y, rate });
    const push = new Float64Array(y.length);
    for (const at of rows.flatMap((row) => entriesOf(problem, row))) {
      const j = problem.jacobian.pattern.column[at];
      push[j] ||= Math.sign(this.jacobian[at]) * TOUCH.tolerances * this.toleranceOf(y[j]);
    }
    for (const j of columns) push[j] = 0;
    const fromPast = this.uncertaintyFromPast(state.block, t, y);
    return [1, -1].some((side) => {
      const point = { t, y: y.map((value, j) => value + side * push[j]), rate };
      return !this.isSolvable(
        state,
        point,
        fromPast.map((offset) => side * offset),
      );
    });
  }

  /** How far errors in the delayed values, which were read last at this point, may move each row. */
  private uncertaintyFromPast({ rows }: Block, t: number, y: Float64Array): number[] {
    const { problem } = this.regime;
    const leafValue = this.regime.leafValues(t, y);
    const ranges = enclosure(rows.map((row) => problem.rows[problem.differentialRows + row]))((leaf) => {
      const value = leafValue(leaf);
      const isDelayed = leaf.kind === "unknown" && problem.freezer.layout.get(leaf)?.array === "slots";
      const error = isDelayed ? TOUCH.tolerances * this.toleranceOf(value) : 0;
      return [value - error, value + error];
    });
    return ranges.map(([low, high]) => (high - low) / 2 || 0);
  }

  private isSolvable(state: BlockState, point: Point, offsets: readonly number[]): boolean {
    for (let iteration = 0; iteration < TOUCH.iterations; iteration++) {
      const correction = this.correction(state, point, offsets);
      if (!correction) return false;
      if (correction.every((value, k) => Math.abs(value) <= state.scale[k])) return true;
      state.block.columns.forEach((j, k) => (point.y[j] -= correction[k]));
    }
    return false;
  }
}
