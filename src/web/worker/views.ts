// What each tab shows.
import type { Regularized } from "../../regularize/types.js";
import { generateCode } from "../../report/code.js";
import { classificationSection } from "../../report/html/classification.js";
import { derivationSection, formSection } from "../../report/html/formulas.js";
import { notice, prose, sectionHtml } from "../../report/html/parts.js";
import { checksSection, plotFigures } from "../../report/html/results.js";
import { type Content, markup } from "../../report/markup.js";
import { rootsFigure } from "../../report/plot/roots-figure.js";
import { stabilityText } from "../../report/stability-text.js";
import { stability } from "../../stability/stability.js";
import { verify } from "../../verify/verify.js";
import type { View, ViewRequest } from "../protocol.js";

const MATH = "htmlAndMathml";

const warned = (warnings: readonly string[]): Content => warnings.map((warning) => notice("warning", warning));

function generated(system: Regularized, request: ViewRequest): Content {
  const { code, warnings } = generateCode(system, request.code);
  return markup`${warned(warnings)}<pre tabindex="0" aria-label="Generated code">${code}</pre>`;
}

function stabilityView(system: Regularized): Content {
  const result = stability(system);
  const [verdict, ...details] = stabilityText(result).split("\n\n");
  const body = [
    markup`<p class="verdict">${prose(verdict)}</p>`,
    warned(result.warnings),
    result.roots.length + result.multipliers.length > 0 && plotFigures(rootsFigure(result)),
    details.length > 0 && markup`<pre class="wrapped">${prose(details.join("\n\n"))}</pre>`,
  ];
  return sectionHtml({ title: "Stability", body });
}

export const VIEWS: Readonly<Record<View, (system: Regularized, request: ViewRequest) => Content>> = {
  analysis: (system) => [classificationSection(system), formSection(system, MATH)].map(sectionHtml),
  stability: stabilityView,
  derivation: (system) => sectionHtml(derivationSection(system, MATH)),
  checks: (system) => sectionHtml(checksSection(verify(system))),
  code: generated,
};
