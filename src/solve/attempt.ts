// One run with given tolerances, from its start values to its solution.
import type { Expr, Unknown } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { StrangelessError } from "../base/errors.js";
import { numberText } from "../base/words.js";
import { withLeases } from "../numeric/code/heap.js";
import type { ActiveMode } from "./active/mode.js";
import { handOver } from "./active/modes.js";
import { Transitions } from "./events/transition.js";
import { PastDiscarded } from "./history/history.js";
import { givenStart } from "./initial/given.js";
import { provisionalSize, type Start } from "./initial/start.js";
import { monitorsOf } from "./monitors/index.js";
import { controlsError, type Settings } from "./options.js";
import { Output } from "./output.js";
import type { Prepared, Variant } from "./prepared.js";
import { Run } from "./run.js";
import type { Solution, Stop } from "./types.js";

/** The time of a pole is known only to so many tolerances, so a row that near it may lie beyond it. */
const POLE_IN_TOLERANCES = 10;

/** A computed start value below this share of the provisional size may be the round-off of a 0, and so tells no size. */
const ROUND_OFF_START = 1e-9;

export interface Task {
  readonly prepared: Prepared;
  readonly variant: Variant;
  readonly start: Start;
  readonly settings: Settings;
  /** The sizes that an earlier attempt found for states that start at 0. */
  readonly sizes?: ReadonlyMap<Expr, number>;
  /** The states that it found to need a purely relative tolerance. */
  readonly relative?: ReadonlySet<Expr>;
  /** Ends the run early. */
  readonly planned?: Stop;
}

export interface Outcome {
  readonly solution: Solution;
  readonly stop?: Stop;
  /** The unknowns at the time reached, and the modes that were met. */
  readonly lastValues: Float64Array;
  readonly modes: readonly ActiveMode[];
  /** The mode just after the start, with its branches. */
  readonly first: Output["first"];
}

function accuracyWarnings(mode: ActiveMode): string[] {
  const { worstError, worstRoundOff } = mode.integrator();
  return [
    worstError > 1 &&
      `The estimated error is ${numberText(worstError, 2)} times the tolerance. ` +
        "Raise --nodes, shorten --step, or leave both out to have the error controlled.",
    worstRoundOff.factor > 1 &&
      controlsError(mode.context.settings) &&
      `Rounding errors in the equations move ${formatExpr(mode.compiled.states[worstRoundOff.state])} by up to about ` +
        `${numberText(worstRoundOff.factor, 2)} times its tolerance, so that tolerance was raised.`,
  ].filter((warning) => warning !== false);
}

function runOnce(
  { prepared, variant, start, settings, sizes, relative, planned }: Task,
  discardsPast: boolean,
): Outcome {
  const startValue = (state: Expr): number => start.y[start.mode.indexOf(state) ?? -1] ?? 0;
  const givenFor = givenStart(prepared.system.model);
  const provisional = provisionalSize(start.y.filter((_, j) => givenFor(start.mode.compiled.states[j])));
  const hasSize = (state: Unknown): boolean =>
    Math.abs(startValue(state)) > (givenFor(state) ? 0 : ROUND_OFF_START * provisional);
  const modes = prepared.modes(variant, settings, {
    startValue,
    leastSize: (state) => (relative?.has(state) ? -1 : hasSize(state) ? 0 : (sizes?.get(state) ?? provisional)),
  });
  const { context } = modes.generic;
  const mode = modes.modeFor(start.mode, start.mode.compiled.sliding, context.start, start.y);
  if (mode instanceof StrangelessError) throw mode;
  const y = mode.adopt(start.mode, start.y);
  mode.tolerance.follow(y);
  handOver(start.mode, mode, context.start, y);

  const transitions = new Transitions(modes, mode, context.start, y);
  const output = new Output(context, variant.columns?.map(({ header }) => header) ?? [], {
    mode,
    y,
    slots: mode.slots.slice(),
  });
  const run = new Run(transitions, output, (own) => [
    ...monitorsOf(own, modes, discardsPast),
    ...(variant.monitor ? [variant.monitor(own)] : []),
  ]);
  const stop = run.to(planned?.time ?? context.end) ?? planned;
  const { t, hasEnded } = transitions;
  const last = { mode: transitions.mode, y: transitions.y.slice() };
  if (!stop) output.note(transitions.confirm(), last.mode, last.y);
  const warnings = [
    ...start.warnings,
    ...run.warnings(),
    ...(stop ? [] : modes.all.flatMap(accuracyWarnings).slice(0, 2)),
  ];
  const trusted = stop?.reason === "blow-up" ? t - POLE_IN_TOLERANCES * settings.rtol * (t - context.start) : Infinity;
  return {
    solution: output.finish(t, last, warnings, { trusted, hasEnded }),
    stop,
    lastValues: last.y,
    first: output.first,
    modes: modes.all,
  };
}

export function attempt(task: Task): Outcome {
  try {
    return withLeases(() => runOnce(task, !task.settings.dense));
  } catch (error) {
    // A delay grew beyond all that had come before it, so the whole past is needed after all.
    if (error instanceof PastDiscarded) return runOnce(task, false);
    throw error;
  }
}
