// Expressions to the libraries' text and back. They see generated names only, never a user's.
import {
  add,
  call,
  div,
  type Expr,
  type FunctionName,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  sqrt,
  sub,
} from "../algebra/expr/expr.js";
import { modelNotation } from "../algebra/print/format.js";
import { atom, type Notation, printer } from "../algebra/print/print.js";
import { absolute } from "../algebra/expr/rational.js";
import { writtenSize } from "../algebra/poly/simplify.js";
import { postOrder } from "../algebra/expr/traverse.js";

const LARGEST_INPUT = 120;
/** Beyond this, both libraries factor integers for a long time, and nerdamer rounds them. */
const LARGEST_INTEGER = 1_000_000n;
const LARGEST_EXPONENT = 12n;
const LONGEST_ANSWER = 20_000;

/** The functions that both libraries spell as we do. */
const SHARED: readonly FunctionName[] = ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"];
const INVERSE: readonly FunctionName[] = ["asin", "acos", "atan"];

const hyperbolicInverse = (x: Expr, shift: Expr): Expr => call("log", add(x, sqrt(add(mul(x, x), shift))));

const READABLE = new Map<string, (x: Expr) => Expr>([
  ...[...SHARED, ...INVERSE, "abs" as const].map((name) => [name, (x: Expr) => call(name, x)] as const),
  ["sqrt", sqrt],
  ["sec", (x) => div(ONE, call("cos", x))],
  ["csc", (x) => div(ONE, call("sin", x))],
  ["cot", (x) => div(call("cos", x), call("sin", x))],
  ["asinh", (x) => hyperbolicInverse(x, ONE)],
  ["acosh", (x) => hyperbolicInverse(x, neg(ONE))],
]);

/** The model language with whole numbers only, so that every fraction shows its denominator. */
export const fractionNotation: Notation = {
  ...modelNotation,
  literal: (value) => (value.isInteger ? atom(value.toString()) : undefined),
};

class Unreadable extends Error {}

function parse(text: string, meanings: ReadonlyMap<string, Expr>): Expr {
  const tokens = text.match(/\d+|[a-z]\w*|\S/gi) ?? [];
  let position = 0;
  const take = (token: string): boolean => tokens[position] === token && ++position > 0;

  function bracketed(): Expr {
    const inner = terms();
    if (!take(")")) throw new Unreadable();
    return inner;
  }

  function primary(): Expr {
    if (take("(")) return bracketed();
    const token = tokens[position++] ?? "";
    const meaning = /^\d/.test(token) ? num(BigInt(token)) : meanings.get(token);
    if (meaning) return meaning;
    const apply = READABLE.get(token);
    if (apply && take("(")) return apply(bracketed());
    throw new Unreadable();
  }

  function power(): Expr {
    if (take("-")) return neg(power());
    if (take("e")) return call("exp", take("^") ? power() : ONE);
    const base = primary();
    return take("^") ? pow(base, power()) : base;
  }

  function factors(): Expr {
    for (let result = power(); ;) {
      if (take("*")) result = mul(result, power());
      else if (take("/")) result = div(result, power());
      else return result;
    }
  }

  function terms(): Expr {
    for (let result = factors(); ;) {
      if (take("+")) result = add(result, factors());
      else if (take("-")) result = sub(result, factors());
      else return result;
    }
  }

  const result = terms();
  if (position < tokens.length) throw new Unreadable();
  return result;
}

interface Translation {
  readonly text: string;
  /** The generated name of a hidden part. */
  nameOf(hidden: Expr): string;
  /** Undefined for an answer with anything but real, elementary functions of the names. */
  read(answer: string | undefined): Expr | undefined;
}

function isWritable(node: Expr, inverseFunctions: boolean): boolean {
  switch (node.kind) {
    case "number":
      return absolute(node.value.numerator) <= LARGEST_INTEGER && node.value.denominator <= LARGEST_INTEGER;
    case "power":
      return node.args[1].kind !== "number" || absolute(node.args[1].value.numerator) <= LARGEST_EXPONENT;
    case "call":
      return SHARED.includes(node.name) || (inverseFunctions && INVERSE.includes(node.name));
    default:
      return node.kind === "sum" || node.kind === "product" || node.kind === "pi";
  }
}

/** Writes e with a generated name for each part that `hides` picks. Undefined if it is too large or foreign to them. */
export function translate(e: Expr, hides: (node: Expr) => boolean, inverseFunctions = false): Translation | undefined {
  if (writtenSize(e) > LARGEST_INPUT) return undefined;
  const names = new Map<Expr, string>();
  const visible = postOrder([e], (node) => {
    if (hides(node)) names.set(node, `v${names.size}`);
    return !names.has(node);
  });
  if (!visible.every((node) => isWritable(node, inverseFunctions))) return undefined;
  const meanings = new Map<string, Expr>([["pi", PI], ...[...names].map(([node, name]) => [name, node] as const)]);
  return {
    text: printer(fractionNotation, names)(e),
    nameOf: (hidden) => names.get(hidden) ?? `v${names.size}`,
    read(answer) {
      if (answer === undefined || answer.length > LONGEST_ANSWER) return undefined;
      try {
        return parse(answer, meanings);
      } catch (error) {
        if (error instanceof Unreadable) return undefined;
        throw error;
      }
    },
  };
}
