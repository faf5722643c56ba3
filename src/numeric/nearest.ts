import { type Attempt, type Equations, newtonAttempt, type Slack } from "./nearest-newton.js";
import { dot } from "./nearest-step.js";

export type { Equations, Slack };

export interface Nearest {
  readonly x: Float64Array;
  readonly converged: boolean;
  readonly residual: Float64Array;
  /** The equations that do not hold at x, ascending. Empty when converged. */
  readonly conflicts: number[];
  /** The first conflict and the equations that force it. */
  readonly involved: number[];
  /** The conflicts contradict the fixed values and the other equations; otherwise the iteration merely found no solution. */
  readonly contradictory: boolean;
  /** One choice of movable values that the equations leave open at x, from the highest classes possible. */
  readonly free: number[];
  /** The start was singular, so these values were moved off it in an arbitrary direction, which chose among solutions. */
  readonly arbitrary: number[];
}

type Found = Attempt & { readonly arbitrary?: number[] };

const DEFAULT_SLACK: Slack = { rtol: 1e-9, atol: 1e-14 };
/** How far each new attempt starts from the first, relative to the value, or to 1 where that is zero. */
const DISTURBANCES = [0.1, 1, -1, 3, 0.001, 10, 30, -30, 1000];
const MAX_PULLS = 60;
const MIN_PULL = 1e-6;
const PULL_TOLERANCE = 1e-12;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

const holds = (attempt: Attempt): boolean => attempt.conflicts.length === 0;

/** The movable columns of some rows. */
function columnsOf({ pattern }: Equations, rows: readonly number[], priority: ArrayLike<number>): number[] {
  const columns = rows.flatMap((i) => [...pattern.column.subarray(pattern.rowStart[i], pattern.rowStart[i + 1])]);
  return [...new Set(columns)].filter((j) => priority[j] < Infinity);
}

/** Newton's iteration, begun again nearby where it meets a singular Jacobian, an undefined value or a local minimum. */
function persist(equations: Equations, start: Float64Array, priority: ArrayLike<number>, slack: Slack): Found {
  const first = newtonAttempt(equations, start, priority, slack);
  if (equations.linear) return first;
  let best = first;
  const disturbed = new Set<number>();
  let latest = best;
  for (const [round, amplitude] of DISTURBANCES.entries()) {
    if (holds(best) || best.conflicts.some((i) => columnsOf(equations, [i], priority).length === 0)) break;
    for (const j of columnsOf(equations, latest.elimination.relatedRows(latest.conflicts), priority)) disturbed.add(j);
    const x = start.slice();
    for (const j of disturbed) {
      const irregular = ((j + 1) * (round + 1) * GOLDEN_RATIO) % 1;
      const sign = round > 2 && irregular < 0.5 ? -1 : 1;
      x[j] += sign * amplitude * (0.5 + irregular) * (Math.abs(x[j]) || 1);
    }
    latest = newtonAttempt(equations, x, priority, slack);
    if (holds(latest) || (latest.settled && (!best.settled || latest.conflicts.length < best.conflicts.length)))
      best = latest;
  }
  const wasSingular = best !== first && first.settled;
  return {
    ...best,
    arbitrary: wasSingular
      ? first.elimination.freeColumns.filter((j) => disturbed.has(j) && best.x[j] !== start[j])
      : [],
  };
}

/** Whether a lies farther from the start than b, beyond rounding, the highest class counting first. */
function isFarther(
  a: Float64Array,
  b: Float64Array,
  start: Float64Array,
  priority: ArrayLike<number>,
  classes: number[],
): boolean {
  for (const level of classes.toReversed()) {
    const norm = (value: (j: number) => number): number =>
      Math.sqrt(start.reduce((total, _, j) => (priority[j] === level ? total + value(j) ** 2 : total), 0));
    const difference = norm((j) => a[j] - start[j]) - norm((j) => b[j] - start[j]);
    if (Math.abs(difference) > PULL_TOLERANCE * norm((j) => Math.abs(b[j]) + Math.abs(start[j]))) return difference > 0;
  }
  return false;
}

/** Slides along the solution set towards the start, with the step lengths of Barzilai and Borwein. */
function pullBack(
  equations: Equations,
  found: Attempt,
  start: Float64Array,
  priority: ArrayLike<number>,
  classes: number[],
  slack: Slack,
  trials: number,
): Attempt {
  let current = found;
  let previous: { x: Float64Array; pull: Float64Array } | undefined;
  for (let round = 0; round < MAX_PULLS && current.elimination.freeColumns.length > 0; round++) {
    const { x } = current;
    const pull = current.elimination.solve(
      new Float64Array(current.residual.length),
      start.map((value, j) => value - x[j]),
    );
    if (pull.every((value, j) => Math.abs(value) <= PULL_TOLERANCE * (Math.abs(x[j]) + Math.abs(start[j])))) break;
    let length = 1;
    if (previous) {
      const [moved, change] = [
        x.map((value, j) => value - (previous?.x[j] ?? 0)),
        previous.pull.map((value, j) => value - pull[j]),
      ];
      const secant = dot(moved, change) / dot(change, change);
      if (secant > MIN_PULL) length = Math.min(secant, 1 / MIN_PULL);
    }
    previous = { x, pull };
    for (; current.x === x; length /= 2) {
      if (length < MIN_PULL || trials-- === 0) return current;
      const trial = newtonAttempt(
        equations,
        x.map((value, j) => value + length * pull[j]),
        priority,
        slack,
      );
      if (holds(trial) && !isFarther(trial.x, x, start, priority, classes)) current = trial;
    }
  }
  return current;
}

function search(
  equations: Equations,
  start: Float64Array,
  priority: ArrayLike<number>,
  slack: Slack,
  trials: number,
): Found {
  const first = newtonAttempt(equations, start, priority, slack);
  if (equations.linear || (holds(first) && first.steps === 0)) return first;
  const levels = Array.from(priority);
  const classes = [...new Set(levels)].filter((level) => level < Infinity).sort((p, q) => p - q);
  const finish = ({ x, arbitrary }: Found): Found => ({
    ...pullBack(equations, newtonAttempt(equations, x, priority, slack), start, priority, classes, slack, trials),
    arbitrary,
  });

  // A linearisation can miss that lower classes suffice, as in x^2 + y^2 = 1 from x = 0: so they try alone first.
  let from = start;
  for (const highest of classes) {
    const higherStayed = levels.every((level, j) => level <= highest || first.x[j] === start[j]);
    if (holds(first) && higherStayed) return finish(first);
    const attempt = persist(
      equations,
      from,
      levels.map((level) => (level <= highest ? level : Infinity)),
      slack,
    );
    if (holds(attempt)) return finish(attempt);
    if (attempt.settled) from = attempt.x;
  }
  if (holds(first)) return finish(first);
  const together = persist(
    equations,
    start,
    levels.map((level) => (level < Infinity ? 0 : level)),
    slack,
  );
  if (holds(together)) return finish(together);
  return first.settled && first.conflicts.length <= together.conflicts.length ? first : together;
}

/**
 * The solution of any number of equations that is nearest to `start`, by a damped, sparse Newton iteration.
 * Values of priority 0 move first, higher classes only as far as they must, and Infinity never.
 * Within a class the Euclidean norm of the move is least. No decision depends on the units of the equations.
 * Once it has a solution, it makes at most `trials` attempts at a nearer one.
 */
export function nearestSolution(
  equations: Equations,
  start: Float64Array,
  priority: ArrayLike<number>,
  slack: Partial<Slack> = {},
  trials = Infinity,
): Nearest {
  const {
    x,
    residual,
    conflicts,
    settled,
    elimination,
    arbitrary = [],
  } = search(equations, start.slice(), priority, { ...DEFAULT_SLACK, ...slack }, trials);
  return {
    x,
    residual,
    conflicts,
    arbitrary,
    converged: conflicts.length === 0,
    involved: elimination.relatedRows(conflicts.slice(0, 1)),
    contradictory: settled && conflicts.length > 0,
    free: elimination.freeColumns,
  };
}
