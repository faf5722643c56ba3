import { inliner } from "../algebra/expr/definitions.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import type { Model } from "../model/model.js";
import type { Regularized } from "../regularize/types.js";
import { solveOptionsIn } from "../solve/options.js";
import { visibleUnknowns } from "../solve/output.js";
import { solve } from "../solve/solve.js";
import { IntegrationError, type Solution, type SolveOptions } from "../solve/types.js";

/** A solve as it is shown: complete or not. */
export interface Run {
  readonly system: Regularized;
  readonly solution: Solution;
  /** The times that were covered. */
  readonly span: readonly [number, number];
  /** The columns of the solution, then the extra ones. */
  readonly drawable: Pick<Solution, "columns" | "columnsAt">;
  /** Why it stopped early, if it did. */
  readonly error?: IntegrationError;
}

export interface RunOptions extends SolveOptions {
  /** Names or expressions that only a plot needs. They stay out of the rows. */
  readonly extraColumns?: readonly string[];
}

/** NaN where the model gives no number. */
export function intervalOf(model: Model): [number, number] {
  const [start = NaN, end = NaN] = model.interval?.map((bound) => valueAt(inliner(model)(bound))) ?? [];
  return [start, end];
}

/** The columns that a solve will have. */
export function headersOf(model: Model, { columns }: SolveOptions): readonly string[] {
  return columns ? [...new Set(columns)] : [...visibleUnknowns(model), ...model.outputs.map(({ header }) => header)];
}

function withColumns(solution: Solution, columns: readonly string[]): Solution {
  return {
    ...solution,
    columns,
    values: Object.fromEntries(columns.map((name) => [name, solution.values[name]])),
    columnsAt: (t) => solution.columnsAt(t).slice(0, columns.length),
  };
}

export function runSolve(system: Regularized, options: RunOptions): Run {
  const own = options.extraColumns && headersOf(system.model, options);
  const extra = options.extraColumns?.filter((text) => !own?.includes(text)) ?? [];
  const shown = own && extra.length > 0 ? own : undefined;
  const runOf = (drawable: Solution, error?: IntegrationError): Run => {
    const solution = shown ? withColumns(drawable, shown) : drawable;
    return { system, solution, drawable, span: solution.span, error };
  };
  try {
    return runOf(solve(system, { ...solveOptionsIn(options), columns: shown?.concat(extra) ?? options.columns }));
  } catch (error) {
    if (!(error instanceof IntegrationError)) throw error;
    return runOf(error.solution, error);
  }
}
