// A run as the page shows it.
import { StrangelessError } from "../../base/errors.js";
import { familyOf } from "../../base/names.js";
import type { Model } from "../../model/model.js";
import { evenlyChosen } from "../../report/choose.js";
import { csvLines } from "../../report/csv.js";
import { notice } from "../../report/html/parts.js";
import { figureOf, solutionNotices, solutionTables } from "../../report/html/results.js";
import { markup } from "../../report/markup.js";
import { type FigureOptions, usuallyShown } from "../../report/plot/solution-figure.js";
import { headersOf, type Run } from "../../report/run.js";
import type { Reply } from "../protocol.js";

const MAX_SUGGESTED = 200;
const MAX_CSV_NUMBERS = 5_000_000;

/** The user's choice of curves, as far as this model can follow it. */
export interface Choice {
  readonly plot: FigureOptions;
  /** What the solve must give beyond its own columns. */
  readonly extraColumns: readonly string[];
  readonly refusals: readonly string[];
}

export function choiceIn(model: Model, plot: FigureOptions): Choice {
  const headers = headersOf(model, {});
  const [columns, arrays] = [new Set(headers), new Set(headers.map(familyOf))];
  const [extraColumns, refusals] = [new Set<string>(), new Set<string>()];
  const isColumn = (text: string): boolean => {
    if (columns.has(text)) return true;
    try {
      model.column(text);
      extraColumns.add(text);
      return true;
    } catch (error) {
      if (!(error instanceof StrangelessError)) throw error;
      refusals.add(error.message);
      return false;
    }
  };
  const show = plot.show?.filter((text) => arrays.has(text) || isColumn(text));
  const against = plot.against !== undefined && isColumn(plot.against) ? plot.against : undefined;
  return {
    plot: { ...plot, show: show?.length ? show : undefined, against },
    extraColumns: [...extraColumns].sort(),
    refusals: [...refusals],
  };
}

/** All columns at the times that are drawn, or at as many of them as a page can hold. */
function csvOf({ drawable }: Run, times: readonly number[]): Blob {
  const { columns } = drawable;
  const t = evenlyChosen(times, Math.ceil(MAX_CSV_NUMBERS / columns.length));
  const rows = t.map(drawable.columnsAt);
  const values = Object.fromEntries(columns.map((name, j) => [name, rows.map((row) => row[j])]));
  const lines = Array.from(csvLines({ unknowns: columns, t, values }), (line) => `${line}\n`);
  return new Blob(lines, { type: "text/csv" });
}

export function* solutionReplies(run: Run | Error, { plot, refusals }: Choice, wantsCsv: boolean): Generator<Reply> {
  const notices = markup`${refusals.map((refusal) => notice("warning", refusal))}${solutionNotices(run)}`.text;
  const figure = run instanceof Error ? undefined : figureOf(run, plot);
  if (run instanceof Error || !figure) return yield { kind: "solution", notices, tables: "" };
  const { span, solution, system } = run;
  const usual = usuallyShown(solution.columns);
  const drawing = {
    figure: { description: figure.description, panels: figure.panels },
    span,
    shown: plot.show ?? usuallyShown(solution.columns, plot.against),
    usual,
    columns: evenlyChosen(solution.columns, MAX_SUGGESTED),
    hasConstraints: system.form.algebraic.length > 0,
  };
  yield { kind: "solution", notices, tables: markup`${solutionTables(run, figure)}`.text, drawing };
  if (wantsCsv) yield { kind: "csv", csv: csvOf(run, figure.curves.t) };
}
