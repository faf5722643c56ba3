// For the methods whose dense output is the straight line from y to `next`.
import type { Problem } from "./problem.js";

/** Where the line's defect is taken: early, so that its slow and its stiff part have the same sign. */
export const EARLY_PROBE = 0.25;

/** Makes the line the trial step, and its slope `rate`. */
export function publishLine(problem: Problem, end: number, rate: Float64Array): void {
  const { t, y, next } = problem;
  for (let i = 0; i < y.length; i++) rate[i] = (next[i] - y[i]) / (end - t);
  problem.trajectory.openLine(t, end, y, next);
}

/** Publishes the line and gives its error, which is of second order in h. */
export function lineError(problem: Problem, end: number, probe: number): number {
  const { t, y, next, point, pointRate } = problem;
  publishLine(problem, end, pointRate);
  if (!problem.controlsError) return 0;
  for (let i = 0; i < y.length; i++) point[i] = y[i] + probe * (next[i] - y[i]);
  return problem.errorAt(t + probe * (end - t));
}
