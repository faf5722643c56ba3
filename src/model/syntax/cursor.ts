import type { ModelError } from "../../base/errors.js";
import { nameOf, type Source, type Span, type Token, tokenAt } from "./source.js";

const MISPLACED: readonly (readonly [RegExp, string])[] = [
  [/^([<>]|!=|&&|\|\|)/, " A condition belongs in if(a < b, this, that), or in an event: when a < b: x = 0."],
  [/^!$/, " There is no factorial: write prod(k in 1..n: k)."],
];

/** The first of these tokens in the rest of the statement or bracket, outside all further brackets. */
export function findAhead({ tokens }: Source, position: number, texts: readonly string[]): number | undefined {
  for (let i = position; tokens[i].kind !== "end"; i = Math.max(i, tokens[i].partner) + 1) {
    if (texts.includes(tokens[i].text)) return i;
    if (tokens[i].text === ")" || tokens[i].text === "]") break;
  }
  return undefined;
}

/** What the parser must know about names to tell notations apart. */
export interface Vocabulary {
  isDeclared(name: string): boolean;
  /** Declared, or used anywhere. */
  isMentioned(name: string): boolean;
  /** Whether the text could be using this word as a name of its own. */
  mayBeName(word: string): boolean;
}

/** For a text that declares nothing itself. */
export function vocabularyOfNames(isDeclared: (name: string) => boolean): Vocabulary {
  return { isDeclared, isMentioned: isDeclared, mayBeName: isDeclared };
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
    return nameOf(this.next());
  }

  since(from: number): Span {
    return { from, to: this.position };
  }

  hasAhead(text: string): boolean {
    return findAhead(this.source, this.position, [text]) !== undefined;
  }

  unexpected(expected: string): ModelError {
    const { source, position } = this;
    const here = tokenAt(position);
    const comma = source.decimalCommaError({ from: position - 1, to: position + 1 });
    if (comma) return comma;
    if (this.peek().kind === "end") return source.error(`Expected ${expected}, but the statement ends here.`, here);
    if (this.at("=") && this.peek().gap === "none" && position > 0 && /^[-+*/]$/.test(this.peek(-1).text)) {
      const sign = this.peek(-1).text;
      return source.error(`There is no ${sign}=. In an event, write x = x ${sign} 1.`, {
        from: position - 1,
        to: position + 1,
      });
    }
    const advice = MISPLACED.find(([pattern]) => pattern.test(this.peek().text))?.[1] ?? "";
    return source.error(`Expected ${expected}, but found "${source.quote(here)}".${advice}`, here);
  }
}
