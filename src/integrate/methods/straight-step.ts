// For the methods whose dense output is the straight line from y to `next`.
import type { Workspace } from "../workspace.js";

/** Where the line's defect is taken: early, so that its slow and its stiff part have the same sign. */
export const EARLY_PROBE = 0.25;

/** Makes the line the trial step, and its slope `rate`. */
export function publishLine(workspace: Workspace, end: number, rate: Float64Array): void {
  const { t, y, next } = workspace;
  for (let i = 0; i < y.length; i++) rate[i] = (next[i] - y[i]) / (end - t);
  workspace.trajectory.openLine(t, end, y, next);
}

/** Publishes the line and gives its error, which is of second order in h. */
export function lineError(workspace: Workspace, end: number, probe: number): number {
  const { t, y, next, point, pointRate } = workspace;
  publishLine(workspace, end, pointRate);
  if (!workspace.controlsError) return 0;
  for (let i = 0; i < y.length; i++) point[i] = y[i] + probe * (next[i] - y[i]);
  return workspace.errorAt(t + probe * (end - t));
}
