import { counted } from "../base/words.js";
import type { Solution, SolutionEvent } from "../solve/types.js";
import { evenlyChosen, groupedBy } from "./choose.js";

const MAX_COLUMNS = 21;
const MAX_EVENT_ROWS = 12;

export function shortNumber(value: number, digits = 7): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e7) ? rounded.toExponential().replace("+", "") : String(rounded);
}

/** For a formula that is only read: the backticks around its names matter only to the model's reader. */
export const withoutBackticks = (formula: string): string => formula.replaceAll("`", "");

/** A heading row, then the first, last, least and greatest value of each column. */
export function summaryTable({ columns, t, values }: Pick<Solution, "columns" | "t" | "values">): string[][] {
  const rows = columns.map((name) => {
    const column = values[name];
    const extremes = [column.reduce((a, b) => Math.min(a, b)), column.reduce((a, b) => Math.max(a, b))];
    return [name, ...[column[0], column[t.length - 1], ...extremes].map((value) => shortNumber(value))];
  });
  return [["", `t = ${shortNumber(t[0])}`, `t = ${shortNumber(t[t.length - 1])}`, "least", "greatest"], ...rows];
}

/** The events by their cause. Of more than `most` causes, the rarest count as one. */
export function eventKinds(events: readonly SolutionEvent[], most: number): { cause: string; times: number[] }[] {
  const all = [...groupedBy(events, ({ cause }) => cause)];
  const frequent = all.length > most ? all.sort(([, a], [, b]) => b.length - a.length).slice(0, most - 1) : all;
  const named = new Set(frequent.map(([cause]) => cause));
  const others = `events of ${all.length - named.size} other causes`;
  return [...groupedBy(events, ({ cause }) => (named.has(cause) ? cause : others))].map(([cause, own]) => ({
    cause,
    times: own.map(({ time }) => time),
  }));
}

/** A heading row, then each of a few events, or each kind of many. */
export function eventTable(events: readonly SolutionEvent[]): string[][] {
  if (events.length <= MAX_EVENT_ROWS)
    return [[counted(events.length, "event"), "t"], ...events.map(({ time, cause }) => [cause, shortNumber(time)])];
  const rows = eventKinds(events, MAX_EVENT_ROWS).map(({ cause, times }) => [
    cause,
    String(times.length),
    ...[times[0], times[times.length - 1]].map((t) => shortNumber(t)),
  ]);
  return [[counted(events.length, "event"), "count", "first t", "last t"], ...rows];
}

/** What a table with `shown` of the columns leaves out, the work done, and the error where it is known. */
export function summaryNotes({ columns, stats, maxError }: Solution, shown: number): string[] {
  return [
    ...(shown < columns.length ? [`Left out: ${columns.length - shown} of ${columns.length} columns.`] : []),
    `Steps: ${stats.steps}, rejected: ${stats.rejected}, evaluations: ${stats.evaluations}, ` +
      `Jacobians: ${stats.jacobians}, factorizations: ${stats.factorizations}.`,
    ...(maxError === undefined ? [] : [`Largest error against the exact solution: ${shortNumber(maxError, 2)}.`]),
  ];
}

function aligned(table: readonly string[][]): string[] {
  const widths = table[0].map((_, j) => Math.max(...table.map((row) => row[j].length)));
  return table.map((row) =>
    row.map((cell, j) => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]))).join("   "),
  );
}

export function summaryLines(solution: Solution): string[] {
  const columns = evenlyChosen(solution.columns, MAX_COLUMNS);
  const events = solution.events.length > 0 ? [...aligned(eventTable(solution.events)), ""] : [];
  return [...aligned(summaryTable({ ...solution, columns })), "", ...events, ...summaryNotes(solution, columns.length)];
}
