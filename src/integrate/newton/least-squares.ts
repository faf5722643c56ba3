import { indices } from "../../numeric/grids.js";
import { PencilLu } from "../../numeric/lu.js";
import { entriesOf, patternOf } from "../../numeric/pattern.js";
import type { Collocation } from "./collocation.js";
import type { CoupledNewton } from "./coupled.js";

const MAX_TRIALS = 40;
const FIRST_DAMPING = 1e-2;
const DAMPING_DOWN = 0.2;
const DAMPING_UP = 8;
const HOPELESS_DAMPING = 1e4;
/** Newton takes over when the sum of squares has fallen to this share. */
const GOOD_ENOUGH = 1e-10;

/**
 * Moves a poor guess of the collocation polynomial towards the solution by the method of Levenberg and Marquardt.
 * With A the scaled Jacobian, each step solves [I, A; Aᵀ, -μI]·[r; d] = [F; 0], which stays as sparse as A.
 */
export function approachByLeastSquares(collocation: Collocation, equations: CoupledNewton): void {
  const { pattern, matrix, residuals, correction } = equations;
  const { y, size, tolerance, stats } = collocation.workspace;
  const n = pattern.rows;
  const byRow = indices(n).map((row) => entriesOf(pattern, row));
  const byColumn = indices(n).map((): { row: number; at: number }[] => []);
  byRow.forEach((entries, row) => entries.forEach((at) => byColumn[pattern.column[at]].push({ row, at })));
  const lu = new PencilLu(
    patternOf(
      [
        ...byRow.map((entries, row) => [row, ...entries.map((at) => n + pattern.column[at])]),
        ...byColumn.map((entries, column) => [...entries.map(({ row }) => row), n + column]),
      ],
      2 * n,
    ),
  );
  const damped = Float64Array.from([
    ...byRow.flatMap((entries) => [0, ...entries.map(() => 0)]),
    ...byColumn.flatMap((entries) => [...entries.map(() => 0), -1]),
  ]);

  equations.evaluate();
  equations.linearize();
  // A state that starts near zero may go anywhere, so it is given the size of the largest.
  const largest = y.reduce((all, value, i) => Math.max(all, Math.abs(value), tolerance.smallSize(i)), 0);
  const unit = indices(n).map((column) =>
    Math.abs(y[column % size]) > tolerance.smallSize(column % size) ? Math.abs(y[column % size]) : largest,
  );
  const rowSize = byRow.map(
    (entries) => Math.hypot(...entries.map((at) => matrix[at] * unit[pattern.column[at]])) || 1,
  );
  const scaled = (row: number, at: number): number => (matrix[at] * unit[pattern.column[at]]) / rowSize[row];
  const squares = (): number => residuals.reduce((sum, value, row) => sum + (value / rowSize[row]) ** 2, 0);
  const ones = new Float64Array(2 * n).fill(1);
  const right = new Float64Array(2 * n);
  const solution = new Float64Array(2 * n);

  let best = squares();
  const target = GOOD_ENOUGH * best;
  let undamped: Float64Array | undefined;
  for (
    let trial = 0, damping = FIRST_DAMPING;
    trial < MAX_TRIALS && best > target && damping < HOPELESS_DAMPING;
    trial++
  ) {
    if (!undamped) {
      undamped = Float64Array.from([
        ...byRow.flatMap((entries, row) => [1, ...entries.map((at) => scaled(row, at))]),
        ...byColumn.flatMap((entries) => [...entries.map(({ row, at }) => scaled(row, at)), 0]),
      ]);
      right.set(residuals.map((value, row) => value / rowSize[row]));
    }
    stats.factorizations++;
    if (!lu.factor(damped, undamped, damping, ones)) return;
    lu.solve(right, solution);
    const before = collocation.increments.slice();
    for (let column = 0; column < n; column++) correction[column] = solution[n + column] * unit[column];
    collocation.correct(correction);
    equations.evaluate();
    if (squares() < best) {
      best = squares();
      damping *= DAMPING_DOWN;
      equations.linearize();
      undamped = undefined;
    } else {
      collocation.increments.set(before);
      damping *= DAMPING_UP;
    }
  }
}
