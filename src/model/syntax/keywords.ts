// The words that start a statement, and what is said when one is misspelt.
import { offer, suggest } from "../../base/suggest.js";
import type { Cursor, Vocabulary } from "./cursor.js";
import { MATRIX_NAMES } from "./matrix-parser.js";
import { type Source, tokenAt } from "./source.js";
import type { Declaration } from "./syntax.js";

const DECLARING = ["var", "param", "input", "let"] as const;
const KEYWORDS = [...DECLARING, "init", "guess", "history", "exact", "time", "matrix", "for"] as const;
export type Keyword = (typeof KEYWORDS)[number];

/** Words of other tools, for suggestions. */
const SYNONYMS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    variable: "var",
    unknown: "var",
    state: "var",
    syms: "var",
    real: "var",
    parameter: "param",
    constant: "param",
    const: "param",
    initial: "init",
    start: "init",
    ic: "init",
    interval: "time",
    tspan: "time",
    function: "let",
    def: "let",
    define: "let",
    solution: "exact",
    hist: "history",
  }),
);

export function isDeclaring(keyword: string | undefined): keyword is Declaration["kind"] {
  return DECLARING.some((word) => word === keyword);
}

/** No expression starts with two names, so a keyword that a name follows cannot be a user's name. */
export function keywordAt({ tokens }: Source, position: number): Keyword | undefined {
  const word = tokens[position].text.toLowerCase();
  const keyword = KEYWORDS.find((candidate) => candidate === word);
  return keyword && (tokens[position + 1].kind === "name" || tokens[position + 1].text === ":") ? keyword : undefined;
}

/** Finds the declared names ahead of parsing, since a declaration may follow a use. */
export function vocabularyOf(source: Source): Vocabulary {
  const { tokens } = source;
  const declared = new Set<string>();
  for (let i = 0; i < tokens.length; i++) {
    const keyword = keywordAt(source, i);
    for (let expectsName = true; tokens[i].kind !== "end";) {
      i = Math.max(i, tokens[i].partner) + 1;
      if (isDeclaring(keyword) && expectsName && tokens[i].kind === "name") declared.add(tokens[i].text);
      expectsName = tokens[i].text === "," || (expectsName && tokens[i].text !== "=");
    }
  }
  let mentioned: Set<string> | undefined;
  return {
    isDeclared: (name) => declared.has(name),
    isMentioned: (name) => (mentioned ??= new Set(tokens.map((token) => token.text))).has(name),
  };
}

/** For a statement that starts with no keyword. */
export function refuseMisspeltKeyword(cursor: Cursor, vocabulary: Vocabulary): void {
  const [first, second] = [cursor.peek(), cursor.peek(1)];
  if (first.kind !== "name") return;
  const word = first.text.toLowerCase();
  const fail = (problem: string): never => {
    throw cursor.source.error(problem, tokenAt(cursor.position));
  };
  if (second.kind === "end") {
    if (KEYWORDS.some((keyword) => keyword === word)) fail(`Expected a name after ${first.text}, on the same line.`);
    if (word === "end") fail("Nothing needs an end: a loop repeats the one statement after its colon.");
  }
  if (second.kind === "name" || second.kind === "number" || second.text === ":" || cursor.hasAhead("..")) {
    const words = [...KEYWORDS, ...SYNONYMS.keys()];
    const close = words.includes(word) ? word : word.length > 2 ? suggest(word, words) : undefined;
    const meant = SYNONYMS.get(close ?? "") ?? close;
    if (meant === word) fail(`Expected a name after ${first.text}.`);
    if (meant && !vocabulary.isDeclared(first.text)) fail(`${first.text} is not a keyword.${offer(meant)}`);
    if (cursor.hasAhead("..")) fail(`${first.text} is not a keyword. The interval is written time 0 .. 10.`);
    const isProse = second.kind === "name" && !cursor.hasAhead("=") && !vocabulary.isDeclared(first.text);
    if (isProse) fail(`This line is no equation, and ${first.text} is not a keyword. A comment starts with #.`);
  }
  if (MATRIX_NAMES.includes(first.text) && second.text === "=" && cursor.at("[", 2)) {
    fail(`A matrix needs its keyword. Did you mean matrix ${first.text} = [...]?`);
  }
}
