// One run of `solve --sweep`.
import { runSolve } from "../report/run.js";
import type { Solution, SolveOptions } from "../solve/types.js";
import type { SweepTask } from "./sweep-job.js";

export const sweepTask: SweepTask<SolveOptions, Pick<Solution, "t" | "values">> = (system, options) => {
  const { solution, error } = runSolve(system, { ...options, dense: false });
  const { t, values, warnings } = solution;
  const stopped = error && { reason: error.reason, time: error.time, message: error.message, exitCode: 4 as const };
  return { result: { t, values }, warnings, stopped };
};
