import { type Command, Option } from "commander";
import { MULTISTEP_RANGES } from "../integrate/methods/multistep/formulas.js";
import { MULTISTEP_NAMES } from "../integrate/methods/multistep/index.js";
import { METHODS } from "../integrate/types.js";
import { finiteNumber, numberList, oneOf, positiveNumber, repeated, wholeNumber } from "./values.js";

export function addAccuracyOptions(command: Command): Command {
  return command
    .option("--rtol <number>", "relative tolerance (default: 1e-6)", finiteNumber)
    .option("--atol <number>", "absolute tolerance (default: it follows each unknown's size, up to 1e-9)", finiteNumber)
    .addOption(
      new Option("--at <times>", "output times, such as 1,2.5 or 0:0.5:3").argParser(numberList).conflicts("points"),
    )
    .option("--points <count>", "equally spaced output times, both ends included", wholeNumber(2))
    .option("--least-norm", "where algebraic unknowns are not unique, take those of least norm")
    .option("--project-init", "treat init as guess: move to the nearest consistent point");
}

/** The flags that become `SolveOptions` of the same names. The library holds the defaults and checks the ranges. */
export function addSolveOptions(command: Command): Command {
  const column = new Option(
    "--column <expr>",
    "give only these columns: names or expressions, such as x' (repeatable)",
  );
  column.attributeName = () => "columns";
  return addAccuracyOptions(command.optionsGroup("Accuracy and output:"))
    .addOption(column.argParser(repeated))
    .optionsGroup("Method:")
    .option(
      "--method <name>",
      `${METHODS.join(", ")}; with --step, ${MULTISTEP_RANGES} (default: radau)`,
      oneOf([...METHODS, ...MULTISTEP_NAMES]),
    )
    .option("--step <size>", "a constant step, in place of error control", positiveNumber)
    .option("--order <order>", "hold the order of radau (5, 9, 13) or bdf (1 to 5)", wholeNumber(1))
    .option("--theta <number>", "the θ of the theta method or of an A-BDF", finiteNumber)
    .option("--gain <lambda>", "the gain of the sliding methods", finiteNumber)
    .option("--nodes <count>", "the nodes of the spectral method", wholeNumber(1))
    .option(
      "--control <kind>",
      "error (the default), or monitor: steps follow the solution's change",
      oneOf(["error", "monitor"]),
    )
    .option("--eta-min <number>", "under monitor control, lengthen a step that changes less", positiveNumber)
    .option("--eta-max <number>", "under monitor control, reject a step that changes more", positiveNumber)
    .optionsGroup("Options:");
}
