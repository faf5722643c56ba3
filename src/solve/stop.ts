import type { StopReason } from "./types.js";

/** Why a run cannot go on. `solve` turns it into an `IntegrationError` that carries the rows computed. */
export interface Stop {
  readonly reason: StopReason;
  /** A sentence, to follow "The integration stopped at t = ...: ". */
  readonly cause: string;
  /** Where that is not the time reached. */
  readonly time?: number;
}
