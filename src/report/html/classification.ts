import { counted } from "../../base/words.js";
import type { Analysis, DelayType, Regularized } from "../../regularize/types.js";
import { analysisHeading } from "../analysis-text.js";
import { type Markup, markup } from "../markup.js";
import { aside, notice, type Section } from "./parts.js";

const DELAY_TYPES: Readonly<Record<DelayType, string>> = {
  retarded:
    "It is retarded: the past enters with lower derivatives than the present, so kinks smooth out as time goes on.",
  neutral:
    "It is neutral: the past enters with derivatives as high as the present, so a kink or a jump returns with every delay.",
  advanced:
    "It is advanced: the past enters with higher derivatives than the present, so each delay makes the solution rougher.",
};

function constraintWords({ strangenessIndex, algebraic, causal }: Analysis): string {
  if (strangenessIndex > 0) {
    return `The equations imply more than they show: it takes ${counted(strangenessIndex, "round")} of differentiation to bring it out.`;
  }
  if (!causal) return "Differentiation alone finds nothing new about the present.";
  return algebraic > 0
    ? "No constraint is hidden behind a derivative."
    : "There are no constraints on the present values.";
}

function causalityWords({ shiftIndex }: Analysis): string {
  if (shiftIndex === null) return "No shift of the equations in time determines the solution.";
  if (shiftIndex === 0)
    return "The system is causal: its past and the equations at one time determine the solution at that time.";
  return `The system is not causal: the solution at one time depends on the equations up to ${counted(shiftIndex, "delay")} later.`;
}

function startWords({ initialValues, algebraic, free }: Analysis): string {
  if (initialValues === null || free > 0) return "";
  if (initialValues === 0) return "No start value can be chosen: the equations fix them all.";
  const rest = algebraic > 0 ? "; the constraints fix the rest" : "";
  return `You can choose ${counted(initialValues, "start value")} freely${rest}.`;
}

function plainWords(analysis: Analysis): string {
  const { delayType, free } = analysis;
  const freedom = free > 0 ? `The solution is not unique: the equations leave ${counted(free, "unknown")} free.` : "";
  const delays = delayType ? [causalityWords(analysis), DELAY_TYPES[delayType]] : [];
  return [constraintWords(analysis), ...delays, startWords(analysis), freedom].filter(Boolean).join(" ");
}

/** The indices, and as many rows as the form shows. A row of higher order is several in first order. */
export function figuresOf({ analysis, form }: Regularized): Markup {
  const rows = (kind: "differential" | "algebraic", noun: string): [string, number] => {
    const [shown, inFirstOrder] = [form[kind].length, analysis[kind]];
    return [
      `${noun}${shown === 1 ? "" : "s"}${shown === inFirstOrder ? "" : ` (${inFirstOrder} in first order)`}`,
      shown,
    ];
  };
  const figures: [string, number | null][] = [
    ["strangeness index", analysis.strangenessIndex],
    ["differentiation index", analysis.differentiationIndex],
    ["shift index", analysis.delayType && analysis.shiftIndex],
    rows("differential", "differential row"),
    rows("algebraic", "constraint"),
    [analysis.free === 1 ? "free unknown" : "free unknowns", analysis.free || null],
  ];
  return markup`<dl class="figures">${figures.map(([name, value]) => value !== null && markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function classificationSection(system: Regularized): Section {
  const { analysis, modes = [] } = system;
  const isRewritten = analysis.differential + analysis.algebraic + analysis.free > analysis.unknowns.length;
  const switching =
    modes.length > 0 && `Its switches give it ${counted(modes.length, "mode")}, each with a structure of its own.`;
  const body = markup`<p><strong>${analysisHeading(system)[0]}.</strong> ${switching || plainWords(analysis)}</p>
${switching && markup`<p><strong>At the start.</strong> ${plainWords(analysis)}</p>`}
${modes.length === 0 && figuresOf(system)}
${isRewritten && aside("The indices are those of the model rewritten in first order.")}
${[...(system.model.warnings ?? []), ...analysis.warnings].map((warning) => notice("warning", warning))}`;
  return { title: "Classification", body };
}
