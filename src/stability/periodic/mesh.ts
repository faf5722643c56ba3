// Pieces of one period that are short enough for the coefficients and for every solution that might grow.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { evenGrid, indices } from "../../numeric/grids.js";
import { commonDelay } from "../linear/delays.js";
import { finiteEigenvalues } from "../linear/pencil.js";
import type { PeriodicEntry, PeriodicForm } from "./periodic-form.js";
import { distinctTimes } from "./waveforms.js";

/** The most radians of an oscillation in one piece. */
const RADIANS = 3;
/** A mode that decays by more than this exponent in a period, and in a delay, needs no pieces of its own. */
const SPENT = 30;
/** The period is cut into at most this many equal parts, so that each delay leads from piece to piece. */
const MAX_PARTS = 24;
/** Else a switch is followed through this many delays, each of which smooths it, as far as this many times allow. */
const GENERATIONS = 3;
const MAX_IMAGES = 60;
const MAX_PIECES = 20_000;

export interface Mesh {
  readonly pieces: readonly Interval[];
  /** Each delay leads from the ends of pieces to the ends of pieces. */
  readonly aligned: boolean;
}

/** The fastest turning or growth of the frozen system, with its past taken as equal or opposite to the present. */
function fastestRate(form: PeriodicForm, entries: readonly PeriodicEntry[], memory: number): number {
  const { size, constraints, lags } = form;
  const roots = (lags.length > 0 ? [1, -1] : [0]).flatMap((sign) =>
    finiteEigenvalues({
      rows: size,
      size,
      differentialRows: size - constraints,
      entries: entries.map(({ row, column, order, lag, value }) => ({
        row: size - 1 - row,
        column,
        order,
        delay: 0,
        // In a constraint, the whole past could cancel the present.
        value: lag < 0 ? value : (value * sign) / (row < constraints ? 2 : 1),
      })),
    }),
  );
  return Math.max(0, ...roots.filter(({ re }) => re * memory > -SPENT).map(({ re, im }) => im + Math.max(re, 0)));
}

function withImages(switches: readonly number[], delays: readonly number[], period: number): number[] {
  let times = [...switches];
  for (let generation = 0; generation < GENERATIONS; generation++) {
    const next = distinctTimes([...times, ...times.flatMap((t) => delays.map((delay) => t + delay))], period);
    if (next.length > MAX_IMAGES) break;
    times = next;
  }
  return times;
}

export function subdivided(pieces: readonly Interval[], parts: (index: number) => number): Interval[] {
  return pieces.flatMap((piece, index) => {
    const ends = evenGrid(piece[0], piece[1], parts(index)).with(-1, piece[1]);
    return ends.slice(1).map((to, k): Interval => [ends[k], to]);
  });
}

/** Undefined where the coefficients have a pole, or change too often. */
export function meshOf(form: PeriodicForm, neutral: boolean): Mesh | undefined {
  const { waves, lags } = form;
  const { period } = waves;
  const switches = waves.switches();
  if (!switches) return undefined;
  const delays = lags.flatMap(({ constant }) => constant ?? []);
  const base = commonDelay([period, ...delays], (MAX_PARTS * Math.max(period, ...delays)) / period);
  const aligned = base !== undefined && delays.length === lags.length && (neutral || waves.switching);
  const parts = aligned ? Math.round(period / base) : 1;

  // All parts get the same pieces.
  const inEachPart = (times: readonly number[]): number[] =>
    distinctTimes(
      distinctTimes(times, period / parts).flatMap((t) => indices(parts).map((k) => t + (k * period) / parts)),
      period,
    );
  const kinks = inEachPart(switches);
  const smooth = waves.resolved(aligned || !waves.switching ? kinks : withImages(kinks, delays, period));
  if (!smooth) return undefined;
  const pieces = inEachPart(smooth.map(([, to]) => to)).map((to, k, ends): Interval => [ends[k - 1] ?? 0, to]);
  const memory = Math.min(period, ...delays);
  const needs = pieces.map((piece) => {
    const rates = [0.2, 0.8].map((share) => fastestRate(form, form.within(piece, share), memory));
    // An echo that returns within its own piece would be solved for, and could resonate there.
    const echoes = neutral && !aligned ? 1 / Math.min(...delays) : 0;
    return Math.ceil(Math.max(Math.max(...rates) / RADIANS, echoes) * (piece[1] - piece[0])) || 1;
  });
  const perPart = pieces.length / parts;
  const counts = needs.map((_, k) => Math.max(...indices(parts).map((part) => needs[(k % perPart) + part * perPart])));
  const total = counts.reduce((sum, count) => sum + count);
  return total <= MAX_PIECES ? { pieces: subdivided(pieces, (k) => counts[k]), aligned } : undefined;
}
