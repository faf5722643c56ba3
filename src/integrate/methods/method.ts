import type { StepFailure } from "../types.js";

/** A way to propose steps for a `Workspace`. Whether a step is kept, and how long the next is, are decided elsewhere. */
export interface Method {
  /** The error of the last proposal, where 1 is just acceptable, and the power of h that it grows with. */
  readonly error: number;
  readonly errorExponent: number;
  /** The most by which one step may exceed the one before. */
  readonly maxGrowth: number;
  /** The method tries the whole way to the limit first, however long. */
  readonly takesWholeStretches?: boolean;
  /**
   * Proposes a step to `end`: sets the workspace's `next` and `nextRate`, and the trajectory's trial step.
   * A constant step is told the `limit` at which something may bend or end.
   */
  attempt(end: number, limit?: number): StepFailure | undefined;
  /** The proposal is kept. The controller would change h by `factor`; the method returns the factor to use. */
  accepted?(factor: number): number;
  /** The solution may have a jump or a kink here. */
  restart?(): void;
}
