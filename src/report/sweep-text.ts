// The runs of `solve --sweep` as CSV, and as a summary.
import { counted } from "../base/words.js";
import type { Solution } from "../solve/types.js";
import type { SweepAxis } from "../sweep/grid.js";
import type { SweepRun } from "../sweep/runs.js";
import { evenlyChosen } from "./choose.js";
import { csvField } from "./csv.js";
import { shortNumber } from "./solution-summary.js";

const MAX_SUMMARY_RUNS = 21;
const MAX_SUMMARY_COLUMNS = 5;

export interface Rows extends Pick<Solution, "t" | "values"> {
  readonly columns: readonly string[];
}

export type SolutionData = Pick<
  Solution,
  "t" | "values" | "stats" | "warnings" | "maxError" | "stepSizes" | "breakingPoints" | "events"
>;

/** The keys of a solution in JSON, whether it stands alone or is one run. */
export function solutionData(solution: SolutionData): SolutionData {
  const { t, values, stats, warnings, maxError, stepSizes, breakingPoints, events } = solution;
  return { t, values, stats, warnings, maxError, stepSizes, breakingPoints, events };
}

/** Runs differ in their columns where a swept parameter is a size. */
export function allColumns(runs: readonly SweepRun<Rows>[]): string[] {
  const columns = new Set<string>();
  for (const { result } of runs) for (const name of result?.columns ?? []) columns.add(name);
  return [...columns];
}

/** Undefined if the run lacks the column. */
export function columnOf({ values }: Rows, name: string): readonly number[] | undefined {
  return Object.hasOwn(values, name) ? values[name] : undefined;
}

/** The swept parameters, `t`, and the columns. A column that a run lacks is empty there. */
export function* sweepCsvLines(
  axes: readonly SweepAxis[],
  runs: readonly SweepRun<Rows>[],
  columns: readonly string[],
): Generator<string> {
  yield [...axes.map(({ name }) => name), "t", ...columns].map(csvField).join(",");
  for (const { set, result } of runs) {
    if (!result) continue;
    const point = axes.map(({ name }) => set[name]).join(",");
    const values = [result.t, ...columns.map((name) => columnOf(result, name))];
    for (let row = 0; row < result.t.length; row++) yield `${point},${values.map((column) => column?.[row]).join(",")}`;
  }
}

/** The last row of some of the runs. */
export function sweepSummaryLines(axes: readonly SweepAxis[], runs: readonly SweepRun<Rows>[]): string[] {
  const all = allColumns(runs);
  const [columns, shown] = [evenlyChosen(all, MAX_SUMMARY_COLUMNS), evenlyChosen(runs, MAX_SUMMARY_RUNS)];
  const last = (column?: readonly number[]): string => (column?.length ? shortNumber(column[column.length - 1]) : "");
  const table = [
    [...axes.map(({ name }) => name), "t", ...columns, ""],
    ...shown.map(({ set, result, stopped }) => [
      ...axes.map(({ name }) => shortNumber(set[name])),
      last(result?.t),
      ...columns.map((name) => last(result && columnOf(result, name))),
      stopped?.reason ?? "",
    ]),
  ];
  const widths = table[0].map((_, j) => Math.max(...table.map((row) => row[j].length)));
  const lines = table.map((row) =>
    row
      .map((cell, j) => cell.padStart(widths[j]))
      .join("   ")
      .trimEnd(),
  );
  const part = (count: number, total: number, noun: string): string =>
    (count < total ? `${count} of ` : "") + counted(total, noun);
  return [
    ...lines,
    "",
    `These are the last rows of ${part(shown.length, runs.length, "run")}, with ${part(columns.length, all.length, "column")}.`,
  ];
}
