// Consistent start values: init is kept, then the end of the history, then the guesses.
import { type Expr, unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { ModelError, UnsolvableError } from "../../base/errors.js";
import { listed, numberText, timeText } from "../../base/words.js";
import { SMALL_SHARE } from "../../integrate/control/tolerance.js";
import type { Model } from "../../model/model.js";
import { indices } from "../../numeric/grids.js";
import type { Nearest, Slack } from "../../numeric/nearest.js";
import type { RunContext } from "../active/context.js";
import type { ActiveMode } from "../active/mode.js";
import type { Modes } from "../active/modes.js";
import type { ValueOf } from "../compile/constants.js";
import { noModeFits } from "../diagnose/modes.js";
import { valuesText } from "../diagnose/wording.js";
import { type Found, ModeSearch, type Settled } from "../events/mode-search.js";
import { requireHistory } from "../history/arguments.js";
import { startConflict } from "./conflict.js";
import { isolatedPoint, type LinearForm, nearestConsistent, Priority, Targets } from "./consistency.js";
import { differentiatedByForm, differentiatedByModel, errorAllowed, jumps } from "./continuity.js";
import { givenStart } from "./given.js";
import { impulseLimit } from "./impulses.js";

/** Init values typed as decimals may miss a constraint by this many tolerances, within bounds. */
const INIT_SLACK = { tolerances: 5, least: 1e-8, most: 1e-3, absolute: 1e-15 };
/** An absolute slack that is nothing in any units. */
const NO_SLACK = 1e-60;

export interface Start {
  /** It belongs to no run: its branches are handed over. */
  readonly mode: ActiveMode;
  readonly y: Float64Array;
  readonly warnings: readonly string[];
}

interface Wishes {
  readonly y: Float64Array;
  readonly priority: Float64Array;
}

interface Attempt extends Settled {
  readonly wishes: Wishes;
  readonly result: Nearest;
}

/** The size to assume of a state that starts at 0, from the others' start values, until a run has shown its own. */
export function provisionalSize(values: Iterable<number>): number {
  let largest = 0;
  for (const value of values) largest = Math.max(largest, Math.abs(value) || 0);
  return SMALL_SHARE * Math.min(largest || 1, 1);
}

/** Also sets the mode's rates to those given, which pick the branch of x'^2 = 1. */
function wishesOf(mode: ActiveMode, initPriority: number): Wishes {
  const { states, size, hasRate, traits, guards } = mode.compiled;
  const { model, start, valueOf } = mode.context;
  const givenFor = givenStart(model);
  const guesses = new Map<Expr, Expr>(model.guess.map(({ target, value }) => [target, value]));
  const wishes = { y: new Float64Array(size), priority: new Float64Array(size) };
  states.forEach((state, j) => {
    wishes.priority[j] = hasRate[j] * (state.order > 0 ? Priority.unguessedVelocity : Priority.integrated);
    if (!traits.linearInRates || guards.onState.length > 0) {
      const rate = unknown(state.name, state.order + 1);
      const value = guesses.get(rate) ?? givenFor(rate)?.value;
      mode.rate[j] = value && Number.isFinite(valueOf(value)) ? valueOf(value) : 0;
    }
    const given = givenFor(state);
    const value = given ? valueOf(given.value) : NaN;
    if (!given || (given.source === "history" && state.order > 0 && !Number.isFinite(value))) return;
    if (!Number.isFinite(value)) {
      const what = given.source === "init" ? "init value" : given.source;
      throw new ModelError(
        `The ${what} of ${formatExpr(state)} is not a finite number at ${timeText(start)}.`,
        given.place,
      );
    }
    wishes.y[j] = value;
    wishes.priority[j] =
      given.source === "init" ? initPriority : Priority[given.source] + hasRate[j] * Priority.integrated;
  });
  return wishes;
}

/** Where the history jumps, what the equations differentiate stays continuous if it can. */
function settleStart(mode: ActiveMode, wishes: Wishes, slack: Slack, follow: boolean): Nearest {
  const { start, model } = mode.context;
  const plain = (): Targets => new Targets(wishes.y, wishes.priority);
  if (model.history.size === 0) return nearestConsistent(mode, start, plain(), slack, follow);

  const isKnown = ({ columns }: LinearForm): boolean => columns.every((j) => wishes.priority[j] >= Priority.history);
  const keptByForm = (): Targets => {
    const targets = plain();
    for (const form of differentiatedByForm(mode, start, wishes.y).filter(isKnown))
      targets.keep(form, Priority.keptByForm);
    return targets;
  };
  const continuous = differentiatedByModel(mode, start, wishes.y).filter(isKnown);
  const targets = keptByForm();
  for (const form of continuous) targets.keep(form, Priority.keptByModel);
  const result = nearestConsistent(mode, start, targets, slack, follow);
  if (
    !result.converged ||
    !mode.system.analysis.causal ||
    !continuous.some((form) => jumps(form, wishes.y, result.x, mode.tolerance))
  )
    return result;
  const near = result.x.slice(0, wishes.y.length);
  const physical = impulseLimit(mode, start, { left: wishes.y, near, targets: keptByForm, isKnown, inputs: [], slack });
  return physical.converged ? physical : result;
}

function warningsOf(
  { compiled: { states, size }, system, tolerance, context }: ActiveMode,
  { wishes, result }: Attempt,
): string[] {
  const { x } = result;
  const nameOf = (j: number): string => formatExpr(states[j]);
  const valuesOf = (chosen: readonly number[]): string => valuesText(chosen.map((j) => [nameOf(j), x[j]]));
  const all = indices(size);
  const change = (j: number): string => `${nameOf(j)} from ${numberText(wishes.y[j])} to ${numberText(x[j])}`;
  const hasMoved = (j: number): boolean => Math.abs(x[j] - wishes.y[j]) > errorAllowed(tolerance, j, x[j], wishes.y[j]);
  const isModelState = (j: number): boolean => states[j].order < (system.orders.get(states[j].name) ?? 1);

  const assumed = result.free.filter((j) => j < size && wishes.priority[j] < Priority.history);
  const chosen = result.arbitrary.filter(
    (j) => j < size && wishes.priority[j] < Priority.guess && !assumed.includes(j),
  );
  const jumped = all.filter(
    (j) => Math.floor(wishes.priority[j]) === Priority.history && isModelState(j) && hasMoved(j),
  );
  const moved = all.filter(
    (j) => wishes.priority[j] === Priority.projectedInit && Math.abs(x[j] - wishes.y[j]) > 1e-12 * Math.abs(x[j]),
  );
  return [
    assumed.length > 0 &&
      `Nothing fixes the start value of ${listed(assumed.map(nameOf))}: assumed ${valuesOf(assumed)}. Use \`init\` to choose.`,
    chosen.length > 0 &&
      `The constraints may allow several start values: took ${valuesOf(chosen)}. Use \`guess\` to choose.`,
    jumped.length > 0 &&
      `The end of the history breaks a constraint, so the solution jumps at ${timeText(context.start)}: ${listed(jumped.map(change))}.`,
    moved.length > 0 && `The init values were moved to the nearest consistent point: ${listed(moved.map(change))}.`,
  ].filter((warning) => warning !== false);
}

const fixedIn = ({ priority }: Wishes): Set<number> =>
  new Set(indices(priority.length).filter((j) => priority[j] === Priority.init));

/**
 * The absolute slack is for values like 6e-17 that stand for 0, but in small units it would excuse anything.
 * So where it was needed, the miss must be a rounding error of the largest init value. Any miss beyond the relative
 * tolerance is reported.
 */
function judgeSmallMiss(start: Start, wishes: Wishes, rtol: number): Start | UnsolvableError {
  const { mode, y } = start;
  const fixed = fixedIn(wishes);
  const recheck = (slack: Slack): Nearest =>
    nearestConsistent(mode, mode.context.start, new Targets(y, wishes.priority), slack);
  const strict =
    fixed.size > 0
      ? recheck({ rtol: Math.min(rtol, INIT_SLACK.tolerances * mode.tolerance.rtol), atol: NO_SLACK })
      : undefined;
  if (!strict?.contradictory) return start;
  const largest = [...fixed].reduce((most, j) => Math.max(most, Math.abs(y[j])), 0);
  const scaled = recheck({ rtol, atol: INIT_SLACK.absolute * largest + NO_SLACK });
  if (scaled.contradictory) return startConflict(mode, scaled, fixed, true);
  const { condition, residual } = startConflict(mode, strict, fixed, true).details;
  const warning =
    `The init values miss ${condition} by ${numberText(Math.abs(residual ?? 0))}. ` +
    "That was taken for a rounding error, and the solution starts on the constraint.";
  return { mode, y, warnings: [...start.warnings, warning] };
}

/** Initial equations often ask for a steady state, which lies far from any guess and in other branches. */
function improveGuesses(mode: ActiveMode, { y, priority }: Wishes, slack: Slack): void {
  const [{ traits, guards }, { model, start }] = [mode.compiled, mode.context];
  if (model.initialEquations.length === 0 || (traits.linearConstraints && guards.onState.length === 0)) return;
  isolatedPoint(mode, start, new Targets(y, priority), slack)?.forEach((value, j) => {
    if (priority[j] < Priority.history) y[j] = value;
  });
}

function searchStart(
  modes: Modes,
  initPriority: number,
  slack: Slack,
): { search: ModeSearch<Attempt>; found?: Found<Attempt> } {
  const { generic } = modes;
  const { start } = generic.context;
  const first = wishesOf(generic, initPriority);
  improveGuesses(generic, first, slack);
  generic.guards.update(start, generic.adopt(generic, first.y), () => true);
  const settle = (mode: ActiveMode, _: Float64Array, follow: boolean): Attempt => {
    const wishes = mode === generic ? first : wishesOf(mode, initPriority);
    const result = settleStart(mode, wishes, slack, follow);
    const stop = result.converged ? undefined : ({ reason: "impasse", cause: "" } as const);
    return { y: result.x.slice(0, wishes.y.length), wishes, result, stop, warnings: new Map() };
  };
  const search = new ModeSearch(modes, start, { mode: generic, y: first.y, settle });
  return { search, found: search.find() };
}

export function startValues(
  modesWith: (sizes: Pick<RunContext, "startValue" | "leastSize">) => Modes,
  model: Model,
  valueOf: ValueOf,
): Start | UnsolvableError {
  const size = provisionalSize([...model.init.map(({ value }) => value), ...model.history.values()].map(valueOf));
  const modes = modesWith({ startValue: () => 0, leastSize: () => size });
  const { settings, start } = modes.generic.context;
  const rtol = Math.min(Math.max(INIT_SLACK.tolerances * settings.rtol, INIT_SLACK.least), INIT_SLACK.most);
  const slack = { rtol, atol: Math.min(modes.generic.tolerance.atol[0], INIT_SLACK.absolute) };
  const { search, found } = searchStart(modes, settings.projectInit ? Priority.projectedInit : Priority.init, slack);
  const { mode, settled } = found ?? search.unsettled ?? {};
  if (!mode || !settled) {
    if (search.obstacle instanceof UnsolvableError && search.contested.size === 0) return search.obstacle;
    return new UnsolvableError(
      "no-consistent-point",
      `At the start, ${noModeFits(search.contested, search.obstacle).cause}`,
    );
  }
  requireHistory(mode, start, settled.y);
  const { y, wishes, result } = settled;
  if (found) {
    mode.guards.update(start, y, ({ effect }) => effect === "none");
    const values = { mode, y, warnings: warningsOf(mode, settled) };
    return result.residual.some(Boolean) ? judgeSmallMiss(values, wishes, rtol) : values;
  }
  const fixed = fixedIn(wishes);
  return startConflict(
    mode,
    result,
    fixed,
    fixed.size > 0 && searchStart(modes, Priority.projectedInit, slack).found !== undefined,
  );
}
