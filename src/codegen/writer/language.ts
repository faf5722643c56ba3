// What differs between the four programming languages, and the ways of writing that they share.
import type { FunctionName } from "../../algebra/expr/expr.js";
import type { Rational } from "../../algebra/expr/rational.js";
import { decimalText } from "../../algebra/print/format.js";
import { atom, type Notation, type Printed } from "../../algebra/print/print.js";
import { filled } from "../../base/words.js";
import type { ArrayName, Routine } from "../program/program.js";
import { embedded } from "./embedded.js";
import type { NameRules } from "./identifiers.js";

export interface Language extends NameRules {
  /** What starts a comment. */
  readonly comment: string;
  readonly pi: string;
  readonly notation: Omit<Notation, "inverse" | "leaf" | "table">;
  element(array: string, indices: readonly number[], shape: readonly number[]): string;
  /** A new local. `value` may hold line breaks, each before a sign. */
  declare(name: string, value: string): string;
  assign(target: string, value: string): string;
  /** The statement of a language that has no conditional expression. Its notation then writes only the condition. */
  branch?(condition: string, whenTrue: readonly string[], otherwise: readonly string[]): string[];
  /** The body fills `out`. */
  routine(routine: Routine, arrays: readonly ArrayName[], body: readonly string[]): string[];
  /** A function of t and `param` whose body ends by declaring the local `out`, and the way to pass it on. */
  timeMap(name: string, body: readonly string[]): string[];
  reference(name: string): string;
  /** The definition of a matrix of numbers, and the arguments that pass it to the helper `tabulated`. */
  table(name: string, rows: readonly (readonly number[])[]): { definition: string; passed: string };
  /** The source of functions that the notation calls, by name. Each is written only if it is called. */
  helpers(): ReadonlyMap<string, string>;
}

/** What a file is for: its functions alone, a driver to call, or a program that prints the solution. */
export type Purpose = "functions" | "driver" | "main";

export const LINE_WIDTH = 110;
const LARGEST_FRACTION = 10_000n;

/** A short fraction stays one. Any other number is the nearest double. */
export function floatLiteral(value: Rational, write: (value: number) => string = String): Printed | undefined {
  const isShort = value.numerator < LARGEST_FRACTION && value.denominator < LARGEST_FRACTION;
  return isShort && !value.isInteger && decimalText(value) === undefined ? undefined : atom(write(value.toNumber()));
}

/** With a decimal point, lest it be read as an integer. */
export function floatText(value: number): string {
  return String(value)
    .replace(/^-?\d+$/, "$&.0")
    .replace("Infinity", "1e999");
}

/** A notation's `call`, for a language that has most functions under one prefix. */
export function callWriter(prefix: string, special: Partial<Record<FunctionName | "sqrt", string>>): Notation["call"] {
  return (name, args) => `${special[name] ?? prefix + name}(${args.join(", ")})`;
}

/** Items with commas between, on as many lines as they need. */
export function listText(items: readonly string[], lineBreak: string): string {
  return filled(
    items.map((item, i) => ` ${item}${i < items.length - 1 ? "," : ""}`),
    LINE_WIDTH - 24,
  ).join(lineBreak);
}

export const indented = (lines: readonly string[], indent: string): string[] =>
  lines.flatMap((line) => line.split("\n")).map((line) => indent + line);

/** Nothing in the text can end the comment, or carry it on to the next line. */
export function commented(lines: readonly string[], marker: string): string[] {
  return lines.map((line) => `${marker} ${line.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\\]|\?(?=\?)/gu, " ")}`.trimEnd());
}

/** The functions of a source file in which blank lines part them, by name. */
export function functionsIn(source: string): Map<string, string> {
  return new Map(
    source.split(/\n{2,}/).flatMap((text): [string, string][] => {
      const name = /^(?:static double|def|function(?: \w+ =)?) (\w+)\(/m.exec(text)?.[1];
      return name ? [[name, text.trim()]] : [];
    }),
  );
}

/** The comment that goes before a driver. */
export function licenceNotice(marker: string): string {
  const lines = ["What follows is part of strangeless.", "", ...embedded("LICENSE").trim().split("\n")];
  return commented(lines, marker).join("\n");
}
