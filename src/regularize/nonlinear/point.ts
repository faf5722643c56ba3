import { gradient } from "../../algebra/expr/derivative.js";
import { floatProgram } from "../../algebra/expr/evaluate.js";
import { type Expr, isPresent, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { preciseEvaluator, type PreciseEvaluator, type PreciseLeaf } from "../../algebra/ball/precise.js";
import { isZeroBall, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { newtonAttempt } from "../../numeric/nearest-newton.js";
import { PriorityElimination } from "../../numeric/nearest-step.js";
import { type Equations, nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";
import { type Context, symbolicValue } from "../context.js";

/**
 * How far each attempt strays from the start: relative to a value, and absolutely where that is zero or not given.
 * The start itself may be a special point, such as a state of rest, where coefficients vanish by accident.
 */
const STRAYS = [
  { relative: 1e-3, absolute: 1e-2 },
  { relative: 1e-3, absolute: 1 },
  { relative: 1e-7, absolute: 1e-7 },
  { relative: 1e-2, absolute: -1 },
  { relative: 1e-12, absolute: 1e-14 },
  { relative: 0.3, absolute: 30 },
];
export const ATTEMPTS = STRAYS.length;

/** Refinement stops this many bits short of the working precision. */
const SPARE_BITS = 48;
/** A step of refinement that gains fewer bits means a singular point. */
const LEAST_GAIN = 6;
const SLACK = { rtol: 1e-9, atol: 1e-14 };

/** A seeded point near the start, in high precision, at which ranks are taken. */
export class Point {
  readonly t: number;
  private readonly evaluate: PreciseEvaluator;
  /** For residuals: no rank rests on their zeros, which must raise no doubt about the precision. */
  private readonly evaluateAside: PreciseEvaluator;

  constructor(
    private readonly context: Context,
    private readonly reals: Reals,
    private readonly attempt: number,
    private readonly moved: ReadonlyMap<Expr, Real> = new Map(),
  ) {
    const [start, end] = context.zero.interval ?? [0, 1];
    this.t =
      start + Math.min(end - start, 1) * Math.max(STRAYS[attempt].relative, 1e-7) * (1 + seededFraction("t", attempt));
    const leafValue: PreciseLeaf = (leaf, at) =>
      moved.get(leaf) ?? reals.float(this.seededValue(leaf, at && toFloat(at)));
    this.evaluate = preciseEvaluator(reals, leafValue);
    this.evaluateAside = preciseEvaluator(new Reals(reals.bits), leafValue);
  }

  get bits(): number {
    return this.reals.bits;
  }

  /** Undefined where e has no real value. */
  valueOf(e: Expr): Real | undefined {
    return this.evaluate(this.context.zero.inline(e));
  }

  isZero(e: Expr): boolean {
    const value = this.valueOf(e);
    return value !== undefined && isZeroBall(value);
  }

  satisfies(constraint: Expr): boolean {
    const value = this.evaluateAside(this.context.zero.inline(constraint));
    return value !== undefined && isZeroBall(value);
  }

  /** The nearest point at which the constraints hold. Values that the model gives move later, and past ones last, each held as its argument moves. */
  projected(constraints: readonly Expr[]): Point | undefined {
    const residuals = constraints.map(this.context.zero.inline);
    const slopes = residuals.map(gradient);
    const values = [...new Set(slopes.flatMap((row) => [...row.keys()]))];
    const column = new Map(values.map((value, j) => [value as Expr, j]));
    const entries = slopes.map((row) =>
      [...row].map(([value, slope]) => [column.get(value) as number, slope] as const).sort(([a], [b]) => a - b),
    );
    const evaluateAll = (list: readonly Expr[]): Equations["residual"] => {
      const run = floatProgram(list);
      return (x, out) =>
        out.set(run((leaf, at) => (column.has(leaf) ? x[column.get(leaf) as number] : this.seededValue(leaf, at))));
    };
    const equations: Equations = {
      pattern: patternOf(
        entries.map((row) => row.map(([j]) => j)),
        values.length,
      ),
      residual: evaluateAll(residuals),
      jacobian: evaluateAll(entries.flatMap((row) => row.map(([, slope]) => slope))),
    };
    const start = Float64Array.from(values, (value) => toFloat(this.evaluate(value) ?? this.reals.one));
    const priority = values.map((value) =>
      !isPresent(value) ? 2 : this.context.givenValue(value, this.t) === undefined ? 0 : 1,
    );
    const rough = solutionNear(equations, start, priority, this.context.isLarge);
    return rough && this.refined(residuals, values, equations, rough, start);
  }

  /** Newton's method with the residual in high precision and the Jacobian held in floating point. */
  private refined(
    residuals: readonly Expr[],
    values: readonly Unknown[],
    equations: Equations,
    rough: Float64Array,
    start: Float64Array,
  ): Point | undefined {
    const reals = new Reals(this.reals.bits);
    const scales = values.map((_, j) => Math.log2(Math.max(Math.abs(rough[j]), Math.abs(start[j]))));
    const pointAt = (x: readonly Real[]): Point =>
      new Point(
        this.context,
        this.reals,
        this.attempt,
        new Map([...this.moved, ...values.map((value, j) => [value, x[j]] as const)]),
      );
    const { elimination } = pivotsAt(
      equations,
      rough,
      values.map(() => 0),
    );
    let x = [...rough].map((value) => reals.float(value));
    for (let reached = LEAST_GAIN; reached > SPARE_BITS - reals.bits;) {
      const point = pointAt(x);
      const defects = residuals.map((residual) => point.evaluateAside(residual));
      if (!defects.every((defect) => defect !== undefined)) return undefined;
      if (defects.every(isZeroBall)) break;
      const exponent = Math.round(defects.reduce((largest, { size }) => Math.max(largest, size), -Infinity));
      const correction = elimination.solve(
        Float64Array.from(defects, (defect) => toFloat(reals.shifted(defect, -exponent))),
      );
      const size =
        exponent +
        correction.reduce((largest, step, j) => Math.max(largest, Math.log2(Math.abs(step)) - scales[j]), -Infinity);
      if (!(size < reached - LEAST_GAIN)) break;
      reached = size;
      x = x.map((value, j) => ({
        ...reals.sub(value, reals.shifted(reals.float(correction[j]), exponent)),
        error: -Infinity,
      }));
    }
    const point = pointAt(
      x.map((value, j) => reals.ball(value.mantissa, value.exponent, scales[j] + SPARE_BITS - reals.bits, 0)),
    );
    return residuals.every((residual) => point.satisfies(residual)) ? point : undefined;
  }

  private seededValue(leaf: Expr, at: number | undefined): number {
    if (leaf === TIME) return this.t;
    if (leaf.kind !== "unknown") return symbolicValue(leaf, at);
    const { relative, absolute } = STRAYS[this.attempt];
    const noise = 0.25 + seededFraction(`${leaf.name}'${leaf.order}@${leaf.args[0].hash}`, this.attempt);
    const given = this.context.givenValue(leaf, at ?? this.t);
    if (given === undefined) return absolute * noise;
    return given === 0 ? Math.max(relative, absolute / 10) * noise : given * (1 + relative * noise);
  }
}

/** Gaussian elimination of the Jacobian at x, with the columns that get no pivot held fixed. */
function pivotsAt(
  { pattern, jacobian }: Equations,
  x: Float64Array,
  priority: readonly number[],
): { elimination: PriorityElimination; fixed: number[] } {
  const slopes = new Float64Array(pattern.column.length);
  jacobian(x, slopes);
  const free = new Set(new PriorityElimination(pattern, slopes, priority).freeColumns);
  const fixed = priority.map((_, j) => (free.has(j) ? Infinity : 0));
  return { elimination: new PriorityElimination(pattern, slopes, fixed), fixed };
}

/** A solution near the start. The nearest is dear to find, and in a large model so is any that moves every value. */
function solutionNear(
  equations: Equations,
  start: Float64Array,
  priority: readonly number[],
  isLarge: boolean,
): Float64Array | undefined {
  for (const movable of isLarge ? [pivotsAt(equations, start, priority).fixed, priority] : [priority]) {
    const { x, conflicts } = newtonAttempt(equations, start.slice(), movable, SLACK);
    if (conflicts.length === 0) return x;
  }
  const nearest = nearestSolution(equations, start, priority, SLACK);
  return nearest.converged ? nearest.x : undefined;
}
