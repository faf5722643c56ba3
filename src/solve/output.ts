// The rows at the output times, and the solution at any other time.
import { inliner } from "../algebra/expr/definitions.js";
import { floatProgram } from "../algebra/expr/evaluate.js";
import { Has, TIME, unknown } from "../algebra/expr/expr.js";
import { withoutOverflow } from "../algebra/expr/overflow.js";
import { UsageError } from "../base/errors.js";
import { perObject } from "../base/lazy.js";
import { numberText } from "../base/words.js";
import type { Model } from "../model/model.js";
import type { RunContext } from "./active/context.js";
import type { ActiveMode } from "./active/mode.js";
import type { Instant } from "./events/transition.js";
import { project } from "./initial/consistency.js";
import type { Solution, SolutionEvent } from "./types.js";

/** An interpolated point is moved onto the constraints if it misses them by this part of the tolerance. */
const PROJECTION_THRESHOLD = 0.25;
/** Where no tolerance governs the algebraic unknowns between steps, they are solved for again, to this relative error. */
const FULL_PROJECTION = 4 * Number.EPSILON;
/** Without dense output, memory must stay bounded however long the run. */
const MAX_LISTED = 100_000;

export interface Reading {
  readonly mode: ActiveMode;
  readonly y: Float64Array;
}

/** The steps from one transition to the next. */
interface Stretch {
  readonly from: number;
  readonly mode: ActiveMode;
  readonly slots: Float64Array;
}

export const visibleUnknowns = ({ unknowns, auxiliary }: Model): readonly string[] =>
  unknowns.slice(0, unknowns.length - auxiliary.length);

/** The largest distance of the unknowns from their `exact` formulas, if the model has any. */
const errorMeasureOf = perObject((model: Model): ((t: number, y: Float64Array) => number) | undefined => {
  if (model.exact.size === 0) return undefined;
  const [inline, safely] = [inliner(model), withoutOverflow()];
  const known = model.unknowns.flatMap((name, j) => {
    const formula = inline(model.exact.get(name) ?? unknown(name));
    return formula.has & (Has.parameter | Has.input | Has.unknown) ? [] : [{ j, formula: safely(formula) }];
  });
  const formulas = floatProgram(known.map(({ formula }) => formula));
  const measure = (t: number, y: Float64Array): number =>
    formulas((leaf) => (leaf === TIME ? t : NaN)).reduce(
      (largest, value, k) => Math.max(largest, Math.abs(y[known[k].j] - value) || 0),
      0,
    );
  return known.length > 0 ? measure : undefined;
});

export class Output {
  private readonly times: number[] = [];
  private readonly columns: number[][];
  private readonly errors: number[] = [];
  private readonly stepEnds: number[] = [];
  private readonly stepSizes: number[] = [];
  /** By row, where neither the columns nor the steps tell them. */
  private readonly unknownsByRow: number[][] = [];
  private readonly breakingPoints: number[] = [];
  private readonly events: SolutionEvent[] = [];
  private readonly warnings = new Map<string, string>();
  private readonly stretches: Stretch[] = [];
  private readonly unknowns: readonly string[];
  private readonly startsWithUnknowns: boolean;
  private readonly values: Float64Array;

  /** The start values are shown as they were given, unless something happens at the start. */
  constructor(
    private readonly context: RunContext,
    private readonly headers: readonly string[],
    public first: Reading & { readonly slots: Float64Array },
  ) {
    this.unknowns = visibleUnknowns(context.model);
    this.startsWithUnknowns = this.unknowns.every((name, j) => headers[j] === name);
    this.columns = headers.map(() => []);
    this.values = new Float64Array(headers.length);
  }

  /** Records an instant that is over, with the mode and the values that it has left. */
  note(instant: Instant | undefined, mode: ActiveMode, y: Float64Array): void {
    if (!instant) return;
    const { t, causes, broke } = instant;
    const { dense } = this.context.settings;
    if (t === this.context.start && broke) this.first = { mode, y: y.slice(), slots: mode.slots.slice() };
    else if (broke && (dense || this.breakingPoints.length < MAX_LISTED)) this.breakingPoints.push(t);
    for (const cause of causes) if (dense || this.events.length < MAX_LISTED) this.events.push({ time: t, cause });
    for (const [about, warning] of instant.warnings) if (!this.warnings.has(about)) this.warnings.set(about, warning);
    if (!dense) return;
    const slots = mode.slots.slice();
    for (const { slot, isSoft } of mode.compiled.guards.onState) if (isSoft) slots[slot] = 0;
    this.stretches.push({ from: t, mode, slots });
  }

  /** Writes the rows within the last step. One at its very end waits, since the solution may jump there. */
  advance(mode: ActiveMode, to: number): void {
    const { times, dense } = this.context.settings;
    if (dense) this.stepEnds.push(to);
    const last = to - this.context.resolution(to);
    for (let next = times[this.times.length]; next < last; next = times[this.times.length])
      this.addRow(next, this.interpolated(mode, mode.trajectory.count - 1, next));
  }

  private interpolated(mode: ActiveMode, segment: number, t: number): Reading {
    if (t <= this.context.start) return this.first;
    mode.trajectory.values(segment, t, mode.scratch.point);
    return this.onConstraints(t, { mode, y: mode.scratch.point });
  }

  private onConstraints(t: number, reading: Reading): Reading {
    const { method, rtol, step, nodes } = this.context.settings;
    const isControlled = !(method === "sliding" || step || nodes);
    if (method === "sliding" || !reading.mode.compiled.traits.flatConstraints)
      project(reading.mode, t, reading.y, isControlled ? PROJECTION_THRESHOLD : FULL_PROJECTION / rtol, isControlled);
    return reading;
  }

  private columnsOf(t: number, { mode, y }: Reading): Float64Array {
    const { areStates, kernel } = mode.compiled.columns;
    return areStates ? y : mode.evaluate(kernel(), t, y, mode.rate, this.values);
  }

  private addRow(t: number, reading: Reading): void {
    const { columns, context } = this;
    const values = this.columnsOf(t, reading);
    this.times.push(t);
    for (let j = 0; j < columns.length; j++) columns[j].push(values[j]);
    if (!this.startsWithUnknowns && !context.settings.dense) this.unknownsByRow.push(this.unknownsOf(reading));
    const measure = errorMeasureOf(context.model);
    if (measure) this.errors.push(measure(t, reading.y));
    if (context.settings.control !== "monitor") return;
    const { trajectory } = reading.mode;
    this.stepSizes.push(trajectory.count === 0 ? 0 : trajectory.length(trajectory.count - 1));
  }

  private unknownsOf({ y }: Reading): number[] {
    return Array.from(y.subarray(0, this.unknowns.length));
  }

  /** Reads the solution at any time up to `reached`, with the branches of that time. */
  private read<T>(t: number, reached: number, last: Reading, use: (reading: Reading) => T): T {
    const { stretches, context } = this;
    const resolution = context.resolution(t);
    if (typeof t !== "number" || !(t >= context.start - resolution && t <= reached + resolution))
      throw new UsageError(
        `The solution is known from t = ${numberText(context.start, 15)} to ${numberText(reached, 15)}, not at ${t}.`,
      );
    if (!context.settings.dense)
      throw new UsageError(
        "With `dense: false` only the output times are kept. Ask for this time with the option `at`.",
      );
    if (t >= reached - resolution) return use(last);
    let [low, high] = [0, stretches.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (stretches[middle].from <= t + resolution) low = middle;
      else high = middle - 1;
    }
    const { mode, slots } = stretches[low];
    const { trajectory } = mode;
    const segment = trajectory.locate(t + resolution, trajectory.count >> 1, trajectory.first, trajectory.count - 1);
    return mode.withSlots(slots, () => use(this.interpolated(mode, segment, t)));
  }

  /** Ends the run. Rows from `trusted` on are dropped, and a run that `hasEnded` early gets a row for its last point. */
  finish(reached: number, last: Reading, warnings: string[], { trusted = Infinity, hasEnded = false }): Solution {
    const { context, times, columns, headers, unknowns, errors } = this;
    const { settings, start, stats, resolution } = context;
    if (reached > start) this.onConstraints(reached, last);
    for (const t of settings.times.slice(times.length))
      if (t <= reached + resolution(reached)) this.addRow(t, t <= start ? this.first : last);
    if (hasEnded && !(times[times.length - 1] >= reached - resolution(reached))) this.addRow(reached, last);
    while (times.length > 1 && times[times.length - 1] >= trusted)
      for (const column of [times, errors, this.stepSizes, this.unknownsByRow, ...columns]) column.pop();

    const rowAt = (t: number): number => (settings.dense ? -1 : times.indexOf(t));
    const columnsAt = (t: number): number[] =>
      rowAt(t) >= 0
        ? columns.map((column) => column[rowAt(t)])
        : this.read(t, reached, last, (reading) => Array.from(this.columnsOf(t, reading).subarray(0, headers.length)));
    const solution: { -readonly [Key in keyof Solution]: Solution[Key] } = {
      unknowns,
      columns: headers,
      span: [start, reached],
      t: times,
      values: Object.fromEntries(headers.map((header, j) => [header, columns[j]])),
      stats,
      warnings: [...warnings, ...this.warnings.values()],
      breakingPoints: this.breakingPoints,
      events: this.events,
      stepEnds: this.stepEnds,
      at: (t) =>
        rowAt(t) >= 0
          ? (this.unknownsByRow[rowAt(t)] ?? columnsAt(t)).slice(0, unknowns.length)
          : this.read(t, reached, last, (reading) => this.unknownsOf(reading)),
      columnsAt,
      constraintResiduals: (t) =>
        this.read(t, reached, last, ({ mode, y }) =>
          Array.from(
            mode.evaluate(
              mode.compiled.printedConstraints(),
              t,
              y,
              mode.rate,
              new Float64Array(mode.system.form.algebraic.length),
            ),
          ),
        ),
    };
    if (errorMeasureOf(context.model)) solution.maxError = errors.reduce((a, b) => Math.max(a, b), 0);
    if (settings.control === "monitor") solution.stepSizes = this.stepSizes;
    return solution;
  }
}
