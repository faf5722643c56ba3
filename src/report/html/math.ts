import katex from "katex";
import type { Expr } from "../../algebra/expr/expr.js";
import { modelNotation } from "../../algebra/print/format.js";
import { type Printer, printer } from "../../algebra/print/print.js";
import { latexName, latexNotation } from "../../codegen/latex-notation.js";
import { evenlyChosen } from "../choose.js";
import { type Content, Markup, markup } from "../markup.js";
import { withoutBackticks } from "../solution-summary.js";

/** Typesetting makes a formula some forty times longer, so past these a formula is given in the model language. */
const MAX_LATEX = { formula: 6000, section: 60_000 };
const MAX_ROWS = 100;
const ROWS_OF_A_SAMPLE = 10;
const MAX_ABBREVIATIONS = 2000;
/** About this many signs fit across a sheet of paper. */
const SIGNS_PER_LINE = 80;

/** "mathml" needs no style sheet. "htmlAndMathml" looks the same in every browser, but needs KaTeX's styles and fonts. */
export type MathOutput = "mathml" | "htmlAndMathml";

/** Typesets the formulas of one section, in which the expressions in `names` are written by name. */
export class Typesetter {
  private readonly latex: Printer;
  private readonly plain: Printer;
  private latexLeft = MAX_LATEX.section;

  constructor(
    private readonly output: MathOutput,
    private readonly names: ReadonlyMap<Expr, string>,
  ) {
    this.latex = printer(latexNotation, new Map([...names].map(([node, name]) => [node, latexName(name)])));
    this.plain = printer(modelNotation, names);
  }

  expression(e: Expr): Markup {
    return this.typeset((print) => print(e));
  }

  equation([left, right]: readonly [Expr, Expr], note?: Content): Markup {
    return formulaRow(
      this.typeset((print) => `${print(left)} = ${print(right)}`),
      note,
    );
  }

  abbreviations(): Content {
    const row = (node: Expr): Markup =>
      formulaRow(this.typeset((print) => `${print(node)} = ${print.definition(node)}`));
    return (
      this.names.size > 0 && markup`<h3>Abbreviations</h3>${rowList([...this.names.keys()], row, MAX_ABBREVIATIONS)}`
    );
  }

  private typeset(write: (print: Printer) => string): Markup {
    const latex = write(this.latex);
    if (latex.length > Math.min(MAX_LATEX.formula, this.latexLeft))
      return markup`<code>${withoutBackticks(write(this.plain))}</code>`;
    this.latexLeft -= latex.length;
    // Inline mode lets a line break; \displaystyle keeps fractions at full size.
    const options = { output: this.output, throwOnError: false, maxExpand: Infinity };
    return new Markup(katex.renderToString(`\\displaystyle ${latex}`, options));
  }
}

/** The signs in the longest piece of a formula that cannot break over lines. */
export function unbreakableLength({ text }: Markup): number {
  const pieces = text.split('<span class="base">').slice(1);
  return Math.max(1, ...pieces.map((piece) => piece.replace(/<[^>]*>|\u200b/g, "").length));
}

/** A formula with a note beside it. One that cannot wrap scrolls on a screen, and shrinks on paper. */
export function formulaRow(formula: Markup, note?: Content, signs = unbreakableLength(formula)): Markup {
  const scale = SIGNS_PER_LINE / signs;
  const fit = scale < 1 && markup` style="--fit: ${scale.toFixed(2)}"`;
  return markup`<div class="row"><div class="scroll formula"${fit}>${formula}</div>${note && markup`<div class="aside">${note}</div>`}</div>\n`;
}

/** Rows for the items; of very many, a few. */
export function rowList<Item>(
  items: readonly Item[],
  row: (item: Item, index: number) => Markup,
  most = MAX_ROWS,
): Markup {
  const indices = [...items.keys()];
  const shown = items.length <= most ? indices : evenlyChosen(indices, ROWS_OF_A_SAMPLE);
  const note =
    shown.length < items.length &&
    markup`<p class="aside">Shown: ${shown.length} of ${items.length}, evenly spread.</p>`;
  return markup`<div>${shown.map((i) => row(items[i], i))}</div>${note}`;
}
