import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { regularize } from "../../regularize/regularize.js";
import { csvLines } from "../../report/csv.js";
import { type Run, runSolve } from "../../report/run.js";
import { summaryLines } from "../../report/solution-summary.js";
import type { IntegrationError, Solution, SolveOptions } from "../../solve/types.js";
import { modelCommand, type ModelOptions } from "../model-command.js";
import { checkDestination, isStandardStream, type Text } from "../output.js";
import { addSolveOptions } from "../solve-options.js";
import { watched } from "../watch.js";

interface Options extends SolveOptions {
  readonly plot?: string;
  readonly show?: readonly string[];
  readonly csv?: boolean;
}

/** Beyond either of these, a terminal gets a summary. */
const SCREENFUL = { rows: 40, numbers: 200 };

function solutionText(solution: Solution, { csv, output }: Options & ModelOptions): Text {
  const rows = solution.t.length;
  const isLong = rows > SCREENFUL.rows || rows * solution.unknowns.length > SCREENFUL.numbers;
  if (csv || output !== undefined || !isLong || !process.stdout.isTTY) return csvLines(solution);
  return [
    ...summaryLines(solution),
    `This is a summary of ${rows} rows. For all of them add --csv or -o FILE.csv; for a picture, --plot FILE.svg.`,
  ];
}

function solutionJson({ solution, error }: Run): object {
  const { t, values, stats, warnings, maxError, stepSizes, breakingPoints } = solution;
  const stopped = error && { reason: error.reason, time: error.time, message: error.message };
  return { t, values, stats, warnings, maxError, stepSizes, breakingPoints, stopped };
}

/** Output times spread over a long interval may all lie beyond the point that an interrupted run has reached. */
function addLastRow({ unknowns, t, values, stepSizes }: Solution, { time, lastValues }: IntegrationError): void {
  if (!(time > t[t.length - 1])) return;
  t.push(time);
  for (const name of unknowns) values[name].push(lastValues[name]);
  stepSizes?.push(NaN);
}

function checkPlot({ plot, show, file, output }: Options & ModelOptions, unknowns: readonly string[]): void {
  if (show && plot === undefined) throw new UsageError("--show chooses the unknowns of a plot: add --plot FILE.svg.");
  if (plot !== undefined && /\.(png|jpe?g|pdf|eps|gif)$/i.test(plot))
    throw new UsageError("Plots are SVG: give --plot a name that ends in .svg.");
  if (plot === "-" && isStandardStream(output))
    throw new UsageError("The rows and the plot cannot both go to standard output: add -o FILE.");
  checkDestination(plot, [file, output]);
  const stray = show?.find((name) => !unknowns.includes(name));
  if (stray !== undefined)
    throw new UsageError(`The model has no unknown ${stray} to show.${didYouMean(stray, unknowns)}`);
}

async function plotFile(run: Run, { plot, show }: Options): Promise<Map<string, string>> {
  if (plot === undefined || !(run.span[1] > run.span[0])) return new Map();
  const [{ solutionFigure }, { plotSvg }] = await Promise.all([
    import("../../report/plot/solution-figure.js"),
    import("../../report/plot/svg.js"),
  ]);
  return new Map([[plot, plotSvg(solutionFigure(run, { show }))]]);
}

export function define(command: Command): void {
  addSolveOptions(command)
    .option("--plot <file.svg>", "also draw the solution")
    .option("--show <names>", "the unknowns to draw, such as x,u[3]", (text) =>
      text.replace(/\s/g, "").split(/,(?![^[]*\])/),
    )
    .option("--csv", "print every row on a terminal too, in place of a summary");

  modelCommand<Options>(command, async (model, options) => {
    checkPlot(options, model.unknowns);
    const run = watched(model, (onProgress) =>
      runSolve(regularize(model, { limits: options.limits }), {
        ...options,
        dense: options.plot !== undefined,
        onProgress,
      }),
    );
    const { solution, error } = run;
    if (error?.reason === "interrupted" && !options.at) addLastRow(solution, error);
    // Without a row there is no result to put in the place of an earlier one.
    if (error && solution.t.length === 0 && options.output !== undefined) throw error;
    return {
      text: () => solutionText(solution, options),
      json: () => solutionJson(run),
      files: await plotFile(run, options),
      warnings: solution.warnings,
      error,
    };
  });
}
