// The model and its form as a LaTeX document.
import { type Expr, Has, input, parameter, sub, TIME } from "../../algebra/expr/expr.js";
import { printer } from "../../algebra/print/print.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { wrapped } from "../../base/words.js";
import type { Model } from "../../model/model.js";
import type { Sides } from "../../regularize/sides.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { abbreviationsFor, isHidden, rowOrigin, writtenForm } from "../../regularize/wording.js";
import { latexName, latexNotation, latexText } from "../latex-notation.js";
import { LINE_WIDTH } from "../writer/language.js";
import { isCompound } from "../program/program.js";

/** Formulas are set as paragraphs, which TeX breaks at the signs that stand outside fractions and tall brackets. */
const PREAMBLE = String.raw`
% A strangeness-free form, written by strangeless. It needs only amsmath.
\documentclass{article}
\usepackage{amsmath}
\addtolength{\textwidth}{3cm}\addtolength{\oddsidemargin}{-1.5cm}
\addtolength{\textheight}{3cm}\addtolength{\topmargin}{-1.5cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{0.8ex}\setlength{\lineskip}{3pt}\setlength{\lineskiplimit}{3pt}
% \row{label}{formula}{remark}
\newcommand{\row}[3]{\par{\raggedright\leftskip=5em\relpenalty=9000\binoppenalty=100
  \noindent\hspace*{-5em}\makebox[3.5em][l]{#1}$\displaystyle #2$%
  \hspace{2em plus 1fill}\allowbreak\hspace*{\fill}{\small\itshape #3}\par}}`;

/** In characters: a term cannot be broken, so parts of a wider one get names. */
const WIDEST_TERM = 60;
const NAME_WIDTH = 3;

function ownWidth(node: Expr): number {
  if (node.kind === "number")
    return Math.max(...[node.value.numerator, node.value.denominator].map((part) => `${part}`.length));
  if (node.kind === "unknown" || node.kind === "input") return node.name.length + node.order / 2 + 1;
  if (node.kind === "parameter" || node.kind === "call") return node.name.length + 1;
  return node.kind === "sum" ? 2.5 * node.args.length : node.kind === "if" || node.kind === "inverse" ? 14 : 1;
}

/** The names, and more of them until every term fits on a line. Each comes after those that it uses. */
function namesThatFit(model: Model, roots: readonly Expr[]): Map<Expr, string> {
  const names = abbreviationsFor(model, roots);
  const taken = new Set([...names.values(), ...model.unknowns, ...model.parameters.keys(), ...model.inputs.keys()]);
  const widths = new Map<Expr, number>();
  const widthOf = (node: Expr): number => (names.has(node) ? NAME_WIDTH : node === TIME ? 0 : (widths.get(node) ?? 0));
  const total = (node: Expr): number => node.args.reduce((width, arg) => width + widthOf(arg), ownWidth(node));
  const nodes = postOrder(roots);
  let count = 0;
  for (const node of nodes) {
    for (const arg of node.kind === "sum" ? [] : node.args.filter(isCompound).sort((a, b) => widthOf(b) - widthOf(a))) {
      if (total(node) <= WIDEST_TERM || names.has(arg)) break;
      while (taken.has(`w${++count}`));
      names.set(arg, `w${count}`);
    }
    widths.set(node, total(node));
  }
  return new Map(nodes.filter((node) => names.has(node)).map((node) => [node, latexName(names.get(node) as string)]));
}

/** `summary` and `notes` are sentences in plain text. */
export function latexCode(system: Regularized, summary: readonly string[], notes: readonly string[]): string[] {
  const { model, form } = system;
  const written = writtenForm(system);
  const [equations, initial] = [model.equations, model.initialEquations].map((own) =>
    own.map(({ left, residual }): Sides => [left, sub(left, residual)]),
  );
  const outputs = model.outputs.map(({ value }) => value);
  const defined = (values: Model["inputs"], leaf: (name: string) => Expr): Sides[] =>
    [...values].flatMap(([name, value]): Sides[] => (value ? [[leaf(name), value]] : []));
  const [parameters, inputs] = [defined(model.parameters, parameter), defined(model.inputs, input)];
  const { differential, algebraic, inputConditions, historyConditions } = written;
  const names = namesThatFit(
    model,
    [parameters, inputs, equations, initial, outputs, differential, algebraic, inputConditions, historyConditions].flat(
      2,
    ),
  );
  const print = printer(latexNotation, names);

  const row = (label: string, formula: string, remark = ""): string => {
    const text = remark.length <= WIDEST_TERM ? latexText(remark).replaceAll(" ", "~") : latexText(remark);
    return wrapped(`\\row{${label}}{${formula}}{${text}}`, LINE_WIDTH).join("\n  ");
  };
  const equation = ([left, right]: Sides): string => `${print(left)} = ${print(right)}`;
  const derived = (letter: string, sides: readonly Sides[], rows: readonly Row[]): string[] =>
    sides.map((own, i) =>
      row(`(${letter}${i + 1})`, equation(own), (isHidden(rows[i]) ? "hidden: " : "") + rowOrigin(rows[i])),
    );
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [[`\\subsection*{${title}}`, ...lines].join("\n")] : [];
  const prose = (text: string): string =>
    wrapped(`${latexText(text).replaceAll("!=", "$\\ne$")}\\par`, LINE_WIDTH).join("\n");
  const isPlain = ([, value]: Sides): boolean => !(value.has & Has.parameter);
  const values = parameters.filter(isPlain).map(equation).join(",\\allowbreak\\quad ");

  return [
    PREAMBLE.trim(),
    ["\\begin{document}", "\\section*{Strangeness-free form}", ...summary.map(prose)].join("\n"),
    ...section(
      "Model",
      equations.map((sides, i) => row(`(${i + 1})`, equation(sides))),
    ),
    ...section(
      "Events",
      model.events.map(({ text }) => prose(text)),
    ),
    ...section(
      "At the start",
      initial.map((sides) => row("", equation(sides))),
    ),
    ...section(
      "Outputs",
      model.outputs.map(({ header, value }) => row("", print(value), header)),
    ),
    ...section(
      "Parameters and inputs",
      [...(values ? [values] : []), ...[...parameters.filter((own) => !isPlain(own)), ...inputs].map(equation)].map(
        (text) => row("", text),
      ),
    ),
    ...section("Differential rows", derived("D", differential, form.differential)),
    ...section("Constraints", derived("A", algebraic, form.algebraic)),
    ...section("A solution exists only if", derived("I", inputConditions, form.inputConditions)),
    ...section(
      "Conditions on the history, while their arguments lie before the start",
      derived("H", historyConditions, form.historyConditions),
    ),
    ...section(
      "Abbreviations",
      [...names].map(([node, name]) => row("", `${name} = ${print.definition(node)}`)),
    ),
    ...section("Notes", notes.map(prose)),
    "\\end{document}",
  ];
}
