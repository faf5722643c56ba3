import { UnsolvableError, UsageError } from "../base/errors.js";
import { timeText } from "../base/words.js";
import { perObject } from "../base/lazy.js";
import type { Column, Model } from "../model/model.js";

import { genericSystem } from "../regularize/argument.js";
import type { Regularized } from "../regularize/types.js";
import type { Outcome, Task } from "./attempt.js";
import { crossChecked } from "./diagnose/cross-check.js";
import { withSuitableTolerances } from "./diagnose/tolerances.js";
import { valuesText } from "./diagnose/wording.js";
import { leastNormVariant } from "./least-norm.js";
import { controlsError, type Settings, settingsOf, unknownOptionWarnings } from "./options.js";
import { Prepared, type Variant } from "./prepared.js";
import { requireDetermined } from "./refusals.js";
import { solveSliding } from "./solve-sliding.js";
import { IntegrationError, type Solution, type SolveOptions } from "./types.js";

const preparedFor = perObject((system: Regularized) => new Prepared(system));

function columnsOf(model: Model, texts: SolveOptions["columns"]): Column[] {
  if (!Array.isArray(texts) || texts.length === 0 || texts.some((text) => typeof text !== "string"))
    throw new UsageError("columns must be a list of one or more names or expressions.");
  return [...new Set<string>(texts)].map((text) => ({ ...model.column(text), header: text }));
}

function plan(given: Regularized, options: SolveOptions): { prepared: Prepared; variant: Variant; settings: Settings } {
  const { set, init, time, leastNorm } = options;
  const generic = genericSystem(given, "solve");
  const system = set || init || time ? generic.withValues({ set, init, time }) : generic;
  const determines = Boolean(leastNorm) && system.analysis.free > 0;
  if (!determines) requireDetermined(system);
  const prepared = preparedFor(system);
  const columns = options.columns === undefined ? prepared.ownColumns() : columnsOf(system.model, options.columns);
  return {
    prepared,
    variant: { key: "", columns, determines },
    settings: settingsOf(options, prepared.interval, columns.length, system.limits),
  };
}

/** Checks the options and finds the start values. It throws what `solve` throws before its first step. */
export function taskOf(system: Regularized, options: SolveOptions): Task {
  const { prepared, variant, settings } = plan(system, options);
  const start = prepared.start(variant, settings);
  if (start instanceof UnsolvableError) throw start;
  if (!variant.determines) return { prepared, variant, start, settings };
  const { variant: determined, warning } = leastNormVariant(variant, start);
  const own = prepared.start(determined, settings);
  if (own instanceof UnsolvableError) throw own;
  return { prepared, variant: determined, start: { ...own, warnings: [warning, ...own.warnings] }, settings };
}

export function outcomeOf(system: Regularized, options: SolveOptions): Outcome {
  const { method } = options;
  if (method === "sliding" || method === "sliding-discrete") {
    const { prepared, variant, settings } = plan(system, options);
    requireDetermined(prepared.system);
    return solveSliding(prepared, variant, method, settings);
  }
  const task = taskOf(system, options);
  return task.prepared.system.analysis.delayType === "advanced" && controlsError(task.settings)
    ? crossChecked(task)
    : withSuitableTolerances(task);
}

/**
 * Solves a regularized model over its interval. Solving the same system again reuses its compiled functions.
 * Throws an `UnsolvableError` if there is no unique solution, and an `IntegrationError`, which holds the rows
 * computed, if the end is not reached.
 */
export function solve(system: Regularized, options: SolveOptions = {}): Solution {
  const { solution, stop, lastValues } = outcomeOf(system, options);
  solution.warnings.unshift(...unknownOptionWarnings(options));
  if (!stop) return solution;
  const named = solution.unknowns.map((name, j): [string, number] => [name, lastValues[j]]);
  const time = stop.time ?? solution.span[1];
  const message = `The integration stopped at ${timeText(time)}: ${stop.cause}\nLast values: ${valuesText(named)}.`;
  throw new IntegrationError(message, stop.reason, time, Object.fromEntries(named), solution);
}
