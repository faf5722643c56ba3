// Where to evaluate a solution so that straight lines between the values draw it faithfully.
// Every step is looked into, so the work follows that of the solve. What is kept is bounded by the pixels.
import { evenGrid } from "../../numeric/grids.js";
import type { Run } from "../run.js";
import type { Range } from "./axis.js";
import { formulaTimes, SPLIT } from "./solution/formula-times.js";
import { heightOf, TimeAxis } from "./solution/time-axis.js";

export interface Samples {
  readonly t: number[];
  /** One for each name that was sampled. */
  readonly columns: number[][];
}

export interface Point {
  readonly t: number;
  readonly values: readonly number[];
}

const EVEN_SAMPLES = 350;
/** Along the axis, about two to a pixel. */
const CELLS = 1400;
/** A cell with no more points than this keeps them all. */
const FEW = 6;
const REFINEMENTS = 10;
/** The distance from a chord, as a part of the curve's range, that starts to show. */
const VISIBLE = 2e-3;

export function readerOf({ drawable }: Run, names: readonly string[]): (t: number) => number[] {
  const positions = new Map(drawable.columns.map((name, j) => [name, j]));
  const chosen = names.map((name) => positions.get(name) as number);
  return (t) => {
    const values = drawable.columnsAt(t);
    return chosen.map((j) => values[j]);
  };
}

/** So long before a jump, the solution still has its value from the left. */
export function instantAt({ span: [start, end] }: Run, t: number): number {
  return 256 * Number.EPSILON * Math.max(Math.abs(t), Math.abs(start), 1e-12 * (end - start));
}

/** Ascending times with no feature hidden between them: each step in parts, and both sides of each breaking point. */
export function knotsOf(
  run: Run,
  names: readonly string[],
  axis: TimeAxis,
  partsOf: (step: Range) => number,
): Float64Array {
  const { stepEnds, breakingPoints } = run.solution;
  const inSteps = stepEnds.flatMap((end, k) => {
    const start = stepEnds[k - 1] ?? run.span[0];
    return end < axis.window[0] || start > axis.window[1]
      ? []
      : evenGrid(end, start, partsOf([start, end])).slice(0, -1);
  });
  const { switches, others } = formulaTimes(run.system.model, names, axis.window);
  const times = [
    axis.window,
    evenGrid(0, 1, EVEN_SAMPLES).map((position) => axis.timeAt(position)),
    inSteps,
    breakingPoints,
    breakingPoints.map((t) => t - instantAt(run, t)),
    switches.flatMap((t) => [t - instantAt(run, t) / 2, t + instantAt(run, t) / 2]),
    others,
  ].flat();
  return Float64Array.from(axis.within(times))
    .sort()
    .filter((t, k, sorted) => t !== sorted[k - 1]);
}

/** How far the point between two others lies above their chord. */
export function bulge(j: number, a: Point, between: Point, b: Point): number {
  return between.values[j] - a.values[j] - SPLIT * (b.values[j] - a.values[j]);
}

export interface Walker {
  /** Whether the two parts of a gap deserve a point each. */
  splits(a: Point, between: Point, b: Point, depth: number): boolean;
  take(point: Point): void;
}

/** Gives the walker the knots and the points between them, in the order of time. */
export function walk(run: Run, names: readonly string[], knots: Float64Array, walker: Walker): void {
  const valuesAt = readerOf(run, names);
  const fill = (a: Point, b: Point, depth: number): void => {
    if (b.t - a.t < 2 * instantAt(run, b.t)) return;
    const t = a.t + SPLIT * (b.t - a.t);
    const between = { t, values: valuesAt(t) };
    const goesOn = depth < REFINEMENTS && walker.splits(a, between, b, depth);
    if (goesOn) fill(a, between, depth + 1);
    walker.take(between);
    if (goesOn) fill(between, b, depth + 1);
  };
  let last: Point | undefined;
  for (const t of knots) {
    const point = { t, values: valuesAt(t) };
    if (last) fill(last, point, 0);
    walker.take((last = point));
  }
}

/** Keeps the ends of each cell of the axis, and the extremes of each curve in it. */
class Envelope implements Walker {
  private readonly kept: Point[] = [];
  private cell = -1;
  private first: Point[] = [];
  private last: Point | undefined;
  private lowest: Point[] = [];
  private highest: Point[] = [];

  /** `ranges` are those of the curves, as far as they are known. */
  constructor(
    private readonly axis: TimeAxis,
    private readonly ranges: [number, number][],
  ) {}

  splits(a: Point, between: Point, b: Point): boolean {
    const isWide = CELLS * (this.axis.positionOf(b.t) - this.axis.positionOf(a.t)) > 1;
    return this.ranges.some((range, j) => {
      const distance = bulge(j, a, between, b);
      if (!(Math.abs(distance) > VISIBLE * heightOf(range))) return false;
      // Within a cell only a new extreme could show.
      const [sign, extreme] = distance > 0 ? [1, this.highest[j]] : [-1, this.lowest[j]];
      return isWide || [a, between, b].some(({ values }) => sign * (values[j] + distance - extreme.values[j]) >= 0);
    });
  }

  take(point: Point): void {
    const cell = Math.floor(CELLS * this.axis.positionOf(point.t));
    if (cell !== this.cell) {
      this.closeCell();
      [this.cell, this.lowest, this.highest] = [cell, this.ranges.map(() => point), this.ranges.map(() => point)];
    }
    if (this.first.length < FEW) this.first.push(point);
    this.last = point;
    point.values.forEach((value, j) => {
      if (!Number.isFinite(value)) return;
      if (!(value >= this.lowest[j].values[j])) this.lowest[j] = point;
      if (!(value <= this.highest[j].values[j])) this.highest[j] = point;
      widen(this.ranges[j], value);
    });
  }

  finish(): Point[] {
    this.closeCell();
    return this.kept;
  }

  private closeCell(): void {
    if (!this.last) return;
    const first = this.first.includes(this.last) ? this.first : [this.first[0]];
    this.kept.push(...[...new Set([...first, ...this.lowest, ...this.highest, this.last])].sort((a, b) => a.t - b.t));
    [this.first, this.last] = [[], undefined];
  }
}

function widen(range: [number, number], value: number): void {
  if (value < range[0]) range[0] = value;
  if (value > range[1]) range[1] = value;
}

export function sampleCurves(run: Run, names: readonly string[], axis = new TimeAxis(run.span)): Samples {
  // A long step of high order may hold a whole period.
  const partsOf = ([start, end]: Range): number =>
    4 * CELLS * (axis.positionOf(end) - axis.positionOf(start)) < 1 ? 1 : 3;
  const knots = knotsOf(run, names, axis, partsOf);
  const ranges = names.map((): [number, number] => [Infinity, -Infinity]);
  const valuesAt = readerOf(run, names);
  for (const k of evenGrid(0, knots.length - 1, EVEN_SAMPLES / 10))
    valuesAt(knots[Math.round(k)]).forEach((value, j) => Number.isFinite(value) && widen(ranges[j], value));
  const envelope = new Envelope(axis, ranges);
  walk(run, names, knots, envelope);
  const points = envelope.finish();
  return { t: points.map(({ t }) => t), columns: names.map((_, j) => points.map(({ values }) => values[j])) };
}
