import type { Command } from "commander";
import { regularize } from "../../regularize/regularize.js";
import { csvLines } from "../../report/csv.js";
import { solve } from "../../solve/solve.js";
import { IntegrationError, type Solution, type SolveOptions } from "../../solve/types.js";
import type { Result } from "../command.js";
import { modelCommand } from "../model-command.js";
import { addSolveOptions } from "../solve-options.js";

function resultOf(solution: Solution, error?: IntegrationError): Result {
  const { t, values, stats, warnings, maxError, stepSizes, breakingPoints } = solution;
  return {
    text: () => csvLines(solution),
    json: () => ({ t, values, stats, warnings, maxError, stepSizes, breakingPoints }),
    warnings,
    error,
  };
}

export function define(command: Command): void {
  modelCommand<SolveOptions>(addSolveOptions(command), (model, options) => {
    try {
      return resultOf(solve(regularize(model, { limits: options.limits }), { ...options, dense: false }));
    } catch (error) {
      if (error instanceof IntegrationError) return resultOf(error.solution, error);
      throw error;
    }
  });
}
