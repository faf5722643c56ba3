// The likely cause of a step that could not be taken.
import { inliner } from "../../algebra/expr/definitions.js";
import { floatEvaluator } from "../../algebra/expr/evaluate.js";
import { withoutOverflow } from "../../algebra/expr/overflow.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { numberText } from "../../base/words.js";
import type { StepFailure } from "../../integrate/types.js";
import { isolatedSingularTimes } from "../../modes/structures.js";
import { indices } from "../../numeric/grids.js";
import type { ActiveMode } from "../active/mode.js";
import type { Stop } from "../types.js";
import { shortened } from "./wording.js";

/** A value that grew by this factor and still grows by this part per step is leaving every bound. */
const BLOW_UP = { factor: 10, growthPerStep: 1e-4, steadySteps: 8, overflow: 1e150 };
/** A slope this many times the mean since the start, with bounded values, marks an impasse. */
const IMPASSE_SLOPE = 300;
/** A failure this near a singular time, as a part of the way there, is put down to it. */
const NEAR = 1e-4;
export const LIKELY_CAUSES = "The model may be singular here, or the tolerances finer than rounding allows.";

export function singularTimesOf({ system: { analysis } }: ActiveMode): number[] {
  return isolatedSingularTimes(analysis);
}

export function singularStop(time: number, canTell: boolean): Stop {
  const verdict = canTell
    ? "The solution has a pole or an infinite slope there, and does not pass through."
    : "Only a method that controls the error of every unknown can tell whether the solution passes through.";
  return {
    reason: "singular-time",
    time,
    cause: `this is a singular time, where a rank of the model drops. ${verdict}`,
  };
}

/** The innermost part of the model that is undefined at a point, in the branches that are taken. */
function undefinedPart(mode: ActiveMode, t: number, y: Float64Array): string | undefined {
  const { model } = mode.context;
  const [inline, safely, leafValue] = [inliner(model), withoutOverflow(), mode.leafValues(t, y)];
  const evaluate = floatEvaluator((leaf) =>
    leaf.kind === "unknown" && mode.indexOf(leaf) === undefined ? 1 : leafValue(leaf),
  );
  const isUndefined = (node: Parameters<typeof inline>[0]): boolean => !Number.isFinite(evaluate(safely(inline(node))));
  const [part] = postOrder(
    model.equations.map(({ residual }) => residual),
    isUndefined,
  );
  return part && shortened(formatExpr(part));
}

export function diagnose(failure: StepFailure, mode: ActiveMode): Stop {
  const { start, end, settings, startValue } = mode.context;
  const { states, traits } = mode.compiled;
  const { t, y, trajectory } = mode.integrator();
  const singular = singularTimesOf(mode).find(
    (time) => Math.abs(time - t) <= NEAR * (time > start ? time - start : end - start) + (settings.step ?? 0),
  );
  if (singular !== undefined) return singularStop(singular, !settings.step);
  if (settings.step) {
    const cause =
      `the equations of the next step, of length ${numberText(settings.step)}, could not be solved. The step may be too long, ` +
      "or the solution may end within it. Error control, without --step, can tell which.";
    return { reason: "step-too-small", cause };
  }
  const segment = trajectory.count - 1;
  const step = segment < 0 ? 0 : trajectory.end(segment) - trajectory.start(segment);
  const slopes = y.map((value, j) => (segment < 0 ? 0 : (value - trajectory.value(segment, t - step, j)) / step));
  const nameOf = (j: number): string => formatExpr(states[j]);
  const sizeAtStart = (j: number): number => Math.abs(startValue(states[j]));
  // Rounding errors grow too, but not steadily.
  const recent = indices(Math.min(BLOW_UP.steadySteps, trajectory.count - trajectory.first)).map((k) => segment - k);
  const isSteady = (j: number): boolean =>
    recent.every((k) => trajectory.value(k, trajectory.end(k), j) / trajectory.value(k, trajectory.start(k), j) > 0.99);
  const growing = y.findIndex(
    (value, j) =>
      Math.abs(value) > BLOW_UP.overflow ||
      (Math.abs(value) > BLOW_UP.factor * (sizeAtStart(j) || 1) &&
        (slopes[j] * step) / value > BLOW_UP.growthPerStep &&
        isSteady(j)),
  );
  if (growing >= 0)
    return {
      reason: "blow-up",
      cause: `the solution blows up: ${nameOf(growing)} has reached ${numberText(y[growing])} and grows without bound.`,
    };
  if (failure === "round-off" || (failure === "singular" && traits.constantJacobian)) {
    const cause = traits.constantJacobian
      ? "the equations are too ill-conditioned for double precision: their coefficients differ too much in size, or nearly cancel."
      : "the equations are singular here, as where two branches of the constraints cross, and rounding errors swamp the solution.";
    return { reason: "ill-conditioned", cause };
  }
  const steep = y.findIndex(
    (value, j) => Math.abs(slopes[j]) * (t - start) > IMPASSE_SLOPE * Math.max(Math.abs(value), sizeAtStart(j)),
  );
  const part = [0, 1e-12, 1e-9, 1e-6]
    .map((share) => share * (end - start))
    .map((ahead) =>
      undefinedPart(
        mode,
        t + ahead,
        y.map((value, j) => value + ahead * slopes[j]),
      ),
    )
    .find(Boolean);
  if (part && (steep < 0 || failure === "not-finite"))
    return { reason: "not-finite", cause: `${part} is not defined from here on.` };
  if (steep >= 0 || failure === "singular") {
    const symptom =
      steep >= 0 ? `The slope of ${nameOf(steep)} grows without bound while the values stay finite: the` : "The";
    const cause = `this is likely an impasse point. ${symptom} equations become singular here, as where two solutions merge, and none continues.`;
    return { reason: "impasse", cause };
  }
  if (failure === "not-finite") return { reason: "not-finite", cause: "the equations are not defined from here on." };
  const symptom = failure === "no-convergence" ? "Newton's iteration fails" : "the error stays too large";
  return { reason: "step-too-small", cause: `${symptom} however small the step. ${LIKELY_CAUSES}` };
}
