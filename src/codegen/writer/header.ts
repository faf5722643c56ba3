// The comment at the top of generated code.
import { type Expr, unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { listed, wrapped } from "../../base/words.js";
import type { Regularized } from "../../regularize/types.js";
import { rowText } from "../../regularize/wording.js";
import { commented, type Language, LINE_WIDTH, listText } from "./language.js";
import type { ArrayName, Program } from "../program/program.js";

const LONGEST_LISTED = 200;

export const paragraph = (text: string): string[] => wrapped(text, LINE_WIDTH - 4);

/** What the form rests on, a sentence each. */
export function premises(system: Regularized): string[] {
  const { assumptions, specialCase, singularTimes, freeUnknowns } = system.analysis;
  const sentence = (start: string, items: readonly string[], end = "."): string[] =>
    items.length > 0 ? [start + items.join(", ") + end] : [];
  const { inputConditions, historyConditions } = system.form;
  return [
    ...sentence("The form assumes ", assumptions),
    ...sentence("It holds only for parameter values like the given ones, where ", specialCase),
    ...sentence(
      "A rank drops at t = ",
      singularTimes.map((t) => `${+t.toPrecision(10)}`),
    ),
    ...sentence(
      "It holds only where no rank drops in a branch of ",
      system.structuralSwitches.length > 0 ? [listed(system.structuralSwitches.map(formatExpr), 3)] : [],
    ),
    ...sentence("The solution is not unique: ", freeUnknowns, " can be chosen freely."),
    ...inputConditions.map((row) => `A solution exists only if ${rowText(system, row)}.`),
    ...historyConditions.map(
      (row) => `While its arguments lie before the start, the history must satisfy ${rowText(system, row)}.`,
    ),
  ];
}

const MEANINGS: Readonly<Record<ArrayName, string>> = {
  state: "the unknowns, then those derivatives that are states",
  rate: "the time derivative of each entry of state",
  param: "the parameters",
  input: "the values of the inputs that the model leaves open",
  past: "the delayed values",
};

function argumentLines({ arrays }: Program): string[] {
  const text = (leaf: Expr): string =>
    leaf.kind === "unknown" && writtenSize(leaf.args[0]) > LONGEST_LISTED
      ? `${formatExpr(unknown(leaf.name, leaf.order))}(...)`
      : formatExpr(leaf);
  return [...arrays].flatMap(([array, leaves]) => [
    `  ${array.padEnd(7)}${MEANINGS[array]}${leaves.length === 0 ? " (there are none)" : array === "rate" ? "" : ", in this order:"}`,
    ...(array === "rate" || leaves.length === 0
      ? []
      : listText(leaves.map(text), "\n")
          .split("\n")
          .map((line) => `           ${line}`)),
  ]);
}

/** `usage` tells how to run or load the file, and `convention` how its functions are called. */
export function header(program: Program, language: Language, usage: readonly string[], convention: string): string {
  const { system, form, arrays, notes } = program;
  const routines = program.routines.filter(({ takes }) => !takes);
  const [given, needed] = [form.differential.length, form.states.length - form.algebraic.length - system.analysis.free];
  const surplus = `Only ${needed} of the differential rows ${needed === 1 ? "is" : "are"} needed, but a fixed choice may fail along the way.`;
  const counts = `States: ${form.states.length}. Differential rows: ${given}. Constraints: ${form.algebraic.length}.`;
  const width = Math.max(...routines.map(({ name }) => name.length)) + 2;
  const outputs = system.model.outputs.map((output) => output.header);
  const sections = [
    ["A strangeness-free differential-algebraic system, written by strangeless.", ...usage.flatMap(paragraph)],
    [given > needed ? `${counts} ${surplus}` : counts, ...notes].flatMap(paragraph),
    [...paragraph(convention.replace("ARGUMENTS", ["t", ...arrays.keys()].join(", "))), ...argumentLines(program)],
    routines.map(({ name, shape, summary }) => `  ${name.padEnd(width)}${shape.join(" x ").padEnd(9)} ${summary}`),
    outputs.length > 0 ? paragraph(`The outputs are ${outputs.join(", ")}.`) : [],
    premises(system).flatMap(paragraph),
  ];
  const lines = sections
    .filter((section) => section.length > 0)
    .flatMap((section, i) => (i > 0 ? ["", ...section] : section));
  return commented(lines, language.comment).join("\n");
}
