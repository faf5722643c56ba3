// The outcome of a sweep, whatever each run computes.
import { StrangelessError } from "../base/errors.js";
import { counted } from "../base/words.js";
import { pointText, type SweepPoint } from "./grid.js";

/** Why a run has no result, or only part of one. */
export interface Stopped {
  readonly reason: string;
  readonly message: string;
  readonly time?: number;
  readonly exitCode: StrangelessError["exitCode"];
}

/** It is plain data, since it passes between threads. */
export interface Outcome<Result> {
  readonly result?: Result;
  readonly warnings?: readonly string[];
  readonly stopped?: Stopped;
}

export interface SweepRun<Result> extends Outcome<Result> {
  readonly set: SweepPoint;
}

export const NOT_RUN: Stopped = { reason: "interrupted", message: "The sweep was interrupted.", exitCode: 4 };

const MAX_MESSAGES = 10;

export class SweepError extends StrangelessError {
  override readonly name = "SweepError";

  constructor(
    message: string,
    readonly exitCode: StrangelessError["exitCode"],
  ) {
    super(message);
  }
}

/** Each distinct message once, with the runs that gave it. */
function grouped<Result>(
  runs: readonly SweepRun<Result>[],
  messagesOf: (run: SweepRun<Result>) => readonly string[],
): string[] {
  const groups = new Map<string, { first: SweepPoint; count: number }>();
  for (const run of runs) {
    for (const message of new Set(messagesOf(run))) {
      const group = groups.get(message) ?? { first: run.set, count: 0 };
      group.count++;
      groups.set(message, group);
    }
  }
  const lines = [...groups].slice(0, MAX_MESSAGES).map(([message, { first, count }]) => {
    if (count === runs.length && count > 1) return `Every run: ${message}`;
    return `${pointText(first)}${count > 1 ? ` and ${counted(count - 1, "more run")}` : ""}: ${message}`;
  });
  const hidden = groups.size - lines.length;
  return hidden > 0 ? [...lines, `And ${hidden} more. --json gives those of every run.`] : lines;
}

export function sweepWarnings<Result>(runs: readonly SweepRun<Result>[]): string[] {
  return grouped(runs, ({ warnings = [] }) => warnings);
}

/** Which runs stopped and why, with the exit status of the first. Undefined if all were completed. */
export function sweepError<Result>(runs: readonly SweepRun<Result>[]): SweepError | undefined {
  const stops = runs.flatMap(({ stopped }) => stopped ?? []);
  if (stops.length === 0) return undefined;
  const lines = grouped(runs, ({ stopped }) => (stopped ? [stopped.message.replaceAll("\n", "\n    ")] : []));
  const heading = `${stops.length} of ${counted(runs.length, "run")} did not finish.`;
  return new SweepError([heading, ...lines].join("\n  "), stops[0].exitCode);
}

/** `{runs: [{set, …}]}`, each run with the keys of a single result, and `stopped` if it did not finish. */
export function sweepJson<Result>(runs: readonly SweepRun<Result>[], keysOf: (result: Result) => object): object {
  return {
    runs: runs.map(({ set, result, stopped }) => ({
      set,
      ...(result === undefined ? {} : keysOf(result)),
      stopped: stopped && { reason: stopped.reason, time: stopped.time, message: stopped.message },
    })),
  };
}
