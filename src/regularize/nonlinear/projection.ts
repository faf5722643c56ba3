// Moving values onto constraints: in floating point first, and then to any number of bits.
import { isZeroBall, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import { floatProgram, type LeafValue } from "../../algebra/expr/evaluate.js";
import { type Expr, TIME } from "../../algebra/expr/expr.js";
import { newtonAttempt } from "../../numeric/nearest-newton.js";
import { PriorityElimination } from "../../numeric/nearest-step.js";
import { type Equations, nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";

/** Refinement stops this many bits short of the working precision. */
const SPARE_BITS = 48;
/** A step of refinement that gains fewer bits means a singular point. */
const LEAST_GAIN = 6;
/** What an ill-conditioned Jacobian may cost of the last bits. */
const CONDITION_BITS = 60;
/** Ranks need a point near the start, and not the very nearest. */
const TRIALS_FOR_NEARER = 4;
const SLACK = { rtol: 1e-9, atol: 1e-14 };

export type Values = ReadonlyMap<Expr, Real>;

interface Projection {
  readonly residuals: readonly Expr[];
  /** For each residual, its derivatives by the values that may move. */
  readonly slopes: readonly ReadonlyMap<Expr, Expr>[];
  /** Where every name stands before the move. */
  readonly leafValue: LeafValue;
  startOf(value: Expr): number;
  /** The magnitude to which its error is relative, should it come out as zero. */
  sizeOf(value: Expr): number;
  /** Values of a higher priority move later. */
  priorityOf(value: Expr): number;
  /** The nearest solution is dear to find, and in a large model so is any that moves every value. */
  readonly isLarge: boolean;
  /** Where Newton's method fails, it searches further. */
  readonly persists: boolean;
}

/** Gives the moved values to some precision, with a way to evaluate at them. Undefined at a singular solution. */
export type Refinement = (
  bits: number,
  evaluatorAt: (values: Values) => (e: Expr) => Real | undefined,
) => Values | undefined;

/** A solution near the start, if one is found. */
export function solutionOf(projection: Projection): Refinement | undefined {
  const { residuals, slopes, leafValue, startOf, sizeOf, priorityOf } = projection;
  const values = [...new Set(slopes.flatMap((row) => [...row.keys()]))];
  const column = new Map(values.map((value, j) => [value, j]));
  const entries = slopes.map((row) =>
    [...row].map(([value, slope]) => [column.get(value) as number, slope] as const).sort(([a], [b]) => a - b),
  );
  const constants = new Map<Expr, number>();
  const held: LeafValue = (leaf, at) => {
    if (leaf.args.length > 0 && leaf.args[0] !== TIME) return leafValue(leaf, at);
    if (!constants.has(leaf)) constants.set(leaf, leafValue(leaf, at));
    return constants.get(leaf) as number;
  };
  const evaluateAll = (list: readonly Expr[]): Equations["residual"] => {
    const run = floatProgram(list);
    return (x, out) => out.set(run((leaf, at) => (column.has(leaf) ? x[column.get(leaf) as number] : held(leaf, at))));
  };
  const equations: Equations = {
    pattern: patternOf(
      entries.map((row) => row.map(([j]) => j)),
      values.length,
    ),
    residual: evaluateAll(residuals),
    jacobian: evaluateAll(entries.flatMap((row) => row.map(([, slope]) => slope))),
  };
  const start = Float64Array.from(values, startOf);
  // Of the values that may move first, one that only later constraints hold goes before one that would upset earlier ones.
  const lateness = (value: Expr): number => (projection.isLarge ? 0 : slopes.findIndex((row) => row.has(value)));
  const priority = values.map((value) => priorityOf(value) || -lateness(value));
  const rough = solutionNear(equations, start, priority, projection);
  if (!rough) return undefined;
  const scales = values.map((value, j) => Math.log2(Math.max(Math.abs(rough[j]), Math.abs(start[j]), sizeOf(value))));
  const { elimination } = pivotsAt(equations, rough, new Array<number>(values.length).fill(0));

  // Newton's method with the residual in high precision and the Jacobian held in floating point.
  return (bits, evaluatorAt) => {
    const reals = new Reals(bits);
    const named = (x: readonly Real[]): Values => new Map(values.map((value, j) => [value, x[j]]));
    let x = [...rough].map((value) => reals.float(value));
    for (let reached = LEAST_GAIN; reached > SPARE_BITS - bits;) {
      const defects = residuals.map(evaluatorAt(named(x)));
      if (!defects.every((defect) => defect !== undefined)) return undefined;
      if (defects.every(isZeroBall)) break;
      const exponent = Math.round(defects.reduce((largest, { size }) => Math.max(largest, size), -Infinity));
      const correction = elimination.solve(
        Float64Array.from(defects, (defect) => toFloat(reals.shifted(defect, -exponent))),
      );
      const size =
        exponent +
        correction.reduce((largest, step, j) => Math.max(largest, Math.log2(Math.abs(step)) - scales[j]), -Infinity);
      // Small residuals say little at a multiple root, where the steps stay long.
      if (!(size < reached - LEAST_GAIN) && size > Math.min(-bits / 4, SPARE_BITS + CONDITION_BITS - bits))
        return undefined;
      if (!(size < reached - LEAST_GAIN)) break;
      reached = size;
      x = x.map((value, j) => ({
        ...reals.sub(value, reals.shifted(reals.float(correction[j]), exponent)),
        error: -Infinity,
      }));
    }
    return named(x.map((value, j) => reals.ball(value.mantissa, value.exponent, scales[j] + SPARE_BITS - bits, 0)));
  };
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

function solutionNear(
  equations: Equations,
  start: Float64Array,
  priority: readonly number[],
  { isLarge, persists }: Projection,
): Float64Array | undefined {
  for (const movesAll of [!isLarge, isLarge]) {
    const movable = movesAll ? priority : pivotsAt(equations, start, priority).fixed;
    const { x, conflicts } = newtonAttempt(equations, start.slice(), movable, SLACK);
    if (conflicts.length === 0) return x;
  }
  const nearest = persists ? nearestSolution(equations, start, priority, SLACK, TRIALS_FOR_NEARER) : undefined;
  return nearest?.converged ? nearest.x : undefined;
}
