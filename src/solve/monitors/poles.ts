// The equations are singular where a denominator is zero, or the determinant of a block of the leading matrix.
// Both sides of such a point may lie on one smooth curve, so that no error estimate sees it; but a sign changes.
import { enclosure, EVERYTHING } from "../../algebra/ball/enclosure.js";
import type { Expr } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { numberText } from "../../base/words.js";
import { zeros } from "../../numeric/vectors.js";
import type { ActiveMode } from "../active/mode.js";
import { diagnose } from "../diagnose/failure.js";
import { shortened } from "../diagnose/wording.js";
import { firstNegative, type Point, pointOfStep } from "./cells.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** A step that met a singular point is cut to this share of the way there. */
const APPROACH = 0.75;
/** Near a pole, the absolute tolerance is at most this share of the distance to it. */
const ERROR_NEAR_POLE = 1e-3;
/** A function is sampled at four distances from the point, each this many times the next. */
const RATIO = 3;
/** The farthest of them, as shares of the step. The larger serve a step that is short beside t itself. */
const FIRST_DISTANCES = [1e-9, 1e-6, 1e-3];
/** Towards a pole the differences of the samples grow by one factor, to within this share. Rounding errors do not. */
const REGULARITY = 0.02;
/** A size has dipped once it has fallen and risen again by these factors, as logarithms. */
const DIP = { fall: Math.log(10), rise: Math.log(2) };
/** A dip is a reflection if it goes down to so many times the root of the tolerance,  and rises at most so much slower than it fell. */
const REFLECTION = { depth: 10, slowness: 30 };

/** Leads from a singular point in the trial step, at 0, to the step's far end, at 1. */
export type Approach = (distance: number) => Point;

/** Shortens the trial step, in which `signAt` changes, if the point where it does `blocks` the way. */
export function stopShortOf(
  mode: ActiveMode,
  signAt: (point: Point) => number,
  blocks: (approach: Approach) => boolean,
): Verdict | undefined {
  const integrator = mode.integrator();
  const { t, end } = integrator;
  const before = Math.sign(signAt(pointOfStep(integrator, t)));
  const zero = firstNegative((time) => before * signAt(pointOfStep(integrator, time)), t, end);
  const away = zero - t < end - zero ? end - zero : t - zero;
  const to = t + APPROACH * (zero - t);
  const isLongEnough = end - t > 8 * Number.EPSILON * Math.abs(t);
  return isLongEnough && blocks((distance) => pointOfStep(integrator, zero + distance * away))
    ? { kind: "shorten", to: Math.max(to, t + (end - t) / 1000) }
    : undefined;
}

/** Whether some values are seen to grow without bound on the approach. */
export function growsLikePole(approach: Approach, valuesAt: (point: Point) => ArrayLike<number>): boolean {
  const { t } = approach(0);
  const series = FIRST_DISTANCES.map((first) => [0, 1, 2, 3].map((k) => approach(first / RATIO ** k))).filter(
    (points) => Math.abs(points[3].t - t) > (Number.EPSILON * Math.abs(t)) / REGULARITY ** 2,
  );
  return series.some((points) => {
    const [a, b, c, d] = points.map((point) => Array.from(valuesAt(point)));
    return a.some((_, i) => {
      const [earlier, later] = [(c[i] - b[i]) / (b[i] - a[i]), (d[i] - c[i]) / (c[i] - b[i])];
      return earlier > RATIO * (1 - REGULARITY) && Math.abs(later / earlier - 1) < REGULARITY;
    });
  });
}

export function mayChangeSign(mode: ActiveMode, e: Expr): boolean {
  const constants = new Set(mode.compiled.locking.constants.leaves.values());
  const valueOf = mode.leafValues(NaN, mode.rate);
  const [[low, high]] = enclosure([e])((leaf) => (constants.has(leaf) ? [valueOf(leaf), valueOf(leaf)] : EVERYTHING));
  return !(low >= 0 || high <= 0);
}

/** Follows the logarithm of a size along the steps, to find where it falls and rises again. */
export class Dip {
  private peak = -Infinity;
  private trough = Infinity;
  private peakTime = NaN;
  troughTime = NaN;
  /** Of the dip that has just ended: it went as near zero as errors reach, and turned as sharply as abs does. */
  isReflection = false;

  constructor(private readonly rtol: number) {}

  follow(t: number, size: number): "higher" | "deeper" | "ended" | undefined {
    const { peak, trough, troughTime } = this;
    if (size > trough + DIP.rise) {
      this.isReflection =
        trough - peak < Math.log(REFLECTION.depth * Math.sqrt(this.rtol)) &&
        t - troughTime < REFLECTION.slowness * Math.exp(size - peak) * (troughTime - this.peakTime);
      [this.peak, this.peakTime, this.trough] = [size, t, Infinity];
      return "ended";
    }
    if (size > peak) {
      [this.peak, this.peakTime] = [size, t];
      return "higher";
    }
    if (!(size < trough && size < peak - DIP.fall)) return undefined;
    [this.trough, this.troughTime] = [size, t];
    return "deeper";
  }

  forget(): void {
    [this.peak, this.trough] = [-Infinity, Infinity];
  }
}

/** A solution cannot pass a zero of a denominator, unless the quotient stays finite. */
export class PoleMonitor implements StepMonitor {
  private atStart: Float64Array;
  private atEnd: Float64Array;
  private isCurrent = false;
  private readonly isPole: boolean[] = [];
  private readonly dips: Dip[];
  private warning: string | undefined;

  constructor(private readonly mode: ActiveMode) {
    const { denominators } = mode.compiled.equations;
    [this.atStart, this.atEnd] = [zeros(denominators.length), zeros(denominators.length)];
    this.dips = denominators.map(() => new Dip(mode.tolerance.rtol));
  }

  restart(): void {
    this.isCurrent = false;
    for (const dip of this.dips) dip.forget();
  }

  inspect(): Verdict | undefined {
    const { mode, atStart, atEnd } = this;
    const { denominatorValues } = mode.compiled.equations;
    const { t, y, end, next, nextRate } = mode.integrator();
    if (!this.isCurrent) mode.evaluate(denominatorValues(), t, y, nextRate, atStart);
    this.isCurrent = true;
    mode.evaluate(denominatorValues(), end, next, nextRate, atEnd);
    for (let i = 0; i < atEnd.length; i++) {
      if (!(Math.sign(atStart[i]) * Math.sign(atEnd[i]) < 0)) continue;
      const signAt = (point: Point): number =>
        mode.evaluate(denominatorValues(), point.t, point.y, point.rate, atEnd.slice())[i];
      const verdict = stopShortOf(mode, signAt, (approach) => this.blocksTheWay(i, approach));
      if (this.isPole[i]) return verdict ?? { kind: "stop", stop: diagnose("error-too-large", mode) };
    }
    return undefined;
  }

  private blocksTheWay(index: number, approach: Approach): boolean {
    const { mode } = this;
    const { equations, form, locking } = mode.compiled;
    const residualsAt = ({ t, y, rate }: Point): Float64Array =>
      mode.evaluate(equations.values(), t, y, rate, new Float64Array(form.equations.length));
    // A later step may be too short or too noisy to show what an earlier one did.
    if (!(this.isPole[index] ||= growsLikePole(approach, residualsAt))) return false;
    // No error that passes may carry a state to the far side.
    const [pole, { y }] = [approach(0), mode.integrator()];
    for (const leaf of unknownsIn([equations.denominators[index]])) {
      const { array, index: j = 0 } = locking.layout.get(leaf) ?? {};
      if (array === "y" && y[j] !== pole.y[j]) mode.tolerance.tighten(j, ERROR_NEAR_POLE * Math.abs(y[j] - pole.y[j]));
    }
    return true;
  }

  accepted(): void {
    const { mode, atEnd, dips } = this;
    for (let i = 0; i < dips.length && !this.warning; i++) {
      if (Math.sign(atEnd[i]) !== Math.sign(this.atStart[i])) dips[i].forget();
      const denominator = mode.compiled.equations.denominators[i];
      if (
        dips[i].follow(mode.integrator().end, Math.log(Math.abs(atEnd[i]))) !== "ended" ||
        !dips[i].isReflection ||
        !mayChangeSign(mode, denominator)
      )
        continue;
      this.warning =
        `Near t = ${numberText(dips[i].troughTime, 3)}, the solution turns back from a zero of the denominator ` +
        `${shortened(formatExpr(mode.compiled.locking.constants.written(denominator)))}. It may not be the only one from there on.`;
    }
    [this.atStart, this.atEnd] = [atEnd, this.atStart];
  }

  warnings(): string[] {
    return this.warning ? [this.warning] : [];
  }
}
