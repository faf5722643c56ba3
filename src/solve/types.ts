import { StrangelessError } from "../base/errors.js";
import type { Limits } from "../base/limits.js";
import type { IntegratorOptions, Statistics } from "../integrate/types.js";

export interface SolveOptions extends Partial<Omit<IntegratorOptions, "span">> {
  /** The output times. Without them, `points` equally spaced ones that include both ends. */
  readonly at?: readonly number[];
  readonly points?: number;
  /** Treats `init` as `guess`: moves to the nearest consistent point, and says what moved. */
  readonly projectInit?: boolean;
  /** The λ of the sliding methods. */
  readonly gain?: number;
  /** Keeps every step, so that `at` works at any time. True by default; without it memory stays bounded. */
  readonly dense?: boolean;
  /** Called every few steps. Returning false ends the run, keeping what was computed. */
  readonly onProgress?: (t: number, stats: Readonly<Statistics>) => boolean | void;
  readonly limits?: Partial<Limits>;
}

export interface Solution {
  readonly unknowns: readonly string[];
  /** The start and the time reached: where `at` works. */
  readonly span: readonly [number, number];
  /** The output times that were reached, and the unknowns there. */
  readonly t: number[];
  readonly values: Record<string, number[]>;
  readonly stats: Statistics;
  readonly warnings: string[];
  /** The largest absolute error at the output times, when the model has `exact`. */
  readonly maxError?: number;
  /** The step in use at each output time, under monitor control. */
  readonly stepSizes?: number[];
  /** The times of jumps and kinks that were stepped onto. */
  readonly breakingPoints: number[];
  /** The unknowns at a time in the interval, in the order of `unknowns`. At a jump, the value after it. */
  at(t: number): number[];
  /** The residual of each constraint of the form at a time in the interval. */
  constraintResiduals(t: number): number[];
}

export type StopReason =
  | "singular-time"
  | "blow-up"
  | "impasse"
  | "impulse"
  | "rough-history"
  | "future-argument"
  | "chattering"
  | "ill-conditioned"
  | "wrong-branch"
  | "not-finite"
  | "step-too-small"
  | "too-many-steps"
  | "interrupted";

/** The integration stopped early. `solution` holds what was computed up to then. */
export class IntegrationError extends StrangelessError {
  override readonly name = "IntegrationError";
  readonly exitCode = 4;

  constructor(
    message: string,
    readonly reason: StopReason,
    readonly time: number,
    readonly lastValues: Readonly<Record<string, number>>,
    readonly solution: Solution,
  ) {
    super(message);
  }
}
