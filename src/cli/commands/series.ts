import type { Command } from "commander";
import { withModes } from "../../solve/with-modes.js";
import { seriesText } from "../../report/series-text.js";
import { DEFAULT_TERMS, series } from "../../series/series.js";
import { seriesMethods, type SeriesOptions } from "../../series/types.js";
import { modelCommand } from "../model-command.js";
import { oneOf, wholeNumber } from "../values.js";
import { analysed } from "../watch-analysis.js";

export function define(command: Command): void {
  command
    .option(
      "--method <name>",
      `${seriesMethods.join(", ")} (default: steps where that finds closed forms, else vim)`,
      oneOf(seriesMethods),
    )
    .option(
      "--terms <count>",
      `the iterate, the number of components, or the number of intervals (default: ${DEFAULT_TERMS})`,
      wholeNumber(0),
    )
    .option(
      "--taylor <degree>",
      "truncate each piece to a Taylor polynomial, where there is no closed form",
      wholeNumber(1),
    );
  modelCommand<SeriesOptions>(command, (model, options) => {
    const result = series(withModes(analysed(model, options.limits)), options);
    return { text: () => seriesText(result), json: () => result, warnings: result.warnings };
  });
}
