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
  readonly parameters: readonly string[];
  readonly defaultParam: readonly number[];
  readonly states: readonly string[];
  readonly options: SolveOptions;
}

interface Printout {
  readonly lines: Iterable<string>;
  readonly warnings: readonly string[];
  readonly failure?: Failure;
}

interface Options extends SolveOptions {
  readonly start?: ArrayLike<number>;
  readonly interval?: readonly [number, number];
}

export function solveText(dae: Carried, param: ArrayLike<number>, { start, interval, ...options }: Options): Printout {
  const { reading, limits } = dae;
  // A parameter that keeps its value keeps it without rounding.
  const changed = dae.parameters.flatMap((name, k) => (param[k] === dae.defaultParam[k] ? [] : [[name, param[k]]]));
  const set = { ...reading.set, ...Object.fromEntries(changed) };
  const init = start ? Object.fromEntries(dae.states.map((name, j) => [name, start[j]])) : reading.init;
  const defaults = {
    ...dae.options,
    ...((options.at || options.points || interval) && { at: undefined }),
    ...(options.at && { points: undefined }),
    ...(start && { projectInit: true }),
  };
  try {
    const model = parseModel(dae.source, { ...reading, set, init, time: interval ?? reading.time, limits });
    const { solution, error } = runSolve(regularize(model, { limits }), { ...defaults, ...options, dense: false });
    return { lines: csvLines(solution), warnings: solution.warnings, failure: error && describeFailure(error) };
  } catch (error) {
    return { lines: [], warnings: [], failure: describeFailure(error) };
  }
}
