import type { ModelError } from "../../../base/errors.js";
import { type Card, errorAt, type Field, fieldOf } from "./card.js";

export interface Assignment {
  readonly name: Field;
  readonly value: Field;
}

const SEPARATORS = /[\s,()]*/y;
const SPACE = /\s*/y;
const EQUALS = /\s*=(?!=)\s*/y;
const NEXT_ASSIGNMENT = /[\s,][^\s,=(){}<>!+*/-]+(\( *[^\s=]* *\))?\s*=(?!=)/y;

/** Reads a card from left to right, after its first word. Spaces, commas and round brackets part the fields. */
export class Fields {
  private position: number;

  constructor(readonly card: Card) {
    this.position = card.keyword.length;
  }

  get atEnd(): boolean {
    return this.lookingAhead(() => this.take(SEPARATORS) && this.position >= this.card.text.length) ?? false;
  }

  /** The next field is the name in `name=value`. */
  get atAssignment(): boolean {
    return !this.atEnd && this.lookingAhead(() => this.next("a name") && this.take(EQUALS)) !== undefined;
  }

  get atPositional(): boolean {
    return !this.atEnd && !this.atAssignment;
  }

  /** `what` is like "a node". Brackets inside a field belong to it. */
  next(what: string): Field {
    this.take(SEPARATORS);
    return this.run(what, () => /[\s,=]/.test(this.card.text[this.position]));
  }

  /** The next field, or one that follows it with no equals sign between. */
  peek(skipped = 0): Field | undefined {
    if (this.atEnd || (skipped > 0 && this.atAssignment)) return undefined;
    return this.lookingAhead(() => {
      const next = this.next("a name");
      return skipped > 0 ? this.peek(skipped - 1) : next;
    });
  }

  /** The next word, if it is one of these alternatives. A bracket may follow it directly. */
  accept(words: string): Field | undefined {
    const start = this.position;
    this.take(SEPARATORS);
    const found = this.take(new RegExp(`(?:${words})(?:(?<=:)|(?![^\\s,(){=]))`, "iy"));
    if (!found) this.position = start;
    return found;
  }

  acceptEquals(): boolean {
    return this.take(EQUALS) !== undefined;
  }

  /** The names in `(a, b)`, if a bracket comes next. */
  formals(): string[] | undefined {
    const list = this.take(/\s*\([^()]*\)/y);
    return list?.key.split(/[\s,()]+/).filter((name) => name !== "");
  }

  /** An expression that may hold spaces. It ends with the card, or before an equals sign or the next `name=`. */
  formula(what: string): Field {
    this.take(SPACE);
    const { text } = this.card;
    const atEquals = (): boolean => /^[^=<>!]=[^=]/.test(text.slice(this.position - 1, this.position + 2));
    return this.run(what, () => atEquals() || this.lookingAhead(() => this.take(NEXT_ASSIGNMENT)) !== undefined);
  }

  /** `name=value`. */
  assignment(): Assignment {
    const name = this.next("a name");
    if (!this.acceptEquals()) throw errorAt(name, `Expected name=value, but found ${name.text}.`);
    return { name, value: this.formula(`a value for ${name.text}`) };
  }

  /** `name=value` with no space in the value, which may be a list such as `0,0`; or a word alone, which has an empty value. */
  option(): Assignment {
    const name = this.next("a name");
    if (!this.acceptEquals()) return { name, value: fieldOf(this.card, this.position, this.position) };
    const ends = (): boolean => /^(\s|,(?![-+.\d]))/.test(this.card.text.slice(this.position, this.position + 2));
    return { name, value: this.run(`a value for ${name.text}`, ends) };
  }

  /** What `read` gives, again and again until the card ends. */
  all<T>(read: () => T): T[] {
    const items: T[] = [];
    while (!this.atEnd) items.push(read());
    return items;
  }

  /** The fields up to the first assignment, or up to `params:`. */
  positionals(): Field[] {
    const items: Field[] = [];
    while (!this.accept("params?\\s*:") && this.atPositional) items.push(this.next("a name"));
    return items;
  }

  /** Up to where `ends` holds outside brackets and quotes, or a bracket closes that it did not open. */
  private run(what: string, ends: () => boolean): Field {
    const { text } = this.card;
    const from = this.position;
    const open: number[] = [];
    for (; this.position < text.length; this.position++) {
      const sign = text[this.position];
      if (open.length === 0 && (sign === ")" || ends())) break;
      if (sign === "(" || sign === "{") open.push(this.position);
      else if (sign === ")" || sign === "}") open.pop();
      else if (sign === '"' || sign === "'")
        this.position = Math.max(this.position, text.indexOf(sign, this.position + 1));
    }
    if (open.length > 0) throw errorAt(fieldOf(this.card, open[0], open[0] + 1), "This bracket is not closed.");
    if (this.position === from) throw this.missing(what);
    return fieldOf(this.card, from, this.position);
  }

  private missing(what: string): ModelError {
    const { card, position } = this;
    const isOver = position >= card.text.length;
    const at = isOver ? card.text.trimEnd().length - 1 : position;
    const found = isOver ? "the card ends" : `found ${card.text[position]}`;
    return errorAt(fieldOf(card, at, at + 1), `Expected ${what}, but ${found}.`);
  }

  private take(pattern: RegExp): Field | undefined {
    const from = (pattern.lastIndex = this.position);
    if (!pattern.test(this.card.text)) return undefined;
    this.position = pattern.lastIndex;
    return fieldOf(this.card, from, this.position);
  }

  private lookingAhead<T>(read: () => T): T {
    const start = this.position;
    const result = read();
    this.position = start;
    return result;
  }
}
