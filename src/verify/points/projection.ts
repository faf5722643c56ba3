// A point at which given rows hold to hundreds of digits, found from a seed with no help from the regulariser.
import { gradient } from "../../algebra/expr/derivative.js";
import { floatEvaluator, floatProgram, type LeafValue } from "../../algebra/expr/evaluate.js";
import type { Expr, Unknown } from "../../algebra/expr/expr.js";
import { preciseEvaluator, type PreciseEvaluator } from "../../algebra/ball/precise.js";
import { isZeroBall, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import { type Attempt, newtonAttempt } from "../../numeric/nearest-newton.js";
import { PriorityElimination } from "../../numeric/nearest-step.js";
import { type Equations, nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";

export interface Seed {
  readonly valueOf: LeafValue;
  /** Values of a lower priority move first. */
  priorityOf(value: Unknown): number;
}

const SLACK = { rtol: 1e-9, atol: 1e-14 };
/** With more values than this, the search for the nearest point is too dear. */
const MOST_SEARCHED = 100;
/** The radius of the point, in bits above the working precision. It allows for the condition of the rows. */
const RADIUS_BITS = 48;
/** At a regular point, each correction is this many bits smaller than the last. */
const GAIN_BITS = 6;
/** On a kink the held slope may be that of the other side, which costs a step without gain. */
const MOST_IDLE = 3;

export const evaluatorOf = (reals: Reals, valueOf: LeafValue, moved?: ReadonlyMap<Expr, Real>): PreciseEvaluator =>
  preciseEvaluator(reals, (leaf, at) => moved?.get(leaf) ?? reals.float(valueOf(leaf, at ? toFloat(at) : NaN)));

/** The rows as equations in floating point for the unknowns in them. */
function equationsIn(rows: readonly Expr[], valueOf: LeafValue): { columns: Unknown[]; equations: Equations } {
  const columns = [...new Set(rows.flatMap((row) => [...gradient(row).keys()]))];
  const places = new Map<Expr, number>(columns.map((column, j) => [column, j]));
  const inOrder = rows.map((row) => [...gradient(row).keys()].map((x) => places.get(x) ?? 0).sort((i, j) => i - j));
  const filler = (list: readonly Expr[]): Equations["residual"] => {
    const run = floatProgram(list);
    return (x, out) => out.set(run((leaf, at) => x[places.get(leaf) ?? -1] ?? valueOf(leaf, at)));
  };
  const slopes = rows.flatMap((row, i) => inOrder[i].map((j) => gradient(row).get(columns[j]) as Expr));
  return {
    columns,
    equations: { pattern: patternOf(inOrder, columns.length), residual: filler(rows), jacobian: filler(slopes) },
  };
}

function jacobianAt({ pattern, jacobian }: Equations, x: Float64Array): Float64Array {
  const entries = new Float64Array(pattern.column.length);
  jacobian(x, entries);
  return entries;
}

/** Priorities that let only as many values move as the rows determine. */
function pivotsOnly({ pattern }: Equations, entries: Float64Array, priority: ArrayLike<number>): Float64Array {
  const held = new Float64Array(priority.length);
  for (const j of new PriorityElimination(pattern, entries, priority).freeColumns) held[j] = Infinity;
  return held;
}

function roughSolution(
  equations: Equations,
  from: Float64Array,
  priority: readonly number[],
): Float64Array | undefined {
  const attempt = (order: ArrayLike<number>): Attempt => newtonAttempt(equations, from.slice(), order, SLACK);
  const searches =
    from.length > MOST_SEARCHED
      ? [() => attempt(pivotsOnly(equations, jacobianAt(equations, from), priority)), () => attempt(priority)]
      : [() => attempt(priority), () => nearestSolution(equations, from, priority)];
  for (const search of searches) {
    const { x, conflicts } = search();
    if (conflicts.length === 0) return x;
  }
  return undefined;
}

/** Undefined where Newton's method finds no regular point. The definitions in the rows must be written out. */
export function projected(rows: readonly Expr[], reals: Reals, seed: Seed): PreciseEvaluator | undefined {
  const { columns, equations } = equationsIn(rows, seed.valueOf);
  const from = Float64Array.from(columns, floatEvaluator(seed.valueOf));
  const rough = roughSolution(equations, from, columns.map(seed.priorityOf));
  if (!rough) return undefined;

  // No rank rests on the zeros of the defects, so they must raise no doubt about the caller's precision.
  const aside = new Reals(reals.bits);
  const scales = columns.map((_, j) => Math.log2(Math.max(Math.abs(rough[j]), Math.abs(from[j]))));
  const point = new Map(columns.map((column, j) => [column, aside.float(rough[j])]));
  const defects = (): (Real | undefined)[] => rows.map(evaluatorOf(aside, seed.valueOf, point));
  const move = (change: (value: Real, j: number) => Real): void =>
    columns.forEach((column, j) => point.set(column, change(point.get(column) as Real, j)));
  const entries = jacobianAt(equations, rough);
  const chord = new PriorityElimination(
    equations.pattern,
    entries,
    pivotsOnly(equations, entries, new Float64Array(rough.length)),
  );
  for (let previous = Infinity, idle = 0; idle < MOST_IDLE && previous > RADIUS_BITS - reals.bits;) {
    const open = defects();
    if (!open.every((defect) => defect !== undefined) || open.every(isZeroBall)) break;
    const unit = Math.round(Math.max(...open.map(({ size }) => size)));
    const step = chord.solve(Float64Array.from(open, (defect) => toFloat(aside.shifted(defect, -unit))));
    const size = unit + Math.max(...step.map((part, j) => Math.log2(Math.abs(part)) - scales[j]));
    if (!Number.isFinite(size)) break;
    idle = size < previous - GAIN_BITS ? 0 : idle + 1;
    previous = Math.min(previous, size);
    move((value, j) => ({ ...aside.sub(value, aside.shifted(aside.float(step[j]), unit)), error: -Infinity }));
  }
  move((value, j) => aside.add(value, { ...aside.integer(0), error: scales[j] + RADIUS_BITS - reals.bits }));
  return defects().every((defect) => defect && isZeroBall(defect))
    ? evaluatorOf(reals, seed.valueOf, point)
    : undefined;
}
