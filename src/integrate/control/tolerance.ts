import { zeros } from "../../numeric/vectors.js";

/** Multiples of a component's round-off: what is added to its tolerance, and what is taken off its error. */
const TOLERATED_ROUND_OFF = 64;
const EXCUSED_ROUND_OFF = 10;
/** Round-off must not merely pass. It must look this small, or the steps would shrink for ever. */
const HARMLESS_ERROR = 0.02;
const NEWTON_ROUND_OFF = 4;
export const ROUND_OFF_IN_NEWTON_ERRORS = TOLERATED_ROUND_OFF / NEWTON_ROUND_OFF;
/** The square of a weight must not underflow. */
const SMALLEST_WEIGHT = 1e-100;
/** An absolute tolerance that follows a state's size is rtol times this share of it. */
export const SMALL_SHARE = 1e-3;
/** The share of the tolerance that Newton's iteration may leave. */
const NEWTON_SHARE = 1e-3;
/** With a constant step it aims at this relative error instead, so that the error seen is the method's own. */
const CONSTANT_STEP_NEWTON_ERROR = 1e-12;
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
  readonly atol: Float64Array;
  /** The largest magnitude of each state so far, or of the terms that make it up, as its round-off shows. */
  readonly sizes: Float64Array;
  readonly rtol: number;
  private readonly mostAtol: Float64Array;
  private readonly newtonShare: number;

  /** Given the least size to assume of each state, its absolute tolerance follows its size, and `atol` only bounds it. */
  constructor(
    size: number,
    { rtol, atol, step }: { readonly rtol: number; readonly atol: number; readonly step?: number },
    readonly leastSizes?: Float64Array,
  ) {
    this.rtol = rtol;
    this.mostAtol = zeros(size).fill(Math.max(atol, SMALLEST_WEIGHT));
    this.newtonShare = step ? Math.min(NEWTON_SHARE, CONSTANT_STEP_NEWTON_ERROR / rtol) : NEWTON_SHARE;
    this.atol = zeros(size);
    for (let i = 0; i < size; i++) this.atol[i] = this.atolFor(i, 0);
    this.sizes = zeros(size);
    this.weight = zeros(size);
    this.roundOff = zeros(size);
    this.inverseNewtonWeight = zeros(size);
  }

  private atolFor(state: number, size: number): number {
    if (!this.leastSizes) return this.mostAtol[state];
    const own = Math.max(SMALL_SHARE * this.rtol, 4 * Number.EPSILON) * Math.max(size, this.leastSizes[state]);
    return Math.max(Math.min(own, this.mostAtol[state]), SMALLEST_WEIGHT);
  }

  /** Notes the magnitudes of the states, or of a multiple of them. */
  follow(y: Float64Array, factor = 1): void {
    const { sizes } = this;
    for (let i = 0; i < sizes.length; i++) {
      const size = factor * Math.abs(y[i]);
      if (size > sizes[i]) this.atol[i] = this.atolFor(i, (sizes[i] = size));
    }
  }

  /** Lowers a state's absolute tolerance for good. */
  tighten(state: number, atol: number): void {
    this.mostAtol[state] = Math.max(Math.min(atol, this.mostAtol[state]), SMALLEST_WEIGHT);
    this.atol[state] = this.atolFor(state, this.sizes[state]);
  }

  /** The tolerance of one state at a value. */
  of(state: number, value: number): number {
    return this.atol[state] + this.rtol * Math.abs(value);
  }

  /** Below this size a state is held to the absolute tolerance. */
  smallSize(state: number): number {
    return this.atol[state] / this.rtol;
  }

  /** Sets the weights for a step from y to `next`. */
  measure(y: Float64Array, next: Float64Array): void {
    const { weight, roundOff, inverseNewtonWeight, rtol, atol, newtonShare } = this;
    for (let i = 0; i < weight.length; i++) {
      const before = Math.abs(y[i]);
      const after = Math.abs(next[i]);
      const size = after > before ? after : before;
      weight[i] = atol[i] + rtol * size;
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
    const { roundOff, atol } = this;
    const rtol = share * this.rtol;
    let largest = 0;
    for (let i = 0; i < roundOff.length; i++) {
      const size = Math.max(Math.abs(y[i]), Math.abs(next[i]));
      const rounding = roundOff[i] + Number.EPSILON * size;
      const perWeight = 1 / (share * atol[i] + rtol * size + TOLERATED_ROUND_OFF * rounding);
      const found = Math.abs(error[i]) * perWeight;
      if (found <= largest) continue;
      largest = Math.max(largest, found - EXCUSED_ROUND_OFF * rounding * perWeight, Math.min(found, HARMLESS_ERROR));
    }
    return largest;
  }
}
