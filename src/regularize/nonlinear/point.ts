import { floatProgram } from "../../algebra/evaluate.js";
import { type Expr, isPresent, TIME, type Unknown } from "../../algebra/expr.js";
import { preciseEvaluator, type PreciseEvaluator } from "../../algebra/precise.js";
import { isZeroBall, type Real, type Reals, toFloat } from "../../algebra/real.js";
import { seededFraction } from "../../algebra/sampling.js";
import { type Equations, nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";
import { type Context, symbolicValue } from "../context.js";
import { totalGradient } from "./row.js";

/**
 * How far each attempt strays from the start: relative to a value, and absolutely where that is zero or not given.
 * The start itself may be a special point, such as a state of rest, where coefficients vanish by accident.
 */
const STRAYS = [
  { relative: 1e-3, absolute: 1e-2 }, { relative: 1e-3, absolute: 1 }, { relative: 1e-7, absolute: 1e-7 },
  { relative: 1e-2, absolute: -1 }, { relative: 1e-12, absolute: 1e-14 }, { relative: 0.3, absolute: 30 },
];
export const ATTEMPTS = STRAYS.length;

/** Refinement stops this many bits short of the working precision. */
const SPARE_BITS = 48;
/** A step of refinement that gains fewer bits means a singular point. */
const LEAST_GAIN = 6;

/** A seeded point near the start, in high precision, at which ranks are taken. */
export class Point {
  readonly t: number;
  private readonly evaluate: PreciseEvaluator;

  constructor(
    private readonly context: Context,
    private readonly reals: Reals,
    private readonly attempt: number,
    private readonly moved: ReadonlyMap<Expr, Real> = new Map(),
  ) {
    const [start, end] = context.zero.interval ?? [0, 1];
    this.t = start + Math.min(end - start, 1) * Math.max(STRAYS[attempt].relative, 1e-7) * (1 + seededFraction("t", attempt));
    this.evaluate = preciseEvaluator(reals, (leaf, at) => moved.get(leaf) ?? reals.float(this.seededValue(leaf, at && toFloat(at))));
  }

  /** Undefined where e has no real value. */
  valueOf(e: Expr): Real | undefined {
    return this.evaluate(this.context.zero.inline(e));
  }

  isZero(e: Expr): boolean {
    const value = this.valueOf(e);
    return value !== undefined && isZeroBall(value);
  }

  /** Whether a constraint holds here. No rank rests on the answer, so it raises no doubt about the precision. */
  satisfies(constraint: Expr): boolean {
    const { doubtful, exhausted } = this.reals;
    const holds = this.isZero(constraint);
    Object.assign(this.reals, { doubtful, exhausted });
    return holds;
  }

  /** The nearest point at which the constraints hold. Values that the model gives move last. */
  projected(constraints: readonly Expr[]): Point | undefined {
    const residuals = constraints.map(this.context.zero.inline);
    const slopes = residuals.map(totalGradient);
    const values = [...new Set(slopes.flatMap((row) => [...row.keys()]))];
    const column = new Map(values.map((value, j) => [value as Expr, j]));
    const entries = slopes.map((row) => [...row].map(([value, slope]) => [column.get(value) as number, slope] as const).sort(([a], [b]) => a - b));
    const evaluateAll = (list: readonly Expr[]): Equations["residual"] => {
      const run = floatProgram(list);
      return (x, out) => out.set(run((leaf, at) => (column.has(leaf) ? x[column.get(leaf) as number] : this.seededValue(leaf, at))));
    };
    const equations: Equations = {
      pattern: patternOf(entries.map((row) => row.map(([j]) => j)), values.length),
      residual: evaluateAll(residuals),
      jacobian: evaluateAll(entries.flatMap((row) => row.map(([, slope]) => slope))),
    };
    const start = Float64Array.from(values, (value) => toFloat(this.evaluate(value) ?? this.reals.one));
    const priority = values.map((value) => (!isPresent(value) ? 2 : this.context.givenValue(value, this.t) === undefined ? 0 : 1));
    const rough = nearestSolution(equations, start, priority);
    return rough.converged ? this.refined(residuals, values, equations, rough.x, start) : undefined;
  }

  /** Newton's method with the residual in high precision and the Jacobian held in floating point. */
  private refined(residuals: readonly Expr[], values: readonly Unknown[], equations: Equations, rough: Float64Array, start: Float64Array): Point | undefined {
    const { reals } = this;
    const scales = values.map((_, j) => Math.log2(Math.max(Math.abs(rough[j]), Math.abs(start[j]))));
    const pointAt = (x: readonly Real[]): Point =>
      new Point(this.context, reals, this.attempt, new Map([...this.moved, ...values.map((value, j) => [value, x[j]] as const)]));
    const correctionFor = linearSolver(equations, rough, scales.map((scale) => 2 ** scale));
    const { doubtful, exhausted } = reals;
    let x = [...rough].map((value) => reals.float(value));
    for (let reached = LEAST_GAIN; reached > SPARE_BITS - reals.bits - 8; ) {
      const point = pointAt(x);
      const defects = residuals.map((residual) => point.evaluate(residual));
      if (!defects.every((defect) => defect !== undefined)) return undefined;
      if (defects.every(isZeroBall)) break;
      const exponent = Math.round(defects.reduce((largest, { size }) => Math.max(largest, size), -Infinity));
      const correction = correctionFor(defects.map((defect) => toFloat(reals.shifted(defect, -exponent))));
      const size = exponent + correction.reduce((largest, step, j) => Math.max(largest, Math.log2(Math.abs(step)) - scales[j]), -Infinity);
      if (!(size < reached - LEAST_GAIN)) break;
      reached = size;
      x = x.map((value, j) => ({ ...reals.sub(value, reals.shifted(reals.float(correction[j]), exponent)), error: -Infinity }));
    }
    Object.assign(reals, { doubtful, exhausted });
    const point = pointAt(x.map((value, j) => reals.ball(value.mantissa, value.exponent, scales[j] + SPARE_BITS - reals.bits, 0)));
    return residuals.every((residual) => point.satisfies(residual)) ? point : undefined;
  }

  private seededValue(leaf: Expr, at: number | undefined): number {
    if (leaf === TIME) return this.t;
    if (leaf.kind !== "unknown") return symbolicValue(leaf, at);
    const { relative, absolute } = STRAYS[this.attempt];
    const noise = 0.25 + seededFraction(`${leaf.name}'${leaf.order}@${leaf.args[0].hash}`, this.attempt);
    const given = this.context.givenValue(leaf, at ?? this.t);
    return given ? given * (1 + relative * noise) : absolute * noise;
  }
}

/** Least-norm solutions of J·x = b, with J taken at one point and x measured in the given scales. */
function linearSolver({ pattern, jacobian }: Equations, at: Float64Array, scales: readonly number[]): (b: readonly number[]) => Float64Array {
  const slopes = new Float64Array(pattern.column.length);
  jacobian(at, slopes);
  slopes.forEach((slope, k) => (slopes[k] = slope * scales[pattern.column[k]]));
  return (b) => {
    const residual = (x: Float64Array, out: Float64Array): void => {
      for (let i = 0; i < pattern.rows; i++) {
        out[i] = -b[i];
        for (let k = pattern.rowStart[i]; k < pattern.rowStart[i + 1]; k++) out[i] += slopes[k] * x[pattern.column[k]];
      }
    };
    const zeros = new Float64Array(pattern.columns);
    const { x } = nearestSolution({ pattern, residual, jacobian: (_, out) => out.set(slopes), linear: true }, zeros, zeros);
    return x.map((value, j) => value * scales[j]);
  };
}
