import { type Command, InvalidArgumentError } from "commander";
import { UsageError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import { regularize } from "../../regularize/regularize.js";
import { stabilityCsv } from "../../report/stability-csv.js";
import { stabilityText } from "../../report/stability-text.js";
import { Chart } from "../../stability/chart.js";
import { stability } from "../../stability/stability.js";
import type { Stability, StabilityOptions } from "../../stability/types.js";
import { sweepJson } from "../../sweep/runs.js";
import type { Result } from "../command.js";
import { modelCommand, type ModelOptions } from "../model-command.js";
import { checkDestination } from "../output.js";
import type { SweepTask } from "../sweep-job.js";
import { addSweepOptions, isSweep, sweep, type SweepOptions } from "../sweep.js";
import { assignments, finiteNumber, positiveNumber, wholeNumber } from "../values.js";

type Box = NonNullable<StabilityOptions["box"]>;
type Options = StabilityOptions & SweepOptions & { readonly plot?: string };

const MAX_CHART_AXES = 2;

/** `x=-1..1`, repeatable or separated by commas. */
function ranges(text: string, earlier: Box = {}): Box {
  const entries = text.split(/,(?![^[]*\])/).map((part) => {
    const [, name, low, high] = /^\s*([^=\s]+)\s*=(.+?)\.\.(.+)$/.exec(part) ?? [];
    if (name === undefined) throw new InvalidArgumentError("Expected name=low..high, such as x=-1..1.");
    return [name, [finiteNumber(low), finiteNumber(high)] as const] as const;
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

/** One run of a sweep. The table and the chart need little of a result. */
export const sweepTask: SweepTask<Options, Stability> = (system, options) => {
  const result = stability(system, { ...options, brief: !options.json });
  return { result, warnings: result.verdict ? result.warnings : [...result.warnings, `No verdict: ${result.reason}.`] };
};

async function overGrid(command: Command, model: Model, options: Options & ModelOptions): Promise<Result> {
  const count = options.sweep?.length ?? 0;
  if (options.plot !== undefined && count > MAX_CHART_AXES)
    throw new UsageError(
      `A stability chart has one or two parameters, and ${count} are swept. Give the others with --set.`,
    );
  const { axes, runs, warnings, error } = await sweep<Stability>(command, model, options);
  const chart = count <= MAX_CHART_AXES ? new Chart(axes, runs) : undefined;
  const files = new Map<string, string>();
  if (chart && options.plot !== undefined) {
    const { plotSvg } = await import("../../report/plot/svg.js");
    const { chartFigure } = await import("../../report/plot/chart-figure.js");
    files.set(options.plot, plotSvg(chartFigure(chart)));
  }
  const json = (): object => ({ ...sweepJson(runs, (result) => result), boundary: chart?.boundary("stable") ?? null });
  return { text: () => stabilityCsv(axes, runs), json, warnings, error, files };
}

export function define(command: Command): void {
  command
    .option("--roots <count>", "how many roots or multipliers to list (default: 10)", wholeNumber(1))
    .option("--period <time>", "the period of the coefficients, such as 2*pi (default: found from the formulas)")
    .option("--at <time>", "hold the inputs, and t itself, at their values at this time")
    .option("--input <name=value>", "hold an input at a constant (repeatable)", assignments)
    .option("--box <name=low..high>", "bound the contractivity constants over these ranges (repeatable)", ranges)
    .option("--scheme <name>", "test whether a scheme, such as bdf2 or theta, keeps the stability at --step")
    .option("--step <size>", "the constant step of that scheme", positiveNumber)
    .option("--theta <number>", "the θ of the theta method or of an A-BDF", finiteNumber)
    .option("--plot <file>", "draw the roots or multipliers as SVG; with --sweep, the stability chart");
  addSweepOptions(command);
  modelCommand<Options>(command, async (model, options) => {
    checkDestination(options.plot, [options.file, options.output]);
    if (isSweep(options)) return overGrid(command, model, options);
    const result = stability(regularize(model, { limits: options.limits }), options);
    const warnings = [...result.warnings];
    const files = new Map<string, string>();
    if (options.plot !== undefined) {
      const { plotSvg } = await import("../../report/plot/svg.js");
      const { rootsFigure } = await import("../../report/plot/roots-figure.js");
      files.set(options.plot, plotSvg(rootsFigure(result)));
      if (result.roots.length + result.multipliers.length === 0)
        warnings.push("There are no roots to draw, so the plot is empty.");
    }
    return { text: () => stabilityText(result), json: () => result, warnings, files };
  });
}
