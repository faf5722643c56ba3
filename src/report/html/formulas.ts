// The sections that are mostly mathematics: the model, its form and the derivation.
import { Has, sub } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { listed } from "../../base/words.js";
import type { Model } from "../../model/model.js";
import type { Form, Regularized, Row } from "../../regularize/types.js";
import { abbreviationsFor, equationList, isHidden, rowOrigin, writtenForm } from "../../regularize/wording.js";
import { analysisNotes, conditionVerdict, historyRange, modeTitle, slidingNotes } from "../analysis-text.js";
import type { Block, MatrixBlock } from "../derivation/blocks.js";
import { derivationOf } from "../derivation/reduction.js";
import { type Content, type Markup, markup } from "../markup.js";
import { withoutBackticks } from "../solution-summary.js";
import { figuresOf } from "./classification.js";
import { formulaRow, type MathOutput, rowList, Typesetter, unbreakableLength } from "./math.js";
import { aside, prose, type Section, table } from "./parts.js";

const MAX_SOURCE_LENGTH = 100_000;
const MAX_VALUES = 100;
const GENERIC_DERIVATION =
  "This derivation keeps the switches as they are written. It holds in the modes in which they lower no rank.";
/** Further modes start folded. */
const OPEN_MODES = 4;
/** The room that the padding of a matrix entry takes, in signs. */
const ENTRY_PADDING = 4;

export function modelSection(model: Model, output: MathOutput): Section {
  const sides = model.equations.map(({ left, residual }) => [left, sub(left, residual)] as const);
  const math = new Typesetter(output, abbreviationsFor(model, sides.flat()));
  const values = [...model.parameters].flatMap(([name, value]) =>
    value && !(value.has & Has.parameter) ? `${name} = ${formatExpr(value)}` : [],
  );
  const source =
    model.source.length > MAX_SOURCE_LENGTH ? `${model.source.slice(0, MAX_SOURCE_LENGTH)}\n…` : model.source;
  const body = markup`<pre>${source.trim()}</pre>
${values.length > 0 && aside(`Values in use: ${listed(values, MAX_VALUES)}`)}
<h3>Equations</h3>${rowList(sides, (equation, i) => math.equation(equation, equationList([i + 1], model)))}${math.abbreviations()}`;
  return { title: "Model", body };
}

function formRows(system: Regularized, output: MathOutput): Content {
  const written = writtenForm(system);
  const math = new Typesetter(output, written.names);
  const origin = (row: Row): Content => [
    isHidden(row) && markup`<strong>hidden:</strong> `,
    rowOrigin(row, system.model),
  ];
  const part = (title: string, key: keyof Form, note: (row: Row) => Content): Content =>
    written[key].length > 0 &&
    markup`<h3>${title}</h3>${rowList(written[key], (sides, i) => math.equation(sides, note(system.form[key][i])))}`;
  return [
    part("Differential rows", "differential", origin),
    part("Constraints", "algebraic", origin),
    part("A solution exists only if", "inputConditions", (row) => conditionVerdict(system, row)),
    part("The history must satisfy", "historyConditions", (row) => prose(historyRange(system, row))),
    math.abbreviations(),
    analysisNotes(system).map(aside),
  ];
}

/** The form; of a model whose structure switches, that of each mode. */
export function formSection(system: Regularized, output: MathOutput): Section {
  if (!system.modes?.length) return { title: "Strangeness-free form", body: formRows(system, output) };
  const body = system.modes.map(
    (mode, index) => markup`<details class="mode"${index < OPEN_MODES && markup` open`}>
<summary>${withoutBackticks(modeTitle(mode, index))}</summary>${figuresOf(mode.system)}${formRows(mode.system, output)}
${slidingNotes(system, mode).map(aside)}</details>\n`,
  );
  return { title: "Modes", body };
}

/** A table, so that rows and columns can carry labels, and long entries can wrap on paper. */
function matrixHtml({ name, entries, rowLabels, columnLabels }: MatrixBlock, math: Typesetter): Markup {
  const head =
    columnLabels &&
    markup`<thead><tr><td></td>${columnLabels.map((label) => markup`<th>${withoutBackticks(label)}</th>`)}</tr></thead>`;
  const cells = entries.map((row) => row.map((entry) => math.expression(entry)));
  const rows = cells.map((row, i) => {
    const label = rowLabels && markup`<th>${withoutBackticks(rowLabels[i])}</th>`;
    const bracket = i === 0 && markup`<td class="bracket" rowspan="${entries.length}"></td>`;
    return markup`<tr>${bracket}${row.map((cell) => markup`<td>${cell}</td>`)}${bracket}${label}</tr>`;
  });
  const matrix = markup`<div class="matrix"><span>${name} =</span><table>${head}<tbody>${rows}</tbody></table></div>`;
  const widths = (cells[0] ?? []).map((_, j) =>
    Math.max(columnLabels?.[j].length ?? 0, ...cells.map((row) => unbreakableLength(row[j]))),
  );
  return formulaRow(
    matrix,
    undefined,
    widths.reduce((total, width) => total + width + ENTRY_PADDING, name.length + 3 * ENTRY_PADDING),
  );
}

function blockHtml(block: Block, math: Typesetter): Markup {
  switch (block.kind) {
    case "heading":
      return markup`<h3>${block.text}</h3>`;
    case "text":
      return markup`<p>${prose(block.text)}</p>`;
    case "equation":
      return math.equation([block.left, block.right], prose([block.label, block.note].filter(Boolean).join(": ")));
    case "matrix":
      return matrixHtml(block, math);
    case "table":
      return table([block.header, ...block.rows]);
  }
}

export function derivationSection(system: Regularized, output: MathOutput): Section {
  const { blocks, names } = derivationOf(system.generic ?? system);
  const math = new Typesetter(output, names);
  const scope = Boolean(system.modes?.length) && aside(GENERIC_DERIVATION);
  return { title: "Derivation", body: [scope, blocks.map((block) => blockHtml(block, math)), math.abbreviations()] };
}
