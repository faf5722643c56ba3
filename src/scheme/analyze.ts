// Order and stability of a scheme, from its coefficients alone.
import { div, type Expr, mul, num, parameter, pow, sum } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { Rational } from "../algebra/expr/rational.js";
import { UsageError } from "../base/errors.js";
import { evenGrid, indices } from "../numeric/grids.js";
import {
  type Adder,
  adderFor,
  convolve,
  inverseFactorial,
  roundedSum,
  ROUNDING,
  simpleFraction,
  toNumbers,
  trimmed,
} from "./arithmetic.js";
import { Complex } from "../numeric/complex.js";
import { complexRoots, largestModulus } from "../numeric/complex-roots.js";
import { maximumOver } from "../numeric/maximize.js";
import { MAX_TREE_ORDER, oneStepOrder, stageMatrix } from "./order.js";
import { readScheme } from "./read.js";
import { isNonNegative, locateRoots, type RootLocation } from "./root-location.js";
import { stabilityFunction, stabilityRegion, stabilitySeries } from "./stability-function.js";
import { isStableLeftOfAxis, leadingError, realProductOnAxis, stabilityPolynomial } from "./stability-polynomial.js";
import type {
  Multistep,
  MultistepScheme,
  OneStep,
  Scheme,
  SchemeAnalysis,
  SchemeOptions,
  SchemeSource,
} from "./types.js";

/** Order conditions that miss by less than this suggest coefficients typed as rounded decimals. */
const TYPED_ROUNDING = 1e-6;
/** The conditions of high order lose digits to cancellation. */
const TREE_ROUNDING = 100 * ROUNDING;
const LOCUS_SAMPLES = 2000;
/** The direction of a point of the locus that is this near to 0 or to infinity is lost in rounding. */
const LOCUS_RANGE = 1e7;
const ANGLE_DECIMALS = 6;
const NEARLY_RIGHT = 89.99;
/** Rounded coefficients are written as the fractions that they seem to be, or else as decimals. */
const SHOWN_DENOMINATOR = 20_000;
const SHOWN_DIGITS = 10;

interface Findings extends Pick<
  SchemeAnalysis,
  "order" | "zeroStable" | "aStable" | "strictlyStableAtInfinity" | "radiusAtInfinity" | "explicit" | "polynomials"
> {
  readonly errorConstant: Rational;
  readonly orderIfRounded: number;
}

/** (1 - w)^k p((1 + w)/(1 - w)), which takes the unit disc to the left half-plane. */
function toHalfPlane(p: readonly Rational[], total: Adder): Rational[] {
  const [plus, minus] = [
    [Rational.ONE, Rational.ONE],
    [Rational.ONE, Rational.ONE.neg()],
  ];
  const images = p.map((c, j) =>
    indices(p.length - 1).reduce((image, k) => convolve(image, k < j ? plus : minus), [c]),
  );
  return indices(p.length).map((k) => total(images.map((image) => image[k])));
}

/** Relative to the unit circle, for a polynomial whose last coefficient is not zero. */
function locateInDisc(p: readonly Rational[], total: Adder): RootLocation {
  const image = trimmed(toHalfPlane(p, total));
  const atMinusOne = p.length - image.length;
  const found = locateRoots(image);
  return {
    ...found,
    boundary: found.boundary + atMinusOne,
    repeatedOnBoundary: found.repeatedOnBoundary || atMinusOne > 1,
  };
}

function meetsRootCondition(p: readonly Rational[], total: Adder): boolean {
  if (p[p.length - 1].isZero) return false;
  const { outside, repeatedOnBoundary } = locateInDisc(p, total);
  return outside === 0 && !repeatedOnBoundary;
}

function polynomialInZ(p: readonly Rational[], { exact }: Scheme): Expr {
  const shown = (c: Rational): Rational => {
    const value = c.toNumber();
    const fraction = exact ? c : simpleFraction(value, ROUNDING * Math.min(1, Math.abs(value)), SHOWN_DENOMINATOR);
    return fraction ?? Rational.parse(value.toPrecision(SHOWN_DIGITS));
  };
  return sum(p.map((c, k) => mul(num(shown(c)), pow(parameter("z"), num(k)))));
}

/** If the boundary locus ρ/σ stays out of the left half-plane, one point decides for all of it. */
function linearSchemeIsAStable({ alpha, beta }: Multistep, total: Adder): boolean {
  const atMinusOne = alpha.map((c, j) => c.add(beta[j]));
  return (
    isNonNegative(realProductOnAxis(toHalfPlane(alpha, total), toHalfPlane(beta, total), total)) &&
    meetsRootCondition(atMinusOne, total)
  );
}

function examineMultistep(scheme: MultistepScheme): Findings {
  const { alpha, beta } = scheme;
  const total = adderFor(scheme);
  const rows = stabilityPolynomial(scheme);
  const { power, constant } = leadingError(rows, total);
  const zeroStable = meetsRootCondition(alpha, total);
  const atInfinity = rows.map((row) => row[row.length - 1]);
  const explicit = atInfinity[rows.length - 1].isZero;
  // The exact test of a scheme that is not linear in z is too long for one whose angle already rules it out.
  const isAStable = (): boolean =>
    scheme.kind === "multistep"
      ? linearSchemeIsAStable(scheme, total)
      : sectorAngle(scheme) > NEARLY_RIGHT && isStableLeftOfAxis(rows);
  const written = (p: readonly Rational[]): string => formatExpr(polynomialInZ(p, scheme));
  const second = "gamma" in scheme && { gamma: written(atInfinity.map((c) => c.neg())) };
  return {
    order: Math.max(power - 1, 0),
    orderIfRounded: leadingError(rows, roundedSum(TYPED_ROUNDING / 4 ** alpha.length)).power - 1,
    errorConstant: constant,
    zeroStable,
    aStable: zeroStable && isAStable(),
    strictlyStableAtInfinity: !explicit && locateInDisc(atInfinity, total).inside === rows.length - 1,
    radiusAtInfinity: explicit ? null : largestModulus(complexRoots(toNumbers(atInfinity))),
    explicit,
    polynomials: { rho: written(alpha), sigma: written(beta), ...second },
  };
}

function examineOneStep(scheme: OneStep): Findings {
  const total = adderFor(scheme);
  const order = oneStepOrder(scheme, scheme.exact ? 0 : TREE_ROUNDING);
  if (order === MAX_TREE_ORDER)
    throw new UsageError(`The order is ${order} or more, and higher conditions are too many to check.`);
  const { numerator, denominator } = stabilityFunction(scheme);
  const degree = Math.max(numerator.length, denominator.length) - 1;
  const [p, q] = [numerator, denominator].map((f) => indices(degree + 1).map((k) => f[k] ?? Rational.ZERO));
  const [minus, plus] = [q.map((c, k) => total([c, p[k].neg()])), q.map((c, k) => total([c, p[k]]))];
  return {
    order,
    orderIfRounded: oneStepOrder(scheme, TYPED_ROUNDING),
    errorConstant: total([inverseFactorial(order + 1), stabilitySeries(scheme, order + 2)[order + 1].neg()]),
    zeroStable: true,
    // |Q|² - |P|² ≥ 0 on the axis, and the stages can be solved for everywhere to its left.
    aStable: isNonNegative(realProductOnAxis(minus, plus, total)) && locateRoots(q).inside === 0,
    strictlyStableAtInfinity: minus[degree].sign * plus[degree].sign > 0,
    radiusAtInfinity: q[degree].isZero ? null : Number(p[degree].div(q[degree]).abs().toNumber().toPrecision(12)),
    explicit: stageMatrix(scheme).every((row, i) => row.slice(i).every((entry) => entry.isZero)),
    polynomials: { R: formatExpr(div(polynomialInZ(p, scheme), polynomialInZ(q, scheme))) },
  };
}

/** The widest sector about the negative axis that the boundary locus does not enter, if that sector is stable. */
function sectorAngle(scheme: Scheme): number {
  const region = stabilityRegion(scheme);
  if (region.growth(new Complex(-1)) > 1 + ROUNDING) return 0;
  const reach = (angle: number): number => {
    const points = region.locus(angle).filter((z) => z.abs > 1 / LOCUS_RANGE && z.abs < LOCUS_RANGE);
    return Math.max(Math.PI / 2, ...points.map((z) => Math.abs(z.arg)));
  };
  const degrees = 180 * (1 - maximumOver(reach, evenGrid(0, Math.PI, LOCUS_SAMPLES)).value / Math.PI);
  return Number(degrees.toFixed(ANGLE_DECIMALS));
}

export function examineScheme(scheme: Scheme): SchemeAnalysis {
  const found = "alpha" in scheme ? examineMultistep(scheme) : examineOneStep(scheme);
  const { order, orderIfRounded, errorConstant, zeroStable, aStable, radiusAtInfinity } = found;
  const warnings: string[] = [];
  if (orderIfRounded > order) {
    warnings.push(
      `The conditions for order ${orderIfRounded} fail only slightly. If the coefficients are rounded decimals, ` +
        "give them exactly, as in 1/3 or 1 - 1/sqrt(2).",
    );
  }
  return {
    scheme: scheme.title,
    kind: scheme.kind,
    order,
    errorConstant: errorConstant.toNumber(),
    exactErrorConstant: scheme.exact ? errorConstant.toString() : null,
    zeroStable,
    angle: aStable ? 90 : zeroStable && radiusAtInfinity !== null ? sectorAngle(scheme) : 0,
    aStable,
    lStable: aStable && radiusAtInfinity === 0,
    strictlyStableAtInfinity: found.strictlyStableAtInfinity,
    radiusAtInfinity,
    explicit: found.explicit,
    exact: scheme.exact,
    polynomials: found.polynomials,
    warnings,
  };
}

/** The order and stability of a scheme, given by its name (such as "bdf4") or by its coefficients. */
export function analyzeScheme(source: SchemeSource, options: SchemeOptions = {}): SchemeAnalysis {
  return examineScheme(readScheme(source, options));
}
