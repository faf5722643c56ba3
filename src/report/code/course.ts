// What the code generators need to know of a solve.
import type { Unknown } from "../../algebra/expr/expr.js";
import type { Path, Run, Start } from "../../codegen/program/course.js";
import { SMALL_SHARE } from "../../integrate/control/tolerance.js";
import { evenGrid, indices } from "../../numeric/grids.js";
import type { Regularized } from "../../regularize/types.js";
import type { Outcome, Task } from "../../solve/attempt.js";
import { outcomeOf } from "../../solve/solve.js";
import type { SolveOptions } from "../../solve/types.js";
import { csvField } from "../csv.js";

/** A solve that only informs the generator ends early. It keeps all its steps, so their number times the unknowns is bounded too. */
const TRIAL_STEPS = { functions: 20_000, driver: 200_000, timesUnknowns: 4_000_000 };
const PATH = { samples: 400, difference: 1e-4 };
/** A start value below this part of the largest value stands for 0. */
const NEGLIGIBLE = 1e-9;
/** From one stopping time to the next, the steps of `solve` differ in length by less than this factor. */
const EVENNESS = 4;

export function startOf({ prepared, start }: Task): Start {
  const values = new Map(start.mode.compiled.states.map((state, j) => [state, start.y[j]]));
  return { interval: prepared.interval, values, warnings: start.warnings };
}

export function trialRun(system: Regularized, purpose: "functions" | "driver", options: SolveOptions): Outcome {
  const affordable = Math.ceil(TRIAL_STEPS.timesUnknowns / system.model.unknowns.length);
  const steps = Math.min(TRIAL_STEPS[purpose], affordable, system.limits.steps);
  return outcomeOf(system, { ...options, limits: { steps } });
}

export function pathOf({ solution }: Outcome): Path | undefined {
  const [start, end] = solution.span;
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

/**
 * Where the steps of the trial change their length: the flanks of each pulse, front and corner that its bounds found.
 * Between two of these times the equations are about as lively throughout, so error control cannot miss anything there.
 */
function flanksOf({ modes }: Outcome): number[] {
  return modes
    .filter(({ compiled }) => compiled.features())
    .flatMap(({ trajectory }) => {
      let [shortest, longest] = [Infinity, 0];
      return indices(trajectory.count).flatMap((step) => {
        const length = trajectory.end(step) - trajectory.start(step);
        const isFlank = length > EVENNESS * shortest || EVENNESS * length < longest;
        [shortest, longest] = isFlank ? [length, length] : [Math.min(shortest, length), Math.max(longest, length)];
        return isFlank ? trajectory.start(step) : [];
      });
    });
}

/** `solve` widens a state's absolute tolerance as the state grows. A driver keeps the one that suits its start. */
function toleranceOf(state: Unknown, { settings }: Task, { values }: Start, { modes }: Outcome): number {
  const mode = modes.findLast((own) => own.tolerance.sizes[own.indexOf(state) ?? -1] > 0);
  if (!mode || !settings.followsSizes) return settings.atol;
  const [j, first] = [mode.indexOf(state) as number, Math.abs(values.get(state) ?? 0)];
  const { sizes, atol } = mode.tolerance;
  const atStart = Math.max(SMALL_SHARE * settings.rtol * first, 4 * Number.EPSILON * sizes[j]);
  return Number(Math.min(atol[j], first > NEGLIGIBLE * sizes[j] ? atStart : Infinity).toPrecision(1));
}

export function runOf(task: Task, trial: Outcome, hasTimes: boolean): Run {
  const { rtol, projectInit, times } = task.settings;
  const { solution, stop } = trial;
  const start = startOf(task);
  const unsearched = `The driver knows of pulses only up to t = ${solution.span[1]}, where a trial solve took too many steps.`;
  return {
    start,
    stops: [...new Set([...solution.breakingPoints, ...flanksOf(trial)])].sort((a, b) => a - b),
    rtol,
    atol: (state) => toleranceOf(state, task, start, trial),
    projectInit,
    warnings: [...solution.warnings, ...(stop?.reason === "too-many-steps" ? [unsearched] : [])],
    times: hasTimes ? times : times.length,
    header: ["t", ...solution.columns].map(csvField).join(","),
  };
}
