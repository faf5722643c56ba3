import { StrangelessError } from "../base/errors.js";
import type { Limits } from "../base/limits.js";
import type { ParameterValues } from "../model/model.js";
import type { IntegratorOptions, Statistics } from "../integrate/types.js";

export interface SolveOptions extends Partial<Omit<IntegratorOptions, "span">> {
  readonly rtol?: number;
  /** Without it, each unknown's absolute tolerance follows its own size. */
  readonly atol?: number;
  /** Other values for parameters, for start values and for the interval. The analysis and the code are reused where they hold. */
  readonly set?: ParameterValues;
  readonly init?: ParameterValues;
  readonly time?: readonly [number | string, number | string];
  /** The columns of `values`, each a name or an expression. By default the unknowns and the model's outputs. */
  readonly columns?: readonly string[];
  /** Where only algebraic unknowns are not unique, as the forces in redundant supports are, takes those of least norm. */
  readonly leastNorm?: boolean;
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

/** An event of the model, a change of its structure, or a jump that either forces. */
export interface SolutionEvent {
  readonly time: number;
  readonly cause: string;
}

export interface Solution {
  readonly unknowns: readonly string[];
  /** The keys of `values`, in order. */
  readonly columns: readonly string[];
  /** The start and the time reached: where `at` works. */
  readonly span: readonly [number, number];
  /** The output times that were reached, and the columns there. */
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
  readonly events: SolutionEvent[];
  /** The end of each step, if the solution is dense. A plot looks within each. */
  readonly stepEnds: readonly number[];
  /** The unknowns at a time in the interval, in the order of `unknowns`. At a jump, the value after it. */
  at(t: number): number[];
  /** The same for the columns. */
  columnsAt(t: number): number[];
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
  | "no-mode"
  | "several-modes"
  | "accumulating-events"
  | "event-cycle"
  | "inconsistent-reset"
  | "failed-assertion"
  | "tolerance"
  | "ill-conditioned"
  | "wrong-branch"
  | "not-finite"
  | "step-too-small"
  | "too-many-steps"
  | "interrupted";

/** Why a run cannot go on. `solve` turns it into an `IntegrationError` that carries the rows computed. */
export interface Stop {
  readonly reason: StopReason;
  /** A sentence, to follow "The integration stopped at t = ...: ". */
  readonly cause: string;
  /** Where that is not the time reached. */
  readonly time?: number;
}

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
