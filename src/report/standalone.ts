// The entry point of the solver that a generated JavaScript driver carries.
import type { ReadOptions } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import { regularize } from "../regularize/regularize.js";
import type { SolveOptions } from "../solve/types.js";
import { csvLines } from "./csv.js";
import { describeFailure, type Failure } from "./failure-text.js";
import { runSolve } from "./run.js";

export interface Printout {
  readonly lines: Iterable<string>;
  readonly warnings: readonly string[];
  readonly failure?: Failure;
}

export function solveText(text: string, reading: ReadOptions, options: SolveOptions): Printout {
  try {
    const { solution, error } = runSolve(regularize(parseModel(text, reading), { limits: reading.limits }), {
      ...options,
      dense: false,
    });
    return { lines: csvLines(solution), warnings: solution.warnings, failure: error && describeFailure(error) };
  } catch (error) {
    return { lines: [], warnings: [], failure: describeFailure(error) };
  }
}
