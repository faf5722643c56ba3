import { parse } from "node:path";
import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { TARGETS } from "../../codegen/targets/names.js";
import { type CodeOptions, generateCode } from "../../report/code.js";
import { modelCommand } from "../model-command.js";
import { addAccuracyOptions } from "../solve-options.js";
import { oneOf } from "../values.js";
import { analysed } from "../watch-analysis.js";

export function define(command: Command): void {
  command
    .requiredOption(`--target <${TARGETS.join("|")}>`, "what to write", oneOf(TARGETS))
    .option("--driver", "add a solver for your program to call (js, c, python, matlab)")
    .option("--main", "add the driver, and a main program that prints the CSV of solve");
  addAccuracyOptions(command.optionsGroup("For the driver:")).optionsGroup("Options:");

  modelCommand<CodeOptions>(command, (model, options) => {
    const { target, main, driver, output, limits, rtol, atol, at, points, projectInit, leastNorm } = options;
    if (!main && !driver && [rtol, atol, at, points, projectInit, leastNorm].some((value) => value !== undefined)) {
      throw new UsageError(
        "Tolerances, output times, --project-init and --least-norm belong to the driver: add --main or --driver.",
      );
    }
    const name = output === undefined || output === "-" ? undefined : parse(output).name;
    const { code, warnings } = generateCode(analysed(model, limits), { ...options, name });
    return { text: () => code, json: () => ({ target, code, warnings }), warnings };
  });
}
