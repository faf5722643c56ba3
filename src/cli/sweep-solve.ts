// One run of `solve --sweep`.
import { sampleCurves } from "../report/plot/sampling.js";
import { type DrawnRows, MAX_CURVES } from "../report/plot/sweep-figure.js";
import { type Run, type RunOptions, runSolve } from "../report/run.js";
import { type Rows, solutionData, type SolutionData } from "../report/sweep-text.js";
import type { RunPosition, SweepTask } from "./sweep-job.js";

export type SweptSolution = SolutionData & DrawnRows;

function isDrawn({ run, runs }: RunPosition): boolean {
  const spacing = Math.max(1, (runs - 1) / (MAX_CURVES - 1));
  return run === Math.round(Math.round(run / spacing) * spacing);
}

function curvesOf(run: Run, shown: readonly string[]): Rows {
  const columns = shown.filter((name) => run.drawable.columns.includes(name));
  const samples = sampleCurves(run, columns);
  return { columns, t: samples.t, values: Object.fromEntries(columns.map((name, j) => [name, samples.columns[j]])) };
}

/** `show` is given if there is to be a plot. */
export const sweepTask: SweepTask<RunOptions & { readonly show?: readonly string[] }, SweptSolution> = (
  system,
  options,
  position,
) => {
  const shown = isDrawn(position) ? options.show : undefined;
  const run = runSolve(system, { ...options, dense: shown !== undefined });
  const { solution, error, span } = run;
  return {
    result: {
      ...solutionData(solution),
      columns: solution.columns,
      curves: shown && span[1] > span[0] ? curvesOf(run, [...shown, ...(options.extraColumns ?? [])]) : undefined,
    },
    warnings: solution.warnings,
    stopped: error && { reason: error.reason, time: error.time, message: error.message, exitCode: 4 },
  };
};
