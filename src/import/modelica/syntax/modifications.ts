// What follows a declaration or an equation: attributes, a description and an annotation.
import type { Cursor } from "./cursor.js";
import { expression } from "./expression-parser.js";
import type { Attributes, Expression } from "./tree.js";

/** `(start = 1, each fixed = true)`, or nothing. Nested ones belong to components, which are refused by their type. */
export function attributes(cursor: Cursor): Attributes {
  const found = new Map<string, Expression>();
  const attribute = (): void => {
    if (cursor.at("redeclare")) throw cursor.error("redeclare is not covered. Flatten the model first.");
    while (cursor.accept("each", "final"));
    const first = cursor.peek();
    const name = cursor.path().join(".");
    cursor.nested(() => attributes(cursor));
    if (found.has(name)) throw cursor.error(`${name} is given twice.`, first);
    if (cursor.accept("=")) found.set(name, expression(cursor));
    description(cursor);
  };
  if (!cursor.accept("(")) return found;
  if (!cursor.at(")")) cursor.list(attribute);
  cursor.expect(")");
  return found;
}

export function description(cursor: Cursor): string | undefined {
  if (cursor.peek().kind !== "string") return undefined;
  return cursor.list(() => cursor.next().text, "+").join("");
}

/** Passes over an annotation, if there is one, and returns its `experiment`. */
export function annotation(cursor: Cursor): Attributes | undefined {
  const first = cursor.peek();
  if (!cursor.accept("annotation")) return undefined;
  cursor.expect("(");
  let experiment: Attributes | undefined;
  for (let depth = 1; depth > 0;) {
    const { kind, text } = cursor.next();
    if (kind === "end") throw cursor.error("This annotation is never closed.", first);
    if (kind === "symbol") depth += text === "(" ? 1 : text === ")" ? -1 : 0;
    if (kind === "name" && text === "experiment" && depth === 1) experiment = attributes(cursor);
  }
  return experiment;
}

/** A description and an annotation, both optional. Returns the description. */
export function comment(cursor: Cursor): string | undefined {
  const text = description(cursor);
  annotation(cursor);
  return text;
}
