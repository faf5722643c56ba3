// Where the roots of a rational polynomial lie, decided exactly by Sturm sequences. Coefficients ascend.
import { absolute, integerGcd, type Rational } from "../algebra/expr/rational.js";

type Integers = readonly bigint[];

/** Without leading zeros and without a common positive factor. */
function primitive(p: Integers): Integers {
  const content = p.reduce(integerGcd, 0n);
  return p.slice(0, p.findLastIndex((c) => c !== 0n) + 1).map((c) => c / content);
}

function cleared(p: readonly Rational[]): Integers {
  const common = p.reduce((lcm, { denominator }) => (lcm / integerGcd(lcm, denominator)) * denominator, 1n);
  return primitive(p.map((c) => c.numerator * (common / c.denominator)));
}

/** A positive multiple of minus the remainder of p by q. */
function negatedRemainder(p: Integers, q: Integers): Integers {
  const lead = q[q.length - 1];
  let rest = p;
  while (rest.length >= q.length) {
    const [top, shift] = [rest[rest.length - 1] * (lead < 0n ? -1n : 1n), rest.length - q.length];
    rest = rest.slice(0, -1).map((c, k) => c * absolute(lead) - (k >= shift ? top * q[k - shift] : 0n));
  }
  return primitive(rest.map((c) => -c));
}

/** The Cauchy index of q/p over the real line, and the greatest common divisor of p and q. */
function cauchyIndex(p: Integers, q: Integers): { index: number; gcd: Integers } {
  let index = 0;
  while (q.length > 0) {
    if ((p.length - q.length) % 2 !== 0) index += p[p.length - 1] > 0n === q[q.length - 1] > 0n ? 1 : -1;
    [p, q] = [q, negatedRemainder(p, q)];
  }
  return { index, gcd: p };
}

/** Entry k is the number of distinct real roots whose multiplicity exceeds k. */
function realRootLayers(p: Integers): number[] {
  const layers: number[] = [];
  while (p.length > 1) {
    const { index, gcd } = cauchyIndex(
      p,
      p.slice(1).map((c, k) => c * BigInt(k + 1)),
    );
    layers.push(index);
    p = gcd;
  }
  return layers;
}

export function isNonNegative(polynomial: readonly Rational[]): boolean {
  const p = cleared(polynomial);
  const signChanges = realRootLayers(p).reduce((total, count, k) => total + (k % 2 === 0 ? count : -count), 0);
  return signChanges === 0 && (p.at(-1) ?? 0n) >= 0n;
}

/** Numbers of roots, with multiplicity. The boundary is the imaginary axis, and inside is to its left. */
export interface RootLocation {
  readonly inside: number;
  readonly boundary: number;
  readonly outside: number;
  readonly repeatedOnBoundary: boolean;
}

/** The Routh-Hurwitz count for a non-zero polynomial, from the real and imaginary parts of p(iy). */
export function locateRoots(polynomial: readonly Rational[]): RootLocation {
  const p = cleared(polynomial);
  const degree = p.length - 1;
  const part = (parity: number): Integers => primitive(p.map((c, k) => (k % 2 !== parity ? 0n : k % 4 < 2 ? c : -c)));
  const { index, gcd } = cauchyIndex(part(degree % 2), part(1 - (degree % 2)));
  // The common divisor holds the roots on the axis, and pairs that mirror each other in it.
  const layers = realRootLayers(gcd);
  const boundary = layers.reduce((total, count) => total + count, 0);
  const inside = (degree - boundary + (degree % 2 === 0 ? -index : index)) / 2;
  return { inside, boundary, outside: degree - boundary - inside, repeatedOnBoundary: (layers[1] ?? 0) > 0 };
}
