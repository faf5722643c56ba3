// The main thread computes without a pause, so this one draws the progress line and hears Ctrl-C.
import { writeSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { workerData } from "node:worker_threads";
import {
  analysisLine,
  CLEAR_LINE,
  Flag,
  Phase,
  Progress,
  QUIET_MS,
  REDRAW_MS,
  type WatchState,
} from "./watch-state.js";

const STANDARD_ERROR = 2;

const { flags, progress, stage, showProgress, startedAt } = workerData as WatchState;
const isIntegrating = (): boolean => !Number.isNaN(progress[Progress.steps]);

function progressLine(): string {
  const elapsed = `${Math.floor((Date.now() - startedAt) / 1000)} s`;
  if (!isIntegrating()) return analysisLine(Buffer.from(stage).toString().trim(), Date.now() - startedAt);
  const [t, percent] = [Number(progress[Progress.t].toPrecision(5)), Math.floor(100 * progress[Progress.fraction])];
  return `t = ${t} (${percent}%), ${progress[Progress.steps]} steps, ${elapsed}. Ctrl-C keeps the rows so far.`;
}

function release(): void {
  Atomics.compareExchange(flags, Flag.phase, Phase.drawing, Phase.running);
  Atomics.notify(flags, Flag.phase);
}

function watch(): void {
  while (Atomics.wait(flags, Flag.phase, Phase.running, REDRAW_MS) === "timed-out") {
    if (!showProgress || Date.now() - startedAt < QUIET_MS) continue;
    if (Atomics.compareExchange(flags, Flag.phase, Phase.running, Phase.drawing) !== Phase.running) return;
    Atomics.store(flags, Flag.lineDrawn, 1);
    writeSync(STANDARD_ERROR, CLEAR_LINE + progressLine());
    release();
  }
}

try {
  // Threads get no signal events, but a script in any thread can be broken off by SIGINT.
  // Once it has been, the signal has its usual effect again, so a second Ctrl-C ends the process.
  runInNewContext("watch()", { watch }, { breakOnSigint: true });
} catch (error) {
  release();
  if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
  Atomics.store(flags, Flag.interrupted, 1);
  if (!isIntegrating() || Atomics.load(flags, Flag.phase) === Phase.finished) process.kill(process.pid, "SIGINT");
}
