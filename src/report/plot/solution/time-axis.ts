// The stretch of time that a figure shows, and how it is laid along its axis.
import { evenGrid } from "../../../numeric/grids.js";
import { evenlyChosen } from "../../choose.js";
import type { Run } from "../../run.js";
import { extent, type Range } from "../axis.js";
import type { Axis } from "../types.js";

const SURVEY = { even: 200, steps: 300, earlyDecades: 20, perDecade: 6 };
/** Time is drawn logarithmically when `MOST` of the change falls in the `EARLY` part of the interval. */
const EARLY = 0.01;
const MOST = 0.6;
/** Such an axis starts before this part of the change. */
const FIRST = 2e-3;
/** A window whose ends are within this factor is drawn linearly. */
const LEAST_LOG_RATIO = 10;
/** A range below this part of a curve's size is rounding noise. */
const NOISE = 1e-6;

export const heightOf = ([low, high]: Range): number => Math.max(high - low, NOISE * Math.abs(high)) || Infinity;

export class TimeAxis {
  readonly origin: number;
  private readonly ends: Range;

  /** With `log`, the axis is logarithmic in the time since its origin, and starts when that is `first`. */
  constructor(
    readonly window: Range,
    private readonly log?: { readonly origin: number; readonly first: number },
  ) {
    this.origin = log?.origin ?? 0;
    this.ends = log ? [log.first, window[1] - log.origin] : window;
  }

  get axis(): Axis {
    const { origin } = this;
    const label = origin === 0 ? "t" : `t ${origin < 0 ? "+" : "−"} ${Math.abs(origin)}`;
    return { label, scale: this.log && "log", domain: this.ends, timeOrigin: origin };
  }

  /** From 0 to 1 along the axis. */
  positionOf(t: number): number {
    const [low, high] = this.ends;
    return this.log ? Math.max(0, Math.log((t - this.origin) / low) / Math.log(high / low)) : (t - low) / (high - low);
  }

  timeAt(position: number): number {
    const [low, high] = this.ends;
    const t = this.log ? this.origin + low * (high / low) ** position : low + (high - low) * position;
    return Math.min(Math.max(t, this.window[0]), this.window[1]);
  }

  /** Those of the times that lie in the window. */
  within(times: readonly number[]): number[] {
    return times.filter((t) => t >= this.window[0] && t <= this.window[1]);
  }
}

/** How long after the start a logarithmic axis should begin, or undefined when a linear one shows the curves. */
function logarithmicStart(
  { span: [start, end], solution }: Run,
  valuesAt: (t: number) => number[],
): number | undefined {
  const early = evenGrid(-SURVEY.earlyDecades, -1, SURVEY.earlyDecades * SURVEY.perDecade);
  const t = [
    ...evenGrid(start, end, SURVEY.even),
    ...early.map((power) => start + (end - start) * 10 ** power),
    ...evenlyChosen(solution.stepEnds, SURVEY.steps),
  ].sort((a, b) => a - b);
  const rows = t.map(valuesAt);
  const heights = rows[0].map((_, j) => heightOf(extent([rows.map((row) => row[j])])));
  let total = 0;
  const change = rows.map((row, i) => {
    if (i > 0) row.forEach((value, j) => (total += Math.abs(value - rows[i - 1][j]) / heights[j] || 0));
    return total;
  });
  const timeFor = (part: number): number => t[change.findIndex((sum) => sum >= part * total)] - start;
  if (!(total > 0.5 && timeFor(MOST) < EARLY * (end - start))) return undefined;
  return 10 ** Math.floor(Math.log10(timeFor(FIRST))) || undefined;
}

/** The part of `wanted` that the run covers, or else the whole run. */
function windowOf({ span }: Run, wanted = span): Range {
  const [from, to] = [Math.max(wanted[0], span[0]), Math.min(wanted[1], span[1])];
  return from < to ? [from, to] : span;
}

export function timeAxisOf(run: Run, valuesAt: (t: number) => number[], wanted?: Range): TimeAxis {
  const [window, origin] = [windowOf(run, wanted), run.span[0]];
  const earliest = logarithmicStart(run, valuesAt);
  const first = earliest === undefined ? Infinity : window[0] - origin || earliest;
  return new TimeAxis(window, window[1] - origin > LEAST_LOG_RATIO * first ? { origin, first } : undefined);
}
