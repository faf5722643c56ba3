// Tells the operators and, or and not from names of the same spelling.
import type { Cursor, Vocabulary } from "./cursor.js";
import type { Source, Token } from "./source.js";
import type { Syntax } from "./syntax.js";

/** A place that may hold a condition. */
export interface Condition {
  readonly from: number;
  readonly required: boolean;
  /** How many comparisons it holds, once they were counted. */
  comparisons?: number;
}

const SYMBOLS = { and: "&&", or: "||", not: "!" };
const RELATIONS = new Set(["<", "<=", ">", ">=", "!="]);

export function startsOperand({ kind, text }: Token): boolean {
  return kind === "name" || kind === "number" || /^[-+(!]$/.test(text);
}

/** In an equation == is another spelling of =, so only the text tells them apart. */
function isRelation(source: Source, { text, start, end }: Token): boolean {
  return RELATIONS.has(text) || (text === "=" && end - start === 2 && source.text[start] !== ":");
}

export function atRelation(cursor: Cursor): boolean {
  return isRelation(cursor.source, cursor.peek());
}

export function connected(kind: "and" | "or", operands: readonly Syntax[]): Syntax {
  const [first, last] = [operands[0], operands[operands.length - 1]];
  return first === last ? first : { kind, operands, from: first.from, to: last.to };
}

/** One in brackets counts twice, like two in a row: no expression in names holds either. */
function comparisonsFrom(source: Source, from: number): number {
  const { tokens } = source;
  let [count, depth] = [0, 0];
  for (let i = from; tokens[i].kind !== "end"; i++) {
    const token = tokens[i];
    const isCall = i > 0 && tokens[i - 1].kind === "name" && !/^(and|or|not)$/i.test(tokens[i - 1].text);
    if (token.partner >= 0 && isCall) i = token.partner;
    else if (token.partner >= 0) depth++;
    else if (/^[,:]$/.test(token.text) ? depth === 0 : /^[)\]]$/.test(token.text) && --depth < 0) break;
    else if (isRelation(source, token)) count += depth > 0 || /^!?=$/.test(token.text) ? 2 : 1;
  }
  return count;
}

/** The word is an operator only where it cannot be a name: `2 and(t - 1)` is a product. */
export function atLogicalOperator(
  cursor: Cursor,
  vocabulary: Vocabulary,
  word: keyof typeof SYMBOLS,
  place: Condition,
): boolean {
  const { text } = cursor.peek();
  if (text === SYMBOLS[word]) return true;
  if (text.length !== word.length || text.toLowerCase() !== word) return false;
  const next = cursor.peek(1);
  if (!startsOperand(next) || (word === "not" && /^(and|or)$/i.test(next.text))) return false;
  const isWord = (token: Token): boolean => token.kind === "name" && token.text !== "π" && token.text !== "to";
  const touchesWord = isWord(next) || (word !== "not" && isWord(cursor.peek(-1)));
  if (touchesWord || next.kind === "number" || next.text === "!" || !vocabulary.mayBeName(text)) return true;
  if (word === "not" && vocabulary.isDeclared(text) && /^[-+]$/.test(next.text)) return false;
  place.comparisons ??= comparisonsFrom(cursor.source, place.from);
  return place.comparisons > 1 || (place.required && place.comparisons === 0);
}
