// Runs a command at every point of a grid, on all cores.
import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { type Command, InvalidArgumentError } from "commander";
import { UsageError } from "../base/errors.js";
import { counted } from "../base/words.js";
import type { Model, ParameterValues } from "../model/model.js";
import { indices } from "../numeric/grids.js";
import { type Shard, type SweepAxis, SweepGrid } from "../sweep/grid.js";
import { NOT_RUN, type Outcome, SweepError, sweepError, type SweepRun, sweepWarnings } from "../sweep/runs.js";
import { optimiseLate } from "./engine.js";
import type { ModelOptions } from "./model-command.js";
import type { RunMessage, SweepJob } from "./sweep-job.js";
import { wholeNumber } from "./values.js";
import { CLEAR_LINE, QUIET_MS, REDRAW_MS, showsProgress } from "./watch-state.js";

export interface SweepOptions {
  readonly sweep?: readonly string[];
  readonly shard?: Shard;
  readonly jobs?: number;
}

interface Sweep<Result> {
  readonly axes: readonly SweepAxis[];
  /** In the order of the grid. */
  readonly runs: readonly SweepRun<Result>[];
  readonly warnings: readonly string[];
  /** Says which runs did not finish. */
  readonly error?: SweepError;
}

function shardOf(text: string): Shard {
  const [, part, parts] = (/^\s*(\d{1,9})\s*\/\s*(\d{1,9})\s*$/.exec(text) ?? []).map(Number);
  if (part >= 1 && part <= parts) return { part, parts };
  throw new InvalidArgumentError("Expected a part and the number of parts, from 1/8 to 8/8 for example.");
}

export function addSweepOptions(command: Command): Command {
  return command
    .optionsGroup("Sweeps:")
    .option(
      "--sweep <name=values>",
      "a run for each of k=1..5:100, k=1..1000:4:log or k=1,2,4 (repeatable: a grid)",
      (text: string, earlier: readonly string[] = []) => [...earlier, text],
    )
    .option("--shard <part/parts>", "only that part of the grid, such as 3/8", shardOf)
    .option("--jobs <count>", "runs at a time (default: one for each core)", wholeNumber(1))
    .optionsGroup("Options:");
}

/** Whether the command is to sweep. */
export function isSweep({ sweep, shard, jobs }: SweepOptions): boolean {
  if (!sweep && (shard || jobs))
    throw new UsageError(`--${shard ? "shard" : "jobs"} divides a sweep: add --sweep, as in --sweep k=1..5:100.`);
  return sweep !== undefined;
}

const sharedNumber = (value: number): Int32Array =>
  new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)).fill(value);

/** Keeps one thread at work. A run that kills it is lost alone: a new thread takes the next. */
async function keepThread<Result>(
  job: Omit<SweepJob, "current">,
  record: (message: RunMessage<Result>) => void,
  interruption: AbortSignal,
): Promise<void> {
  while (!interruption.aborted && Atomics.load(job.next, 0) < job.runs) {
    const current = sharedNumber(-1);
    const thread = new Worker(new URL("./sweep-thread.js", import.meta.url), { workerData: { ...job, current } });
    const stop = (): void => void thread.terminate();
    let death: NodeJS.ErrnoException | undefined;
    interruption.addEventListener("abort", stop);
    await new Promise((ended) =>
      thread
        .on("message", record)
        .on("error", (error) => (death = error))
        .on("exit", ended),
    );
    interruption.removeEventListener("abort", stop);
    if (!death) return;
    if (current[0] < 0) throw death;
    const [reason, message] =
      death.code === "ERR_WORKER_OUT_OF_MEMORY"
        ? ["out-of-memory", "The run ran out of memory. NODE_OPTIONS=--max-old-space-size=MEGABYTES gives it more."]
        : ["crashed", death.message];
    record([current[0], { stopped: { reason, message, exitCode: 4 } }]);
  }
}

function progressLine(done: number, failed: number, runs: number, seconds: number): string {
  const failures = failed > 0 ? ` (${failed} stopped)` : "";
  const left = done > 0 ? `, about ${Math.ceil((seconds * (runs - done)) / done)} s left` : "";
  return `${done} of ${counted(runs, "run")}${failures}, ${Math.floor(seconds)} s${left}. Ctrl-C keeps those done.`;
}

/** The outcome of each run, with holes for those that Ctrl-C prevented. */
async function runAll<Result>(job: Omit<SweepJob, "current">, threads: number): Promise<Outcome<Result>[]> {
  const outcomes = new Array<Outcome<Result>>(job.runs);
  let [done, failed, lineDrawn] = [0, 0, false];
  const record = ([run, outcome]: RunMessage<Result>): void => {
    outcomes[run] = outcome;
    done++;
    if (outcome.stopped) failed++;
  };
  const startedAt = Date.now();
  const timer = setInterval(() => {
    const elapsed = Date.now() - startedAt;
    lineDrawn = showsProgress() && elapsed >= QUIET_MS;
    if (lineDrawn) process.stderr.write(CLEAR_LINE + progressLine(done, failed, job.runs, elapsed / 1000));
  }, REDRAW_MS);
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  setMaxListeners(threads, interruption.signal);
  process.once("SIGINT", interrupt);
  try {
    await Promise.all(indices(threads).map(() => keepThread(job, record, interruption.signal)));
    return outcomes;
  } finally {
    interrupt();
    process.off("SIGINT", interrupt);
    clearInterval(timer);
    if (lineDrawn) process.stderr.write(CLEAR_LINE);
  }
}

/** Runs the task that sweep-thread.ts lists under the command's name. `options` must be plain data. */
export async function sweep<Result>(
  command: Command,
  model: Model,
  options: SweepOptions & ModelOptions,
): Promise<Sweep<Result>> {
  const grid = SweepGrid.read(options.sweep ?? [], model);
  const { axes } = grid;
  const { set = {} } = command.opts<{ set?: ParameterValues }>();
  const clash = Object.keys(set).find((typed) => axes.some(({ name }) => name === typed.normalize("NFKC")));
  if (clash !== undefined) throw new UsageError(`${clash} is both set and swept. Leave out its --set or its --sweep.`);
  const { first, count } = grid.range(options.shard);
  if (count === 0)
    return { axes, runs: [], warnings: [`This shard is empty: the grid has only ${counted(grid.size, "run")}.`] };

  const job = {
    command: command.name(),
    source: model.source,
    reading: model.options,
    options,
    axes,
    first,
    runs: count,
  };
  const threads = Math.min(count, options.jobs ?? availableParallelism());
  optimiseLate(false);
  const outcomes = await runAll<Result>({ ...job, next: sharedNumber(0) }, threads);
  const runs = indices(count).map((run) => ({
    set: grid.point(first + run),
    ...(outcomes[run] ?? { stopped: NOT_RUN }),
  }));
  // A mistake in the options is no result, and must not replace an earlier one.
  const { stopped } = runs[0];
  if (stopped?.reason === "bad-input" && runs.every((run) => run.stopped?.message === stopped.message))
    throw new SweepError(stopped.message, stopped.exitCode);
  return { axes, runs, warnings: sweepWarnings(runs), error: sweepError(runs) };
}
