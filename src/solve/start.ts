// Consistent start values: init is kept, then the end of the history, then the guesses.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { type Expr, unknown } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { ModelError, type Place, type UnsolvableError } from "../base/errors.js";
import { listed, numberText, timeText } from "../base/words.js";
import type { StartValue } from "../model/model.js";
import { indices } from "../numeric/grids.js";
import type { Nearest, Slack } from "../numeric/nearest.js";
import { Consistency, type LinearForm, Priority, Targets } from "./consistency.js";
import {
  addImpulseChain,
  differentiatedByForm,
  differentiatedByModel,
  jumps,
  noiseOf,
  type Tolerances,
} from "./continuity.js";
import type { Problem } from "./problem.js";
import type { Regime } from "./regime.js";
import { startConflict } from "./start-conflict.js";
import { valuesText } from "./wording.js";

/** Init values typed as decimals may miss a constraint by this many tolerances, within bounds. */
const INIT_SLACK = { tolerances: 5, least: 1e-8, most: 1e-3, absolute: 1e-15 };
/** An absolute slack that is nothing in any units. */
const NO_SLACK = 1e-60;

export interface Start {
  readonly y: Float64Array;
  readonly warnings: readonly string[];
}

export interface StartOptions extends Tolerances {
  readonly projectInit?: boolean;
}

interface Wishes {
  readonly y: Float64Array;
  readonly priority: Float64Array;
}

function wishesOf({ system: { model }, states, start, size, freezer, hasRate }: Problem, initPriority: number): Wishes {
  const unguessed = (has: number, j: number): number =>
    has * (states[j].order > 0 ? Priority.unguessedVelocity : Priority.integrated);
  const wishes = { y: new Float64Array(size), priority: Float64Array.from(hasRate, unguessed) };
  const wish = (state: Expr, value: Expr, priority: number, what: string, place?: Place): void => {
    const j = freezer.layout.get(state)?.index;
    if (j === undefined) return;
    const number = valueAt(freezer.inline(value), start);
    if (!Number.isFinite(number)) {
      if (priority === Priority.history && states[j].order > 0) return;
      throw new ModelError(`The ${what} of ${formatExpr(state)} is not a finite number at ${timeText(start)}.`, place);
    }
    wishes.y[j] = number;
    wishes.priority[j] = priority + (priority <= Priority.history ? hasRate[j] * Priority.integrated : 0);
  };
  for (const { target, value, place } of model.guess) wish(target, value, Priority.guess, "guess", place);
  const initialized = new Set<Expr>(model.init.map(({ target }) => target));
  for (const state of states) {
    const history = model.history.get(state.name);
    if (history && !initialized.has(state))
      wish(state, timeDerivative(history, state.order), Priority.history, "history");
  }
  for (const { target, value, place } of model.init) wish(target, value, initPriority, "init value", place);
  return wishes;
}

/** The rate of each state as init, a guess or the history gives it, else 0. It picks the branch of x'^2 = 1. */
export function guessedRates({ system: { model }, states, start, freezer }: Problem): number[] {
  const valuesOf = (given: readonly StartValue[]): Map<Expr, Expr> =>
    new Map(given.map(({ target, value }) => [target, value]));
  const [init, guess] = [valuesOf(model.init), valuesOf(model.guess)];
  return states.map(({ name, order }) => {
    const [rate, history] = [unknown(name, order + 1), model.history.get(name)];
    const value = init.get(rate) ?? guess.get(rate) ?? (history && timeDerivative(history, order + 1));
    const number = value ? valueAt(freezer.inline(value), start) : 0;
    return Number.isFinite(number) ? number : 0;
  });
}

/** Solves for the start. Where the history jumps, what the equations differentiate stays continuous if it can. */
function settleStart(regime: Regime, wishes: Wishes, slack: Slack, tolerances: Tolerances): Nearest {
  const { start, system } = regime.problem;
  const consistency = new Consistency(regime);
  regime.update(start, wishes.y);
  const plain = new Targets(wishes.y, wishes.priority);
  if (system.model.history.size === 0) return consistency.settle(start, plain, slack);

  const isKnown = ({ columns }: LinearForm): boolean => columns.every((j) => wishes.priority[j] >= Priority.history);
  const keptByForm = (): Targets => {
    const targets = new Targets(wishes.y, wishes.priority);
    for (const form of differentiatedByForm(regime, start, wishes.y).filter(isKnown))
      targets.keep(form, Priority.keptByForm);
    return targets;
  };
  const continuous = differentiatedByModel(regime, start, wishes.y).filter(isKnown);
  const targets = keptByForm();
  for (const form of continuous) targets.keep(form, Priority.keptByModel);
  const result = consistency.settle(start, targets, slack);
  if (
    !result.converged ||
    !system.analysis.causal ||
    !continuous.some((form) => jumps(form, wishes.y, result.x, tolerances))
  )
    return result;

  const withImpulses = keptByForm();
  addImpulseChain(withImpulses, regime, start, result.x, isKnown);
  const physical = consistency.settle(start, withImpulses, slack);
  return physical.converged ? physical : result;
}

function warningsOf(
  { states, size, start, system }: Problem,
  wishes: Wishes,
  result: Nearest,
  tolerances: Tolerances,
): string[] {
  const { x } = result;
  const nameOf = (j: number): string => formatExpr(states[j]);
  const all = indices(size);
  const change = (j: number): string => `${nameOf(j)} from ${numberText(wishes.y[j])} to ${numberText(x[j])}`;
  const hasMoved = (j: number): boolean => Math.abs(x[j] - wishes.y[j]) > noiseOf(x[j], wishes.y[j], tolerances);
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
      `Nothing fixes the start value of ${listed(assumed.map(nameOf))}: assumed ${valuesText(
        assumed.map((j) => [nameOf(j), x[j]]),
      )}. Use \`init\` to choose.`,
    chosen.length > 0 &&
      `The constraints may allow several start values: took ${valuesText(
        chosen.map((j) => [nameOf(j), x[j]]),
      )}. Use \`guess\` to choose.`,
    jumped.length > 0 &&
      `The end of the history breaks a constraint, so the solution jumps at ${timeText(start)}: ` +
        `${listed(jumped.map(change))}.`,
    moved.length > 0 && `The init values were moved to the nearest consistent point: ${listed(moved.map(change))}.`,
  ].filter((warning) => warning !== false);
}

/** Throws if a delayed value that the rows use falls before the start and has no history. */
export function requireHistory(regime: Regime, t: number, y: Float64Array): void {
  const { freezer, start } = regime.problem;
  for (const { guard, values } of freezer.delays) {
    for (const { source, missingHistory } of regime.slots[guard.slot] < 0 ? values : []) {
      if (!missingHistory || !regime.uses(freezer.slotOf(missingHistory), t, y)) continue;
      throw new ModelError(
        `At ${timeText(t)}, ${formatExpr(source)} reaches back before the start (${numberText(start)}), ` +
          `and ${source.name} has no history. ` +
          `Add \`history ${source.name} = ...\`, or an init value to hold constant.`,
      );
    }
  }
}

/** Solves again from a start that was accepted, with another absolute slack. */
function recheck(regime: Regime, wishes: Wishes, y: Float64Array, slack: Slack): Nearest {
  const modes = regime.slots.slice();
  const result = new Consistency(regime).settle(regime.problem.start, new Targets(y, wishes.priority), slack);
  regime.slots.set(modes);
  return result;
}

/**
 * The absolute slack is for values like 6e-17 that stand for 0, but in small units it would excuse anything.
 * So where it was needed, the miss must be a rounding error of the largest init value. Any miss beyond the relative
 * tolerance is reported.
 */
function judgeSmallMiss(
  regime: Regime,
  wishes: Wishes,
  start: Start,
  fixed: ReadonlySet<number>,
  { rtol }: Slack,
  options: Tolerances,
): Start | UnsolvableError {
  const { y } = start;
  const strict = recheck(regime, wishes, y, {
    rtol: Math.min(rtol, INIT_SLACK.tolerances * options.rtol),
    atol: NO_SLACK,
  });
  if (!strict.contradictory) return start;
  const largest = [...fixed].reduce((most, j) => Math.max(most, Math.abs(y[j])), 0);
  const scaled = recheck(regime, wishes, y, { rtol, atol: INIT_SLACK.absolute * largest + NO_SLACK });
  if (scaled.contradictory) return startConflict(regime, scaled, fixed, true);
  const { condition, residual } = startConflict(regime, strict, fixed, true).details;
  const warning =
    `The init values miss ${condition} by ${numberText(Math.abs(residual ?? 0))}. ` +
    "That was taken for a rounding error, and the solution starts on the constraint.";
  return { y, warnings: [...start.warnings, warning] };
}

export function startValues(regime: Regime, options: StartOptions): Start | UnsolvableError {
  const { problem } = regime;
  const rtol = Math.min(Math.max(INIT_SLACK.tolerances * options.rtol, INIT_SLACK.least), INIT_SLACK.most);
  const slack = { rtol, atol: Math.min(options.atol, INIT_SLACK.absolute) };
  const wishes = wishesOf(problem, options.projectInit ? Priority.projectedInit : Priority.init);
  const result = settleStart(regime, wishes, slack, options);
  const y = result.x.slice(0, problem.size);
  requireHistory(regime, problem.start, y);
  const fixed = new Set([...wishes.priority.keys()].filter((j) => wishes.priority[j] === Priority.init));
  if (result.converged) {
    const start = { y, warnings: warningsOf(problem, wishes, result, options) };
    return fixed.size > 0 && result.residual.some(Boolean)
      ? judgeSmallMiss(regime, wishes, start, fixed, slack, options)
      : start;
  }
  const solvable =
    fixed.size > 0 && settleStart(regime, wishesOf(problem, Priority.projectedInit), slack, options).converged;
  return startConflict(regime, result, fixed, solvable);
}
