import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { Model } from "../../model/model.js";
import { regularize } from "../../regularize/regularize.js";
import { evenlyChosen } from "../../report/choose.js";
import { csvLines } from "../../report/csv.js";
import { type Run, runSolve } from "../../report/run.js";
import { summaryLines } from "../../report/solution-summary.js";
import { allColumns, solutionData, sweepCsvLines, sweepSummaryLines } from "../../report/sweep-text.js";
import type { IntegrationError, Solution, SolveOptions } from "../../solve/types.js";
import { sweepJson } from "../../sweep/runs.js";
import type { Result } from "../command.js";
import { modelCommand, type ModelOptions } from "../model-command.js";
import { checkDestination, isStandardStream, type Text } from "../output.js";
import { addSolveOptions } from "../solve-options.js";
import type { SweptSolution } from "../sweep-solve.js";
import { addSweepOptions, isSweep, sweep, type SweepOptions } from "../sweep.js";
import { watched } from "../watch.js";

interface Options extends SolveOptions, SweepOptions {
  readonly plot?: string;
  readonly show?: readonly string[];
  readonly csv?: boolean;
}

/** Beyond either of these, a terminal gets a summary. */
const SCREENFUL = { rows: 40, numbers: 200 };

/** Without `--show`, the plot of a sweep has so many columns. */
const SWEEP_PLOT_COLUMNS = 3;
const FOR_ALL_ROWS = "For all of them add --csv or -o FILE.csv; for a picture, --plot FILE.svg.";

function wantsSummary(rows: number, columns: number, { csv, output }: Options & ModelOptions): boolean {
  const isLong = rows > SCREENFUL.rows || rows * columns > SCREENFUL.numbers;
  return isLong && !csv && output === undefined && process.stdout.isTTY;
}

function solutionText(solution: Solution, options: Options & ModelOptions): Text {
  const rows = solution.t.length;
  if (!wantsSummary(rows, solution.unknowns.length, options)) return csvLines(solution);
  return [...summaryLines(solution), `This is a summary of ${rows} rows. ${FOR_ALL_ROWS}`];
}

function solutionJson({ solution, error }: Run): object {
  const stopped = error && { reason: error.reason, time: error.time, message: error.message };
  return { ...solutionData(solution), stopped };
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

async function solveOnce(model: Model, options: Options & ModelOptions): Promise<Result> {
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
}

async function solveSweep(command: Command, model: Model, options: Options & ModelOptions): Promise<Result> {
  const { plot } = options;
  const show = plot === undefined ? undefined : (options.show ?? evenlyChosen(model.unknowns, SWEEP_PLOT_COLUMNS));
  const withShow = { ...options, show };
  const { axes, runs, warnings, error } = await sweep<SweptSolution>(command, model, withShow);
  const rows = runs.reduce((total, { result }) => total + (result?.t.length ?? 0), 0);
  if (error && rows === 0 && options.output !== undefined) throw error;
  const files = new Map<string, string>();
  if (plot !== undefined && show && rows > 0) {
    const [{ sweepFigure }, { plotSvg }] = await Promise.all([
      import("../../report/plot/sweep-figure.js"),
      import("../../report/plot/svg.js"),
    ]);
    files.set(plot, plotSvg(sweepFigure(axes, runs, show)));
  }
  const columns = rows > 0 ? allColumns(runs) : model.unknowns;
  return {
    text: () =>
      wantsSummary(rows, columns.length, options)
        ? [...sweepSummaryLines(axes, runs), `There are ${rows} rows. ${FOR_ALL_ROWS}`]
        : sweepCsvLines(axes, runs, columns),
    json: () => sweepJson(runs, solutionData),
    files,
    warnings,
    error,
  };
}

export function define(command: Command): void {
  addSolveOptions(command)
    .option("--plot <file.svg>", "also draw the solution")
    .option("--show <names>", "the unknowns to draw, such as x,u[3]", (text) =>
      text.replace(/\s/g, "").split(/,(?![^[]*\])/),
    )
    .option("--csv", "print every row on a terminal too, in place of a summary");

  addSweepOptions(command);

  modelCommand<Options>(command, (model, options) => {
    checkPlot(options, model.unknowns);
    return isSweep(options) ? solveSweep(command, model, options) : solveOnce(model, options);
  });
}
