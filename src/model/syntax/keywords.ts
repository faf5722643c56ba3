// The words that start a statement, and what is said when one is misspelt.
import { lazy } from "../../base/lazy.js";
import { offer, suggest } from "../../base/suggest.js";
import { startsOperand } from "./conditions.js";
import { type Cursor, findAhead, type Vocabulary } from "./cursor.js";
import { MATRIX_NAMES } from "./matrix-parser.js";
import { nameOf, type Source, type Token, tokenAt } from "./source.js";
import type { Declaration } from "./syntax.js";

const DECLARING = ["var", "param", "input", "let", "discrete", "complex"] as const;
/** These give way to a name of the same spelling wherever the text can be read with that name. */
const YIELDING = ["discrete", "complex", "output", "table", "when", "every"] as const;
const FIRM = ["var", "param", "input", "let", "init", "guess", "history", "exact", "time", "matrix", "for"] as const;
const KEYWORDS = [...FIRM, ...YIELDING];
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
    outputs: "output",
    observe: "output",
    plot: "output",
    print: "output",
    event: "when",
    whenever: "when",
  }),
);

export function isDeclaring(keyword: string | undefined): keyword is Declaration["kind"] {
  return DECLARING.some((word) => word === keyword);
}

/** No expression starts with two names, so a keyword that a name follows cannot be a user's name. */
export function firmKeywordAt({ tokens }: Source, position: number): Keyword | undefined {
  const word = tokens[position].text.toLowerCase();
  const keyword = FIRM.find((candidate) => candidate === word);
  return keyword && (tokens[position + 1].kind === "name" || tokens[position + 1].text === ":") ? keyword : undefined;
}

/** The keyword of the statement that starts here. */
export function keywordAt(source: Source, position: number): Keyword | undefined {
  const word = source.tokens[position].text.toLowerCase();
  const keyword = YIELDING.find((candidate) => candidate === word);
  if (!keyword) return firmKeywordAt(source, position);
  const next = source.tokens[position + 1];
  if (keyword === "when" || keyword === "every") return findAhead(source, position, [":"]) ? keyword : undefined;
  if (next.text === ":" || (next.kind === "name" && next.text !== "π")) return keyword;
  const mark = findAhead(source, position, ["=", ","]);
  const isEquation = mark !== undefined && source.tokens[mark].text === "=";
  return keyword === "output" && startsOperand(next) && !isEquation ? keyword : undefined;
}

/** `init 2*x = y` and `init (x + y)/2 = 1`, where no name follows the keyword, and yet init cannot be a name. */
export function startsInitialEquation(cursor: Cursor, vocabulary: Vocabulary): boolean {
  const [{ text }, next, { tokens }] = [cursor.peek(), cursor.peek(1), cursor.source];
  if (text.toLowerCase() !== "init" || !startsOperand(next)) return false;
  if (next.kind === "number" || !vocabulary.mayBeName(text)) return true;
  // An unknown takes an argument only if that varies with t, or if the unknown has a history.
  const mayVary = (token: Token): boolean => token.text === "t" || vocabulary.isDeclared(nameOf(token));
  const isUsed = (token: Token, i: number): boolean => token.text === text && i > 0 && !/^:?$/.test(tokens[i - 1].text);
  return next.text === "(" && !tokens.slice(cursor.position, next.partner).some(mayVary) && !tokens.some(isUsed);
}

/** Finds the declared names ahead of parsing, since a declaration may follow a use. */
export function vocabularyOf(source: Source): Vocabulary & { readonly listsUnknowns: boolean } {
  const { tokens } = source;
  const declared = new Set<string>();
  let listsUnknowns = false;
  for (let i = 0; i < tokens.length; i++) {
    let keyword = keywordAt(source, i);
    for (
      let colon;
      keyword === "for" && (colon = findAhead(source, i + 2, [":"])) && tokens[colon + 1].kind !== "end";
    ) {
      keyword = keywordAt(source, (i = colon + 1));
    }
    listsUnknowns ||= keyword === "var" || keyword === "matrix";
    for (let expectsName = true; tokens[i].kind !== "end";) {
      i = Math.max(i, tokens[i].partner) + 1;
      if (isDeclaring(keyword) && expectsName && tokens[i].kind === "name") declared.add(nameOf(tokens[i]));
      expectsName = tokens[i].text === "," || (expectsName && tokens[i].text !== "=");
    }
  }
  const mentioned = lazy(() => new Set(tokens.map(nameOf)));
  // An index or the argument of a function shows itself by what follows it.
  const local = lazy(() => new Set(tokens.filter((_, i) => /^([,)=]|in)$/i.test(tokens[i + 1]?.text)).map(nameOf)));
  return {
    listsUnknowns,
    isDeclared: (name) => declared.has(name),
    isMentioned: (name) => mentioned().has(name),
    mayBeName: (word) => !listsUnknowns || declared.has(word) || local().has(word),
  };
}

const EVENT_FORMS: Readonly<Record<string, string>> = {
  when: "An event needs a colon and what then happens: when h < 0: v = -v.",
  every: "An event needs a colon and what then happens: every 2.5: x = 0.",
};

/** For a statement that starts with no keyword. */
export function refuseMisspeltKeyword(cursor: Cursor, vocabulary: Vocabulary): void {
  const [first, second] = [cursor.peek(), cursor.peek(1)];
  if (first.kind !== "name") return;
  const word = first.text.toLowerCase();
  const fail = (problem: string): never => {
    throw cursor.source.error(problem, tokenAt(cursor.position));
  };
  const mark = findAhead(cursor.source, cursor.position, ["=", "<", "<=", ">", ">=", ":"]);
  const holdsCondition = mark !== undefined && cursor.source.tokens[mark].text !== "=";
  const startsClause = (second.kind === "name" && second.text !== "π") || second.kind === "number" || holdsCondition;
  if (Object.hasOwn(EVENT_FORMS, word) && (startsClause || mark === undefined)) fail(EVENT_FORMS[word]);
  if (/^(if|at|while)$/.test(word) && (cursor.hasAhead(":") || (holdsCondition && second.text !== "("))) {
    fail(
      `${first.text} starts no statement. An event is written when h < 0: v = -v, and a choice y = if(h < 0, a, b).`,
    );
  }
  if (
    /^end(for|when)?$/.test(word) &&
    (second.kind === "end" || (/^(for|when)$/.test(second.text) && mark === undefined))
  ) {
    fail(
      "Nothing needs an end: a loop or an event covers the statement after its colon, or the indented lines below it.",
    );
  }
  if (word === "stop" && (second.kind === "end" || /^(when|if|at)$/.test(second.text))) {
    fail("stop belongs in an event: when x > 1: stop.");
  }
  if (word === "table" && second.text[0] === "'" && mark === undefined)
    fail('A table needs a name: table road = "road.csv".');
  if (second.kind === "end") {
    if (KEYWORDS.some((keyword) => keyword === word)) fail(`Expected a name after ${first.text}, on the same line.`);
  }
  if (second.kind === "name" || second.kind === "number" || second.text === ":" || cursor.hasAhead("..")) {
    // A product such as `outputs π` needs no sign, so a yielding word, or one like it, may be its factor.
    const isOffered = (known: string): boolean =>
      second.text !== "π" || FIRM.some((keyword) => keyword === (SYNONYMS.get(known) ?? known));
    const words = [...KEYWORDS, ...SYNONYMS.keys()].filter(isOffered);
    const close = words.includes(word) ? word : word.length > 2 ? suggest(word, words) : undefined;
    const meant = SYNONYMS.get(close ?? "") ?? close;
    if (meant === word) fail(`Expected a name after ${first.text}.`);
    if (meant && !vocabulary.isDeclared(first.text)) fail(`${first.text} is not a keyword.${offer(meant)}`);
    if (cursor.hasAhead("..")) fail(`${first.text} is not a keyword. The interval is written time 0 .. 10.`);
    const isProse = second.kind === "name" && !cursor.hasAhead("=") && !vocabulary.isDeclared(first.text);
    if (isProse) fail(`This line is no equation, and ${first.text} is not a keyword. A comment starts with #.`);
  }
  if (second.text === "=" && cursor.at("[", 2)) {
    const isMatrix = MATRIX_NAMES.includes(first.text);
    const meant = isMatrix ? `matrix ${first.text}` : `param ${first.text}[1..n]`;
    fail(`${isMatrix ? "A matrix" : "An array"} needs its keyword. Did you mean ${meant} = [...]?`);
  }
}
