// The sections that are computed apart from the analysis: the solution and the checks.
import { ModelError, UnsolvableError } from "../../base/errors.js";
import { LimitError } from "../../base/limits.js";
import type { Regularized } from "../../regularize/types.js";
import type { SolveOptions } from "../../solve/types.js";
import type { Verification } from "../../verify/verify.js";
import { describeFailure } from "../failure-text.js";
import { type Content, Markup, markup } from "../markup.js";
import { solutionFigure } from "../plot/solution-figure.js";
import { plotSvg } from "../plot/svg.js";
import { type Run, runSolve } from "../run.js";
import { summaryNotes, summaryTable } from "../solution-summary.js";
import { failureNotice, notice, type Section, table } from "./parts.js";

/** A plot is drawn twice, since text that shrinks with a wide one cannot be read on a phone. */
const PLOT_WIDTHS = { wide: 800, narrow: 370 };

/** A run, or the reason why this model has none. Wrong options still throw. */
export function attemptSolve(system: Regularized, options: SolveOptions): Run | Error {
  try {
    return runSolve(system, { ...options, dense: true });
  } catch (error) {
    if (error instanceof UnsolvableError || error instanceof ModelError || error instanceof LimitError) return error;
    throw error;
  }
}

function plots(run: Run): Content {
  const figure = solutionFigure(run, { residuals: true });
  const untitled = {
    ...figure,
    panels: figure.panels.map((panel) => (panel.title === "Solution" ? { ...panel, title: undefined } : panel)),
  };
  return Object.entries(PLOT_WIDTHS).map(
    ([name, width]) => markup`<figure class="${name}">${new Markup(plotSvg(untitled, width))}</figure>`,
  );
}

export function solutionSection(run: Run | Error): Section {
  if (run instanceof Error)
    return {
      title: "Solution",
      body: failureNotice(describeFailure(run), run instanceof ModelError ? "plain" : "bad"),
    };
  const { solution, error, span, system } = run;
  const body = [
    error && notice("bad", error.message),
    solution.warnings
      .filter((warning) => !system.analysis.warnings.includes(warning))
      .map((warning) => notice("warning", warning)),
    span[1] > span[0] && plots(run),
    solution.t.length > 0 && table(summaryTable(solution)),
    markup`<p class="aside">${summaryNotes(solution).join(" ")}</p>`,
  ];
  return { title: "Solution", body };
}

export function checksSection({ checks }: Verification): Section {
  const body = checks.map(
    ({ name, status, detail }) =>
      markup`<div class="check"><span class="status ${status}">${status}</span><div>${name}<div class="aside">${detail}</div></div></div>\n`,
  );
  return { title: "Checks", body };
}
