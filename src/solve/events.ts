// What happens where a mode changes: new modes, a consistent point after the jump, and the checks that it may happen at all.
import { formatExpr } from "../algebra/print/format.js";
import { howToRaise } from "../base/limits.js";
import { listed, numberText, timeText } from "../base/words.js";
import type { BreakingPoints } from "./breaking-points.js";
import { Chatter, type Pause, sourcesText } from "./chatter.js";
import { type Consistency, Priority, Targets } from "./consistency.js";
import {
  differentiatedByForm,
  differentiatedByModel,
  jumps,
  noiseOf,
  type Tolerances,
  watchGradients,
} from "./continuity.js";
import type { Guard } from "./freeze.js";
import type { Regime } from "./regime.js";
import { requireHistory } from "./start.js";
import type { Stop } from "./stop.js";

/** In tolerances. */
const NEGLIGIBLE_DEFECT = 0.01;

export interface Outcome {
  /** Whether the equations changed, so that the integrator must start again. */
  readonly broke: boolean;
  readonly stop?: Stop;
}

export class Events {
  private generation = 1;
  private readonly chatter: Chatter;

  constructor(
    private readonly regime: Regime,
    private readonly consistency: Consistency,
    private readonly breakingPoints: BreakingPoints,
    private readonly tolerances: Tolerances,
    private readonly warnings: Map<string, string>,
  ) {
    this.chatter = new Chatter(regime, tolerances);
  }

  /** Takes the modes that hold just after t, and moves y across the jump. */
  cross(t: number, y: Float64Array, pause: Pause): Outcome {
    const { regime } = this;
    const { problem, slots } = regime;
    const watchedBefore = this.watched(t, y);
    const before = slots.slice();
    const isNewCut = this.breakingPoints.open(t);
    regime.update(t, y);
    const switched = problem.freezer.guards.filter(
      ({ slot, effect }) => effect !== "none" && slots[slot] !== before[slot],
    );
    const stop =
      this.chatter.observe(t, y, switched, pause) ??
      this.check(t, y) ??
      (switched.length > 0
        ? (this.jump(t, y, switched, watchedBefore) ?? this.checkWatches(t, y, watchedBefore) ?? this.check(t, y))
        : undefined);
    this.breakingPoints.close(before, isNewCut);
    return { broke: switched.length > 0, stop };
  }

  /** The conditions under which the present modes make sense. */
  check(t: number, y: Float64Array): Stop | undefined {
    const { regime } = this;
    const { problem, slots } = regime;
    const { freezer, futureGuards, generationGuards, form } = problem;
    requireHistory(regime, t, y);
    for (const [i, { source, values }] of freezer.delays.entries()) {
      const future = futureGuards[i];
      const used =
        future && slots[future.slot] > 0 && values.find(({ value }) => regime.uses(freezer.slotOf(value), t, y));
      if (!used) continue;
      const cause =
        `the argument of ${formatExpr(used.source)} runs into the future: ` +
        `from here on, ${formatExpr(source)} exceeds t.`;
      return { reason: "future-argument", cause };
    }
    while (generationGuards.some(({ slot }) => slots[slot] > 0)) {
      if (++this.generation > form.generations) {
        const cause =
          `the system is advanced, so each interval needs higher derivatives of the history, ` +
          `and those at hand last for ${form.generations} intervals. ${howToRaise("derivativeOrder")}`;
        return { reason: "rough-history", cause };
      }
      slots[problem.generationStart] = t;
      regime.update(t, y);
    }
    return undefined;
  }

  /** Recomputes the algebraic unknowns. What the equations differentiate must not jump with them. */
  private jump(t: number, y: Float64Array, switched: readonly Guard[], watchedBefore: Float64Array): Stop | undefined {
    const { regime, tolerances } = this;
    const { problem } = regime;
    if (problem.constraintPattern.rows === 0 && problem.system.analysis.causal) return undefined;
    const targets = new Targets(
      y,
      Float64Array.from(problem.hasRate, (has) => has * Priority.integrated),
    );
    const isForced = !problem.system.analysis.causal && this.keepHiddenIntegrals(targets, t, y, watchedBefore);
    // A defect within the error of the integration is no jump, and repairing it could only do harm.
    if (!isForced && this.consistency.defect(t, y, tolerances.rtol, tolerances.atol) <= NEGLIGIBLE_DEFECT)
      return undefined;
    const continuous = differentiatedByModel(regime, t, y);
    for (const form of continuous) targets.keep(form, Priority.keptByModel);
    const slack = { rtol: tolerances.rtol, atol: tolerances.atol / 1000 };
    const held = this.consistency.settle(t, targets.holding(Priority.keptByForm), slack);
    const { x, converged } = held.converged ? held : this.consistency.settle(t, targets, slack);
    if (!converged)
      return {
        reason: "impasse",
        cause: `no values were found that meet the constraints after the jump in ${sourcesText(switched)}.`,
      };

    const broken = continuous.find((form) => jumps(form, y, x, tolerances));
    if (!broken) return void y.set(x.subarray(0, y.length));
    const moves = listed(
      broken.columns
        .filter((j) => x[j] !== y[j])
        .map((j) => `${formatExpr(problem.states[j])} from ${numberText(y[j])} to ${numberText(x[j])}`),
    );
    const fromPast = switched.some(({ source }) => source.kind === "unknown");
    if (fromPast && problem.system.analysis.delayType === "advanced")
      return roughHistory(`it forces a jump of ${moves}`);
    return {
      reason: "impulse",
      cause:
        `the solution has an impulse. ${sourcesText(switched)} forces a jump of ${moves}, ` +
        "which the equations differentiate.",
    };
  }

  /** Keeps what the hidden differential rows integrate. Tells whether a jump ahead of time moves the unknowns. */
  private keepHiddenIntegrals(targets: Targets, t: number, y: Float64Array, before: Float64Array): boolean {
    const { regime, tolerances } = this;
    const after = this.watched(t, y);
    const integrals = regime.problem.watches.flatMap(({ kind }, i) => (kind === "integral" ? [i] : []));
    const isForced = integrals.some(
      (i) => Math.abs(after[i] - before[i]) > tolerances.rtol * Math.abs(before[i]) + tolerances.atol,
    );
    if (isForced) {
      const forms = watchGradients(regime, t, y);
      for (const i of integrals) targets.keep(forms[i], Priority.keptByForm, before[i] - after[i]);
    } else {
      for (const form of differentiatedByForm(regime, t, y)) targets.keep(form, Priority.keptByForm);
    }
    return isForced;
  }

  private watched(t: number, y: Float64Array): Float64Array {
    const { problem, past, rate, slots } = this.regime;
    const values = new Float64Array(problem.watches.length);
    if (values.length === 0) return values;
    past.read(t, y, rate);
    problem.watchValues()(t, y, rate, values, slots);
    return values;
  }

  private checkWatches(t: number, y: Float64Array, before: Float64Array): Stop | undefined {
    const { watches, system } = this.regime.problem;
    const after = this.watched(t, y);
    for (const [i, { name, kind }] of watches.entries()) {
      if (kind === "integral" || !(Math.abs(after[i] - before[i]) > noiseOf(before[i], after[i], this.tolerances)))
        continue;
      const jump = `${name} jumps from ${numberText(before[i])} to ${numberText(after[i])}`;
      if (kind === "input")
        return {
          reason: "impulse",
          cause: `the solution has an impulse: ${jump}, and the equations differentiate it.`,
        };
      if (system.analysis.delayType === "advanced") return roughHistory(jump);
      if (!this.warnings.has(name))
        this.warnings.set(name, `At ${timeText(t)}, ${jump}. Its derivative is read pointwise, without the impulse.`);
    }
    return undefined;
  }
}

function roughHistory(what: string): Stop {
  const cause =
    `the history is not smooth enough to go on: ${what}, and the equations differentiate that. An advanced system loses ` +
    "a derivative in every interval, so the history must be smooth, and must join the solution smoothly at the start.";
  return { reason: "rough-history", cause };
}
