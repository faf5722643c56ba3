import { zeros } from "../../numeric/vectors.js";

/** Multiples of a component's round-off: what is added to its tolerance, and what is taken off its error. */
const TOLERATED_ROUND_OFF = 64;
const EXCUSED_ROUND_OFF = 10;
/** Round-off must not merely pass. It must look this small, or the steps would shrink for ever. */
const HARMLESS_ERROR = 0.02;
const NEWTON_ROUND_OFF = 4;
/** Keeps every weight positive when atol is 0. */
const SMALLEST_WEIGHT = 1e-100;
/** A correction of this share of a state's size calls for new weights. */
const SIZEABLE = 0.5;

/** The Euclidean norm of the vᵢ·inverseWeightᵢ, over a stack of vectors. */
export function weightedNorm(v: Float64Array, inverseWeight: Float64Array, vectors = 1): number {
  const n = inverseWeight.length;
  let squares = 0;
  for (let at = 0, end = vectors * n; at < end; at += n) {
    for (let i = 0; i < n; i++) squares += (v[at + i] * inverseWeight[i]) ** 2;
  }
  return Math.sqrt(squares);
}

/** What counts as small in each component: the user's tolerance, but never less than rounding allows. */
export class Tolerance {
  /** atol + rtol·|y|. */
  readonly weight: Float64Array;
  /** How far rounding in the equations moves each component. */
  readonly roundOff: Float64Array;
  /** The reciprocal of the error that Newton's iteration may leave. */
  readonly inverseNewtonWeight: Float64Array;
  readonly atol: number;

  /** Newton's iteration may leave `newtonShare` of the tolerance. */
  constructor(
    size: number,
    readonly rtol: number,
    atol: number,
    private readonly newtonShare: number,
  ) {
    this.atol = Math.max(atol, SMALLEST_WEIGHT);
    this.weight = zeros(size);
    this.roundOff = zeros(size);
    this.inverseNewtonWeight = zeros(size);
  }

  /** Sets the weights for a step from y to `next`. */
  measure(y: Float64Array, next: Float64Array): void {
    const { weight, roundOff, inverseNewtonWeight, rtol, atol, newtonShare } = this;
    for (let i = 0; i < weight.length; i++) {
      const before = Math.abs(y[i]);
      const after = Math.abs(next[i]);
      const size = after > before ? after : before;
      weight[i] = atol + rtol * size;
      inverseNewtonWeight[i] = 1 / (newtonShare * weight[i] + NEWTON_ROUND_OFF * (roundOff[i] + Number.EPSILON * size));
    }
  }

  /** The share of the states' sizes that a Newton correction with this norm amounts to. */
  relativeSize(norm: number): number {
    return norm * (this.newtonShare * this.rtol + NEWTON_ROUND_OFF * Number.EPSILON);
  }

  /** Whether a Newton correction with this norm may have outdated the weights. */
  changesSizes(norm: number): boolean {
    return this.relativeSize(norm) > SIZEABLE;
  }

  /** The size of an error of the step from y to `next`: 1 is just acceptable. The step may use `share` of the tolerance. */
  errorNorm(error: Float64Array, y: Float64Array, next: Float64Array, share = 1): number {
    const { roundOff } = this;
    const atol = share * this.atol;
    const rtol = share * this.rtol;
    let largest = 0;
    for (let i = 0; i < roundOff.length; i++) {
      const size = Math.max(Math.abs(y[i]), Math.abs(next[i]));
      const rounding = roundOff[i] + Number.EPSILON * size;
      const perWeight = 1 / (atol + rtol * size + TOLERATED_ROUND_OFF * rounding);
      const found = Math.abs(error[i]) * perWeight;
      if (found <= largest) continue;
      largest = Math.max(largest, found - EXCUSED_ROUND_OFF * rounding * perWeight, Math.min(found, HARMLESS_ERROR));
    }
    return largest;
  }
}
