import type { ModelError } from "../../base/errors.js";
import { type Source, type Span, type Token, tokenAt } from "./source.js";

/** What the parser must know about names to tell notations apart. */
export interface Vocabulary {
  isDeclared(name: string): boolean;
  /** Declared, or used anywhere. */
  isMentioned(name: string): boolean;
}

/** A position in the tokens, which never passes the last one. */
export class Cursor {
  position = 0;

  constructor(readonly source: Source) {}

  peek(ahead = 0): Token {
    const { tokens } = this.source;
    return tokens[Math.min(this.position + ahead, tokens.length - 1)];
  }

  at(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  next(): Token {
    return this.source.tokens[this.position++];
  }

  accept(text: string): boolean {
    const found = this.at(text);
    if (found) this.position++;
    return found;
  }

  expect(text: string, expected = text): void {
    if (!this.accept(text)) throw this.unexpected(expected);
  }

  name(expected = "a name"): string {
    if (this.peek().kind !== "name") throw this.unexpected(expected);
    return this.next().text;
  }

  since(from: number): Span {
    return { from, to: this.position };
  }

  /** Whether the rest of the statement has this token outside all brackets. */
  hasAhead(text: string): boolean {
    const { tokens } = this.source;
    for (let i = this.position; tokens[i].kind !== "end"; i = Math.max(i, tokens[i].partner) + 1) {
      if (tokens[i].text === text) return true;
    }
    return false;
  }

  unexpected(expected: string): ModelError {
    const { source, position } = this;
    const here = tokenAt(position);
    const comma = source.decimalCommaError({ from: position - 1, to: position + 1 });
    if (comma) return comma;
    if (this.peek().kind === "end") return source.error(`Expected ${expected}, but the statement ends here.`, here);
    const advice = /^[<>]/.test(this.peek().text)
      ? " A comparison belongs in if(a < b, this, that), one at a time."
      : "";
    return source.error(`Expected ${expected}, but found "${source.quote(here)}".${advice}`, here);
  }
}
