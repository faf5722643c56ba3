// Elementary functions on balls: fixed-point series with guard bits, and the input's error times the slope.
import type { FunctionName } from "../expr/expr.js";
import { integerRoot } from "../expr/rational.js";
import { EXACT_ZERO, isZeroBall, logSum, negate, OutOfDomain, type Real, type Reals, signOf, toFloat } from "./real.js";

const GUARD_BITS = 64;
/** Arguments are halved this often before a series is summed. */
const HALVINGS = 12;
/** log2 of the largest argument of exp. */
const LARGEST_EXPONENT = 40;
const LARGEST_ANGLE = 1000;

const fixed = (x: Real, places: number): bigint => x.mantissa << BigInt(x.exponent + places);

/** The places to work with, so that even a tiny argument keeps its digits. */
function placesFor(reals: Reals, x: Real): number {
  return reals.bits + GUARD_BITS + (isZeroBall(x) ? 0 : Math.min(Math.ceil(Math.abs(x.size)), 4 * reals.bits));
}

/** f(x) − f(0) may be as small as x². */
const depthThrough = (x: Real): number => (isZeroBall(x) ? 0 : Math.max(x.depth, Math.abs(x.size)));

/** x ± x³/3 + x⁵/5 ± …: atanh or, alternating, atan. */
function oddSeries(x: bigint, places: number, alternating: boolean): bigint {
  if (x < 0n) return -oddSeries(-x, places, alternating);
  const shift = BigInt(places);
  const square = (x * x) >> shift;
  let total = 0n;
  for (let power = x, k = 1n; power !== 0n; power = (power * square) >> shift, k += 2n)
    total += alternating && k & 2n ? -power / k : power / k;
  return total;
}

function rememberedConstant(compute: (places: number) => bigint): (places: number) => bigint {
  let known = { places: -1, value: 0n };
  return (places) => {
    if (known.places < places + 32) known = { places: places + 256, value: compute(places + 256) };
    return known.value >> BigInt(known.places - places);
  };
}

// Machin's formula, and log 2 = 2 atanh(1/3).
const fixedPi = rememberedConstant((places) => {
  const unit = 1n << BigInt(places);
  return 16n * oddSeries(unit / 5n, places, true) - 4n * oddSeries(unit / 239n, places, true);
});
const fixedLog2 = rememberedConstant((places) => 2n * oddSeries((1n << BigInt(places)) / 3n, places, false));

export function pi(reals: Reals): Real {
  return reals.ball(fixedPi(reals.bits + 8), -reals.bits - 8, -reals.bits, 0);
}

/** The sums of x^k/k! over k = 0, 1, 2, 3 modulo 4. */
function exponentialParts(x: bigint, places: number): bigint[] {
  const parts = [0n, 0n, 0n, 0n];
  const shift = BigInt(places);
  for (let term = 1n << shift, k = 0; term !== 0n; term = ((term * x) >> shift) / BigInt(++k)) {
    parts[k % 4] += term;
    if (term === -1n) break;
  }
  return parts;
}

/** So far from zero that exp(−|x|) is below 2^(−2^LARGEST_EXPONENT). */
const isExtreme = (x: Real): boolean => x.size > LARGEST_EXPONENT;

function exp(reals: Reals, x: Real): Real {
  if (isExtreme(x) && signOf(x) < 0) return { ...EXACT_ZERO, error: -(2 ** LARGEST_EXPONENT) };
  if (isExtreme(x) || x.error > -1) throw new OutOfDomain();
  const places = placesFor(reals, x);
  const twos = Math.round(toFloat(x) / Math.LN2);
  const reduced = (fixed(x, places) - BigInt(twos) * fixedLog2(places)) >> BigInt(HALVINGS);
  let value = exponentialParts(reduced, places).reduce((a, b) => a + b);
  for (let k = 0; k < HALVINGS; k++) value = (value * value) >> BigInt(places);
  return reals.ball(value, twos - places, twos + 1 + logSum(x.error, -reals.bits - 8), depthThrough(x));
}

function sineAndCosine(reals: Reals, x: Real): [Real, Real] {
  if (x.size > LARGEST_ANGLE) throw new OutOfDomain();
  const places = placesFor(reals, x);
  const shift = BigInt(places);
  const parts = exponentialParts((fixed(x, places) % (2n * fixedPi(places))) >> BigInt(HALVINGS), places);
  let [sine, cosine] = [parts[1] - parts[3], parts[0] - parts[2]];
  for (let k = 0; k < HALVINGS; k++)
    [sine, cosine] = [(2n * sine * cosine) >> shift, (cosine * cosine - sine * sine) >> shift];
  const error = logSum(x.error, Math.max(0, x.size) + GUARD_BITS - 8 - places);
  return [reals.ball(sine, -places, error, depthThrough(x)), reals.ball(cosine, -places, error, depthThrough(x))];
}

function log(reals: Reals, x: Real): Real {
  if (signOf(x) <= 0) throw new OutOfDomain();
  const places = reals.bits + GUARD_BITS;
  const twos = Math.round(x.size);
  const [scaled, unit] = [fixed(x, places - twos), 1n << BigInt(places)];
  const value =
    2n * oddSeries(((scaled - unit) * unit) / (scaled + unit), places, false) + BigInt(twos) * fixedLog2(places);
  return reals.ball(value, -places, logSum(x.error - x.size + 0.1, -reals.bits - 8), x.depth);
}

function squareRoot(reals: Reals, x: Real): Real {
  if (signOf(x) < 0) throw new OutOfDomain();
  if (isZeroBall(x)) return { ...x, error: x.error / 2 };
  const exponent = Math.floor(x.size / 2) - reals.bits;
  return reals.ball(
    integerRoot(fixed(x, -2 * exponent), 2),
    exponent,
    logSum(x.error - x.size / 2, exponent + 1),
    x.depth,
  );
}

function atan(reals: Reals, x: Real): Real {
  if (x.size > 1) {
    const quarterTurn = reals.shifted(pi(reals), -1);
    return reals.sub(signOf(x) > 0 ? quarterTurn : negate(quarterTurn), atan(reals, reals.div(reals.one, x)));
  }
  const places = placesFor(reals, x);
  const unit = 1n << BigInt(places);
  let reduced = fixed(x, places);
  for (let k = 0; k < 3; k++) reduced = (reduced * unit) / (unit + integerRoot(unit * unit + reduced * reduced, 2));
  return reals.ball(
    8n * oddSeries(reduced, places, true),
    -places,
    logSum(x.error, GUARD_BITS - 8 - places),
    depthThrough(x),
  );
}

function atan2(reals: Reals, y: Real, x: Real): Real {
  if (isZeroBall(y) && signOf(x) < 0) return pi(reals);
  if (signOf(x) > 0) return atan(reals, reals.div(y, x));
  const quarterTurn = reals.shifted(pi(reals), -1);
  return reals.sub(signOf(y) > 0 ? quarterTurn : negate(quarterTurn), atan(reals, reals.div(x, y)));
}

/** Abramowitz and Stegun 7.1.6. Far out, erfc(x) < exp(-x²) is below the last bit. */
function erf(reals: Reals, x: Real): Real {
  const square = reals.mul(x, x);
  const rough = toFloat(square);
  if (rough > reals.bits && x.error < -1) return { ...reals.integer(signOf(x)), error: -reals.bits };
  if (isZeroBall(x) || x.error >= -1) return { ...EXACT_ZERO, error: Math.min(logSum(x.size, x.error) + 1, 0) };
  let [total, term] = [EXACT_ZERO, x];
  for (let k = 3; k < 4 * rough + 6 || term.size > total.size - reals.bits; k += 2) {
    total = reals.add(total, term);
    term = reals.div(reals.mul(term, reals.shifted(square, 1)), reals.integer(k));
  }
  // The terms now fall by more than half each, so the rest is below twice the next.
  total = { ...total, error: logSum(total.error, logSum(term.size, term.error) + 1) };
  return reals.div(reals.mul(reals.shifted(total, 1), exp(reals, negate(square))), squareRoot(reals, pi(reals)));
}

function asinh(reals: Reals, x: Real): Real {
  if (signOf(x) < 0) return negate(asinh(reals, negate(x)));
  return log(reals, reals.add(x, squareRoot(reals, reals.add(reals.mul(x, x), reals.one))));
}

function floor(reals: Reals, x: Real): Real {
  if (x.error > -2) throw new OutOfDomain();
  const nearest = reals.integer((fixed(x, 1) + 1n) >> 1n);
  return signOf(reals.sub(x, nearest)) < 0 ? reals.sub(nearest, reals.one) : nearest;
}

export function realPower(reals: Reals, base: Real, exponent: Real): Real {
  if (exponent.size === -1 && exponent.error < -reals.bits / 2 && toFloat(exponent) === 0.5)
    return squareRoot(reals, base);
  if (isZeroBall(base) && signOf(exponent) > 0) return { ...base, error: base.error * toFloat(exponent) };
  if (signOf(base) < 0) {
    const whole = floor(reals, exponent);
    if (isZeroBall(reals.sub(exponent, whole))) return reals.power(base, fixed(whole, 0));
  }
  return exp(reals, reals.mul(exponent, log(reals, base)));
}

export function realCall(reals: Reals, name: FunctionName, a: Real, b: Real = EXACT_ZERO): Real {
  const cathetus = (): Real => squareRoot(reals, reals.sub(reals.one, reals.mul(a, a)));
  const hyperbolic = (): [Real, Real] => {
    const [up, down] = [reals.shifted(exp(reals, a), -1), reals.shifted(exp(reals, negate(a)), -1)];
    return [reals.sub(up, down), reals.add(up, down)];
  };
  switch (name) {
    case "exp":
      return exp(reals, a);
    case "log":
      return log(reals, a);
    case "sin":
      return sineAndCosine(reals, a)[0];
    case "cos":
      return sineAndCosine(reals, a)[1];
    case "tan":
      return reals.div(...sineAndCosine(reals, a));
    case "asin":
      return atan2(reals, a, cathetus());
    case "acos":
      return atan2(reals, cathetus(), a);
    case "atan":
      return atan(reals, a);
    case "atan2":
      return atan2(reals, a, b);
    case "sinh":
      return hyperbolic()[0];
    case "cosh":
      return hyperbolic()[1];
    case "tanh":
      return isExtreme(a) ? { ...reals.integer(signOf(a)), error: -reals.bits } : reals.div(...hyperbolic());
    case "asinh":
      return asinh(reals, a);
    case "acosh":
      return log(reals, reals.add(a, squareRoot(reals, reals.sub(reals.mul(a, a), reals.one))));
    case "atanh":
      return reals.shifted(log(reals, reals.div(reals.add(reals.one, a), reals.sub(reals.one, a))), -1);
    case "erf":
      return erf(reals, a);
    case "erfc":
      return reals.sub(reals.one, erf(reals, a));
    case "abs":
      return signOf(a) < 0 ? negate(a) : a;
    case "sign":
      return reals.integer(signOf(a));
    case "min":
      return signOf(reals.sub(a, b)) < 0 ? a : b;
    case "max":
      return signOf(reals.sub(a, b)) < 0 ? b : a;
    case "floor":
      return floor(reals, a);
    case "mod":
      return reals.sub(a, reals.mul(b, floor(reals, reals.div(a, b))));
  }
}
