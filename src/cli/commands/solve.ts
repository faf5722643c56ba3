import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { familyOf } from "../../base/names.js";
import { didYouMean } from "../../base/suggest.js";
import type { Model } from "../../model/model.js";
import { regularize } from "../../regularize/regularize.js";
import { evenlyChosen } from "../../report/choose.js";
import { csvLines } from "../../report/csv.js";
import { headersOf, type Run, runSolve } from "../../report/run.js";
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
  /** As typed. */
  readonly show?: string;
  readonly against?: string;
  readonly csv?: boolean;
}

/** The columns to draw, if the user chose them. */
type Shown = readonly string[] | undefined;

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
  if (!wantsSummary(rows, solution.columns.length, options)) return csvLines(solution);
  return [...summaryLines(solution), `This is a summary of ${rows} rows. ${FOR_ALL_ROWS}`];
}

function solutionJson({ solution, error }: Run): object {
  const stopped = error && { reason: error.reason, time: error.time, message: error.message };
  return { ...solutionData(solution), stopped };
}

/** Output times spread over a long interval may all lie beyond the point that an interrupted run has reached. */
function addLastRow({ columns, t, values, stepSizes }: Solution, { time, lastValues }: IntegrationError): void {
  if (!(time > t[t.length - 1])) return;
  t.push(time);
  for (const name of columns) values[name].push(Object.hasOwn(lastValues, name) ? lastValues[name] : NaN);
  stepSizes?.push(NaN);
}

function checkPlot({ plot, show, against, file, output }: Options & ModelOptions): void {
  if (show !== undefined && plot === undefined)
    throw new UsageError("--show chooses the columns of a plot: add --plot FILE.svg.");
  if (against !== undefined && plot === undefined)
    throw new UsageError("--against chooses the horizontal axis of a plot: add --plot FILE.svg.");
  if (plot !== undefined && /\.(png|jpe?g|pdf|eps|gif)$/i.test(plot))
    throw new UsageError("Plots are SVG: give --plot a name that ends in .svg.");
  if (plot === "-" && isStandardStream(output))
    throw new UsageError("The rows and the plot cannot both go to standard output: add -o FILE.");
  checkDestination(plot, [file, output]);
}

const extraColumnsOf = ({ against }: Options): string[] | undefined => (against === undefined ? undefined : [against]);

/** A header may itself hold commas and spaces, so the longest run of parts that makes one is taken. */
function columnsNamed(text: string, headers: readonly string[]): string[] {
  const compact = (name: string): string => name.replace(/\s/g, "");
  const known = new Map(headers.flatMap((header) => [[compact(header), header] as const, [header, header] as const]));
  const found: string[] = [];
  for (const parts = text.split(/,(?![^[]*\])/); parts.length > 0;) {
    const candidates = parts
      .map((_, k) => parts.slice(0, k + 1).join(","))
      .map((name) => known.get(name) ?? known.get(compact(name)));
    const last = candidates.findLastIndex((header) => header !== undefined);
    if (last < 0) {
      const stray = compact(parts[0]);
      throw new UsageError(`There is no unknown or column ${stray} to show.${didYouMean(stray, headers)}`);
    }
    found.push(candidates[last] as string);
    parts.splice(0, last + 1);
  }
  return found;
}

async function plotFile(run: Run, { plot, against }: Options, show: Shown): Promise<Map<string, string>> {
  if (plot === undefined || !(run.span[1] > run.span[0])) return new Map();
  const [{ solutionFigure }, { plotSvg }] = await Promise.all([
    import("../../report/plot/solution-figure.js"),
    import("../../report/plot/svg.js"),
  ]);
  return new Map([[plot, plotSvg(solutionFigure(run, { show, against }))]]);
}

async function solveOnce(model: Model, options: Options & ModelOptions, show: Shown): Promise<Result> {
  const run = watched(model, (onProgress, onAnalysis) =>
    runSolve(regularize(model, { limits: options.limits, onProgress: onAnalysis }), {
      ...options,
      extraColumns: extraColumnsOf(options),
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
    files: await plotFile(run, options, show),
    warnings: solution.warnings,
    error,
  };
}

async function solveSweep(
  command: Command,
  model: Model,
  options: Options & ModelOptions,
  chosen: Shown,
): Promise<Result> {
  const { plot, against } = options;
  const headers = headersOf(model, options);
  const some = (columns: readonly string[]): string[] => evenlyChosen(columns, SWEEP_PLOT_COLUMNS);
  const membersOf = (array: string): string[] => some(headers.filter((name) => familyOf(name) === array));
  const named = chosen?.flatMap((name) => (headers.includes(name) ? name : membersOf(name)));
  const show =
    plot === undefined
      ? undefined
      : (named ?? some(headers.filter((name) => name !== against || headers.length === 1)));
  const withShow = { ...options, show, extraColumns: extraColumnsOf(options) };
  const { axes, runs, warnings, error } = await sweep<SweptSolution>(command, model, withShow);
  const rows = runs.reduce((total, { result }) => total + (result?.t.length ?? 0), 0);
  if (error && rows === 0 && options.output !== undefined) throw error;
  const files = new Map<string, string>();
  if (plot !== undefined && show && rows > 0) {
    const [{ sweepFigure }, { plotSvg }] = await Promise.all([
      import("../../report/plot/sweep-figure.js"),
      import("../../report/plot/svg.js"),
    ]);
    files.set(plot, plotSvg(sweepFigure(axes, runs, show, against)));
  }
  const columns = rows > 0 ? allColumns(runs) : headers;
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
    .option("--show <names>", "the columns or arrays to draw, such as x,u[3],v")
    .option("--against <expr>", "draw a phase plot, with this on the horizontal axis")
    .option("--csv", "print every row on a terminal too, in place of a summary");

  addSweepOptions(command);

  modelCommand<Options>(command, (model, options) => {
    checkPlot(options);
    const headers = headersOf(model, options);
    const show =
      options.show === undefined
        ? undefined
        : columnsNamed(options.show, [...new Set([...headers, ...headers.map(familyOf)])]);
    return isSweep(options) ? solveSweep(command, model, options, show) : solveOnce(model, options, show);
  });
}
