// A file's classes and their declarations.
import type { Cursor } from "./cursor.js";
import { expression, subscripts } from "./expression-parser.js";
import { annotation, attributes, comment, description } from "./modifications.js";
import { StatementParser } from "./statement-parser.js";
import type { Class, Span, TypeUse } from "./tree.js";

const RESTRICTIONS = ["model", "block", "class", "function", "package", "type", "record", "connector"];
const CLASS_PREFIXES = ["encapsulated", "partial", "pure", "impure", "operator", "expandable"];
const PREFIXES = "final replaceable redeclare inner outer flow stream discrete parameter constant input output".split(
  " ",
);

function emptyClass(restriction: string, name: string, { start, end }: Span, parent?: Class, isPartial = false): Class {
  const members = { components: new Map(), classes: new Map(), imports: new Map() };
  return { restriction, name, start, end, parent, isPartial, ...members, opened: [], sections: [], uncovered: [] };
}

/** The file, as a package without a name. */
export function parseFile(cursor: Cursor): Class {
  const file = emptyClass("package", "", cursor.peek());
  if (cursor.accept("within")) {
    if (!cursor.at(";")) cursor.path();
    cursor.expect(";");
  }
  while (cursor.peek().kind !== "end") {
    classDefinition(cursor, file, prefixes(cursor));
    if (cursor.peek().kind !== "end") cursor.expect(";");
  }
  return file;
}

function prefixes(cursor: Cursor): Set<string> {
  const found = new Set<string>();
  for (let word; (word = cursor.accept(...PREFIXES, ...CLASS_PREFIXES));) found.add(word);
  return found;
}

function newName(cursor: Cursor, owner: Class): Span & { name: string } {
  const { text, start, end } = cursor.name();
  if (owner.components.has(text) || owner.classes.has(text)) {
    throw cursor.error(`${text} is declared twice.`, { start, end });
  }
  return { name: text, start, end };
}

function classDefinition(cursor: Cursor, parent: Class, words: ReadonlySet<string>): void {
  const restriction = cursor.accept(...RESTRICTIONS) ?? (words.has("operator") ? "package" : undefined);
  if (!restriction) throw cursor.expected("model, package or function");
  const { name, ...span } = newName(cursor, parent);
  const defined = emptyClass(restriction, name, span, parent, words.has("partial"));
  parent.classes.set(name, defined);
  if (cursor.accept("=")) return shortDefinition(cursor, defined);
  defined.description = description(cursor);
  while (!cursor.accept("end")) cursor.nested(() => part(cursor, defined));
  if (cursor.peek().text !== name) throw cursor.expected(`${name} after end`);
  cursor.next();
}

function shortDefinition(cursor: Cursor, defined: Class): void {
  if (cursor.accept("enumeration")) {
    cursor.expect("(");
    defined.literals = cursor.list(() => {
      const { text } = cursor.name();
      comment(cursor);
      return text;
    });
    cursor.expect(")");
  } else {
    prefixes(cursor);
    defined.base = { type: typeName(cursor), dimensions: subscripts(cursor), attributes: attributes(cursor) };
    if (defined.restriction !== "type") defined.uncovered.push({ ...defined.base.type, word: "extends" });
  }
  comment(cursor);
}

function typeName(cursor: Cursor): TypeUse["type"] {
  const first = cursor.peek();
  return { path: cursor.path(), ...cursor.since(first) };
}

function part(cursor: Cursor, owner: Class): void {
  const first = cursor.peek();
  if (first.kind === "end") throw cursor.expected(`end ${owner.name}`);
  if (cursor.accept("public", "protected")) return;
  const isInitial = cursor.accept("initial") !== undefined;
  const section = cursor.accept("equation", "algorithm");
  if (section) {
    const [isAlgorithm, span] = [section === "algorithm", cursor.since(first)];
    const body = new StatementParser(cursor, owner, isAlgorithm).block();
    owner.sections.push({ isAlgorithm, isInitial, body, ...span });
    return;
  }
  if (isInitial) throw cursor.expected("equation or algorithm");
  if (cursor.at("annotation")) owner.experiment = annotation(cursor) ?? owner.experiment;
  else if (cursor.accept("import")) importClause(cursor, owner);
  else if (cursor.accept("extends")) extendsClause(cursor, owner, first);
  else if (cursor.accept("external")) {
    owner.uncovered.push({ word: "external", ...cursor.since(first) });
    while (!cursor.at(";") && cursor.peek().kind !== "end") cursor.next();
  } else {
    const words = prefixes(cursor);
    if (RESTRICTIONS.some((word) => cursor.at(word)) || words.has("operator")) classDefinition(cursor, owner, words);
    else componentClause(cursor, owner, words);
  }
  cursor.expect(";");
}

function importClause(cursor: Cursor, owner: Class): void {
  const path = cursor.path();
  if (cursor.accept("=")) owner.imports.set(path[0], cursor.path());
  else if (cursor.accept(".*")) owner.opened.push(path);
  else if (cursor.accept(".")) {
    cursor.expect("{");
    for (const { text } of cursor.list(() => cursor.name())) owner.imports.set(text, [...path, text]);
    cursor.expect("}");
  } else owner.imports.set(path[path.length - 1], path);
  comment(cursor);
}

function extendsClause(cursor: Cursor, owner: Class, first: Span): void {
  const isIcon = cursor.path().join(".").startsWith("Modelica.Icons.");
  if (!isIcon) owner.uncovered.push({ word: "extends", ...cursor.since(first) });
  attributes(cursor);
  annotation(cursor);
}

function componentClause(cursor: Cursor, owner: Class, words: ReadonlySet<string>): void {
  if (cursor.peek().kind !== "name" && !cursor.at(".")) throw cursor.expected("a declaration");
  const [type, shared] = [typeName(cursor), subscripts(cursor)];
  if (cursor.at("=") || cursor.at("(")) throw cursor.error("Equations come after the word equation.", type);
  cursor.list(() => {
    const named = newName(cursor, owner);
    const use = { type, dimensions: [...subscripts(cursor), ...shared], attributes: attributes(cursor) };
    const binding = cursor.accept("=", ":=") ? expression(cursor) : undefined;
    if (cursor.at("if")) throw cursor.error("A conditional declaration is not covered. Flatten the model first.");
    owner.components.set(named.name, { ...named, ...use, prefixes: words, binding, description: comment(cursor) });
  });
}
