// The entry point of the solver that a generated JavaScript driver carries.
import type { Limits } from "../base/limits.js";
import type { ReadOptions } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import { regularize } from "../regularize/regularize.js";
import type { SolveOptions } from "../solve/types.js";
import { csvLines } from "./csv.js";
import { describeFailure, type Failure } from "./failure-text.js";
import { runSolve } from "./run.js";

/** A model as the generated file holds it. */
interface Carried {
  readonly source: string;
  readonly reading: ReadOptions;
  readonly limits: Limits;
  readonly parameters: readonly (readonly [name: string, value: number, exact: string | undefined])[];
  readonly states: readonly string[];
  readonly options: SolveOptions;
}

interface Printout {
  readonly lines: Iterable<string>;
  readonly warnings: readonly string[];
  readonly failure?: Failure;
}

export function solveText(dae: Carried, param: ArrayLike<number>, options: SolveOptions): Printout {
  const { limits } = dae;
  const values = dae.parameters.map(([name, value, exact], k) => [name, Object.is(param[k], value) ? exact : param[k]]);
  const set = Object.fromEntries(values.filter(([, value]) => value !== undefined));
  const times = options.at || options.points ? { at: undefined, points: undefined } : {};
  try {
    const system = regularize(parseModel(dae.source, { ...dae.reading, set, limits }), { limits });
    const { solution, error } = runSolve(system, { ...dae.options, ...times, ...options, dense: false });
    return { lines: csvLines(solution), warnings: solution.warnings, failure: error && describeFailure(error) };
  } catch (error) {
    return { lines: [], warnings: [], failure: describeFailure(error) };
  }
}
