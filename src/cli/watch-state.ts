import { isatty } from "node:tty";

/** The memory that a computation shares with the thread that watches it. */
export interface WatchState {
  readonly flags: Int32Array;
  readonly progress: Float64Array;
  /** What the analysis is doing, in UTF-8, padded with spaces. */
  readonly stage: Uint8Array;
  readonly showProgress: boolean;
  /** As `Date.now()`. */
  readonly startedAt: number;
}

export const Flag = { phase: 0, interrupted: 1, lineDrawn: 2 } as const;

/** The phase is also the lock on the terminal: the computation cannot finish while a line is being drawn. */
export const Phase = { running: 0, drawing: 1, finished: 2 } as const;

/** `steps` is NaN until the integration begins. */
export const Progress = { t: 0, fraction: 1, steps: 2 } as const;

export const CLEAR_LINE = "\r\x1b[K";
/** Work that is over by then shows no progress. */
export const QUIET_MS = 1000;
export const REDRAW_MS = 200;

export const analysisLine = (stage: string, milliseconds: number): string =>
  `Analysing${stage && `: ${stage}`}, ${Math.floor(milliseconds / 1000)} s`;

export const showsProgress = (): boolean => isatty(2) && process.env.TERM !== "dumb";
