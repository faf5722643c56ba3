// Consistent values just after an event, in one mode: algebraic unknowns are renewed, and states jump only where they must.
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { listed, numberText, timeText } from "../../base/words.js";
import { indices } from "../../numeric/grids.js";
import type { ActiveMode } from "../active/mode.js";
import { constraintText } from "../initial/conflict.js";
import { defectAt, type LinearForm, nearestConsistent, Priority, project, Targets } from "../initial/consistency.js";
import {
  differentiatedByForm,
  differentiatedByModel,
  JUMP_IN_TOLERANCES,
  jumps,
  rowsOf,
} from "../initial/continuity.js";
import { impulseLimit, type InputImpulse } from "../initial/impulses.js";
import type { Stop } from "../types.js";
import type { Settled } from "./mode-search.js";

/** In tolerances: a defect that is no jump, and what is left of one for the integrator. */
const NEGLIGIBLE_DEFECT = 0.01;
export const POLISH = 1e-3;

/** What has happened at an instant. */
export interface Change {
  /** The terms of the jump conditions before it. */
  readonly terms: readonly number[];
  /** The continuous states that a reset has set. */
  readonly assigned: readonly Expr[];
  /** It came out of the past. */
  readonly isDelayed: boolean;
  describe(): string;
}

export function jumpTerms(mode: ActiveMode, t: number, y: Float64Array): number[] {
  if (mode.compiled.jumps.conditions.length === 0) return [];
  mode.delays.read(t, y, mode.rate);
  return mode.compiled.jumps.values()(mode.leafValues(t, y));
}

function roughHistory(what: string): Stop {
  const cause =
    `the history is not smooth enough to go on: ${what}, and the equations differentiate that. An advanced system loses ` +
    "a derivative in every interval, so the history must be smooth, and must join the solution smoothly at the start.";
  return { reason: "rough-history", cause };
}

const noLimit = (what: string): Stop => ({
  reason: "impulse",
  cause: `the solution has an impulse: ${what}, and the equations differentiate it. What follows would depend on how the jump is smoothed.`,
});

interface Forced {
  readonly inputs: InputImpulse[];
  /** The positions of their coefficients among the terms. */
  readonly coefficients: number[];
  /** By condition: by how much an integral must change. */
  readonly integrals: Map<number, number>;
  readonly names: string[];
  readonly warnings: Map<string, string>;
  stop?: Stop;
}

function jumpingTerms(
  mode: ActiveMode,
  t: number,
  y: Float64Array,
  before: readonly number[],
): { after: number[]; hasJumped: (at: number) => boolean } {
  const after = jumpTerms(mode, t, y);
  const ranges = after.length > 0 ? mode.compiled.jumps.ranges()(mode.uncertaintyAt(t, y)("tolerance")) : [];
  return {
    after,
    hasJumped: (at) => Math.abs(after[at] - before[at]) > (JUMP_IN_TOLERANCES / 4) * (ranges[at][1] - ranges[at][0]),
  };
}

/** What the jump conditions make of the change, while the states are still those on the left. */
function forcedBy(mode: ActiveMode, t: number, y: Float64Array, before: readonly number[]): Forced {
  const { conditions, terms } = mode.compiled.jumps;
  const { causal, delayType } = mode.system.analysis;
  const { after, hasJumped } = jumpingTerms(mode, t, y, before);
  const forced: Forced = { inputs: [], coefficients: [], integrals: new Map(), names: [], warnings: new Map() };
  let next = 0;
  conditions.forEach(({ name, kind, forcing }, i) => {
    const at = (next += terms[i].length) - terms[i].length;
    if (kind === "integral") forced.integrals.set(i, hasJumped(at) ? before[at] - after[at] : 0);
    if (kind === "integral" || !hasJumped(at)) return;
    const jump = `${name} jumps from ${numberText(before[at])} to ${numberText(after[at])}`;
    if (kind === "past") {
      if (delayType === "advanced") forced.stop ??= roughHistory(jump);
      forced.warnings.set(name, `At ${timeText(t)}, ${jump}. Its derivative is read pointwise, without the impulse.`);
      return;
    }
    forced.names.push(jump);
    if (forcing.length === 0 || !causal) forced.stop ??= noLimit(jump);
    forcing.forEach(({ equation, order }, k) => {
      if (order > 1 && terms[i][k + 1].has & Has.variation) forced.stop ??= noLimit(jump);
      forced.inputs.push({ equation, level: order - 1, strength: after[at + k + 1] * (after[at] - before[at]) });
      forced.coefficients.push(at + k + 1);
    });
  });
  return forced;
}

/** In a non-causal model, keeps what the hidden differential rows integrate. A jump ahead of time may move that. */
function keepHiddenIntegrals(
  targets: Targets,
  mode: ActiveMode,
  t: number,
  y: Float64Array,
  changes: Forced["integrals"],
): void {
  if (![...changes.values()].some(Boolean))
    return differentiatedByForm(mode, t, y).forEach((form) => targets.keep(form, Priority.keptByForm));
  const { pattern, byState } = mode.compiled.jumps.gradients();
  const forms = rowsOf(mode, pattern, byState, t, y);
  for (const [i, change] of changes) targets.keep(forms[i], Priority.keptByForm, change);
}

/** After a reset, the states in a constraint that still holds move last: positions stay when a velocity is set. */
function holdUntouched(targets: Targets, mode: ActiveMode, t: number, y: Float64Array): void {
  const { constraintPattern, hasRate } = mode.compiled;
  const { residuals, entries } = defectAt(mode, t, y);
  residuals.forEach((residual, row) => {
    const [from, to] = constraintPattern.rowStart.subarray(row);
    const allowed = entries.subarray(from, to).reduce((total, entry) => total + Math.abs(entry), 0);
    if (Math.abs(residual) > JUMP_IN_TOLERANCES * allowed) return;
    for (const j of constraintPattern.column.subarray(from, to))
      if (hasRate[j]) targets.keep({ columns: [j], values: [1] }, Priority.untouched);
  });
}

export function settleAfter(mode: ActiveMode, t: number, y: Float64Array, change: Change, follow: boolean): Settled {
  const { compiled, tolerance } = mode;
  const { causal, delayType } = mode.system.analysis;
  const forced = forcedBy(mode, t, y, change.terms);
  const { warnings } = forced;
  if (forced.stop) return { y, warnings, stop: forced.stop };
  const isForced = forced.inputs.length > 0 || [...forced.integrals.values()].some(Boolean);
  // A defect within the error of the integration is no jump, and repairing it could only do harm.
  if (!isForced && (compiled.constraintPattern.rows === 0 || defectAt(mode, t, y).defect <= NEGLIGIBLE_DEFECT))
    return { y, warnings };

  const assigned = new Set(change.assigned.map((state) => mode.indexOf(state)));
  const isKnown = ({ columns }: LinearForm): boolean => !columns.some((j) => assigned.has(j));
  const plainTargets = (): Targets =>
    new Targets(
      y,
      Float64Array.from(compiled.hasRate, (has, j) =>
        assigned.has(j) || compiled.locking.discrete.has(j) ? Infinity : has * Priority.integrated,
      ),
    );
  const atols = tolerance.atol.map((atol) => POLISH * atol);
  const slack = { rtol: tolerance.rtol, atols, atol: atols.reduce((least, atol) => Math.min(least, atol)) };
  const moves = (states: readonly number[], x: Float64Array): string =>
    listed(states.map((j) => `${formatExpr(compiled.states[j])} from ${numberText(y[j])} to ${numberText(x[j])}`));
  let near = y;
  if (forced.inputs.length === 0) {
    const targets = plainTargets();
    if (!causal) keepHiddenIntegrals(targets, mode, t, y, forced.integrals);
    const continuous = differentiatedByModel(mode, t, y).filter(isKnown);
    for (const form of continuous) targets.keep(form, Priority.keptByModel);
    if (assigned.size > 0) holdUntouched(targets, mode, t, y);
    const held = nearestConsistent(mode, t, targets.holding(Priority.keptByForm), slack, follow);
    const result = held.converged ? held : nearestConsistent(mode, t, targets, slack, follow);
    near = result.x.slice(0, y.length);
    if (!result.converged) {
      const stop: Stop =
        assigned.size > 0
          ? {
              reason: "inconsistent-reset",
              cause: `${change.describe()} breaks the constraint\n  ${constraintText(mode, result)}`,
            }
          : { reason: "impasse", cause: `no values were found that meet the constraints after ${change.describe()}.` };
      return { y: near, warnings, stop };
    }
    const broken = continuous.find((form) => jumps(form, y, near, tolerance));
    if (!broken) {
      project(mode, t, near, POLISH);
      return { y: near, warnings };
    }
    const what = `${change.describe()} forces a jump of ${moves(
      broken.columns.filter((j) => near[j] !== y[j]),
      near,
    )}`;
    if (change.isDelayed && delayType === "advanced") return { y: near, warnings, stop: roughHistory(what) };
    if (!causal) return { y: near, warnings, stop: assigned.size > 0 ? undefined : noLimit(what) };
    forced.names.push(what);
  }

  const limit = impulseLimit(mode, t, { left: y, near, targets: plainTargets, isKnown, inputs: forced.inputs, slack });
  const x = limit.x.slice(0, y.length);
  const impulse = limit.strengths.findLast((z) => z.some(Boolean));
  const impulsive = indices(y.length).filter((j) => limit.strengths.some((z) => z[j] !== 0));
  const { hasJumped } = jumpingTerms(mode, t, x, change.terms);
  // A reset may ask for more than impulses can do. It is still what the model says.
  if (assigned.size > 0 && forced.inputs.length === 0) {
    const after = limit.exists ? x : near;
    const moved = indices(y.length).filter(
      (j) => compiled.hasRate[j] && jumps({ columns: [j], values: [1] }, y, after, tolerance),
    );
    return { y: after, warnings, jump: `a jump of ${moves(moved, after)}` };
  }
  // The past holds no impulse for a delay to read.
  const isDelayed = new Set(compiled.locking.stateOfDelayed.values());
  if (!limit.exists || forced.coefficients.some(hasJumped) || impulsive.some((j) => isDelayed.has(j)))
    return { y: x, impulse, warnings, stop: noLimit(forced.names[0]) };
  const names = listed(
    impulsive
      .filter((j) => mode.context.model.unknowns.includes(compiled.states[j].name))
      .map((j) => formatExpr(compiled.states[j])),
  );
  if (names)
    warnings.set(
      `impulse ${names}`,
      `At ${timeText(t)} there is an impulse in ${names}, which the output cannot show.`,
    );
  const jump = limit.jumping.length > 0 ? `a jump of ${moves(limit.jumping, x)}` : `an impulse in ${names}`;
  return { y: x, impulse, warnings, jump };
}
