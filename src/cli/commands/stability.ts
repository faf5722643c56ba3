import { type Command, InvalidArgumentError } from "commander";
import { regularize } from "../../regularize/regularize.js";
import { stabilityText } from "../../report/stability-text.js";
import { stability } from "../../stability/stability.js";
import type { StabilityOptions } from "../../stability/types.js";
import { modelCommand } from "../model-command.js";
import { checkDestination } from "../output.js";
import { finiteNumber, positiveNumber, wholeNumber } from "../values.js";

type Box = NonNullable<StabilityOptions["box"]>;

/** `x=-1..1`, repeatable or separated by commas. */
function ranges(text: string, earlier: Box = {}): Box {
  const entries = text.split(/,(?![^[]*\])/).map((part) => {
    const [, name, low, high] = /^\s*([^=\s]+)\s*=(.+?)\.\.(.+)$/.exec(part) ?? [];
    if (name === undefined) throw new InvalidArgumentError("Expected name=low..high, such as x=-1..1.");
    return [name, [finiteNumber(low), finiteNumber(high)] as const] as const;
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

export function define(command: Command): void {
  command
    .option("--roots <count>", "how many of the rightmost roots to list (default: 10)", wholeNumber(1))
    .option("--box <name=low..high>", "bound the contractivity constants over these ranges (repeatable)", ranges)
    .option("--scheme <name>", "test whether a scheme, such as bdf2 or theta, keeps the stability at --step")
    .option("--step <size>", "the constant step of that scheme", positiveNumber)
    .option("--theta <number>", "the weight of the new point in the theta method", finiteNumber)
    .option("--plot <file>", "draw the roots as SVG");
  modelCommand<StabilityOptions & { readonly plot?: string }>(command, async (model, options) => {
    checkDestination(options.plot, [options.file, options.output]);
    const result = stability(regularize(model, { limits: options.limits }), options);
    const warnings = [...result.warnings];
    const files = new Map<string, string>();
    if (options.plot !== undefined) {
      const { plotSvg } = await import("../../report/plot/svg.js");
      const { rootsFigure } = await import("../../report/plot/roots-figure.js");
      files.set(options.plot, plotSvg(rootsFigure(result)));
      if (result.roots.length === 0) warnings.push("There are no roots to draw, so the plot is empty.");
    }
    return { text: () => stabilityText(result), json: () => result, warnings, files };
  });
}
