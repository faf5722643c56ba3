import { UnsolvableError, UsageError } from "../base/errors.js";
import type { Regularized } from "../regularize/types.js";
import { crossChecked, type Runner } from "./cross-check.js";
import { controlsError, settingsOf } from "./options.js";
import { PastDiscarded } from "./past.js";
import { Prepared } from "./prepared.js";
import { Regime } from "./regime.js";
import { Run } from "./run.js";
import { solveSliding } from "./solve-sliding.js";
import type { Solution, SolveOptions } from "./types.js";

const preparedSystems = new WeakMap<Regularized, Prepared>();

function prepare(system: Regularized): Prepared {
  if (typeof system?.firstOrder !== "function")
    throw new UsageError("solve takes a regularized model: solve(regularize(parseModel(text))).");
  const prepared = new Prepared(system);
  preparedSystems.set(system, prepared);
  return prepared;
}

/**
 * Solves a regularized model over its interval. Solving the same system again reuses its compiled functions.
 * Throws an `UnsolvableError` if there is no unique solution, and an `IntegrationError`, which holds the rows
 * computed, if the end is not reached.
 */
export function solve(system: Regularized, options: SolveOptions = {}): Solution {
  const prepared = preparedSystems.get(system) ?? prepare(system);
  const settings = settingsOf(options, prepared.interval, system.model.unknowns.length, system.limits);
  if (settings.method === "sliding" || settings.method === "sliding-discrete")
    return solveSliding(prepared, settings.method, settings);

  const problem = prepared.problem();
  const start = prepared.start(settings, problem);
  if (start instanceof UnsolvableError) throw start;
  const run: Runner = (own, stop) => {
    try {
      return new Run(new Regime(problem, own), start, own, false).toEnd(stop);
    } catch (error) {
      // A delay grew beyond all that had come before it, so the whole past is needed after all.
      if (error instanceof PastDiscarded) return new Run(new Regime(problem, own), start, own, true).toEnd(stop);
      throw error;
    }
  };
  return system.analysis.delayType === "advanced" && controlsError(settings)
    ? crossChecked(run, settings)
    : run(settings);
}
