import katex from "katex";
import type { Expr } from "../../algebra/expr.js";
import { printer } from "../../algebra/print.js";
import { latexName, latexNotation } from "../../codegen/latex-notation.js";
import { evenlyChosen } from "../choose.js";
import { type Content, Markup, markup } from "../markup.js";

/** Typesetting makes a formula some forty times longer, so a page shows only so much. */
const MAX_ROWS = 60;
const MAX_LATEX_PER_SECTION = 120_000;
/** About this many signs fit across a sheet of paper. */
const SIGNS_PER_LINE = 85;

/** "mathml" needs no style sheet. "htmlAndMathml" looks the same in every browser, but needs KaTeX's styles and fonts. */
export type MathOutput = "mathml" | "htmlAndMathml";

/** Typesets the formulas of one section, in which the expressions in `names` are written by name. */
export class Typesetter {
  private readonly print;
  private latexLeft = MAX_LATEX_PER_SECTION;

  constructor(private readonly output: MathOutput, private readonly names: ReadonlyMap<Expr, string>) {
    this.print = printer(latexNotation, new Map([...names].map(([node, name]) => [node, latexName(name)])));
  }

  expression(e: Expr): Markup {
    return this.typeset(this.print(e));
  }

  equation([left, right]: readonly [Expr, Expr], note?: Content): Markup {
    return formulaRow(this.typeset(`${this.print(left)} = ${this.print(right)}`), note);
  }

  abbreviations(): Content {
    const row = ([node, name]: [Expr, string]): Markup => formulaRow(this.typeset(`${latexName(name)} = ${this.print.definition(node)}`));
    return this.names.size > 0 && markup`<h3>Abbreviations</h3>${rowList([...this.names], row)}`;
  }

  private typeset(latex: string): Markup {
    if (latex.length > this.latexLeft) return markup`<span class="aside">[too long to typeset: see the analyze command]</span>`;
    this.latexLeft -= latex.length;
    // Inline mode lets a line break on paper; \displaystyle keeps fractions at full size.
    const options = { output: this.output, throwOnError: false, maxExpand: Infinity };
    return new Markup(katex.renderToString(`\\displaystyle ${latex}`, options));
  }
}

/** The size on paper, as a part of the usual one, at which the longest piece that cannot break still fits. */
function printScale({ text }: Markup): number {
  const pieces = text.split('<span class="base">').slice(1).map((piece) => piece.replace(/<[^>]*>|\u200b/g, "").length);
  return Math.min(1, SIGNS_PER_LINE / Math.max(1, ...pieces));
}

/** A formula that scrolls when it is too wide, with a note beside it. */
export function formulaRow(formula: Markup, note?: Content, scale = printScale(formula)): Markup {
  const fit = scale < 1 && markup` style="--fit: ${scale.toFixed(2)}"`;
  return markup`<div class="row"><div class="scroll formula"${fit}>${formula}</div>${note && markup`<div class="aside">${note}</div>`}</div>\n`;
}

/** Rows for the items; of very many, a few. */
export function rowList<Item>(items: readonly Item[], row: (item: Item, index: number) => Markup): Markup {
  const indices = [...items.keys()];
  const shown = items.length <= MAX_ROWS ? indices : evenlyChosen(indices, MAX_ROWS / 6);
  const note = shown.length < items.length && markup`<p class="aside">Shown: ${shown.length} of ${items.length}, evenly spread.</p>`;
  return markup`<div>${shown.map((i) => row(items[i], i))}</div>${note}`;
}
