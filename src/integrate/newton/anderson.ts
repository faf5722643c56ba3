import type { Workspace } from "../workspace.js";
import { weightedNorm } from "../control/tolerance.js";

/** A difference that is this small a share of itself after orthogonalisation holds nothing new. */
const DEPENDENT = 1e-8;

/**
 * Anderson's acceleration of a Newton iteration with an inexact matrix; on linear equations it is GMRES.
 * It serves steps that read their own values, since a Jacobian cannot say how a delay shifts the whole polynomial.
 */
export class Anderson {
  /** Orthonormal differences of corrections, and the change to the correction that goes with each. */
  private readonly basis: Float64Array[] = [];
  private readonly responses: Float64Array[] = [];
  private depth = 0;
  private started = false;
  private length = 0;
  /** The inner product must not change within an iteration, as the tolerance's weights may. */
  private readonly weight: Float64Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly capacity: number,
  ) {
    this.weight = new Float64Array(workspace.size);
  }

  /** Starts on a stack of so many vectors. */
  begin(vectors: number): void {
    this.length = vectors * this.workspace.size;
    this.depth = 0;
    this.started = false;
  }

  /**
   * Replaces a correction by the best that all the corrections so far allow.
   * Returns the weighted norm of the one given: the improved one is also small when the iteration merely stagnates.
   */
  improve(correction: Float64Array): number {
    const { basis, responses, length, workspace } = this;
    const norm = weightedNorm(correction, workspace.tolerance.inverseNewtonWeight, length / workspace.size);
    if (this.started) this.complete(correction);
    else this.weight.set(this.workspace.tolerance.weight);
    this.started = true;
    const raw = (basis[this.depth] ??= new Float64Array(this.capacity));
    const extra = (responses[this.depth] ??= new Float64Array(this.capacity));
    for (let at = 0; at < length; at++) raw[at] = correction[at];
    extra.fill(0);
    for (let k = 0; k < this.depth; k++) this.add(extra, this.dot(basis[k], raw), responses[k]);
    this.add(correction, 1, extra);
    return norm;
  }

  /** Turns the last correction, which waits beyond the basis, into a difference with the new one. */
  private complete(correction: Float64Array): void {
    const { basis, responses, length, depth } = this;
    const difference = basis[depth];
    const response = responses[depth];
    for (let at = 0; at < length; at++) {
      difference[at] = correction[at] - difference[at];
      response[at] = -response[at] - correction[at];
    }
    const before = this.dot(difference, difference);
    for (let k = 0; k < depth; k++) {
      const overlap = this.dot(basis[k], difference);
      this.add(difference, -overlap, basis[k]);
      this.add(response, -overlap, responses[k]);
    }
    const size = Math.sqrt(this.dot(difference, difference));
    if (!(size > DEPENDENT * Math.sqrt(before))) return;
    for (let at = 0; at < length; at++) {
      difference[at] /= size;
      response[at] /= size;
    }
    this.depth++;
  }

  private add(to: Float64Array, factor: number, v: Float64Array): void {
    for (let at = 0; at < this.length; at++) to[at] += factor * v[at];
  }

  private dot(a: Float64Array, b: Float64Array): number {
    const { size } = this.workspace;
    const { weight } = this;
    let sum = 0;
    for (let at = 0; at < this.length; at++) sum += (a[at] / weight[at % size]) * (b[at] / weight[at % size]);
    return sum;
  }
}
