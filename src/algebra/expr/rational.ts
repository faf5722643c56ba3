import { countWork } from "./work.js";

export function absolute(n: bigint): bigint {
  return n < 0n ? -n : n;
}

const LONG = 1n << 256n;
const SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const LEADING_BITS = 48;

/** Lehmer's method: Euclid runs on the leading bits, and its steps are applied to the long numbers all at once. */
function lehmerSteps(larger: bigint, smaller: bigint): [bigint, bigint] {
  let [x, y] = [larger, smaller];
  countWork(bitLength(x) / 16 + (bitLength(x) / 400) ** 2);
  for (let shift = bitLength(x) - LEADING_BITS; y > LONG;) {
    shift += Math.ceil(Math.log2(Number(x >> BigInt(shift)) + 1)) - LEADING_BITS;
    let [p, q, a, b, c, d] = [Number(x >> BigInt(shift)), Number(y >> BigInt(shift)), 1, 0, 0, 1];
    while (q + c > 0 && q + d > 0) {
      const quotient = Math.floor((p + a) / (q + c));
      if (quotient !== Math.floor((p + b) / (q + d))) break;
      [p, q, a, b, c, d] = [q, p - quotient * q, c, d, a - quotient * c, b - quotient * d];
    }
    if (b !== 0) [x, y] = [BigInt(a) * x + BigInt(b) * y, BigInt(c) * x + BigInt(d) * y];
    else [x, y, shift] = [y, x % y, bitLength(y) - LEADING_BITS];
  }
  return [x, y];
}

function smallGcd(a: number, b: number): number {
  return b === 0 ? a : smallGcd(b, a % b);
}

export function integerGcd(a: bigint, b: bigint): bigint {
  let x = absolute(a);
  let y = absolute(b);
  if (x > LONG && y > LONG) [x, y] = x > y ? lehmerSteps(x, y) : lehmerSteps(y, x);
  while (y > SAFE) {
    const remainder = x % y;
    x = y;
    y = remainder;
  }
  return y === 0n ? x : BigInt(smallGcd(Number(y), Number(x % y)));
}

export function bitLength(n: bigint): number {
  const rough = Math.abs(Number(n));
  if (rough < 2 ** 32) return 32 - Math.clz32(rough);
  const hex = absolute(n).toString(16);
  return 4 * (hex.length - 1) + 32 - Math.clz32(parseInt(hex[0], 16));
}

/** The floor of the k-th root of n >= 0. */
export function integerRoot(n: bigint, k: number): bigint {
  if (n < 2n) return n;
  const bits = bitLength(n);
  if (k >= bits) return 1n;
  const degree = BigInt(k);
  let root = 1n << BigInt(Math.ceil(bits / k));
  for (;;) {
    const next = ((degree - 1n) * root + n / root ** (degree - 1n)) / degree;
    if (next >= root) return root;
    root = next;
  }
}

/** An exact fraction in lowest terms, with a positive denominator. */
export class Rational {
  static readonly ZERO = new Rational(0n, 1n);
  static readonly ONE = new Rational(1n, 1n);
  static readonly MINUS_ONE = new Rational(-1n, 1n);

  private constructor(
    readonly numerator: bigint,
    readonly denominator: bigint,
  ) {}

  static of(numerator: bigint | number, denominator: bigint | number = 1n): Rational {
    const n = typeof numerator === "bigint" ? numerator : BigInt(numerator);
    const d = typeof denominator === "bigint" ? denominator : BigInt(denominator);
    if (d === 1n) return new Rational(n, 1n);
    if (d === 0n) throw new RangeError("Division by zero");
    const common = d < 0n ? -integerGcd(n, d) : integerGcd(n, d);
    return new Rational(n / common, d / common);
  }

  /** Reads a decimal such as `-1.5e-9` exactly. */
  static parse(decimal: string): Rational {
    const parts = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(decimal);
    if (!parts) throw new RangeError(`Not a decimal: ${decimal}`);
    const [, sign, whole, fraction, exponent = "0"] = parts;
    const digits = BigInt(`${sign === "-" ? "-" : ""}${whole}${fraction}`);
    const places = fraction.length - Number(exponent);
    return places > 0 ? Rational.of(digits, 10n ** BigInt(places)) : Rational.of(digits * 10n ** BigInt(-places));
  }

  /** The shortest decimal that rounds to x, so that 0.1 is 1/10. */
  static fromNumber(x: number): Rational {
    return Rational.parse(String(x));
  }

  get isZero(): boolean {
    return this.numerator === 0n;
  }

  get isOne(): boolean {
    return this.numerator === 1n && this.denominator === 1n;
  }

  get isInteger(): boolean {
    return this.denominator === 1n;
  }

  get sign(): number {
    return this.numerator > 0n ? 1 : this.numerator < 0n ? -1 : 0;
  }

  add(other: Rational): Rational {
    if (this.isZero) return other;
    if (other.isZero) return this;
    return Rational.of(
      this.numerator * other.denominator + other.numerator * this.denominator,
      this.denominator * other.denominator,
    );
  }

  sub(other: Rational): Rational {
    return this.add(other.neg());
  }

  mul(other: Rational): Rational {
    if (this.isOne) return other;
    if (other.isOne) return this;
    if (other === Rational.MINUS_ONE) return this.neg();
    return Rational.of(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  div(other: Rational): Rational {
    return Rational.of(this.numerator * other.denominator, this.denominator * other.numerator);
  }

  neg(): Rational {
    return new Rational(-this.numerator, this.denominator);
  }

  abs(): Rational {
    return this.sign < 0 ? this.neg() : this;
  }

  pow(exponent: number): Rational {
    const k = BigInt(Math.abs(exponent));
    const raised = new Rational(this.numerator ** k, this.denominator ** k);
    return exponent < 0 ? Rational.ONE.div(raised) : raised;
  }

  /** The k-th root of a non-negative number, when that is rational. */
  root(k: number): Rational | undefined {
    if (this.sign < 0) return undefined;
    const candidate = new Rational(integerRoot(this.numerator, k), integerRoot(this.denominator, k));
    return candidate.pow(k).equals(this) ? candidate : undefined;
  }

  /** The largest number of which both are whole multiples. */
  gcd(other: Rational): Rational {
    const numerator = integerGcd(this.numerator * other.denominator, other.numerator * this.denominator);
    return Rational.of(numerator, this.denominator * other.denominator);
  }

  floor(): bigint {
    const quotient = this.numerator / this.denominator;
    return this.sign < 0 && !this.isInteger ? quotient - 1n : quotient;
  }

  compare(other: Rational): number {
    return this.sub(other).sign;
  }

  equals(other: Rational): boolean {
    return this.numerator === other.numerator && this.denominator === other.denominator;
  }

  toNumber(): number {
    const n = Number(this.numerator);
    const d = Number(this.denominator);
    if (d === 1 || (Number.isSafeInteger(n) && Number.isSafeInteger(d))) return n / d;
    const shift = 80 - bitLength(this.numerator) + bitLength(this.denominator);
    return timesPowerOfTwo(Number((this.numerator << BigInt(shift)) / this.denominator), -shift);
  }

  toString(): string {
    return this.isInteger ? `${this.numerator}` : `${this.numerator}/${this.denominator}`;
  }
}

/** x·2^k, in two halves so that the power alone cannot overflow. */
export function timesPowerOfTwo(x: number, k: number): number {
  const half = Math.trunc(k / 2);
  return x === 0 ? 0 : x * 2 ** half * 2 ** (k - half);
}
