import { inliner } from "../algebra/expr/definitions.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import type { Model } from "../model/model.js";
import type { Regularized } from "../regularize/types.js";
import { solveOptionsIn } from "../solve/options.js";
import { solve } from "../solve/solve.js";
import { IntegrationError, type Solution, type SolveOptions } from "../solve/types.js";

/** A solve as it is shown: complete or not. */
export interface Run {
  readonly system: Regularized;
  readonly solution: Solution;
  /** The times that were covered. */
  readonly span: readonly [number, number];
  /** Some ends of steps. They crowd where the solution is quick, which tells a plot where to look. */
  readonly stepTimes: readonly number[];
  /** Why it stopped early, if it did. */
  readonly error?: IntegrationError;
}

const MAX_STEP_TIMES = 4000;

/** NaN where the model gives no number. */
export function intervalOf(model: Model): [number, number] {
  const [start = NaN, end = NaN] = model.interval?.map((bound) => valueAt(inliner(model)(bound))) ?? [];
  return [start, end];
}

export function runSolve(system: Regularized, options: SolveOptions): Run {
  let stepTimes: number[] = [];
  let [calls, stride] = [0, 1];
  const onProgress: SolveOptions["onProgress"] = (t, stats) => {
    if (calls++ % stride === 0) stepTimes.push(t);
    if (stepTimes.length > MAX_STEP_TIMES) [stepTimes, stride] = [stepTimes.filter((_, i) => i % 2 === 0), 2 * stride];
    return options.onProgress?.(t, stats);
  };
  try {
    const solution = solve(system, { ...solveOptionsIn(options), onProgress });
    return { system, solution, span: solution.span, stepTimes };
  } catch (error) {
    if (!(error instanceof IntegrationError)) throw error;
    return { system, solution: error.solution, span: error.solution.span, stepTimes, error };
  }
}
