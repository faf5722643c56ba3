// Whether the absolute tolerances suited the unknowns, which only the end of a run can tell.
import type { Expr } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { listed, numberText, timeText } from "../../base/words.js";
import { attempt, type Outcome, type Task } from "../attempt.js";
import { DEFAULTS } from "../options.js";
import type { StopReason } from "../types.js";

/** A size that was found far beneath the tolerance may be far off, so it can take more than one run to learn it. */
const MAX_RERUNS = 3;
const MAY_BE_TOLERANCE: ReadonlySet<StopReason> = new Set(["blow-up", "impasse", "not-finite", "step-too-small"]);
/** Another run gets farther if it gains this share of the way so far. */
const FARTHER = 0.01;

/** The states that stayed beneath their absolute tolerance times a factor, with their sizes. */
function smallStates({ modes }: Outcome, factor: number): Map<Expr, number> {
  const [small, large] = [new Map<Expr, number>(), new Set<Expr>()];
  for (const { compiled, tolerance } of modes) {
    compiled.states.forEach((state, j) => {
      const size = tolerance.sizes[j];
      if (size >= factor * tolerance.atol[j]) large.add(state);
      else if (size > 0) small.set(state, Math.max(size, small.get(state) ?? 0));
    });
  }
  for (const state of large) small.delete(state);
  return small;
}

/** Runs again if a state that started at 0 stayed far smaller than was assumed of it. */
function withOwnSizes(task: Task): Outcome {
  const sizes = new Map<Expr, number>();
  for (let reruns = 0; ; reruns++) {
    const outcome = attempt({ ...task, sizes });
    const small = [...smallStates(outcome, 1 / task.settings.rtol)].filter(
      ([state, size]) => size < (sizes.get(state) ?? Infinity) / 2 && size > 1e-90,
    );
    const { reason } = outcome.stop ?? {};
    if (small.length === 0 || reruns === MAX_RERUNS || reason === "interrupted" || reason === "too-many-steps")
      return outcome;
    for (const [state, size] of small) sizes.set(state, size);
  }
}

/** A stop is put down to the given tolerances if the default ones get past it. */
function blamingTolerances(task: Task, outcome: Outcome): Outcome {
  const { stop, solution } = outcome;
  const { rtol, atol, followsSizes, step } = task.settings;
  if (!stop || !MAY_BE_TOLERANCE.has(stop.reason) || step || (followsSizes && rtol === DEFAULTS.rtol)) return outcome;
  const [start, reached] = solution.span;
  const time = Math.min(reached + FARTHER * (reached - start || task.settings.span), task.prepared.interval[1]);
  const settings = {
    ...task.settings,
    rtol: DEFAULTS.rtol,
    atol: DEFAULTS.atol,
    followsSizes: true,
    dense: false,
    times: [],
    onProgress: undefined,
  };
  const other = withOwnSizes({ ...task, settings, planned: { reason: "interrupted", cause: "", time } });
  // A pole that a coarser run finds a little later is still a pole.
  if (
    other.solution.span[1] < time ||
    other.solution.warnings.length > solution.warnings.length ||
    time - reached < FARTHER * FARTHER * (reached - start)
  )
    return outcome;
  const cause =
    `the tolerances (rtol ${numberText(rtol)}${followsSizes ? "" : `, atol ${numberText(atol)}`}) are the likely cause, since a run with the ` +
    `default ones gets beyond ${timeText(time)}. An atol must lie below the values that matter, and both above their rounding errors.`;
  return { ...outcome, stop: { reason: "tolerance", cause } };
}

export function withSuitableTolerances(task: Task): Outcome {
  const { followsSizes, atol } = task.settings;
  const outcome = blamingTolerances(task, followsSizes ? withOwnSizes(task) : attempt(task));
  const names = new Set(outcome.solution.unknowns);
  const beneath = followsSizes
    ? []
    : [...smallStates(outcome, 1).keys()].filter(
        (state) => state.kind === "unknown" && state.order === 0 && names.has(state.name),
      );
  if (beneath.length > 0) {
    outcome.solution.warnings.push(
      `${listed(beneath.map(formatExpr))} stayed beneath atol = ${numberText(atol)}, so no digit of ${beneath.length > 1 ? "them" : "it"} is controlled. ` +
        "Without --atol, each unknown's tolerance follows its own size.",
    );
  }
  return outcome;
}
