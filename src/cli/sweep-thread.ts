// One thread of a sweep. It analyses the model once, and takes runs until none is left.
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

function systemAt(point: SweepPoint): Regularized {
  return regularize(model().withParameters({ set: point }), { limits });
}

function stoppedBy(error: unknown): Stopped {
  const { message } = describeFailure(error);
  if (!(error instanceof StrangelessError)) return { reason: "crashed", message, exitCode: 4 };
  const reason = error instanceof UnsolvableError ? error.reason : error instanceof LimitError ? "limit" : "bad-input";
  return { reason, message, exitCode: error.exitCode };
}

void TASKS[command]().then(({ sweepTask }) => {
  for (let run = Atomics.add(next, 0, 1); run < runs; run = Atomics.add(next, 0, 1)) {
    Atomics.store(current, 0, run);
    let outcome: Outcome<unknown>;
    try {
      outcome = sweepTask(systemAt(grid.point(first + run)), options, { run, runs });
    } catch (error) {
      outcome = { stopped: stoppedBy(error) };
    }
    parentPort?.postMessage([run, outcome] satisfies RunMessage<unknown>);
  }
});
