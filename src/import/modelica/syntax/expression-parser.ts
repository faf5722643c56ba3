// The expressions of Modelica.
import type { Cursor } from "./cursor.js";
import type { Branch, Expression, LoopIndex, Path, Span } from "./tree.js";

const RELATIONS = ["<", "<=", ">", ">=", "==", "<>"];
const ADDITIONS = ["+", "-", ".+", ".-"];
const MULTIPLICATIONS = ["*", "/", ".*", "./"];
const POWERS = ["^", ".^"];
/** From the loosest to the tightest. */
const LEVELS = [["or"], ["and"], RELATIONS, ADDITIONS, MULTIPLICATIONS, POWERS];

export function expression(cursor: Cursor): Expression {
  return cursor.nested(() => (cursor.at("if") ? conditional(cursor) : simpleExpression(cursor)));
}

function conditional(cursor: Cursor): Expression {
  const first = cursor.next();
  const branches: Branch<Expression>[] = [];
  for (;;) {
    const condition = expression(cursor);
    cursor.expect("then");
    branches.push({ condition, body: expression(cursor) });
    if (cursor.accept("elseif")) continue;
    cursor.expect("else");
    if (!cursor.accept("if")) return { kind: "if", branches, otherwise: expression(cursor), ...cursor.since(first) };
  }
}

export function simpleExpression(cursor: Cursor): Expression {
  const parts = [operation(cursor, 0)];
  while (cursor.accept(":")) parts.push(operation(cursor, 0));
  if (parts.length > 3) throw cursor.error("A range is from:to or from:step:to.", parts[3]);
  return parts.length === 1 ? parts[0] : { kind: "range", parts, ...cursor.since(parts[0]) };
}

/** An expression whose operators are of the given level or tighter. */
function operation(cursor: Cursor, loosest: number): Expression {
  let result = prefixed(cursor, loosest) ?? primary(cursor);
  for (let level = LEVELS.length - 1; level >= loosest; level--) {
    const [operators, operands] = [new Array<string>(), [result]];
    for (let operator; (operator = cursor.accept(...LEVELS[level]));) {
      operators.push(operator);
      operands.push(operation(cursor, level + 1));
    }
    if (operators.length > 1 && (LEVELS[level] === RELATIONS || LEVELS[level] === POWERS)) {
      throw cursor.error(`Modelica allows no ${operators[1]} after ${operators[0]} without brackets.`, operands[2]);
    }
    if (operators.length > 0) result = { kind: "chain", operators, operands, ...cursor.since(result) };
  }
  return result;
}

/** The grammar has no `a*-b` and no `a^-2`, but tools read them. */
function prefixed(cursor: Cursor, loosest: number): Expression | undefined {
  const first = cursor.peek();
  const prefix = cursor.accept("not", ...ADDITIONS);
  if (!prefix) return undefined;
  const level = Math.max(loosest, LEVELS.indexOf(prefix === "not" ? RELATIONS : MULTIPLICATIONS));
  const operand = cursor.nested(() => operation(cursor, level));
  return prefix.endsWith("+")
    ? operand
    : { kind: prefix === "not" ? "not" : "negative", operand, ...cursor.since(first) };
}

function primary(cursor: Cursor): Expression {
  const { kind, text, start, end } = cursor.peek();
  const span = { start, end };
  if (kind === "name" || cursor.at(".")) return named(cursor);
  if (kind === "number") {
    if (!Number.isFinite(Number(text))) throw cursor.error("This number is too large.");
    return { kind, value: Number(cursor.next().text), isInteger: /^\d+$/.test(text), ...span };
  }
  if (kind === "string") return { kind, text: cursor.next().text, ...span };
  if (cursor.accept("true", "false")) return { kind: "boolean", value: text === "true", ...span };
  if (cursor.accept("end")) return { kind: "last", ...span };
  if (cursor.accept("initial")) return call(cursor, [text], span);
  if (cursor.at("function")) throw cursor.error("A function as an argument is not covered.");
  if (!cursor.accept("(", "{", "[")) throw cursor.expected("an expression");
  const array = text === "(" ? bracketed(cursor, span) : text === "{" ? braced(cursor, span) : matrix(cursor, span);
  return cursor.at("[") ? { kind: "subscripted", array, subscripts: subscripts(cursor), ...cursor.since(span) } : array;
}

function bracketed(cursor: Cursor, first: Span): Expression {
  const items = cursor.list(() => (cursor.at(",") || cursor.at(")") ? undefined : expression(cursor)));
  cursor.expect(")");
  return { ...(items.length === 1 && items[0] ? items[0] : { kind: "tuple", items }), ...cursor.since(first) };
}

function braced(cursor: Cursor, first: Span): Expression {
  const items = cursor.at("}") ? [] : cursor.list(() => expression(cursor));
  const generated = items.length === 1 && cursor.at("for") ? comprehension(cursor, items[0]) : undefined;
  cursor.expect("}");
  return generated ?? { kind: "array", items, ...cursor.since(first) };
}

function matrix(cursor: Cursor, first: Span): Expression {
  const rows = cursor.list(() => cursor.list(() => expression(cursor)), ";");
  cursor.expect("]");
  return { kind: "matrix", rows, ...cursor.since(first) };
}

function comprehension(cursor: Cursor, item: Expression): Expression {
  return { kind: "comprehension", item, indices: loopIndices(cursor), ...cursor.since(item) };
}

/** From the word `for` on. */
export function loopIndices(cursor: Cursor): LoopIndex[] {
  cursor.expect("for");
  return cursor.list(() => {
    const name = cursor.name().text;
    cursor.expect("in");
    return { name, range: expression(cursor) };
  });
}

/** None where no bracket follows. */
export function subscripts(cursor: Cursor): Expression[] {
  if (!cursor.accept("[")) return [];
  const items = cursor.list((): Expression => {
    const first = cursor.peek();
    return cursor.accept(":") ? { kind: "all", ...cursor.since(first) } : expression(cursor);
  });
  cursor.expect("]");
  return items;
}

function named(cursor: Cursor): Expression {
  const first = cursor.peek();
  const path = [...cursor.path()];
  if (cursor.at("(")) return call(cursor, path, first);
  let indices = subscripts(cursor);
  // Only a part of a component has this form, and the lookup of its name refuses it.
  for (; cursor.at("."); indices = subscripts(cursor)) path.push(cursor.path().join("."));
  return { kind: "reference", path, subscripts: indices, ...cursor.since(first) };
}

function call(cursor: Cursor, path: Path, first: Span): Expression {
  const [args, named] = [new Array<Expression>(), new Map<string, Expression>()];
  const argument = (): void => {
    if (cursor.peek().kind === "name" && cursor.at("=", 1)) {
      const name = cursor.next();
      if (named.has(name.text)) throw cursor.error(`The argument ${name.text} is given twice.`, name);
      cursor.expect("=");
      named.set(name.text, expression(cursor));
    } else {
      const value = expression(cursor);
      args.push(cursor.at("for") ? comprehension(cursor, value) : value);
    }
  };
  cursor.expect("(");
  if (!cursor.at(")")) cursor.list(argument);
  cursor.expect(")");
  return { kind: "call", path, args, named, ...cursor.since(first) };
}
