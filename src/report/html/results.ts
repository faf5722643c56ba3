// The sections that are computed apart from the analysis: the solution and the checks.
import { ModelError, UnsolvableError } from "../../base/errors.js";
import { LimitError } from "../../base/limits.js";
import type { Regularized } from "../../regularize/types.js";
import type { Verification } from "../../verify/verify.js";
import { describeFailure } from "../failure-text.js";
import { type Content, Markup, markup } from "../markup.js";
import { type FigureOptions, type SolutionFigure, solutionFigure } from "../plot/solution-figure.js";
import { plotSvg } from "../plot/svg.js";
import type { Figure } from "../plot/types.js";
import { type Run, type RunOptions, runSolve } from "../run.js";
import { eventTable, summaryNotes, summaryTable } from "../solution-summary.js";
import { aside, failureNotice, notice, prose, type Section, table } from "./parts.js";

/** A plot is drawn twice, since text that shrinks with a wide one cannot be read on a phone. */
const PLOT_WIDTHS = { wide: 800, narrow: 370 };

/** A run, or the reason why this model has none. Wrong options still throw. */
export function attemptSolve(system: Regularized, options: RunOptions): Run | Error {
  try {
    return runSolve(system, { ...options, dense: true });
  } catch (error) {
    if (error instanceof UnsolvableError || error instanceof ModelError || error instanceof LimitError) return error;
    throw error;
  }
}

/** Why there is no solution, or what is amiss with it. */
export function solutionNotices(run: Run | Error): Content {
  if (run instanceof Error) return failureNotice(describeFailure(run), run instanceof ModelError ? "plain" : "bad");
  const { solution, error, system } = run;
  return [
    error && notice("bad", error.message),
    solution.warnings
      .filter((warning) => !system.analysis.warnings.includes(warning))
      .map((warning) => notice("warning", warning)),
  ];
}

/** Undefined for a run that stopped at its start. The page has the title. */
export function figureOf(run: Run, options: FigureOptions): SolutionFigure | undefined {
  if (!(run.span[1] > run.span[0])) return undefined;
  const figure = solutionFigure(run, options);
  const panels = figure.panels.map((panel) => (panel.title === "Solution" ? { ...panel, title: undefined } : panel));
  return { ...figure, panels };
}

/** The curves that are drawn and the events among them, in numbers. */
export function solutionTables({ solution }: Run, { curves }: SolutionFigure): Content {
  const events = solution.events.filter(({ time }) => time >= curves.t[0] && time <= curves.t[curves.t.length - 1]);
  const shown = curves.columns.filter((name) => Object.hasOwn(solution.values, name));
  return [
    table(summaryTable(curves)),
    events.length > 0 && markup`<div class="events">${table(eventTable(events))}</div>`,
    aside(["Least and greatest are those of the points drawn.", ...summaryNotes(solution, shown.length)].join(" ")),
  ];
}

export function plotFigures(figure: Figure): Content {
  return Object.entries(PLOT_WIDTHS).map(
    ([name, width]) => markup`<figure class="${name}">${new Markup(plotSvg(figure, width))}</figure>`,
  );
}

function drawn(run: Run): Content {
  const figure = figureOf(run, { residuals: true });
  return figure && [plotFigures(figure), solutionTables(run, figure)];
}

export function solutionSection(run: Run | Error): Section {
  return { title: "Solution", body: [solutionNotices(run), !(run instanceof Error) && drawn(run)] };
}

export function checksSection({ checks }: Verification): Section {
  const body = checks.map(
    ({ name, status, detail }) =>
      markup`<div class="check"><span class="status ${status}">${status}</span><div>${prose(name)}<div class="aside">${prose(detail)}</div></div></div>\n`,
  );
  return { title: "Checks", body };
}
