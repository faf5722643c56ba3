// What the code generators need to know of a solve.
import type { Unknown } from "../../algebra/expr/expr.js";
import type { Path, Run, Start } from "../../codegen/program/course.js";
import { evenGrid } from "../../numeric/grids.js";
import type { Regularized } from "../../regularize/types.js";
import { taskOf } from "../../solve/solve.js";
import type { SolveOptions } from "../../solve/types.js";
import { csvField } from "../csv.js";
import { runSolve } from "../run.js";

/** A solve that only informs the generator ends after this many steps. */
const TRIAL_STEPS = 20_000;
const PATH = { samples: 400, difference: 1e-4 };

/** A start value below this part of the largest value stands for 0. */
const NEGLIGIBLE = 1e-9;

export type Trial = ReturnType<typeof runSolve>;

export interface Beginning {
  readonly start: Start;
  /** The intervals of the method of steps that the run passes through. */
  readonly generations: number;
  readonly settings: { readonly rtol: number; readonly atol: number; readonly times: readonly number[] };
}

/** Throws what `solve` would throw before its first step. */
export function beginningOf(system: Regularized, options: SolveOptions): Beginning {
  const { prepared, settings, start } = taskOf(system, options);
  const { interval } = prepared;
  const { states, form } = start.mode.compiled;
  const values = new Map(states.map((state, j) => [state, start.y[j]]));
  return { start: { interval, values, warnings: start.warnings }, generations: form.generations, settings };
}

export const trialRun = (system: Regularized, options: SolveOptions): Trial =>
  runSolve(system, { ...options, limits: { steps: TRIAL_STEPS } });

export function pathOf({ solution, span: [start, end] }: Trial): Path | undefined {
  const step = PATH.difference * (end - start);
  const columns = new Map(solution.unknowns.map((name, j) => [name, j]));
  const rows = new Map<number, number[]>();
  const rowAt = (t: number): number[] => rows.get(t) ?? (rows.set(t, solution.at(t)).get(t) as number[]);
  const derivative = (j: number, order: number, t: number): number => {
    if (order === 0) return rowAt(Math.min(Math.max(t, start), end))[j];
    const [before, after] = [Math.max(t - step, start), Math.min(t + step, end)];
    return before < after ? (derivative(j, order - 1, after) - derivative(j, order - 1, before)) / (after - before) : 0;
  };
  const times = evenGrid(start, end, PATH.samples).slice(0, -1);
  return end > start
    ? { times, valueOf: ({ name, order }, at) => derivative(columns.get(name) as number, order, at) }
    : undefined;
}

/** The size of a state: that at the start, or else the largest in the trial. */
function sizeOf(state: Unknown, { values }: Start, path: Path | undefined): number {
  const first = Math.abs(values.get(state) ?? 0);
  const peak = path?.times.reduce((most, t) => Math.max(most, Math.abs(path.valueOf(state, t))), 0) ?? 0;
  return (first > NEGLIGIBLE * peak ? first : peak) || 1;
}

export function runOf({ start, settings }: Beginning, trial: Trial, options: SolveOptions): Run {
  const { unknowns, auxiliary, outputs } = trial.system.model;
  const columns = [...unknowns.slice(0, unknowns.length - auxiliary.length), ...outputs.map(({ header }) => header)];
  const path = pathOf(trial);
  return {
    start,
    stops: [],
    rtol: settings.rtol,
    atol: (state) => options.atol ?? Number((settings.atol * Math.min(sizeOf(state, start, path), 1)).toPrecision(1)),
    projectInit: options.projectInit ?? false,
    warnings: trial.solution.warnings,
    times: options.at ? settings.times : settings.times.length,
    header: ["t", ...columns].map(csvField).join(","),
  };
}
