import type { Solution } from "../solve/types.js";
import { evenlyChosen } from "./choose.js";

const MAX_UNKNOWNS = 21;

export function shortNumber(value: number, digits = 7): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e7) ? rounded.toExponential().replace("+", "") : String(rounded);
}

/** A heading row, then for some of the unknowns the first, last, least and greatest value at the output times. */
export function summaryTable({ unknowns, t, values }: Solution): string[][] {
  const rows = evenlyChosen(unknowns, MAX_UNKNOWNS).map((name) => {
    const column = values[name];
    const extremes = [column.reduce((a, b) => Math.min(a, b)), column.reduce((a, b) => Math.max(a, b))];
    return [name, ...[column[0], column[t.length - 1], ...extremes].map((value) => shortNumber(value))];
  });
  return [["", `t = ${shortNumber(t[0])}`, `t = ${shortNumber(t[t.length - 1])}`, "least", "greatest"], ...rows];
}

/** What the table leaves out, the work done, and the error where it is known. */
export function summaryNotes({ unknowns, stats, maxError }: Solution): string[] {
  return [
    ...(unknowns.length > MAX_UNKNOWNS ? [`Shown: ${MAX_UNKNOWNS} of ${unknowns.length} unknowns.`] : []),
    `Steps: ${stats.steps}, rejected: ${stats.rejected}, evaluations: ${stats.evaluations}, ` +
      `Jacobians: ${stats.jacobians}, factorizations: ${stats.factorizations}.`,
    ...(maxError === undefined ? [] : [`Largest error against the exact solution: ${shortNumber(maxError, 2)}.`]),
  ];
}

export function summaryLines(solution: Solution): string[] {
  const table = summaryTable(solution);
  const widths = table[0].map((_, j) => Math.max(...table.map((row) => row[j].length)));
  const lines = table.map((row) =>
    row.map((cell, j) => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]))).join("   "),
  );
  return [...lines, "", ...summaryNotes(solution)];
}
