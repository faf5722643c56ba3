// Pseudo-transient continuation: a way to a solution that Newton's iteration does not reach.
// Each equation is paired with an unknown and ties it to its last value, ever more weakly. In a circuit that is a
// shrinking capacitor from each node to the ground.
import { indices } from "./grids.js";
import { type Equations, newtonAttempt, type Slack } from "./nearest-newton.js";
import { PriorityElimination } from "./nearest-step.js";
import type { Pattern } from "./pattern.js";
import { heaviestMatching } from "./sparse/matching.js";

const MAX_STEPS = 100;
/** The tie is this much weaker after a step that succeeds, and this much stronger after one that fails. */
const [LOOSENING, TIGHTENING] = [8, 3];
/** The first tie outweighs the largest paired entry by this factor, and the smallest outweighs the last by it. */
const MARGIN = 10;

/** For each row, where the entry of its movable unknown is, or -1 for a row that repeats the others. */
function pairing(pattern: Pattern, entries: Float64Array, priority: readonly number[]): number[] | undefined {
  const { rows, rowStart, column } = pattern;
  const surplus = rows - priority.filter((level) => level < Infinity).length;
  const repeated = new Set(surplus > 0 ? new PriorityElimination(pattern, entries, priority).dependentRows : []);
  if (repeated.size !== surplus) return undefined;
  // An entry that is 0 here, as that of a transistor in cut-off, may still be the only way to pair its row.
  const weight = (at: number): number =>
    priority[column[at]] < Infinity ? Math.abs(entries[at]) || Number.MIN_VALUE : 0;
  const matching = heaviestMatching(
    pattern,
    indices(rows).filter((row) => !repeated.has(row)),
    weight,
  );
  const entryOf = (row: number): number =>
    column.subarray(0, rowStart[row + 1]).findLastIndex((j) => matching?.rowOf[j] === row);
  return matching && indices(rows).map(entryOf);
}

function relaxed(
  equations: Equations,
  start: Float64Array,
  priority: readonly number[],
  slack: Slack,
): Float64Array | undefined {
  const { pattern } = equations;
  const entries = new Float64Array(pattern.column.length);
  equations.jacobian(start, entries);
  const paired = pairing(pattern, entries, priority);
  if (!paired) return undefined;
  const sizes = paired.map((at) => Math.abs(entries[at])).filter((size) => size > 0);
  const weakest = sizes.reduce((least, size) => Math.min(least, size), 1) / MARGIN;
  let [last, tie] = [start, MARGIN * sizes.reduce((most, size) => Math.max(most, size), 1)];
  const signedTie = (at: number): number => (entries[at] < 0 ? -tie : tie);
  const tied: Equations = {
    pattern,
    residual(x, out) {
      equations.residual(x, out);
      paired.forEach((at, row) => {
        const j = pattern.column[at];
        out[row] = at < 0 ? 0 : out[row] + signedTie(at) * (x[j] - last[j]);
      });
    },
    jacobian(x, out) {
      equations.jacobian(x, out);
      paired.forEach((at, row) => {
        if (at < 0) out.fill(0, pattern.rowStart[row], pattern.rowStart[row + 1]);
        else out[at] += signedTie(at);
      });
    },
  };
  for (let step = 0; step < MAX_STEPS; step++) {
    const { x, conflicts } = newtonAttempt(tied, last, priority, slack);
    if (conflicts.length > 0) tie *= TIGHTENING;
    else if (tie < weakest) return x;
    else [last, tie] = [x, tie / LOOSENING];
  }
  return undefined;
}

/** For equations that fix every value whose priority is finite: a point at or near a solution, if one is reached. */
export function isolatedSolution(
  equations: Equations,
  start: Float64Array,
  priorities: readonly number[],
  slack: Slack,
): Float64Array | undefined {
  const priority = priorities.map((level) => (level < Infinity ? 0 : level));
  if (equations.pattern.rows < priority.filter((level) => level === 0).length) return undefined;
  const { x, conflicts, elimination } = newtonAttempt(equations, start, priority, slack);
  return conflicts.length + elimination.freeColumns.length === 0 ? x : relaxed(equations, start, priority, slack);
}
