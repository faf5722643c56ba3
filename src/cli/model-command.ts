import type { Command } from "commander";
import { defaultLimits, type Limits, withLimits } from "../base/limits.js";
import type { Model, ReadOptions } from "../model/model.js";
import { addOutputOptions, deliver, type OutputOptions, type Result } from "./command.js";
import { reportFailure } from "./failure.js";
import { addImportOptions, type ImportFlags, readModel } from "./import-options.js";
import { NamedFiles } from "./model-files.js";
import { checkDestination } from "./output.js";
import { assignments, limitAssignments, repeated, startValues, timeInterval } from "./values.js";

export interface ModelOptions extends OutputOptions {
  /** The model's path, or "-". */
  readonly file: string;
  readonly limits: Limits;
}

/** The flags that say how to read the model. A command does not see them. */
interface ReadingFlags extends ImportFlags, Pick<ReadOptions, "set" | "init" | "time"> {
  readonly include?: readonly string[];
  readonly limit?: Partial<Limits>;
}

/** Completes a command that takes a model. `run` gets the model with `--set`, `--init` and `--time` already applied. */
export function modelCommand<Options = object>(
  command: Command,
  run: (model: Model, options: Options & ModelOptions) => Result | Promise<Result>,
): void {
  command
    .argument("[model]", "a .dae, SPICE, Modelica, SBML or matrix file, or - for standard input")
    .option("--set <name=value>", "give a parameter a value (repeatable)", assignments)
    .option("--init <name=value>", "give an unknown another start value (repeatable)", startValues)
    .option("--time <start..end>", "another interval, such as 0..5", timeInterval)
    .option("--include <folder>", "let the model read files from this folder too (repeatable)", repeated)
    .option("--limit <name=value>", `change a limit: ${Object.keys(defaultLimits).join(", ")}`, limitAssignments);
  addOutputOptions(addImportOptions(command)).action(async (path?: string) => {
    const { set, init, time, include = [], limit, from, matrix, ...own } = command.opts<ReadingFlags>();
    const file = path ?? "-";
    const limits = withLimits(limit);
    const options = { ...own, file, limits } as Options & ModelOptions;
    let model: Model | undefined;
    try {
      checkDestination(options.output, [file]);
      const named = new NamedFiles(file, include, limits);
      model = await readModel(path, named, { from, matrix }, { set, init, time, limits });
      checkDestination(options.output, named.paths);
      const result = await run(model, options);
      for (const path of result.files?.keys() ?? []) checkDestination(path, named.paths);
      await deliver({ ...result, warnings: [...(model.warnings ?? []), ...(result.warnings ?? [])] }, options);
    } catch (error) {
      for (const warning of model?.warnings ?? []) process.stderr.write(`warning: ${warning}\n`);
      reportFailure(error, file === "-" ? "standard input" : file);
    }
  });
}
