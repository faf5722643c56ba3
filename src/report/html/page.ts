import { genericSystem } from "../../regularize/argument.js";
import type { Regularized } from "../../regularize/types.js";
import type { SolveOptions } from "../../solve/types.js";
import { type Verification, verify } from "../../verify/verify.js";
import { Markup, markup } from "../markup.js";
import type { Run } from "../run.js";
import { classificationSection } from "./classification.js";
import { derivationSection, formSection, modelSection } from "./formulas.js";
import { anchorOf, sectionHtml } from "./parts.js";
import { attemptSolve, checksSection, solutionSection } from "./results.js";
import { REPORT_STYLES } from "./styles.js";

export interface PageOptions {
  readonly title?: string;
  /** KaTeX's style sheet with its fonts as data URLs. Without it the formulas are MathML, set in the reader's own fonts. */
  readonly mathStyles?: string;
}

export interface ReportOptions extends PageOptions, SolveOptions {}

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:";

export function reportPage(
  system: Regularized,
  run: Run | Error,
  verification: Verification,
  options: PageOptions,
): string {
  const { title = "Model report", mathStyles } = options;
  const output = mathStyles === undefined ? "mathml" : "htmlAndMathml";
  const sections = [
    classificationSection(system),
    modelSection(system.model, output),
    formSection(system, output),
    solutionSection(run),
    checksSection(verification),
    derivationSection(system, output),
  ];
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${new Markup((mathStyles ?? "") + REPORT_STYLES)}</style>
</head>
<body>
<div class="page report">
<header><h1>${title}</h1><nav>${sections.map((section) => markup`<a href="#${anchorOf(section)}">${section.title}</a>`)}</nav></header>
<main>
${sections.map(sectionHtml)}</main>
<footer class="aside">Made by strangeless.</footer>
</div>
</body>
</html>
`.text;
}

/** Solves and verifies a system, and tells all that is known of it on one self-contained page. */
export function reportHtml(system: Regularized, options: ReportOptions = {}): string {
  genericSystem(system, "reportHtml");
  return reportPage(system, attemptSolve(system, options), verify(system), options);
}
