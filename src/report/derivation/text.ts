// A derivation as plain text, and as JSON with its formulas in the model language.
import { modelNotation } from "../../algebra/print/format.js";
import { printer } from "../../algebra/print/print.js";
import { wrapped } from "../../base/words.js";
import { equationWriter } from "../../regularize/wording.js";
import type { Block, Derivation, MatrixBlock } from "./blocks.js";

/** The blocks with their expressions written out. */
export type Step =
  | Exclude<Block, { kind: "equation" | "matrix" }>
  | { readonly kind: "equation"; readonly label?: string; readonly equation: string; readonly note?: string }
  | (Omit<MatrixBlock, "entries"> & { readonly entries: readonly (readonly string[])[] });

const LINE_WIDTH = 110;
const INDENT = "  ";

export function stepsOf({ blocks, names }: Derivation): Step[] {
  const [print, writer] = [printer(modelNotation, names), equationWriter(names)];
  const definitions = writer.definitions().map((equation): Step => ({ kind: "equation", label: "let", equation }));
  return [
    ...(definitions.length > 0
      ? [{ kind: "heading", text: "Abbreviations in the derivation" } as const, ...definitions]
      : []),
    ...blocks.map((block): Step => {
      if (block.kind === "matrix")
        return { ...block, entries: block.entries.map((row) => row.map((entry) => print(entry))) };
      return block.kind === "equation"
        ? {
            kind: "equation",
            label: block.label,
            equation: writer.equation([block.left, block.right]),
            note: block.note,
          }
        : block;
    }),
  ];
}

/** Combining marks, as in M̃, take no room. */
const widthOf = (text: string): number => text.replace(/\p{M}/gu, "").length;

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => widthOf(row[j]))));
  return rows.map((row) => row.map((cell, j) => " ".repeat(widths[j] - widthOf(cell)) + cell).join("  "));
}

function matrixLines({ name, entries, rowLabels, columnLabels }: Extract<Step, { kind: "matrix" }>): string[] {
  const cells = aligned(columnLabels ? [columnLabels, ...entries] : entries);
  const margin = " ".repeat(widthOf(name) + 3);
  const body = cells
    .slice(-entries.length)
    .map((line, i) => `${i === 0 ? `${name} = ` : margin}[ ${line} ]${rowLabels ? `  ${rowLabels[i]}` : ""}`);
  return [...(columnLabels ? [`${margin}  ${cells[0]}`] : []), ...body, ""].map((line) => line && INDENT + line);
}

function linesOf(step: Step): string[] {
  switch (step.kind) {
    case "heading":
      return [];
    case "text":
      return wrapped(step.text, LINE_WIDTH);
    case "matrix":
      return matrixLines(step);
    case "table":
      return aligned([step.header, ...step.rows]).map((line) => INDENT + line);
    case "equation": {
      const label = step.label === undefined ? "" : step.label === "let" ? "let " : `${INDENT}${step.label}:  `;
      return [`${INDENT}${label}${step.equation}${step.note ? `     ${step.note}` : ""}`];
    }
  }
}

/** What `analyze --steps` adds. */
export function derivationText(derivation: Derivation): string {
  const lines = stepsOf(derivation).flatMap((step) =>
    step.kind === "heading" ? ["", step.text] : linesOf(step).map((line) => line && INDENT + line),
  );
  return `${lines
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim()}\n`;
}
