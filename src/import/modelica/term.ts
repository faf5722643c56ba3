// Scalar expressions. Unlike those of algebra/, they keep the order and the conditions that the file has.
import type { Span } from "./syntax/tree.js";

/** An enumeration is an Integer, and a Boolean's value is 0 or 1. */
type Type = "Real" | "Integer" | "Boolean" | "String";
export type Relation = "<" | "<=" | ">" | ">=" | "==" | "!=";

export interface Variable {
  readonly name: string;
  readonly type: Type;
  /** `free` is a parameter that the initial equations determine. `helper` is a discrete unknown of the translation. */
  readonly role: "parameter" | "free" | "input" | "unknown" | "helper";
  readonly span: Span;
  readonly description?: string;
  /** Declared so. */
  readonly isDiscrete?: boolean;
  /** These two are read on demand, since they may use what is declared later. */
  readonly binding?: () => Term | undefined;
  readonly start?: () => Term | undefined;
  readonly isFixed?: boolean;
}

type Shape =
  | { readonly op: "number"; readonly value: number }
  | { readonly op: "text"; readonly text: string }
  | { readonly op: "variable" | "pre"; readonly variable: Variable }
  | { readonly op: "call"; readonly name: string }
  | { readonly op: "compare"; readonly relation: Relation }
  /** `delay` is the variable args[0] as it was args[1] ago. */
  | { readonly op: "time" | "pi" | "der" | "delay" | "semiLinear" | "homotopy" }
  | { readonly op: "+" | "negative" | "*" | "/" | "^" | "if" | "and" | "or" | "not" };

export type Term = Shape & {
  readonly type: Type;
  readonly args: readonly Term[];
  /** It holds only numbers and parameters. */
  readonly isConstant: boolean;
};

function made(
  shape: Shape,
  type: Type,
  args: readonly Term[] = [],
  isConstant = args.every((a) => a.isConstant),
): Term {
  return { ...shape, type, args, isConstant };
}

export const number = (value: number, type: Type = "Real"): Term => made({ op: "number", value: value + 0 }, type);
export const integer = (value: number): Term => number(value, "Integer");
export const text = (content: string): Term => made({ op: "text", text: content }, "String");

export const ZERO = integer(0);
export const ONE = integer(1);
export const FALSE = number(0, "Boolean");
export const TRUE = number(1, "Boolean");
export const TIME = made({ op: "time" }, "Real", [], false);
export const PI = made({ op: "pi" }, "Real");

export const boolean = (holds: boolean): Term => (holds ? TRUE : FALSE);
export const isNumber = (term: Term, value: number): boolean => term.op === "number" && term.value === value;
export const variableOf = (term: Term): Variable | undefined => (term.op === "variable" ? term.variable : undefined);

export function read(variable: Variable): Term {
  return made({ op: "variable", variable }, variable.type, [], variable.role === "parameter");
}

export function previous(variable: Variable): Term {
  return variable.role === "unknown" ? made({ op: "pre", variable }, variable.type, [], false) : read(variable);
}

function commonType(...terms: Term[]): Type {
  if (terms.every(({ type }) => type === terms[0].type)) return terms[0].type;
  return terms.some(({ type }) => type === "Real") ? "Real" : "Integer";
}

/** Only whole numbers are folded, since other decimals would be rounded. */
function folded(op: "+" | "*", a: Term, b: Term): Term {
  if (a.op === "number" && b.op === "number") {
    const value = op === "+" ? a.value + b.value : a.value * b.value;
    if ([a.value, b.value, value].every(Number.isSafeInteger)) return number(value, commonType(a, b));
  }
  return made({ op }, commonType(a, b), [a, b]);
}

export function plus(a: Term, b: Term): Term {
  return isNumber(a, 0) ? b : isNumber(b, 0) ? a : folded("+", a, b);
}

export function negative(a: Term): Term {
  if (a.op === "number") return number(-a.value, a.type);
  return a.op === "negative" ? a.args[0] : made({ op: "negative" }, a.type, [a]);
}

export const minus = (a: Term, b: Term): Term => plus(a, negative(b));

export function times(a: Term, b: Term): Term {
  return isNumber(a, 0) || isNumber(b, 1) ? a : isNumber(b, 0) || isNumber(a, 1) ? b : folded("*", a, b);
}

export function over(a: Term, b: Term): Term {
  return isNumber(b, 1) || (isNumber(a, 0) && !isNumber(b, 0)) ? a : made({ op: "/" }, "Real", [a, b]);
}

export const power = (a: Term, b: Term): Term => (isNumber(b, 1) ? a : made({ op: "^" }, "Real", [a, b]));

/** A function of the model language. */
export function call(name: string, ...args: Term[]): Term {
  const isWhole = ["floor", "ceil", "sign"].includes(name);
  const keepsType = ["abs", "min", "max", "mod"].includes(name);
  return made({ op: "call", name }, isWhole ? "Integer" : keepsType ? commonType(...args) : "Real", args);
}

export const der = (a: Term): Term => (a.isConstant || a.type !== "Real" ? ZERO : made({ op: "der" }, "Real", [a]));
export const delay = (a: Term, lag: Term): Term => made({ op: "delay" }, "Real", [a, lag]);
export const semiLinear = (x: Term, a: Term, b: Term): Term => made({ op: "semiLinear" }, "Real", [x, a, b]);

export function homotopy(actual: Term, simplified: Term): Term {
  return actual.isConstant ? actual : made({ op: "homotopy" }, "Real", [actual, simplified]);
}

export function choose(condition: Term, then: Term, otherwise: Term): Term {
  if (condition.op === "number") return condition.value ? then : otherwise;
  if (then === otherwise || (then.op === "number" && isNumber(otherwise, then.value))) return then;
  return made({ op: "if" }, commonType(then, otherwise), [condition, then, otherwise]);
}

export function not(a: Term): Term {
  return a.op === "number" ? boolean(!a.value) : a.op === "not" ? a.args[0] : made({ op: "not" }, "Boolean", [a]);
}

function connected(op: "and" | "or", a: Term, b: Term): Term {
  const deciding = op === "or" ? 1 : 0;
  if (a.op === "number") return a.value === deciding ? a : b;
  if (b.op === "number") return b.value === deciding ? b : a;
  return made({ op }, "Boolean", [a, b]);
}

export const and = (a: Term, b: Term): Term => connected("and", a, b);
export const or = (a: Term, b: Term): Term => connected("or", a, b);

export function holds(a: number, relation: Relation, b: number): boolean {
  return { "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b, "==": a === b, "!=": a !== b }[relation];
}

/** Whole numbers that vary are compared halfway between two values, where no round-off can decide. */
export function compare(a: Term, relation: Relation, b: Term): Term {
  if (a.op === "number" && b.op === "number") return boolean(holds(a.value, relation, b.value));
  if (a.isConstant && b.isConstant) return made({ op: "compare", relation }, "Boolean", [a, b]);
  if (a.type === "Boolean" && b.type === "Boolean" && /^[=!]=$/.test(relation)) {
    return relation === "==" ? or(and(a, b), and(not(a), not(b))) : or(and(a, not(b)), and(not(a), b));
  }
  if (relation === "==") return and(compare(a, ">=", b), compare(a, "<=", b));
  if (relation === "!=") return or(compare(a, "<", b), compare(a, ">", b));
  if (a.type === "Real" || b.type === "Real") return made({ op: "compare", relation }, "Boolean", [a, b]);
  const half = relation === "<" || relation === ">=" ? -0.5 : 0.5;
  return compare(
    a,
    relation[0] === "<" ? "<" : ">",
    b.op === "number" ? number(b.value + half) : plus(b, number(half)),
  );
}

const CONSTRUCTORS = {
  "+": plus,
  "*": times,
  "/": over,
  "^": power,
  if: choose,
  negative,
  and,
  or,
  not,
  der,
  delay,
  semiLinear,
  homotopy,
};

/** The same operation on other operands. */
export function withArgs(term: Term, args: readonly Term[]): Term {
  if (args.every((arg, i) => arg === term.args[i])) return term;
  const [a, b, c] = args;
  if (term.op === "call") return call(term.name, ...args);
  if (term.op === "compare") return compare(a, term.relation, b);
  return CONSTRUCTORS[term.op as keyof typeof CONSTRUCTORS](a, b, c);
}
