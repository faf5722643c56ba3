// The expressions of the Modelica Language Specification 3.6, appendix A.2.7.
import type { Cursor } from "./cursor.js";
import type { Branch, Expression, LoopIndex, Path, Span } from "./tree.js";

const RELATIONS = ["<", "<=", ">", ">=", "==", "<>"];
const ADDITIONS = ["+", "-", ".+", ".-"];
const MULTIPLICATIONS = ["*", "/", ".*", "./"];
const POWERS = ["^", ".^"];

type Parser = (cursor: Cursor) => Expression;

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
  const parts = cursor.list(() => chain(cursor, ["or"], conjunction), ":");
  if (parts.length > 3) throw cursor.error("A range is from:to or from:step:to.", parts[3]);
  return parts.length === 1 ? parts[0] : { kind: "range", parts, ...cursor.since(parts[0]) };
}

function chain(cursor: Cursor, allowed: readonly string[], operand: Parser, first = operand(cursor)): Expression {
  const [operators, operands] = [new Array<string>(), [first]];
  for (let operator; (operator = cursor.accept(...allowed)); operands.push(operand(cursor))) operators.push(operator);
  if (operators.length > 1 && (allowed === RELATIONS || allowed === POWERS)) {
    throw cursor.error(`Modelica allows no ${operators[1]} after ${operators[0]} without brackets.`, operands[2]);
  }
  return operators.length === 0 ? first : { kind: "chain", operators, operands, ...cursor.since(first) };
}

function conjunction(cursor: Cursor): Expression {
  return chain(cursor, ["and"], negation);
}

function negation(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (!cursor.accept("not")) return chain(cursor, RELATIONS, arithmetic);
  return { kind: "not", operand: cursor.nested(() => negation(cursor)), ...cursor.since(first) };
}

function arithmetic(cursor: Cursor): Expression {
  return chain(cursor, ADDITIONS, term, signed(cursor, term));
}

function signed(cursor: Cursor, parser: Parser): Expression {
  const first = cursor.peek();
  const isNegative = cursor.accept(...ADDITIONS)?.endsWith("-");
  const operand = parser(cursor);
  return isNegative ? { kind: "negative", operand, ...cursor.since(first) } : operand;
}

function term(cursor: Cursor): Expression {
  return chain(cursor, MULTIPLICATIONS, factor);
}

/** The grammar has no `a*-b` and no `a^-2`, but tools read them. */
function factor(cursor: Cursor): Expression {
  return signed(cursor, () => chain(cursor, POWERS, () => signed(cursor, primary)));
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
