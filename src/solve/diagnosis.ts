// The likely cause of a step that could not be taken.
import { floatEvaluator } from "../algebra/evaluate.js";
import { formatExpr } from "../algebra/format.js";
import { postOrder } from "../algebra/traverse.js";
import { numberText } from "../base/words.js";
import type { Integrator, StepFailure } from "../integrate/types.js";
import type { Regime } from "./regime.js";
import type { Stop } from "./stop.js";
import { shortened } from "./wording.js";

/** A value that grew by this factor and still grows by this part per step is leaving every bound. */
const BLOW_UP = { factor: 10, growthPerStep: 1e-4, overflow: 1e150 };
/** A slope this many times the mean since the start, with bounded values, marks an impasse. */
const IMPASSE_SLOPE = 300;

/** The innermost part of the model that is undefined at a point just ahead. */
function undefinedPart(regime: Regime, t: number, y: Float64Array): string | undefined {
  const { system, freezer } = regime.problem;
  const leafValue = regime.leafValues(t, y);
  const evaluate = floatEvaluator((leaf) =>
    leaf.kind === "unknown" && !freezer.layout.has(leaf) ? 1 : leafValue(leaf),
  );
  const part = postOrder(system.model.equations.map(({ residual }) => residual)).find(
    (node) => !Number.isFinite(evaluate(freezer.inline(node))),
  );
  return part && shortened(formatExpr(part));
}

export function constantStepFailure(step: number): Stop {
  const cause =
    `the equations of the next step, of length ${numberText(step)}, could not be solved. The step may be too long, ` +
    "or the solution may end within it. Error control, without --step, can tell which.";
  return { reason: "step-too-small", cause };
}

export function diagnose(
  failure: StepFailure,
  regime: Regime,
  integrator: Integrator,
  startValues: Float64Array,
): Stop {
  const { states, start, end } = regime.problem;
  const { t, y, trajectory } = integrator;
  const segment = trajectory.count - 1;
  const step = segment < 0 ? 0 : trajectory.end(segment) - trajectory.start(segment);
  const slopes = y.map((value, j) => (segment < 0 ? 0 : (value - trajectory.value(segment, t - step, j)) / step));
  const nameOf = (j: number): string => formatExpr(states[j]);
  const growing = y.findIndex(
    (value, j) =>
      Math.abs(value) > BLOW_UP.overflow ||
      (Math.abs(value) > BLOW_UP.factor * Math.max(Math.abs(startValues[j]), 1) &&
        (slopes[j] * step) / value > BLOW_UP.growthPerStep),
  );
  if (growing >= 0) {
    return {
      reason: "blow-up",
      cause: `the solution blows up: ${nameOf(growing)} has reached ${numberText(y[growing])} and grows without bound.`,
    };
  }
  const steep = y.findIndex(
    (value, j) =>
      Math.abs(slopes[j]) * (t - start) > IMPASSE_SLOPE * Math.max(Math.abs(value), Math.abs(startValues[j])),
  );
  const distances = [0, 1e-12, 1e-9, 1e-6].map((part) => part * (end - start));
  const part = distances
    .map((ahead) =>
      undefinedPart(
        regime,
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
    const cause =
      `this is likely an impasse point. ${symptom} equations become singular here, ` +
      `as where two solutions merge, and none continues.`;
    return { reason: "impasse", cause };
  }
  if (failure === "not-finite") return { reason: "not-finite", cause: "the equations are not defined from here on." };
  const symptom = failure === "no-convergence" ? "Newton's iteration fails" : "the error stays too large";
  const cause =
    `${symptom} however small the step. The model may be singular here, ` +
    "or the tolerances finer than rounding allows.";
  return { reason: "step-too-small", cause };
}
