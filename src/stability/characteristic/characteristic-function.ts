import type { Complex } from "../../numeric/complex.js";
import type { RootChains } from "../types.js";

/** An entire function f at one point, by its logarithm, since f itself easily overflows. */
export interface Sample {
  readonly s: Complex;
  /** log|f| + i arg f. */
  readonly log: Complex;
  /** f'/f. */
  readonly logDerivative: Complex;
}

/** What the argument principle needs of a function that is real on the real axis. */
export interface Traceable<S extends Sample = Sample> {
  sample(s: Complex): S;
  /** The change of arg f along the straight line between two samples; undefined if they are too far apart to tell. */
  turn(from: S, to: S): number | undefined;
  /** The work of one sample, in rough floating-point operations. */
  readonly cost: number;
  /** Roots nearer to 0 than this are not told from 0. */
  readonly resolution: number;
}

/** A characteristic function in numbers: an expanded quasi-polynomial, or the determinant of a matrix. */
export interface CharacteristicFunction<S extends Sample = Sample> extends Traceable<S> {
  /** Those that occur in it, ascending. */
  readonly delays: readonly number[];
  /** The number of roots. */
  readonly size: number;
  /** Its roots reach arbitrarily far to the right. */
  readonly advanced: boolean;
  readonly chains: RootChains | null;
  /** Every root with Re s ≥ level has Re s < right and |Im s| < top. Infinite unless the level is right of the chains. */
  bounds(level: number): { readonly right: number; readonly top: number };
  /** The roots when each exp(-s·delay) is held at exp(-i·phase·delay). Undefined if there are too many to find often. */
  readonly frozenRoots: ((phase: number) => Complex[]) | undefined;
  withDelaysTimes(factor: number): Traceable;
  /** Points near which roots of the chains lie. */
  chainSeeds(): Complex[];
}
