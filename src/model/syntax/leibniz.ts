// Recognises dx/dt, d^2x/dt^2, d(x*y)/dt and d/dt x in the tokens.
import type { Cursor, Vocabulary } from "./cursor.js";

export interface Leibniz {
  readonly order: number;
  /** The position of what is differentiated. For d/dt x it is the end. */
  readonly operand: number;
  /** The name within the token there, as x is in dx. */
  readonly name?: string;
  /** The position after the denominator. */
  readonly end: number;
}

/** A whole power at this distance from the cursor, and how many tokens it takes. */
function powerAhead(cursor: Cursor, ahead: number): { order: number; length: number } | undefined {
  const raised = cursor.at("^", ahead);
  const token = cursor.peek(raised ? ahead + 1 : ahead);
  const isPower = /^\d+$/.test(token.text) && token.kind === (raised ? "number" : "superscript");
  return isPower ? { order: Number(token.text), length: raised ? 2 : 1 } : undefined;
}

/** The derivative that starts at the cursor, if one does. The cursor stays. */
export function leibnizAt(cursor: Cursor, vocabulary: Vocabulary): Leibniz | undefined {
  const from = cursor.position;
  const head = cursor.peek().text;
  if (head[0] !== "d") return undefined;
  const [, digits, glued] = /^d(\d*)(.*)$/.exec(head) ?? [];
  const above = head === "d" ? powerAhead(cursor, 1) : undefined;
  const operand = glued ? 0 : 1 + (above?.length ?? 0);
  let ahead = operand;
  if (cursor.peek(ahead).kind === "name") ahead++;
  while (cursor.peek(ahead).partner >= 0 || cursor.peek(ahead).text[0] === "'") {
    ahead = Math.max(ahead, cursor.peek(ahead).partner - from) + 1;
  }
  const { text } = cursor.peek(ahead + 1);
  const denominator = /^d(\p{L})(\d*)$/u.exec(text);
  if (!cursor.at("/", ahead) || !denominator) return undefined;
  const isQuotient = vocabulary.isDeclared(text)
    ? vocabulary.isDeclared(head) || (glued !== "" && !vocabulary.isMentioned(glued))
    : vocabulary.isDeclared(head) && glued !== "" && !vocabulary.isMentioned(glued);
  if (isQuotient) return undefined;
  if (denominator[1] !== "t") {
    if (vocabulary.isDeclared(text) || vocabulary.isDeclared(head) || !vocabulary.isMentioned(glued)) return undefined;
    const problem = `Derivatives are taken by t, the one independent variable. Did you mean ${head}/dt?`;
    throw cursor.source.error(`${problem} For a quotient, declare ${head} and ${text}.`, {
      from,
      to: from + ahead + 2,
    });
  }
  const below = powerAhead(cursor, ahead + 2);
  const end = from + ahead + 2 + (below?.length ?? 0);
  const order = above?.order ?? Number(digits || 1);
  if (order !== (below?.order ?? Number(denominator[2] || 1))) {
    const advice = "Write x'' for a second derivative, and (x')^2 for a square.";
    throw cursor.source.error(`The orders above and below the line differ. ${advice}`, { from, to: end });
  }
  return { order, operand: ahead === operand ? end : from + operand, name: glued || undefined, end };
}
