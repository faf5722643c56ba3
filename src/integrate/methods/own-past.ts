import type { Workspace } from "../workspace.js";
import { weightedNorm } from "../control/tolerance.js";
import type { StepFailure } from "../types.js";

const MAX_PASSES = 12;
/** With a constant step, giving up early is no option. */
const MAX_CONSTANT_STEP_PASSES = 40;

/** A step without a Newton iteration of its own. It sets the workspace's `next` and the trial step. */
export interface DirectStep {
  pass(end: number): StepFailure | undefined;
}

/** Takes a step, and where that read its own values because it is longer than a delay, repeats it until it settles. */
export function settle(
  workspace: Workspace,
  step: DirectStep,
  end: number,
  previous: Float64Array,
): StepFailure | undefined {
  const { t, y, next, trajectory, tolerance } = workspace;
  if (!workspace.system.readsPast) return step.pass(end);
  trajectory.openLine(t, end, y, y);
  previous.set(y);
  for (let pass = 0; pass < (workspace.options.step ? MAX_CONSTANT_STEP_PASSES : MAX_PASSES); pass++) {
    trajectory.trialWasRead = false;
    const failure = step.pass(end);
    if (failure || !trajectory.trialWasRead) return failure;
    for (let i = 0; i < y.length; i++) previous[i] -= next[i];
    tolerance.measure(y, next);
    if (pass > 0 && weightedNorm(previous, tolerance.inverseNewtonWeight) <= 1) return undefined;
    previous.set(next);
  }
  return "no-convergence";
}
