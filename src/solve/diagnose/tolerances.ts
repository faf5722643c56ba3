// Whether the absolute tolerances suited the unknowns, which only the end of a run can tell.
import type { Expr } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { listed, numberText, timeText } from "../../base/words.js";
import { attempt, type Outcome, type Task } from "../attempt.js";
import { DEFAULTS, type Settings } from "../options.js";
import type { StopReason } from "../types.js";

/** A size that was found far beneath the tolerance may be far off, so it can take more than one run to learn it. */
const MAX_RERUNS = 3;
const MAY_BE_TOLERANCE: ReadonlySet<StopReason> = new Set(["blow-up", "impasse", "not-finite", "step-too-small"]);
/** Another run gets farther if it gains this share of the way so far. */
const FARTHER = 0.01;
/** It tries an atol of this share of the finest so far, and so many times the steps. */
const FINER = 1e-9;
const TRIAL_STEPS = 10;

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

/** Runs again if a state that started at 0 stayed far smaller than was assumed of it, or if one grew again from next to nothing. */
function withOwnSizes(task: Task): Outcome {
  const [sizes, relative] = [new Map<Expr, number>(), new Set<Expr>()];
  for (let reruns = 0, earlier: Outcome | undefined; ; reruns++) {
    const outcome = attempt(reruns === 0 ? task : { ...task, sizes, relative });
    if (earlier && !earlier.stop && outcome.stop && outcome.stop.reason !== "interrupted" && relative.size === 0) {
      const names = listed([...sizes.keys()].map(formatExpr));
      earlier.solution.warnings.push(
        `${names} stayed so small that no run could control the digits. Only the absolute error is small.`,
      );
      return earlier;
    }
    earlier = outcome;
    const small = [...smallStates(outcome, 1 / task.settings.rtol)].filter(
      ([state, size]) => size < (sizes.get(state) ?? Infinity) / 2 && size > 1e-90,
    );
    const regrown = outcome.modes.flatMap((mode) => [...mode.regrown]).filter((state) => !relative.has(state));
    const { reason } = outcome.stop ?? {};
    if (
      small.length + regrown.length === 0 ||
      reruns === MAX_RERUNS ||
      reason === "interrupted" ||
      reason === "too-many-steps"
    )
      return outcome;
    for (const [state, size] of small) sizes.set(state, size);
    for (const state of regrown) relative.add(state);
  }
}

/**
 * Tries other tolerances after a stop that these may have caused. If those chosen here were too coarse for unknowns that
 * decay, the finer run is returned. Those that were given are only blamed.
 */
function reconsidered(task: Task, outcome: Outcome): Outcome {
  const { stop, solution, modes } = outcome;
  const { rtol, atol, followsSizes, step } = task.settings;
  if (!stop || !MAY_BE_TOLERANCE.has(stop.reason) || step) return outcome;
  const [start, reached] = solution.span;
  const time = Math.min(reached + FARTHER * (reached - start || task.settings.span), task.prepared.interval[1]);
  // A pole that another run finds a little later is still a pole.
  const getsPast = (other: Outcome): boolean =>
    other.solution.span[1] >= time &&
    other.solution.warnings.length <= solution.warnings.length &&
    time - reached > FARTHER ** 2 * (reached - start);
  const trial = (own: Partial<Settings>): Task => ({
    ...task,
    settings: {
      ...task.settings,
      ...own,
      dense: false,
      times: [],
      onProgress: undefined,
      maxSteps: TRIAL_STEPS * (solution.stats.steps + 100),
    },
    planned: { reason: "interrupted", cause: "", time },
  });
  const finer = {
    atol: FINER * modes.reduce((least, { tolerance }) => tolerance.atol.reduce((a, b) => Math.min(a, b), least), atol),
  };
  const wantsFiner = getsPast(attempt(trial(finer)));
  if (wantsFiner && followsSizes) return attempt({ ...task, settings: { ...task.settings, ...finer } });
  const isDefault = followsSizes && rtol === DEFAULTS.rtol;
  if (!wantsFiner && (isDefault || !getsPast(withOwnSizes(trial({ ...DEFAULTS, followsSizes: true }))))) return outcome;
  const cause =
    `the tolerances (rtol ${numberText(rtol)}${followsSizes ? "" : `, atol ${numberText(atol)}`}) are the likely cause, since a run with ` +
    `${wantsFiner ? "a finer atol" : "the default ones"} gets beyond ${timeText(time)}. ` +
    (wantsFiner
      ? "Set atol below the smallest values that matter, or leave it out."
      : "Leave them out, or move them nearer to the defaults.");
  return { ...outcome, stop: { reason: "tolerance", cause } };
}

export function withSuitableTolerances(task: Task): Outcome {
  const { followsSizes, atol } = task.settings;
  const outcome = reconsidered(task, followsSizes ? withOwnSizes(task) : attempt(task));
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
