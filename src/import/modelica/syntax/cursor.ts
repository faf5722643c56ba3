// The tokens of Modelica, and a position in them.
import type { ModelError } from "../../../base/errors.js";
import { LimitError, type Limits } from "../../../base/limits.js";
import { oneLine } from "../../draft.js";
import type { SourceFile } from "../../source-file.js";
import type { Path, Span } from "./tree.js";

interface Token extends Span {
  /** A symbol is a keyword or a sign. */
  readonly kind: "name" | "number" | "string" | "symbol" | "end";
  /** Without the quotes of a name or a string. */
  readonly text: string;
}

const KEYWORDS = new Set(
  `algorithm and annotation block break class connector constant constrainedby discrete each else elseif elsewhen
  encapsulated end enumeration equation expandable extends external false final flow for function if import impure in
  initial inner input loop model not operator or outer output package parameter partial protected public pure record
  redeclare replaceable return stream then true type when while within`.split(/\s+/),
);
const SPACE = /[\s\u200b-\u200f\u2060]+|\/\/.*/y;
const PLAIN =
  /([A-Za-z_]\w*)|(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+(?:[eE][-+]?\d+)?)|\.[-+*/^]|[<>=:]=|<>|[-+*/^<>=:;,.(){}[\]]/y;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r" };
const SHOWN_LENGTH = 40;

function quoted(file: SourceFile, start: number): Token {
  const { text } = file;
  const kind = text[start] === "'" ? "name" : "string";
  let end = start + 1;
  for (; text[end] !== text[start]; end += text[end] === "\\" ? 2 : 1) {
    if (end >= text.length || (kind === "name" && text[end] === "\n")) {
      const hint = kind === "name" ? " A derivative is written der(x)." : "";
      throw file.error(`This ${text[start]} is never closed.${hint}`, start);
    }
  }
  const content = text.slice(start + 1, end).replace(/\\(.)/gs, (_, sign: string) => ESCAPES[sign] ?? sign);
  return { kind, text: content, start, end: end + 1 };
}

function tokenFrom(file: SourceFile, offset: number): Token {
  const { text } = file;
  let start = offset;
  for (;;) {
    SPACE.lastIndex = start;
    if (SPACE.test(text)) start = SPACE.lastIndex;
    else if (text.startsWith("/*", start)) {
      const close = text.indexOf("*/", start + 2);
      if (close < 0) throw file.error("This comment is never closed.", start, start + 2);
      start = close + 2;
    } else break;
  }
  if (start >= text.length) return { kind: "end", text: "", start: Math.max(0, offset - 1), end: offset };
  if (text[start] === "'" || text[start] === '"') return quoted(file, start);
  PLAIN.lastIndex = start;
  const [found, word, number] = PLAIN.exec(text) ?? [];
  if (!found) {
    const code = text.codePointAt(start) ?? 0;
    const sign = `${oneLine(String.fromCodePoint(code))} (U+${code.toString(16).toUpperCase().padStart(4, "0")})`;
    throw file.error(`The character ${sign.trim()} has no meaning in Modelica.`, start);
  }
  const kind = number ? "number" : word && !KEYWORDS.has(word) ? "name" : "symbol";
  return { kind, text: found, start, end: start + found.length };
}

export class Cursor {
  private readonly ahead: Token[] = [];
  private lastEnd = 0;
  private depth = 0;

  constructor(
    private readonly file: SourceFile,
    private readonly limits: Limits,
  ) {}

  peek(distance = 0): Token {
    while (this.ahead.length <= distance) this.ahead.push(tokenFrom(this.file, this.ahead.at(-1)?.end ?? this.lastEnd));
    return this.ahead[distance];
  }

  next(): Token {
    this.lastEnd = this.peek().end;
    return this.ahead.shift() as Token;
  }

  at(symbol: string, distance = 0): boolean {
    const { kind, text } = this.peek(distance);
    return kind === "symbol" && text === symbol;
  }

  /** Takes the next token if it is one of the symbols. */
  accept(...symbols: readonly string[]): string | undefined {
    const { kind, text } = this.peek();
    return kind === "symbol" && symbols.includes(text) ? this.next().text : undefined;
  }

  expect(...symbols: readonly string[]): void {
    for (const symbol of symbols) if (!this.accept(symbol)) throw this.expected(symbol);
  }

  name(): Token {
    if (this.peek().kind !== "name") throw this.expected("a name");
    return this.next();
  }

  path(): Path {
    this.accept(".");
    const parts = [this.name().text];
    while (this.at(".") && this.peek(1).kind === "name" && this.next()) parts.push(this.name().text);
    return parts;
  }

  /** One item or more, between separators. */
  list<T>(item: () => T, separator = ","): T[] {
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    return items;
  }

  /** From the given start to the last token taken. */
  since({ start }: Span): Span {
    return { start, end: this.lastEnd };
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > this.limits.nesting) {
      const { start, end } = this.peek();
      throw new LimitError("nesting", this.limits.nesting, "This is nested too deeply", this.file.origin(start, end));
    }
    const result = parse();
    this.depth--;
    return result;
  }

  error(problem: string, { start, end }: Span = this.peek()): ModelError {
    return this.file.error(problem, start, end);
  }

  expected(what: string): ModelError {
    const { kind, start, end } = this.peek();
    const found = oneLine(this.file.text.slice(start, Math.min(end, start + SHOWN_LENGTH)));
    return this.error(`Expected ${what}, but ${kind === "end" ? "the file ends" : `found ${found}`}.`);
  }
}
