// The rows at the output times, and the solution at any other time.
import { type Expr, Has } from "../algebra/expr/expr.js";
import { UsageError } from "../base/errors.js";
import { numberText } from "../base/words.js";
import { compileKernel, type Kernel } from "../codegen/kernel.js";
import type { Statistics, Trajectory } from "../integrate/types.js";
import type { Consistency } from "./consistency.js";
import type { Settings } from "./options.js";
import type { Problem } from "./problem.js";
import type { Regime } from "./regime.js";
import type { Solution } from "./types.js";

/** An interpolated point is moved onto the constraints if it misses them by this part of the tolerance. */
const PROJECTION_THRESHOLD = 0.25;
/** Where no tolerance governs the algebraic unknowns between steps, they are solved for again, to this relative error. */
const FULL_PROJECTION = 4 * Number.EPSILON;
/** Without dense output, memory must stay bounded however long the run. */
const MAX_LISTED_BREAKING_POINTS = 100_000;

const exactSolutions = new WeakMap<Problem, { columns: number[]; kernel: Kernel } | undefined>();

function exactSolutionOf(problem: Problem): { columns: number[]; kernel: Kernel } | undefined {
  if (!exactSolutions.has(problem)) {
    const { unknowns, exact } = problem.system.model;
    const formulas = unknowns.map((name) => exact.has(name) && problem.freezer.inline(exact.get(name) as Expr));
    const columns = formulas.flatMap((formula, j) =>
      formula && !(formula.has & (Has.parameter | Has.input | Has.unknown)) ? [j] : [],
    );
    const kernel =
      columns.length > 0 &&
      compileKernel(
        columns.map((j) => formulas[j] as Expr),
        new Map(),
      );
    exactSolutions.set(problem, kernel ? { columns, kernel } : undefined);
  }
  return exactSolutions.get(problem);
}

export class Output {
  private readonly times: number[] = [];
  private readonly columns: number[][];
  private readonly stepSizes: number[] = [];
  private readonly breakingPoints: number[] = [];
  /** The slots from each event on, so that `at` can use the modes of its time. */
  private readonly epochs: { readonly from: number; readonly slots: Float64Array }[] = [];
  private readonly y: Float64Array;
  private isClosed = false;

  constructor(
    private readonly regime: Regime,
    private readonly consistency: Consistency,
    private readonly trajectory: Trajectory,
    private readonly settings: Settings,
    private readonly startValues: Float64Array,
  ) {
    this.columns = regime.problem.system.analysis.unknowns.map(() => []);
    this.y = new Float64Array(regime.problem.size);
  }

  noteBreakingPoint(t: number): void {
    if (this.settings.dense || this.breakingPoints.length < MAX_LISTED_BREAKING_POINTS) this.breakingPoints.push(t);
  }

  /** Records the present modes as those from a time on. */
  noteModes(from: number): void {
    if (!this.settings.dense) return;
    if (this.epochs.at(-1)?.from === from) this.epochs.pop();
    const {
      slots,
      problem: { isSoft },
    } = this.regime;
    this.epochs.push({ from, slots: slots.map((value, slot) => (isSoft[slot] ? 0 : value)) });
  }

  private interpolate(segment: number, t: number): Float64Array {
    const {
      y,
      regime: { problem },
    } = this;
    if (t <= problem.start) return this.startValues;
    this.trajectory.values(segment, t, y);
    return this.onConstraints(t, y);
  }

  private onConstraints(t: number, y: Float64Array): Float64Array {
    const { method, rtol, atol, step, nodes } = this.settings;
    if (method !== "sliding" && this.regime.problem.flatConstraints) return y;
    const threshold = method === "sliding" || step || nodes ? FULL_PROJECTION / rtol : PROJECTION_THRESHOLD;
    this.consistency.project(t, y, threshold * rtol, threshold * atol);
    return y;
  }

  private addRow(t: number, y: Float64Array): void {
    const { trajectory, columns } = this;
    this.times.push(t);
    for (let j = 0; j < columns.length; j++) columns[j].push(y[j]);
    const segment = trajectory.count - 1;
    if (this.settings.control === "monitor")
      this.stepSizes.push(segment < 0 ? 0 : trajectory.end(segment) - trajectory.start(segment));
  }

  /** Writes the rows within the last step. One at its very end waits, since the solution may jump there. */
  advance(to: number): void {
    const { times } = this.settings;
    const last = to - this.regime.problem.resolution(to);
    for (let next = times[this.times.length]; next < last; next = times[this.times.length]) {
      this.addRow(next, this.interpolate(this.trajectory.count - 1, next));
    }
  }

  dropRowsFrom(t: number): void {
    this.isClosed = true;
    while (this.times.length > 1 && this.times[this.times.length - 1] >= t) {
      for (const column of [this.times, this.stepSizes, ...this.columns]) column.pop();
    }
  }

  private maxError(): number | undefined {
    const exact = exactSolutionOf(this.regime.problem);
    if (!exact) return undefined;
    const values = new Float64Array(exact.columns.length);
    let largest = 0;
    this.times.forEach((t, row) => {
      exact.kernel(t, values, values, values, values);
      exact.columns.forEach((j, k) => (largest = Math.max(largest, Math.abs(this.columns[j][row] - values[k]) || 0)));
    });
    return largest;
  }

  /** The states at any time up to `reached`, with the modes of that time in force. */
  private statesAt(t: number, reached: number, lastValues: Float64Array): Float64Array {
    const {
      trajectory,
      epochs,
      regime: { problem, slots },
    } = this;
    const resolution = problem.resolution(t);
    if (typeof t !== "number" || !(t >= problem.start - resolution && t <= reached + resolution)) {
      throw new UsageError(
        `The solution is known from t = ${numberText(problem.start, 15)} to ${numberText(reached, 15)}, not at ${t}.`,
      );
    }
    if (!this.settings.dense)
      throw new UsageError(
        "With `dense: false` only the output times are kept. Ask for this time with the option `at`.",
      );
    let [low, high] = [0, epochs.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (epochs[middle].from <= t + resolution) low = middle;
      else high = middle - 1;
    }
    slots.set(epochs[low].slots);
    if (t >= reached - resolution) return lastValues;
    return this.interpolate(
      trajectory.locate(t + resolution, trajectory.count >> 1, trajectory.first, trajectory.count - 1),
      t,
    );
  }

  /** Ends the run at `reached`, where the states are `lastValues`. */
  finish(reached: number, lastValues: Float64Array, stats: Statistics, warnings: string[]): Solution {
    const { problem } = this.regime;
    const { unknowns } = problem.system.analysis;
    this.onConstraints(reached, lastValues);
    for (const t of this.settings.times.slice(this.times.length)) {
      if (!this.isClosed && t <= reached + problem.resolution(reached))
        this.addRow(t, t <= problem.start ? this.startValues : lastValues);
    }
    const solution: { -readonly [Key in keyof Solution]: Solution[Key] } = {
      unknowns,
      span: [problem.start, reached],
      t: this.times,
      values: Object.fromEntries(unknowns.map((name, j) => [name, this.columns[j]])),
      stats,
      warnings,
      breakingPoints: this.breakingPoints,
      at: (t) => {
        const row = this.settings.dense ? -1 : this.times.indexOf(t);
        return row >= 0
          ? this.columns.map((column) => column[row])
          : Array.from(this.statesAt(t, reached, lastValues).subarray(0, unknowns.length));
      },
      constraintResiduals: (t) => {
        const { past, rate, slots } = this.regime;
        const [y, residuals] = [
          this.statesAt(t, reached, lastValues),
          new Float64Array(problem.system.form.algebraic.length),
        ];
        past.read(t, y, rate);
        problem.formConstraints()(t, y, rate, residuals, slots);
        return Array.from(residuals);
      },
    };
    const maxError = this.maxError();
    if (maxError !== undefined) solution.maxError = maxError;
    if (this.settings.control === "monitor") solution.stepSizes = this.stepSizes;
    return solution;
  }
}
