import type { Expr } from "../expr/expr.js";
import { gcd } from "./gcd.js";
import type { Polynomial } from "./polynomial.js";
import { absolute, bitLength, Rational } from "../expr/rational.js";

/** Coefficients from the constant term up. */
type Dense = readonly bigint[];

/** p(x + 1). */
function translated(p: Dense): bigint[] {
  const q = [...p];
  for (let i = 0; i < q.length - 1; i++) for (let j = q.length - 2; j >= i; j--) q[j] += q[j + 1];
  return q;
}

/** Descartes' bound for the number of roots in (0, 1), which is exact when it is 0 or 1. */
function rootBound(p: Dense): number {
  const signs = translated(p.toReversed())
    .filter((c) => c !== 0n)
    .map((c) => c > 0n);
  return signs.filter((sign, i) => i > 0 && sign !== signs[i - 1]).length;
}

/** 2^degree·p(x/2). */
const leftHalf = (p: Dense): Dense => p.map((c, i) => c << BigInt(p.length - 1 - i));

/** The only root in (0, 1), by bisection, as a multiple of 2^-bits. */
function refined(p: Dense, bits: number): Rational {
  const positiveAtLeft = (p.find((c) => c !== 0n) as bigint) > 0n;
  let low = 0n;
  for (let k = 1; k <= bits; k++) {
    const middle = 2n * low + 1n;
    const value = p.reduceRight((total, c, i) => total * middle + (c << BigInt(k * (p.length - 1 - i))), 0n);
    if (value === 0n) return Rational.of(middle, 1n << BigInt(k));
    low = value > 0n === positiveAtLeft ? middle : middle - 1n;
  }
  return Rational.of(low, 1n << BigInt(bits));
}

function rootsInUnitInterval(p: Dense, bits: number): Rational[] {
  const bound = rootBound(p);
  if (bound <= 1) return bound === 0 ? [] : [refined(p, bits)];
  const [left, half] = [leftHalf(p), Rational.of(1, 2)];
  const right = translated(left);
  return [
    ...rootsInUnitInterval(left, bits).map((x) => x.mul(half)),
    ...(right[0] === 0n ? [half] : []),
    ...rootsInUnitInterval(right, bits).map((x) => x.mul(half).add(half)),
  ];
}

function positiveRoots(p: Dense, bits: number): Rational[] {
  // Cauchy's bounds on the largest root and on the smallest.
  const longest = Math.max(...p.map((c) => bitLength(absolute(c))));
  const [above, below] = [p[p.length - 1], p[0]].map((c) => longest - bitLength(c) + 2);
  const scaled = p.map((c, i) => c << BigInt(above * i));
  return rootsInUnitInterval(scaled, bits + above + below).map((x) => x.mul(Rational.of(2).pow(above)));
}

/** All distinct real roots of a polynomial in one atom, in order, each with a relative error below 2^-bits. */
export function realRoots(p: Polynomial, atom: Expr, bits = 64): Rational[] {
  if (p.isConstant) return [];
  const squareFree = p.exactlyOver(gcd(p, p.derivativeBy(atom)));
  const all = squareFree.coefficientsIn(atom).map((c) => c.coefficients[0] ?? 0n);
  const dense = all[0] === 0n ? all.slice(1) : all;
  const negative = positiveRoots(
    dense.map((c, i) => (i % 2 ? -c : c)),
    bits,
  ).map((x) => x.neg());
  return [...negative.reverse(), ...(all[0] === 0n ? [Rational.ZERO] : []), ...positiveRoots(dense, bits)];
}
