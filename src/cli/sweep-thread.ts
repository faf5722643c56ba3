// One thread of a sweep. It analyses the model once, and takes runs until none is left.
import { setImmediate } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { StrangelessError, UnsolvableError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { LimitError } from "../base/limits.js";
import { parseModel } from "../model/parse.js";
import { regularize } from "../regularize/regularize.js";
import type { Regularized } from "../regularize/types.js";
import { describeFailure } from "../report/failure-text.js";
import { SweepGrid, type SweepPoint } from "../sweep/grid.js";
import type { Outcome, Stopped } from "../sweep/runs.js";
import type { RunMessage, SweepJob, SweepTask } from "./sweep-job.js";

const TASKS: Readonly<Record<string, () => Promise<{ sweepTask: SweepTask<object, unknown> }>>> = {
  solve: () => import("./sweep-solve.js"),
  stability: () => import("./commands/stability.js"),
};

const { command, source, reading, options, axes, first, runs, next, current } = workerData as SweepJob;
const { limits } = options;
const grid = new SweepGrid(axes);
const model = lazy(() => parseModel(source, reading));

/** The analysis whose form and code serve every point at which its assumptions hold. */
const base = lazy((): Regularized | undefined => {
  try {
    return regularize(model(), { set: grid.middle, limits });
  } catch (error) {
    if (error instanceof StrangelessError) return undefined;
    throw error;
  }
});

function systemAt(set: SweepPoint): Regularized {
  // A parameter that is a size makes each point another model.
  const isShared = !axes.some(({ name }) => model().fixedParameters.includes(name));
  return (isShared && base()?.withValues({ set })) || regularize(model(), { set, limits });
}

function stoppedBy(error: unknown): Stopped {
  const { message } = describeFailure(error);
  if (!(error instanceof StrangelessError)) return { reason: "crashed", message, exitCode: 4 };
  const reason = error instanceof UnsolvableError ? error.reason : error instanceof LimitError ? "limit" : "bad-input";
  return { reason, message, exitCode: error.exitCode };
}

void TASKS[command]().then(async ({ sweepTask }) => {
  for (let run = Atomics.add(next, 0, 1); run < runs; run = Atomics.add(next, 0, 1)) {
    Atomics.store(current, 0, run);
    let outcome: Outcome<unknown>;
    try {
      outcome = sweepTask(systemAt(grid.point(first + run)), options, { run, runs });
    } catch (error) {
      outcome = { stopped: stoppedBy(error) };
    }
    parentPort?.postMessage([run, outcome] satisfies RunMessage<unknown>);
    // What an analysis has allocated is freed only between jobs.
    await setImmediate();
  }
});
