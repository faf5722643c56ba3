// What the command and its threads share during a sweep.
import type { ReadOptions } from "../model/model.js";
import type { Regularized } from "../regularize/types.js";
import type { SweepAxis } from "../sweep/grid.js";
import type { Outcome } from "../sweep/runs.js";
import type { ModelOptions } from "./model-command.js";

/** Where a run stands among those of this process. */
export interface RunPosition {
  readonly run: number;
  readonly runs: number;
}

/** One run. `system` has the run's values. What it throws becomes the run's `stopped`. */
export type SweepTask<Options, Result> = (
  system: Regularized,
  options: Options & ModelOptions,
  position: RunPosition,
) => Outcome<Result>;

export interface SweepJob {
  readonly command: string;
  readonly source: string;
  readonly reading: ReadOptions;
  readonly options: ModelOptions;
  readonly axes: readonly SweepAxis[];
  /** The position in the grid of run 0. */
  readonly first: number;
  readonly runs: number;
  /** Shared by all threads: the next run that nobody has taken. */
  readonly next: Int32Array;
  /** Shared with the command: the run in hand, so that it is known if the thread dies. */
  readonly current: Int32Array;
}

export type RunMessage<Result> = readonly [run: number, outcome: Outcome<Result>];
