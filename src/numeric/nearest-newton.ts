// One damped Newton iteration onto a set of equations, from one point.
import { indices } from "./grids.js";
import { PriorityElimination } from "./nearest-step.js";
import type { Pattern } from "./pattern.js";
import { zeros } from "./vectors.js";

export interface Equations {
  readonly pattern: Pattern;
  residual(x: Float64Array, out: Float64Array): void;
  /** Fills the entries of `pattern`. */
  jacobian(x: Float64Array, out: Float64Array): void;
  /** The Jacobian is constant, so a second attempt from elsewhere cannot help. */
  readonly linear?: boolean;
  /** Bounds the error with which each residual is evaluated. Called only when a step or a residual is in doubt. */
  noise?(x: Float64Array, out: Float64Array): void;
}

/** A residual that cannot be removed is accepted if a change of rtol*|x| + atol in each fixed value would explain it. */
export interface Slack {
  /** For the first variables, in the place of `atol`. */
  readonly atols?: ArrayLike<number>;
  readonly rtol: number;
  readonly atol: number;
}

export interface Attempt {
  readonly x: Float64Array;
  readonly residual: Float64Array;
  /** The equations that do not hold, ascending. */
  readonly conflicts: number[];
  /** The iteration met all independent equations, so the conflicts are no failure of its own. */
  readonly settled: boolean;
  readonly elimination: PriorityElimination;
  readonly steps: number;
}

const ROUNDING = 4 * Number.EPSILON;
/** The relative error left in a movable value when the iteration can gain no more. */
const NOISE = 1e-12;
/** Round-off in a row counts as at most this share of its size. */
const NOISE_SHARE = 1e-3;
const MAX_STEPS = 150;
const MIN_DAMPING = 2 ** -60;
const SUFFICIENT_DECREASE = 1e-4;
/** A full step that leaves more of the merit than this is creeping down an exponential or a power: try longer ones. */
const SLOW_DECREASE = 0.03;
const MAX_STRETCH = 1024;
/** So many damped steps in a row that gain next to nothing mean a local minimum. */
const MAX_IDLE_STEPS = 8;
const IDLE_DECREASE = 0.9999;

/** For each row, the sum of |J_ij| * size(j). */
function rowSizes(
  { rows, rowStart, column }: Pattern,
  jacobian: Float64Array,
  size: (j: number) => number,
): Float64Array {
  const sizes = zeros(rows);
  for (let i = 0; i < rows; i++) {
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
      if (Number.isFinite(jacobian[k])) sizes[i] += Math.abs(jacobian[k]) * size(column[k]);
    }
  }
  return sizes;
}

interface Trial {
  readonly x: Float64Array;
  readonly residual: Float64Array;
  readonly merit: number;
}

/** The point `length` along the step. Its merit is the sum of the squares of the weighted residuals. */
function tryStep(
  equations: Equations,
  from: Float64Array,
  step: Float64Array,
  length: number,
  weight: Float64Array,
): Trial {
  const x = from.map((value, j) => {
    const moved = value + length * step[j];
    return Math.abs(moved) < ROUNDING * Math.abs(value) ? 0 : moved;
  });
  const residual = zeros(weight.length);
  equations.residual(x, residual);
  return { x, residual, merit: meritOf(residual, weight) };
}

function meritOf(residual: Float64Array, weight: Float64Array): number {
  return residual.reduce((total, value, i) => total + (value * weight[i]) ** 2, 0);
}

/**
 * Where the equations leave nothing open, the classes have nothing to choose. They would only force small pivots,
 * after which a row can look dependent that is not, and any residual in it excusable.
 */
function eliminate(pattern: Pattern, jacobian: Float64Array, priority: ArrayLike<number>): PriorityElimination {
  const levels = indices(priority.length).map((j) => priority[j]);
  const movable = levels.filter((level) => level < Infinity);
  if (pattern.rows >= movable.length && movable.some((level) => level !== movable[0])) {
    const classless = levels.map((level) => (level < Infinity ? 0 : level));
    const elimination = new PriorityElimination(pattern, jacobian, classless);
    if (elimination.freeColumns.length === 0) return elimination;
  }
  return new PriorityElimination(pattern, jacobian, priority);
}

export function newtonAttempt(
  equations: Equations,
  start: Float64Array,
  priority: ArrayLike<number>,
  slack: Slack,
): Attempt {
  const { pattern } = equations;
  const jacobian = zeros(pattern.column.length);
  let x = start;
  let residual: Float64Array = zeros(pattern.rows);
  equations.residual(x, residual);
  let elimination: PriorityElimination | undefined;

  let noise: { at: Float64Array; bounds: Float64Array } | undefined;
  const noiseHere = (): Float64Array => {
    if (noise?.at === x) return noise.bounds;
    const bounds = zeros(pattern.rows);
    equations.noise?.(x, bounds);
    return (noise = { at: x, bounds: bounds.map((bound) => (bound > 0 && bound < Infinity ? bound : 0)) }).bounds;
  };

  const judge = (eliminated: PriorityElimination, steps: number): Attempt => {
    const allowed = rowSizes(
      pattern,
      jacobian,
      (j) => (priority[j] < Infinity ? NOISE : slack.rtol) * Math.abs(x[j]) + (slack.atols?.[j] ?? slack.atol),
    );
    const violated = (): number[] => indices(pattern.rows).filter((i) => !(Math.abs(residual[i]) <= allowed[i]));
    let conflicts = violated();
    const dependent = new Set(eliminated.dependentRows);
    if (conflicts.length > 0) {
      noiseHere().forEach((bound, i) => (allowed[i] += bound));
      const inherited = eliminated.combine(allowed.slice(), true);
      for (const i of dependent) allowed[i] = inherited[i];
      conflicts = violated();
    }
    const settled = conflicts.every((i) => dependent.has(i) && Number.isFinite(residual[i]));
    return { x, residual, conflicts, settled, elimination: eliminated, steps };
  };

  for (let steps = 0, idle = 0; ; steps++) {
    if (!elimination || !equations.linear) {
      equations.jacobian(x, jacobian);
      elimination = eliminate(pattern, jacobian, priority);
    }
    const sizes = rowSizes(pattern, jacobian, (j) => Math.abs(x[j]));
    for (const i of elimination.dependentRows) sizes[i] = Infinity;
    const done = residual.every((value, i) => Math.abs(value) <= ROUNDING * sizes[i]);
    if (done || steps === MAX_STEPS || idle === MAX_IDLE_STEPS || !residual.every(Number.isFinite))
      return judge(elimination, steps);

    const step = elimination.solve(residual.map((value) => -value));
    // Each residual counts relative to the terms of its own equation, so units drop out.
    const weight = rowSizes(pattern, jacobian, (j) => Math.abs(x[j]) + Math.abs(step[j])).map((size) =>
      1 / size < Infinity ? 1 / size : 0,
    );
    for (const i of elimination.dependentRows) weight[i] = 0;
    let merit = meritOf(residual, weight);
    let trial = tryStep(equations, x, step, 1, weight);
    if (!(trial.merit <= SLOW_DECREASE * merit)) {
      // A row whose terms are all round-off would seem to miss by its whole size at any step.
      noiseHere().forEach((bound, i) => (weight[i] = Math.min(weight[i], NOISE_SHARE / bound)));
      merit = meritOf(residual, weight);
      trial = { ...trial, merit: meritOf(trial.residual, weight) };
    }
    if (!(trial.merit <= SLOW_DECREASE * merit)) {
      const here = judge(elimination, steps);
      if (here.settled && !(trial.merit < merit / 2)) return here;
      let length = 1;
      for (
        ;
        !(trial.merit < (1 - SUFFICIENT_DECREASE * length) * merit);
        trial = tryStep(equations, x, step, length, weight)
      ) {
        length /= 2;
        if (length < MIN_DAMPING) return here;
      }
      for (; length >= 1 && length < MAX_STRETCH; length *= 2) {
        const longer = tryStep(equations, x, step, 2 * length, weight);
        const crosses = longer.residual.some(
          (value, i) => value * residual[i] < 0 && (value * weight[i]) ** 2 > ROUNDING * merit,
        );
        if (crosses || !(longer.merit < trial.merit)) break;
        trial = longer;
      }
    }
    idle = trial.merit > IDLE_DECREASE * merit ? idle + 1 : 0;
    ({ x, residual } = trial);
  }
}
