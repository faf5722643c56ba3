import { Worker } from "node:worker_threads";
import type { Model } from "../model/model.js";
import type { RegularizeOptions } from "../regularize/types.js";
import { intervalOf } from "../report/run.js";
import type { SolveOptions } from "../solve/types.js";
import { optimiseLate } from "./engine.js";
import { CLEAR_LINE, Flag, Phase, Progress, QUIET_MS, showsProgress, type WatchState } from "./watch-state.js";

/** A run that is over by then, and has no terminal to show progress on, is spared the cost of a thread. */
const SHORT_RUN_MS = 400;
/** The longest wait for a terminal to take the progress line. */
const DRAWING_MS = 1000;
const STAGE_BYTES = 64;

function startWatcher(state: WatchState): Worker {
  const watcher = new Worker(new URL("./watcher-thread.js", import.meta.url), { workerData: state });
  // The result is as good without progress.
  watcher.on("error", () => undefined).unref();
  return watcher;
}

function finish({ flags }: WatchState): void {
  while (Atomics.compareExchange(flags, Flag.phase, Phase.running, Phase.finished) === Phase.drawing) {
    if (Atomics.wait(flags, Flag.phase, Phase.drawing, DRAWING_MS) === "timed-out") break;
  }
  Atomics.notify(flags, Flag.phase);
  if (Atomics.load(flags, Flag.lineDrawn)) process.stderr.write(CLEAR_LINE);
}

/** Runs work that solves the model, with progress on a terminal. After Ctrl-C, `onProgress` tells it to stop. */
export function watched<T>(
  model: Model,
  work: (onProgress: SolveOptions["onProgress"], onAnalysis: RegularizeOptions["onProgress"]) => T,
): T {
  const flags = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT * Object.keys(Flag).length));
  const progress = new Float64Array(
    new SharedArrayBuffer(Float64Array.BYTES_PER_ELEMENT * Object.keys(Progress).length),
  );
  const stage = Buffer.from(new SharedArrayBuffer(STAGE_BYTES)).fill(" ");
  const showProgress = showsProgress();
  const state: WatchState = { flags, progress: progress.fill(NaN), stage, showProgress, startedAt: Date.now() };
  const [start, end] = intervalOf(model);
  let watcher = showProgress ? startWatcher(state) : undefined;
  try {
    return work(
      (t, { steps }) => {
        const elapsed = Date.now() - state.startedAt;
        if (!watcher && elapsed > SHORT_RUN_MS) watcher = startWatcher(state);
        if (elapsed > QUIET_MS) optimiseLate(false);
        progress[Progress.t] = t;
        progress[Progress.fraction] = (t - start) / (end - start);
        progress[Progress.steps] = steps;
        return Atomics.load(flags, Flag.interrupted) === 0;
      },
      (analysis) => stage.write(analysis.stage.padEnd(STAGE_BYTES)),
    );
  } finally {
    finish(state);
  }
}
