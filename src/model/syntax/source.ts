import { ModelError, type Place } from "../../base/errors.js";
import { LimitError, type Limits } from "../../base/limits.js";

export interface Token {
  /** An `end` closes every statement. */
  readonly kind: "number" | "name" | "symbol" | "superscript" | "string" | "end";
  /** In its plain spelling: `-` for a typeset minus, `^` for `**`. A quoted name keeps its backticks, so it is no keyword. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** What parts it from the token before. */
  readonly gap: "none" | "space" | "line";
  /** For an opening bracket, the position of the token that closes it. */
  partner: number;
}

/** The tokens from one position up to, and without, another. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** Text to stand in for the tokens up to `to`, by the position of the first. */
export type Replacements = Map<number, { readonly to: number; readonly text: string }>;

const LINE_END = /\r{0,2}\n|[\r\v\f\x85\u2028\u2029]/g;
const LONGEST_QUOTE = 60;
const TAB_WIDTH = 8;

/** A text and its tokens. It turns positions into places, quotations and errors. */
export class Source {
  readonly tokens: Token[] = [];
  private readonly lineStarts = [0];

  constructor(
    readonly text: string,
    readonly limits: Limits,
  ) {
    for (const found of text.matchAll(LINE_END)) this.lineStarts.push(found.index + found[0].length);
  }

  placeOfText(start: number, end: number): Place {
    let [low, high] = [0, this.lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.lineStarts[middle] <= start) low = middle;
      else high = middle;
    }
    const lineStart = this.lineStarts[low];
    const text = this.text.slice(lineStart, this.lineStarts[low + 1]).trimEnd();
    const length = Math.max(1, Math.min(end, lineStart + text.length) - start);
    return { line: low + 1, column: start - lineStart + 1, length, text };
  }

  place({ from, to }: Span): Place {
    return this.placeOfText(this.tokens[from].start, this.tokens[Math.max(from, to - 1)].end);
  }

  /** The width of the space before the line that holds this token. */
  indentation(position: number): number {
    const [space] = /^\s*/.exec(this.place(tokenAt(position)).text) ?? [""];
    return [...space].reduce((width, blank) => width + (blank === "\t" ? TAB_WIDTH - (width % TAB_WIDTH) : 1), 0);
  }

  /** As typed, on one line and without comments. */
  typed({ from, to }: Span, replacements?: Replacements): string {
    const pieces: string[] = [];
    for (let i = from; i < to;) {
      const token = this.tokens[i];
      const replacement = replacements?.get(i);
      if (i > from && token.gap !== "none") pieces.push(" ");
      pieces.push(replacement?.text ?? this.text.slice(token.start, token.end));
      i = replacement?.to ?? i + 1;
    }
    return pieces.join("");
  }

  /** As typed, and short enough for a message. */
  quote(span: Span): string {
    const text = this.typed(span);
    return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  }

  error(problem: string, span: Span): ModelError {
    return new ModelError(problem, this.place(span));
  }

  exceeds(limit: keyof Limits, what: string, span: Span, needed?: number): LimitError {
    return new LimitError(limit, this.limits[limit], what, this.place(span), needed);
  }

  /** Whether the token at this position is a comma right between digits. */
  isDecimalComma(position: number): boolean {
    const [before, comma, after] = [position - 1, position, position + 1].map((i): Token | undefined => this.tokens[i]);
    return (
      comma?.text === "," &&
      comma.gap === "none" &&
      after?.gap === "none" &&
      /^\d+$/.test(before?.text ?? "") &&
      /^\d+(e|$)/i.test(after.text)
    );
  }

  /** For something that has gone wrong in a span: the error that names a decimal comma in it, if there is one. */
  decimalCommaError({ from, to }: Span): ModelError | undefined {
    for (let i = from; i < to; i++) {
      if (!this.isDecimalComma(i)) continue;
      const [whole, fraction] = [this.tokens[i - 1].text, this.tokens[i + 1].text];
      if (fraction.length !== 3 && (this.isDecimalComma(i - 2) || this.isDecimalComma(i + 2))) continue;
      const thousands = fraction.length === 3 && whole !== "0" ? ` or ${whole}${fraction}` : "";
      const problem = `A comma cannot be part of a number, and decimals take a point. Did you mean ${whole}.${fraction}`;
      return this.error(`${problem}${thousands}?`, { from: i - 1, to: i + 2 });
    }
    return undefined;
  }
}

/** The name that a token spells. */
export function nameOf({ text }: Token): string {
  return text[0] === "`" ? text.slice(1, -1) : text;
}

export function tokenAt(position: number): Span {
  return { from: position, to: position + 1 };
}
