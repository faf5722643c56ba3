import { bitLength, Rational, timesPowerOfTwo } from "../expr/rational.js";
import { countWork } from "../expr/work.js";

/** The ball mantissa·2^exponent ± 2^error. A ball that holds zero has the mantissa 0, so any other is provably not zero. */
export interface Real {
  readonly mantissa: bigint;
  readonly exponent: number;
  /** log2 of the magnitude. */
  readonly size: number;
  readonly error: number;
  /** How many bits below the value its smallest ingredient lies: about 332 for 1 + 1e-100. */
  readonly depth: number;
}

/** An operation met a pole, or left the real numbers. */
export class OutOfDomain extends Error {}

export const EXACT_ZERO: Real = { mantissa: 0n, exponent: 0, size: -Infinity, error: -Infinity, depth: 0 };

/** A cancellation counts as zero once it is this many bits deeper than the square of its smallest ingredient. */
const ZERO_MARGIN = 100;
/** A value must exceed its error by this many bits, which also covers the rounding of the error itself. */
const SIGNIFICANT_BITS = 4;

function log2(n: bigint): number {
  const rough = Math.abs(Number(n));
  if (rough < Infinity) return Math.log2(rough);
  const dropped = bitLength(n) - 64;
  return dropped + Math.log2(Math.abs(Number(n >> BigInt(dropped))));
}

/** log2(2^a + 2^b). */
export function logSum(a: number, b: number): number {
  const high = a > b ? a : b;
  const gap = -Math.abs(a - b);
  return gap > -30 ? high + Math.log1p(Math.exp(gap * Math.LN2)) * Math.LOG2E : high;
}

export const isZeroBall = (x: Real): boolean => x.mantissa === 0n;
export const excludesZero = (x: Real | undefined): x is Real => x !== undefined && !isZeroBall(x);
export const signOf = (x: Real): number => (x.mantissa > 0n ? 1 : x.mantissa < 0n ? -1 : 0);
export const negate = ({ mantissa, exponent, size, error, depth }: Real): Real => ({
  mantissa: -mantissa,
  exponent,
  size,
  error,
  depth,
});

export function toFloat(x: Real): number {
  if (isZeroBall(x)) return 0;
  const dropped = Math.max(0, Math.floor(x.size - x.exponent) - 64);
  return timesPowerOfTwo(Number(x.mantissa >> BigInt(dropped)), x.exponent + dropped);
}

/** Ball arithmetic at a fixed number of bits. */
export class Reals {
  /** Some cancellation was taken for zero that more bits might have resolved. */
  doubtful = false;
  /** Some cancellation was taken for zero although its operands had hardly any correct bits. */
  exhausted = false;
  readonly one: Real;

  constructor(readonly bits: number) {
    this.one = this.integer(1n);
  }

  /** Rounds a result to the working precision. */
  ball(mantissa: bigint, exponent: number, error: number, depth: number, size = log2(mantissa) + exponent): Real {
    countWork(this.bits / 256);
    if (!(size > error + SIGNIFICANT_BITS))
      return { mantissa: 0n, exponent: 0, size: -Infinity, error: logSum(error, size), depth };
    const excess = Math.floor(size - exponent) - this.bits;
    if (excess <= 0) return { mantissa, exponent, size, error, depth };
    return {
      mantissa: mantissa >> BigInt(excess),
      exponent: exponent + excess,
      size,
      error: logSum(error, exponent + excess),
      depth,
    };
  }

  integer(n: bigint | number): Real {
    return this.ball(BigInt(n), 0, -Infinity, 0);
  }

  rational({ numerator, denominator }: Rational): Real {
    if (numerator === 0n) return EXACT_ZERO;
    const value =
      denominator === 1n ? this.integer(numerator) : this.div(this.integer(numerator), this.integer(denominator));
    // 1e100 has one digit that matters, 1e100 + 1 has them all.
    const digits = numerator.toString().replace(/0+$/, "");
    return { ...value, depth: log2(BigInt(digits)) };
  }

  /** A finite double, exactly. */
  float(x: number): Real {
    if (!Number.isFinite(x)) throw new OutOfDomain();
    if (x === 0) return EXACT_ZERO;
    const exponent = Math.floor(Math.log2(Math.abs(x))) - 53;
    return this.ball(BigInt(timesPowerOfTwo(x, -exponent)), exponent, -Infinity, 0);
  }

  add(a: Real, b: Real): Real {
    const error = logSum(a.error, b.error);
    const large = a.size >= b.size ? a : b;
    const small = large === a ? b : a;
    if (isZeroBall(large)) return { ...large, error };
    const finest = isZeroBall(small) ? large.size - large.depth : Math.min(a.size - a.depth, b.size - b.depth);
    let result: Real;
    if (large.size - small.size > this.bits + 8) {
      result = this.ball(large.mantissa, large.exponent, logSum(error, small.size), large.size - finest, large.size);
    } else {
      const exponent = Math.min(a.exponent, b.exponent);
      const mantissa =
        a.exponent > exponent
          ? (a.mantissa << BigInt(a.exponent - exponent)) + b.mantissa
          : a.mantissa + (b.mantissa << BigInt(b.exponent - exponent));
      const size = log2(mantissa) + exponent;
      result = this.ball(mantissa, exponent, error, Math.max(0, size - finest), size);
    }
    if (isZeroBall(result)) this.judgeCancellation(large.size - result.error, large.size - finest);
    return result;
  }

  private judgeCancellation(resolvedBits: number, depth: number): void {
    if (resolvedBits < ZERO_MARGIN + 2 * depth) this.doubtful = true;
    if (resolvedBits < ZERO_MARGIN) this.exhausted = true;
  }

  sub(a: Real, b: Real): Real {
    return this.add(a, negate(b));
  }

  mul(a: Real, b: Real): Real {
    const error = logSum(logSum(a.size + b.error, b.size + a.error), a.error + b.error);
    return this.ball(
      a.mantissa * b.mantissa,
      a.exponent + b.exponent,
      error,
      Math.max(a.depth, b.depth),
      a.size + b.size,
    );
  }

  div(a: Real, b: Real): Real {
    if (isZeroBall(b)) throw new OutOfDomain();
    const error = logSum(a.error, a.size - b.size + b.error) - b.size + 0.1;
    if (isZeroBall(a)) return { ...a, error };
    const size = a.size - b.size;
    const exponent = Math.floor(size) - this.bits;
    const mantissa = (a.mantissa << BigInt(a.exponent - b.exponent - exponent)) / b.mantissa;
    return this.ball(mantissa, exponent, logSum(error, exponent + 1), Math.max(a.depth, b.depth), size);
  }

  /** x·2^k. */
  shifted(x: Real, k: number): Real {
    return { ...x, exponent: x.exponent + k, size: x.size + k, error: x.error + k };
  }

  power(x: Real, n: bigint): Real {
    if (n < 0n) return this.div(this.one, this.power(x, -n));
    if (n <= 1n) return n === 0n ? this.one : x;
    const half = this.power(x, n / 2n);
    const square = this.mul(half, half);
    return n % 2n === 0n ? square : this.mul(square, x);
  }
}

const PRECISIONS = [320, 640, 1280, 2560, 5120, 10240];

/** Runs `work` again with more bits for as long as one of its zeros is in doubt. Undefined if none can be trusted. */
export function withEnoughBits<T>(work: (reals: Reals) => T, precisions = PRECISIONS): { value: T } | undefined {
  for (const bits of precisions) {
    const reals = new Reals(bits);
    const last = bits === precisions.at(-1);
    try {
      const value = work(reals);
      if (!reals.doubtful || (last && !reals.exhausted)) return { value };
    } catch (error) {
      // A failure may come from a false zero.
      if (last || !reals.doubtful) throw error;
    }
  }
  return undefined;
}
