// Where to evaluate a solution so that straight lines between the values draw it faithfully.
import { evenGrid } from "../../numeric/grids.js";
import type { Run } from "../run.js";
import { extent } from "./axis.js";

export interface Samples {
  readonly t: number[];
  /** One for each entry of what was sampled. */
  readonly columns: number[][];
}

const EVEN_SAMPLES = 400;
const REFINEMENTS = 12;
const MAX_SAMPLES = 12_000;
/** The distance from a chord, as a part of the curve's range, that starts to show. */
const VISIBLE = 2e-3;
/** Off centre, so that no period can hide between the samples. */
const SPLIT = 0.47;
/** A range below this part of a curve's size is rounding noise. */
const NOISE = 1e-6;
/** Time is drawn logarithmically when most of the change falls in this first part of the interval. */
const EARLY = 0.01;
const MOST = 0.6;

function firstTimes({ span: [start, end], solution, stepTimes }: Run): number[] {
  const even = evenGrid(start, end, EVEN_SAMPLES).slice(0, -1);
  const early = Array.from({ length: 160 }, (_, i) => start + (end - start) * 10 ** (-1 - i / 8));
  const breaks = solution.breakingPoints.slice(0, MAX_SAMPLES / 4);
  const beforeBreaks = breaks.map((t) => t - 1e-9 * (t - start));
  const times = new Set([...even, ...early, ...breaks, ...beforeBreaks, ...stepTimes, end]);
  return [...times].filter((t) => t >= start && t <= end).sort((a, b) => a - b);
}

function heightOf(column: readonly number[]): number {
  const [low, high] = extent([column]);
  return Math.max(high - low, NOISE * Math.abs(high)) || Infinity;
}

export function sampleAt(t: number[], valuesAt: (t: number) => readonly number[]): Samples {
  const rows = t.map(valuesAt);
  return { t, columns: rows[0].map((_, j) => rows.map((row) => row[j])) };
}

export function sampleCurves(run: Run, valuesAt: (t: number) => readonly number[]): Samples {
  const known = new Map<number, readonly number[]>();
  const at = (t: number): readonly number[] => known.get(t) ?? known.set(t, valuesAt(t)).get(t) ?? [];
  const first = sampleAt(firstTimes(run), at);
  const heights = first.columns.map(heightOf);
  let gaps = first.t.slice(1).map((t, i) => [first.t[i], t]);
  for (let round = 0; round < REFINEMENTS && known.size + gaps.length <= MAX_SAMPLES; round++) {
    gaps = gaps.flatMap(([a, b]) => {
      const t = a + SPLIT * (b - a);
      const [left, right] = [at(a), at(b)];
      const bends = at(t).some(
        (value, j) => Math.abs(value - left[j] - SPLIT * (right[j] - left[j])) > VISIBLE * heights[j],
      );
      return bends
        ? [
            [a, t],
            [t, b],
          ]
        : [];
    });
  }
  return sampleAt(
    [...known.keys()].sort((a, b) => a - b),
    at,
  );
}

/** How long after the start a logarithmic time axis should begin, or undefined when a linear one shows the curves. */
export function logarithmicStart({ t, columns }: Samples): number | undefined {
  const heights = columns.map(heightOf);
  let total = 0;
  const change = t.map((_, i) => {
    if (i > 0) columns.forEach((column, j) => (total += Math.abs(column[i] - column[i - 1]) / heights[j] || 0));
    return total;
  });
  const timeFor = (part: number): number => t[change.findIndex((sum) => sum >= part * total)] - t[0];
  const span = t[t.length - 1] - t[0];
  if (!(total > 0.5 && timeFor(MOST) < EARLY * span)) return undefined;
  return 10 ** Math.floor(Math.log10(timeFor(VISIBLE)));
}
