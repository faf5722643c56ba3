import type { Routine } from "../numeric/code/instructions.js";
import type { Pattern } from "../numeric/pattern.js";
import type { MultistepName } from "./methods/multistep/formulas.js";

/**
 * A strangeness-free system F(t, y, y') = 0 in `size` states.
 *
 * The first `differentialRows` rows hold y'; the rest are the constraints, hidden ones included.
 * There may be more rows than states. All constraints are then kept, and the integrator chooses
 * among the differential rows so that [F_y' of the chosen; F_y of the constraints] is well conditioned.
 */
export interface ImplicitSystem {
  readonly size: number;
  readonly rows: number;
  readonly differentialRows: number;
  /** The union of the patterns of F_y and F_y'. */
  readonly pattern: Pattern;
  /** F is affine in y and y'. */
  readonly linear: boolean;
  /** F_y and F_y' do not change between restarts. */
  readonly constantJacobian: boolean;
  /** F is a constant matrix times y', plus a function of t and y. */
  readonly constantMass: boolean;
  /** By row: whether its part of F_y' varies. */
  readonly hasVaryingMass?: readonly boolean[];
  /** `residual` reads the trajectory, so each iterate of a step must be published there first. */
  readonly readsPast: boolean;
  residual(t: number, y: Float64Array, rate: Float64Array, out: Float64Array): void;
  /** Where `residual` does nothing but run a short routine: that one, for a method to write into its own code. */
  readonly residualCode?: {
    /** It takes t, then the arrays y, y', F, the slots and scratch. */
    routine(): Routine | undefined;
    readonly slots: Float64Array;
  };
  /** Fills F_y, and F_y' if it is asked for, along `pattern`. The step tells which delayed values move with y. */
  jacobian(
    t: number,
    y: Float64Array,
    rate: Float64Array,
    step: number,
    byState: Float64Array,
    byRate?: Float64Array,
  ): void;
  /** Bounds the error with which each row is evaluated. Without it, only the terms that the Jacobian shows are known to round. */
  roundOff?(t: number, y: Float64Array, rate: Float64Array, out: Float64Array): void;
  /** The derivative by t of each row, along a solution with these y, y' and y''. */
  rowDerivatives?(t: number, y: Float64Array, rate: Float64Array, second: Float64Array, out: Float64Array): void;
}

/**
 * The solution so far, one polynomial a step: the dense output and the stored past.
 * Segments keep their numbers when earlier ones are discarded. Evaluation outside a segment extrapolates.
 */
export interface Trajectory {
  /** The number of the oldest segment that is still held. */
  readonly first: number;
  /** One past the last accepted segment. While a system that reads the past is stepped, this numbers the trial step. */
  readonly count: number;
  start(segment: number): number;
  end(segment: number): number;
  /** Of the step that made the polynomial, even if only a part of it was kept. */
  length(segment: number): number;
  /** The segment among `low` to `high` that holds t, else the nearer of the two. Constant time when `hint` is close. */
  locate(t: number, hint: number, low: number, high: number): number;
  value(segment: number, t: number, state: number): number;
  slope(segment: number, t: number, state: number): number;
  values(segment: number, t: number, out: Float64Array): void;
  discardBefore(segment: number): void;
}

export interface Statistics {
  steps: number;
  rejected: number;
  evaluations: number;
  jacobians: number;
  factorizations: number;
}

/** Why no step could be taken, however small. */
export type StepFailure = "round-off" | "error-too-large" | "no-convergence" | "singular" | "not-finite";

/** F_y and F_y' along the system's pattern. */
export interface Jacobian {
  readonly byState: Float64Array;
  readonly byRate: Float64Array;
}

/** Proposes steps that pass its own error control. Its caller may have other objections, and so accepts or rejects each. */
export interface Integrator {
  /** The point reached. */
  readonly t: number;
  readonly y: Float64Array;
  readonly rate: Float64Array;
  /** The end of the trial step, whose polynomial is the segment `trajectory.count`. */
  readonly end: number;
  readonly next: Float64Array;
  readonly nextRate: Float64Array;
  /** The length that the next step would have, were nothing in its way. */
  stepSize: number;
  readonly trajectory: Trajectory;
  readonly stats: Statistics;
  /** The largest estimated error of a step, in tolerances. It exceeds 1 only where `nodes` or `step` fixed a spectral piece. */
  readonly worstError: number;
  /** The state whose round-off has most exceeded its tolerance, and by what factor. */
  readonly worstRoundOff: { readonly state: number; readonly factor: number };
  /**
   * Starts, or starts again after a jump or a kink, from a consistent y. The trajectory is kept.
   * A guess of y' helps where F is not linear in it.
   */
  restart(t: number, y: Float64Array, rate?: Float64Array): void;
  /** Finds a trial step that ends at or before `limit`, and exactly on it when it reaches it. */
  propose(limit: number): StepFailure | undefined;
  /** Makes the straight line to a point that was found by other means the trial step. */
  proposeLine(t: number, y: Float64Array): void;
  /** Keeps the trial step. If only its part up to `until` is kept, a restart must follow. */
  accept(until?: number): void;
  jacobianAtEnd(): Jacobian;
  /**
   * How far residuals in the rows move the states, if they last for the trial step or for a given length of time:
   * (F_y'/length + F_y)⁻¹ integrates those of slow states and undoes those of stiff or algebraic ones.
   * The array is reused.
   */
  response(residuals: Float64Array, length?: number): Float64Array;
}

export const METHODS = ["radau", "bdf", "rosenbrock", "theta", "sliding", "sliding-discrete", "spectral"] as const;
export type MethodName = (typeof METHODS)[number] | MultistepName;

export interface IntegratorOptions {
  readonly method: MethodName;
  /** The length of the whole interval, which bounds the first step. */
  readonly span: number;
  /** A constant step, in place of error control. */
  readonly step?: number;
  /** Holds the order of `radau` (5, 9 or 13) or `bdf` (1 to 5). */
  readonly order?: number;
  readonly theta?: number;
  readonly nodes?: number;
  readonly control?: "error" | "monitor";
  readonly etaMin?: number;
  readonly etaMax?: number;
}
