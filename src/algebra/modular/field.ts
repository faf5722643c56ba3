// Arithmetic modulo primes below 2^50, in doubles.
import type { Rational } from "../expr/rational.js";

const SPLITTER = 2 ** 27 + 1;

/** What rounding took from the product of a and b (Dekker, 1971). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Residues are whole numbers from 0 to the prime less one. NaN stands for a division by zero, and spreads. */
export class PrimeField {
  constructor(readonly prime: number) {}

  add(a: number, b: number): number {
    return a + b >= this.prime ? a + b - this.prime : a + b;
  }

  sub(a: number, b: number): number {
    return a < b ? a - b + this.prime : a - b;
  }

  mul(a: number, b: number): number {
    const { prime } = this;
    const product = a * b;
    const quotient = Math.floor(product / prime + 0.5);
    const multiple = quotient * prime;
    const rest = product - multiple + (productError(a, b, product) - productError(quotient, prime, multiple));
    return rest + prime * Number(rest < 0);
  }

  /** target[places[k]] -= factor·values[k]. */
  subtractMultiple(target: Float64Array, factor: number, places: Int32Array, values: Float64Array): void {
    for (let k = 0; k < places.length; k++) {
      const rest = target[places[k]] - this.mul(factor, values[k]);
      target[places[k]] = rest + this.prime * Number(rest < 0);
    }
  }

  inverse(a: number): number {
    if (!(a > 0)) return NaN;
    let [larger, smaller, previous, factor] = [this.prime, a, 0, 1];
    while (smaller > 1) {
      const quotient = Math.floor(larger / smaller);
      const [rest, next] = [larger - quotient * smaller, previous - quotient * factor];
      larger = smaller;
      smaller = rest;
      previous = factor;
      factor = next;
    }
    return factor < 0 ? factor + this.prime : factor;
  }

  power(base: number, exponent: number): number {
    let result = Number.isNaN(exponent) ? NaN : 1;
    for (let square = base, rest = exponent; rest > 0; rest = Math.floor(rest / 2)) {
      if (rest % 2 === 1) result = this.mul(result, square);
      square = this.mul(square, square);
    }
    return result;
  }

  integer(n: bigint): number {
    const rest = Number(n % BigInt(this.prime));
    return rest < 0 ? rest + this.prime : rest;
  }

  rational({ numerator, denominator }: Rational): number {
    const whole = this.integer(numerator);
    return denominator === 1n ? whole : this.mul(whole, this.inverse(this.integer(denominator)));
  }

  /** An arbitrary residue that the given whole numbers fix. */
  hash(keys: readonly number[]): number {
    let [high, low] = [0x243f6a88, 0x13198a2e];
    for (const key of keys) {
      for (const word of [key | 0, (key / 2 ** 32) | 0, 1]) {
        high = Math.imul(high ^ word, 0x9e3779b1);
        high ^= high >>> 15;
        low = Math.imul(low ^ high ^ (word << 7), 0x85ebca6b);
        low ^= low >>> 13;
        high = (high + low) | 0;
      }
    }
    return ((high >>> 12) * 2 ** 32 + (low >>> 0)) % this.prime;
  }
}
