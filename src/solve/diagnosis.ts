// The likely cause of a step that could not be taken.
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { formatExpr } from "../algebra/print/format.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { numberText, timeText } from "../base/words.js";
import type { Integrator, StepFailure } from "../integrate/types.js";
import type { Tolerances } from "./continuity.js";
import type { Problem } from "./problem.js";
import type { Regime } from "./regime.js";
import type { Stop } from "./stop.js";
import { shortened } from "./wording.js";

/** A value that grew by this factor and still grows by this part per step is leaving every bound. */
const BLOW_UP = { factor: 10, growthPerStep: 1e-4, overflow: 1e150 };
/** A slope this many times the mean since the start, with bounded values, marks an impasse. */
const IMPASSE_SLOPE = 300;
/** A singular time is just ahead within this part of the way there, and out of reach if many steps gain this part of the rest. */
const CRAWL = { ahead: 0.01, gain: 0.01 };
/** A run stands still if many steps gain this part of the time left, and move no state by so many tolerances. */
const STANDSTILL = { gain: 1e-6, tolerances: 100, rtol: 1e-6 };
const LIKELY_CAUSES = "The model may be singular here, or the tolerances finer than rounding allows.";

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

interface Milestone {
  readonly t: number;
  readonly y: Float64Array;
}

/** The stop of a run whose last thousands of steps, which all succeeded, have led nowhere. */
export function diagnoseCrawl(
  { system, start, end }: Problem,
  before: Milestone,
  { t, y }: Milestone,
  { rtol, atol }: Tolerances,
): Stop | undefined {
  const gain = t - before.t;
  const time = system.analysis.singularTimes.find((singular) => singular > t) ?? NaN;
  if (time - t < CRAWL.ahead * (time - start) && gain < CRAWL.gain * (time - t)) {
    const cause =
      "this is a singular time, where a rank of the model drops. " +
      `The steps towards it became too short to get beyond ${timeText(t)}, so the solution likely has a pole there.`;
    return { reason: "singular-time", time, cause };
  }
  const hasMoved = (value: number, j: number): boolean =>
    Math.abs(value - before.y[j]) > STANDSTILL.tolerances * (Math.min(rtol, STANDSTILL.rtol) * Math.abs(value) + atol);
  if (gain > STANDSTILL.gain * (end - t) || y.some(hasMoved)) return undefined;
  const cause = `thousands of steps have advanced t by only ${numberText(gain, 2)}, and no unknown has moved. ${LIKELY_CAUSES}`;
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
  return { reason: "step-too-small", cause: `${symptom} however small the step. ${LIKELY_CAUSES}` };
}
