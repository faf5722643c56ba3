// What the code generators need to know of a solve.
import type { Unknown } from "../../algebra/expr/expr.js";
import { UnsolvableError } from "../../base/errors.js";
import type { Path, Run } from "../../codegen/program/course.js";
import { consistentRates } from "../../codegen/program/rates.js";
import { evenGrid } from "../../numeric/grids.js";
import type { FirstOrderForm, Regularized } from "../../regularize/types.js";
import { settingsOf } from "../../solve/options.js";
import { Prepared } from "../../solve/prepared.js";
import type { SolveOptions } from "../../solve/types.js";
import { csvField } from "../csv.js";
import { runSolve } from "../run.js";

/** A solve that only informs the generator ends after this many steps. */
const TRIAL_STEPS = 20_000;
const PATH = { samples: 400, difference: 1e-4 };

/** Throws what `solve` would throw before its first step. */
export function beginningOf(system: Regularized, options: SolveOptions): { form: FirstOrderForm; run: Run } {
  const prepared = new Prepared(system);
  const { interval } = prepared;
  const { unknowns } = system.model;
  const settings = settingsOf(options, interval, unknowns.length, system.limits);
  const problem = prepared.problem();
  const start = prepared.start(settings, problem);
  if (start instanceof UnsolvableError) throw start;
  const rates = consistentRates(system.model, problem.form, interval, start.y);
  const { rtol, atol, projectInit, times } = settings;
  const byState = (values: ArrayLike<number>): Map<Unknown, number> =>
    new Map(problem.states.map((state, j) => [state, values[j]]));
  const run: Run = {
    start: { interval, values: byState(start.y), rates: byState(rates), warnings: start.warnings },
    stops: [],
    rtol,
    atol: problem.states.map(() => atol),
    projectInit,
    times: options.at ? times : times.length,
    header: ["t", ...unknowns].map(csvField).join(","),
  };
  return { form: problem.form, run };
}

export const trialRun = (system: Regularized, options: SolveOptions): ReturnType<typeof runSolve> =>
  runSolve(system, { ...options, limits: { steps: TRIAL_STEPS } });

export function pathOf(system: Regularized): Path | undefined {
  const {
    solution,
    span: [start, end],
  } = trialRun(system, { points: 2 });
  const step = PATH.difference * (end - start);
  const columns = new Map(solution.unknowns.map((name, j) => [name, j]));
  const derivative = (j: number, order: number, t: number): number => {
    if (order === 0) return solution.at(Math.min(Math.max(t, start), end))[j];
    const [before, after] = [Math.max(t - step, start), Math.min(t + step, end)];
    return before < after ? (derivative(j, order - 1, after) - derivative(j, order - 1, before)) / (after - before) : 0;
  };
  const times = evenGrid(start, end, PATH.samples).slice(0, -1);
  return end > start
    ? { times, valueOf: ({ name, order }, at) => derivative(columns.get(name) as number, order, at) }
    : undefined;
}
