import { ModelError } from "../../base/errors.js";
import { LimitError, type Limits } from "../../base/limits.js";
import { familyOf } from "../../base/names.js";
import { INVISIBLE, plainText, unreadableCharacter } from "./characters.js";
import { Source, type Token, tokenAt } from "./source.js";

// Ctrl-Z and NUL pad the ends of files from old editors.
// eslint-disable-next-line no-control-regex
const SPACE = /[ \t\x1a\0]+/y;
const LINE_END = /[\n\r\v\f]+/y;
const CONTINUATION = /(?:\.\.\.|\\)[ \t]*(?:[#%][^\n\r]*)?(?:\r\n?|\n)/y;
const BLOCK_COMMENT = /\/\*|%\{(?=[ \t]*[\n\r])/y;
const COMMENT = /(?:#|%|\/\/)[^\n\r\v\f]*/y;
const NUMBER = /(?:\d[\d\u200b]*(?:\.(?!\.)[\d\u200b]*)?|\.\d+)(?:[eE]\u200b*[+-]?\u200b*\d+)?/y;
const LETTERS = String.raw`\p{Lu}\p{Ll}\p{Lo}_`;
const DIGITS = "0-9₀-₉";
const NAME_PARTS = String.raw`${LETTERS}${DIGITS}ₐ-ₜᵢ-ᵪ\p{M}\u200b`;
const LONGEST_NAME = 1000;
/** π is a word of its own, so that 2πt is a product. */
const NAME = new RegExp(`π(?![${DIGITS}_])|√|[${LETTERS}](?:(?!π)[${NAME_PARTS}]|(?<=_)π){0,${LONGEST_NAME}}`, "uy");
const NEXT_WORD = new RegExp(`\\.(?=[${LETTERS}\`])`, "uy");
const QUOTED = /`[^`\n\r\v\f\x85\u2028\u2029]*`/y;
const STRING = /"[^"\n\r]*"|'[^'\n\r]*'/y;
const SUPERSCRIPT = /[⁺⁻]?[⁰¹²³⁴-⁹]+/y;
const SYMBOL = /\*\*|\.[*/^]|\.{2,3}|[=:<>!~]=|<>|&&|\|\||[-+*/^()[\],;:=<>'"‴≤≥…∈≠&!~∧∨¬∞]/y;

const SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "**": "^",
    ".*": "*",
    "./": "/",
    ".^": "^",
    "...": "..",
    "…": "..",
    "==": "=",
    ":=": "=",
    "≤": "<=",
    "≥": ">=",
    "~=": "!=",
    "<>": "!=",
    "≠": "!=",
    "&": "&&",
    "∧": "&&",
    "∨": "||",
    "~": "!",
    "¬": "!",
    '"': "''",
    "‴": "'''",
    "∈": "in",
    "√": "sqrt",
  }),
);
const CONTINUING = new Set(["+", "-", "*", "/", "^", ",", "=", "<", "<=", ">", ">=", "!=", "&&", "||", "..", ":"]);

class Tokenizer {
  private readonly text: string;
  private readonly tokens: Token[];
  private readonly open: number[] = [];
  private offset = 0;
  private gap: Token["gap"] = "line";

  constructor(private readonly source: Source) {
    this.text = plainText(source.text);
    this.tokens = source.tokens;
  }

  run(): void {
    while (this.offset < this.text.length) {
      if (!this.skipBlank()) this.readToken();
    }
    const unclosed = this.open.at(-1);
    if (unclosed !== undefined) {
      throw this.source.error(`This bracket ${this.tokens[unclosed].text} is never closed.`, tokenAt(unclosed));
    }
    this.endStatement();
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.text)) return undefined;
    const found = this.text.slice(this.offset, pattern.lastIndex);
    this.offset = pattern.lastIndex;
    return found;
  }

  private fail(problem: string, start: number, length = 1): never {
    throw new ModelError(problem, this.source.placeOfText(start, start + length));
  }

  private skipBlank(): boolean {
    const start = this.offset;
    if (this.text[start] === INVISIBLE) {
      this.offset++;
    } else if (this.take(LINE_END)) {
      const continues = this.open.length > 0 || CONTINUING.has(this.tokens.at(-1)?.text ?? "");
      if (!continues) this.endStatement();
      this.gap = "line";
    } else if (this.take(SPACE) || this.take(CONTINUATION) || this.skipBlockComment() || this.skipComment()) {
      if (this.gap === "none") this.gap = "space";
    }
    return this.offset > start;
  }

  private skipBlockComment(): boolean {
    const opening = this.take(BLOCK_COMMENT);
    if (!opening) return false;
    const closing = opening === "/*" ? "*/" : "%}";
    const end = this.text.indexOf(closing, this.offset);
    if (end < 0) this.fail(`This comment is never closed by ${closing}.`, this.offset - 2, 2);
    this.offset = end + 2;
    return true;
  }

  /** Refuses the comments that look like arithmetic, since dropping them would change the model in silence. */
  private skipComment(): boolean {
    const start = this.offset;
    const comment = this.take(COMMENT);
    const last = this.tokens.at(-1);
    if (!comment || !last || this.gap === "line") return comment !== undefined;
    if (last.kind === "number" && this.gap === "none" && /^%\s*($|[,;*/)+#])/.test(comment)) {
      this.fail(`% starts a comment. For a percentage write ${last.text}/100; for a comment, use #.`, start);
    }
    const operator = /^(%|\/\/)\s*\d[\d.]*\s*($|[)#;]|[-+*/<>]\s*[\w(][^\s]*\s*$)/.exec(comment)?.[1];
    if (operator && (last.kind === "name" || last.text === ")")) {
      const meant = operator === "%" ? "a remainder write mod(a, b)" : "a whole quotient write floor(a/b)";
      this.fail(`${operator} starts a comment. For ${meant}; for a comment, use #.`, start, operator.length);
    }
    return true;
  }

  private readToken(): void {
    const start = this.offset;
    let text: string | undefined;
    if (this.expectsString() && this.take(STRING)) {
      this.push("string", `"${this.source.text.slice(start + 1, this.offset - 1)}"`, start);
    } else if ((text = this.word())) {
      this.readName(text, start);
    } else if ((text = this.take(NUMBER))) {
      this.push("number", text.replaceAll(INVISIBLE, ""), start);
    } else if ((text = this.take(SYMBOL))) {
      this.readSymbol(SPELLINGS.get(text) ?? text, start);
    } else if ((text = this.take(SUPERSCRIPT))) {
      this.push("superscript", plainText(text.normalize("NFKC")), start);
    } else {
      this.fail(unreadableCharacter(String.fromCodePoint(this.source.text.codePointAt(start) ?? 0)), start);
    }
  }

  /** After `table name =`, and after `fail` in a model with events. Anywhere else a quotation mark is two primes. */
  private expectsString(): boolean {
    if (this.text[this.offset] !== '"' && this.text[this.offset] !== "'") return false;
    const { tokens } = this;
    const last = tokens.length - 1;
    if (tokens[last]?.text === "fail" && this.gap === "space") {
      const start = tokens.findLastIndex(
        ({ text }, i) => /^(when|every)$/i.test(text) && /^:?$/.test(tokens[i - 1]?.text ?? ""),
      );
      const mark = tokens.slice(start).find(({ text, kind }) => text === ":" || kind === "end");
      return start >= 0 && mark?.text === ":";
    }
    return last >= 2 && tokens[last].text === "=" && tokens[last - 1].kind === "name" && this.declaresTable(last - 2);
  }

  private declaresTable(position: number): boolean {
    const [before, token] = [this.tokens[position - 1] as Token | undefined, this.tokens[position]];
    if (token.text === ",") return before?.kind === "string";
    return (
      token.text.toLowerCase() === "table" &&
      (!before || before.kind === "end") &&
      this.tokens[position + 1].text !== "π"
    );
  }

  /** A name up to its first dot. What stands between backticks is taken exactly as typed. */
  private word(): string | undefined {
    const start = this.offset;
    if (this.text[start] !== "`") {
      const text = this.take(NAME);
      return !text || /^\w+$/.test(text) ? text : text.replaceAll(INVISIBLE, "").normalize("NFKC");
    }
    QUOTED.lastIndex = start;
    const [text] = QUOTED.exec(this.source.text) ?? this.fail("This backtick is not closed on its line.", start);
    if (text.length === 2) this.fail("There is no name between these backticks.", start, 2);
    if (text[1] === "#") this.fail("A name cannot start with #.", start, text.length);
    if (/(?!\t)\p{Cc}/u.test(text)) this.fail("A name cannot hold a control character.", start, text.length);
    this.offset += text.length;
    return text;
  }

  private readName(first: string, start: number): void {
    let text = first;
    while (text !== "√" && text.length <= LONGEST_NAME && this.take(NEXT_WORD)) text += `.${this.word()}`;
    if (text.length > LONGEST_NAME) this.fail(`A name can have at most ${LONGEST_NAME} characters.`, start);
    if (!text.includes("`")) return this.push("name", SPELLINGS.get(text) ?? text, start);
    // `u[3]` is the member u[3], so its indices become tokens as if they stood outside the backticks.
    const name = text.replaceAll("`", "");
    const [family, end] = [familyOf(name), this.offset];
    const indices = name.slice(family.length).match(/\d+|./g) ?? [];
    if (indices.length > 0) this.offset -= name.length - family.length + 1;
    this.push("name", `\`${family}\``, start);
    for (const piece of indices) {
      const from = this.offset;
      this.offset = piece === "]" ? end : from + piece.length;
      if (/\d/.test(piece)) this.push("number", piece, from);
      else this.readSymbol(piece, from);
    }
  }

  private readSymbol(text: string, start: number): void {
    if (text === ";" && this.open.length === 0) return this.endStatement();
    const position = this.tokens.length;
    this.push(text === "∞" ? "name" : "symbol", text, start);
    if (text === "(" || text === "[") {
      if (this.open.push(position) > this.source.limits.nesting) {
        throw this.source.exceeds("nesting", "The brackets are nested too deeply", tokenAt(position));
      }
    } else if (text === ")" || text === "]") {
      const opened = this.open.pop();
      if (opened === undefined) this.fail(`This bracket ${text} closes nothing.`, start);
      const opening = this.tokens[opened];
      if ((opening.text === "(") !== (text === ")")) {
        const { line, column } = this.source.place(tokenAt(opened));
        this.fail(`This bracket ${text} does not match the ${opening.text} in line ${line}, column ${column}.`, start);
      }
      opening.partner = position;
    }
  }

  private push(kind: Token["kind"], text: string, start: number): void {
    this.tokens.push({ kind, text, start, end: this.offset, gap: this.gap, partner: -1 });
    if (this.tokens.length > this.source.limits.formulaSize) {
      throw this.source.exceeds("formulaSize", "The formulas are too long", tokenAt(this.tokens.length - 1));
    }
    this.gap = "none";
  }

  private endStatement(): void {
    const last = this.tokens.at(-1);
    if (!last || last.kind === "end") return;
    this.tokens.push({ kind: "end", text: "", start: last.end, end: last.end, gap: "line", partner: -1 });
  }
}

/** Splits a text into statements of tokens, whose brackets match. */
export function tokenize(text: string, limits: Limits): Source {
  if (text.length > limits.fileSize) {
    throw new LimitError("fileSize", limits.fileSize, `The model has ${text.length} characters`);
  }
  const source = new Source(text, limits);
  new Tokenizer(source).run();
  return source;
}
