// A product needs no sign only where nobody could read it otherwise.
import { builtinName } from "../elaborate/builtins.js";
import type { Vocabulary } from "./cursor.js";
import { type Source, type Span, tokenAt } from "./source.js";
import type { Factor } from "./syntax.js";

/** A bracket after t or pi is a factor. */
export function takesNoArgument(name: string, vocabulary: Vocabulary): boolean {
  return name === "t" || ((name === "pi" || name === "π") && !vocabulary.isDeclared(name));
}

/** `2e`, `2e-t` and Fortran's `1d-3`: the text after a number that looks like a broken power of ten. */
const BROKEN_EXPONENT = /^([eE](?![\p{L}\d₀-₉_^]|\*\*)|[dD][+-]?\d)/u;

const CHOICE = "A choice is written if(a < b, this, that), and an event when a < b: x = 0.";
const CONDITION = "A condition belongs in if(a < b and c < d, this, that), or in an event: when a < b: x = 0.";

/** Words of other languages that stand between operands. */
const FOREIGN_WORDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    if: CHOICE,
    then: CHOICE,
    else: CHOICE,
    when: CHOICE,
    and: CONDITION,
    or: CONDITION,
    not: CONDITION,
    for: "A loop comes first: for k in 1..N: u[k]' = 0. A sum is written sum(k in 1..N: u[k]).",
    in: "A loop is written for k in 1..N: u[k]' = 0, and a sum is written sum(k in 1..N: u[k]).",
  }),
);

/** Checks the factor `after`, which follows `before` without a sign in the product that starts at `from`. */
export function checkJuxtaposition(
  source: Source,
  vocabulary: Vocabulary,
  from: number,
  before: Factor,
  after: Span,
): void {
  const [last, next] = [source.tokens[after.from - 1], source.tokens[after.from]];
  const fail = (problem: string): never => {
    throw source.error(problem, tokenAt(after.from));
  };
  const quote = (start: number, end = after.from): string => source.quote({ from: start, to: end });
  const right = source.quote(after);

  if (last.kind === "number" && (next.kind === "number" || /^_\d/.test(next.text))) {
    fail(
      `Two numbers follow each other: ${last.text} and ${next.text}. Write one number without separators, ` +
        "or put an operator between them.",
    );
  }
  const isClear =
    last.text === "π" || next.text === "π" || (next.text === "(" && takesNoArgument(last.text, vocabulary));
  if (next.kind === "number" || (last.kind === "name" && !isClear)) {
    if (last.kind === "name" && last.text !== "if" && builtinName(last.text) && !vocabulary.isDeclared(last.text)) {
      fail(`${last.text} needs brackets around its argument: ${last.text}(...).`);
    }
    for (const { text } of [next, last]) {
      const instead = FOREIGN_WORDS.get(text.toLowerCase());
      if (instead && !vocabulary.isDeclared(text)) fail(instead);
    }
    fail(`An operator is missing before ${right}. Did you mean ${quote(before.operand.from)}*${right}?`);
  }
  if (before.operator === "/") {
    const [above, below] = [quote(from, before.operand.from - 1), quote(before.operand.from)];
    fail(
      `${quote(from, after.to)} can be read in two ways. Write ${above}/${below}*${right} or ${above}/(${below}*${right}).`,
    );
  }
  const raised = before.operand.kind === "sum" ? before.operand.terms[0].operand : before.operand;
  const endsInExponent = raised.kind === "power" && raised.exponent.to === after.from;
  if (endsInExponent && (last.kind === "name" || (last.kind === "number" && next.gap === "none"))) {
    fail(
      `${quote(raised.from, after.to)} can be read in two ways. Write ${quote(raised.from)}*${right} ` +
        `or ${quote(raised.from, raised.exponent.from)}(${quote(raised.exponent.from)}*${right}).`,
    );
  }
  if (last.kind === "number" && next.gap === "none" && !vocabulary.isDeclared(next.text)) {
    if (!BROKEN_EXPONENT.test(source.text.slice(next.start, next.start + 3))) return;
    fail(
      `${last.text}${next.text} is not a number. Write a power of ten like ${last.text}e-3, an exponential like ` +
        `${last.text}*exp(-t), and a product like ${last.text}*${next.text}.`,
    );
  }
}
