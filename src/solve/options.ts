// The options of a solve, checked and completed.
import { UsageError } from "../base/errors.js";
import type { Limits } from "../base/limits.js";
import { numberText } from "../base/words.js";
import { didYouMean } from "../base/suggest.js";
import { checkMethodOptions } from "../integrate/options.js";
import type { IntegratorOptions } from "../integrate/types.js";
import type { SolveOptions } from "./types.js";

export const DEFAULTS = { rtol: 1e-6, atol: 1e-9, points: 101 };
/** Below this, rounding errors alone exceed the tolerance. */
const LEAST_RTOL = 1e-15;
/** The rows are held in memory: this many numbers at most. */
const MAX_OUTPUT_NUMBERS = 50_000_000;

export interface Settings extends IntegratorOptions {
  readonly rtol: number;
  readonly atol: number;
  /** No `atol` was given, so it only bounds tolerances that follow the unknowns' sizes. */
  readonly followsSizes: boolean;
  /** Ascending. */
  readonly times: readonly number[];
  readonly dense: boolean;
  readonly projectInit: boolean;
  readonly gain?: number;
  readonly maxSteps: number;
  readonly onProgress?: SolveOptions["onProgress"];
}

export function controlsError({ step, nodes, control }: Settings): boolean {
  return step === undefined && nodes === undefined && control !== "monitor";
}

function demand(holds: boolean, name: string, value: unknown, wanted: string): void {
  if (!holds)
    throw new UsageError(
      `${name} must be ${wanted}, not ${typeof value === "string" ? JSON.stringify(value) : String(value)}.`,
    );
}

const isPositive = (value: number): boolean => Number.isFinite(value) && value > 0;

function outputTimes({ at, points }: SolveOptions, start: number, end: number, unknowns: number): number[] {
  if (at === undefined) {
    const count = points ?? DEFAULTS.points;
    const most = Math.max(Math.floor(MAX_OUTPUT_NUMBERS / (unknowns + 1)), DEFAULTS.points);
    if (!(Number.isInteger(count) && count >= 2 && count <= most))
      demand(false, "points", count, `a whole number from 2 to ${most}`);
    const times = [start];
    for (let k = 1; k < count - 1; k++) times.push((start * (count - 1 - k) + end * k) / (count - 1));
    times.push(end);
    return times;
  }
  if (points !== undefined)
    throw new UsageError("Give either the output times (at) or their number (points), not both.");
  demand(typeof at === "object" && at?.length > 0, "at", at, "a list of one or more times");
  // An end such as 2*pi may be typed with fewer digits than it has.
  const margin = 1e-14 * Math.max(Math.abs(start), Math.abs(end));
  for (const t of at) {
    if (!(Number.isFinite(t) && t >= start - margin && t <= end + margin)) {
      throw new UsageError(
        `The output time ${t} lies outside the model's interval, ${numberText(start, 15)} .. ${numberText(end, 15)}.`,
      );
    }
  }
  return Array.from(at, (t) => Math.min(Math.max(t, start), end)).sort((a, b) => a - b);
}

export function settingsOf(
  options: SolveOptions,
  [start, end]: readonly number[],
  unknowns: number,
  limits: Limits,
): Settings {
  const { method = "radau", rtol = DEFAULTS.rtol, atol = DEFAULTS.atol, step, gain } = options;
  const maxSteps = options.limits?.steps ?? limits.steps;
  demand(isPositive(rtol) && rtol >= LEAST_RTOL && rtol < 1, "rtol", rtol, "at least 1e-15 and below 1");
  demand(isPositive(atol), "atol", atol, "a positive number");
  demand(step === undefined || isPositive(step), "step", step, "a positive number");
  demand(gain === undefined || isPositive(gain), "gain", gain, "a positive number");
  demand(maxSteps >= 1, "limits.steps", maxSteps, "at least 1");
  if (gain !== undefined && method !== "sliding" && method !== "sliding-discrete") {
    throw new UsageError(`gain belongs to the methods sliding and sliding-discrete, not to ${method}.`);
  }
  const settings = {
    order: options.order,
    theta: options.theta,
    nodes: options.nodes,
    control: options.control,
    etaMin: options.etaMin,
    etaMax: options.etaMax,
    onProgress: options.onProgress,
    step,
    gain,
    method,
    rtol,
    atol,
    followsSizes: options.atol === undefined,
    maxSteps,
    span: end - start,
    times: outputTimes(options, start, end, unknowns),
    dense: options.dense ?? true,
    projectInit: options.projectInit ?? false,
  };
  checkMethodOptions(settings);
  return settings;
}

const OPTION_NAMES = Object.keys({
  method: 0,
  step: 0,
  order: 0,
  theta: 0,
  nodes: 0,
  control: 0,
  etaMin: 0,
  etaMax: 0,
  rtol: 0,
  atol: 0,
  set: 0,
  init: 0,
  time: 0,
  columns: 0,
  leastNorm: 0,
  at: 0,
  points: 0,
  projectInit: 0,
  gain: 0,
  dense: 0,
  onProgress: 0,
  limits: 0,
} satisfies Record<keyof SolveOptions, 0>);

/** What is no option of a solve is left out, as when the options of a command are passed on. */
export function solveOptionsIn(options: object): SolveOptions {
  return Object.fromEntries(Object.entries(options).filter(([name]) => OPTION_NAMES.includes(name)));
}

export function unknownOptionWarnings(options: SolveOptions): string[] {
  return Object.keys(options)
    .filter((name) => !OPTION_NAMES.includes(name))
    .map((name) => `solve has no option ${name}, and ignored it.${didYouMean(name, OPTION_NAMES)}`);
}
