import { call, div, type Expr, type FunctionName, inverse, neg, num, ONE, sqrt } from "../../algebra/expr/expr.js";

export interface Builtin {
  readonly arity: number;
  readonly apply: (...args: Expr[]) => Expr;
}

function primitive(name: FunctionName, arity = 1): [string, Builtin] {
  return [name, { arity, apply: (...args) => call(name, ...args) }];
}

const UNARY = [
  "exp",
  "log",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
  "abs",
  "sign",
  "floor",
] as const;

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map([
  ...UNARY.map((name) => primitive(name)),
  ...(["atan2", "min", "max", "mod"] as const).map((name) => primitive(name, 2)),
  ["sqrt", { arity: 1, apply: sqrt }],
  ["ceil", { arity: 1, apply: (a) => neg(call("floor", neg(a))) }],
  ["log10", { arity: 1, apply: (a) => div(call("log", a), call("log", num(10))) }],
  ["cot", { arity: 1, apply: (a) => div(call("cos", a), call("sin", a)) }],
  ["sec", { arity: 1, apply: (a) => div(ONE, call("cos", a)) }],
  ["csc", { arity: 1, apply: (a) => div(ONE, call("sin", a)) }],
  ["inverse", { arity: 2, apply: inverse }],
]);

const OTHER_SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ln: "log",
    arcsin: "asin",
    arccos: "acos",
    arctan: "atan",
    arctan2: "atan2",
    sgn: "sign",
    der: "diff",
    ifelse: "if",
  }),
);

export const FUNCTION_NAMES: readonly string[] = [...FUNCTIONS.keys(), "if", "diff", "der"];

/** The built-in function that a name spells, in any case. `if` and `diff` are among them. */
export function builtinName(name: string): string | undefined {
  const lower = name.toLowerCase();
  return OTHER_SPELLINGS.get(lower) ?? (FUNCTION_NAMES.includes(lower) ? lower : undefined);
}

const STEP = "if(t < 0, 0, 1)";

/** Functions of other tools, and how to write them here. */
export const SUBSTITUTES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    heaviside: STEP,
    step: STEP,
    unitstep: STEP,
    piecewise: "if(t < 1, a, b)",
    pow: "a^b",
    power: "a^b",
    cbrt: "a^(1/3)",
    log2: "log(a)/log(2)",
    round: "floor(a + 1/2)",
    sech: "1/cosh(a)",
    coth: "1/tanh(a)",
    sinc: "sin(a)/a",
    asinh: "log(a + sqrt(a^2 + 1))",
    acosh: "log(a + sqrt(a^2 - 1))",
    atanh: "log((1 + a)/(1 - a))/2",
    hypot: "sqrt(a^2 + b^2)",
    delay: "x(t - tau)",
    dot: "x'",
    ddot: "x''",
  }),
);

/** Functions of other tools that have no substitute. */
export const UNSUPPORTED: ReadonlySet<string> = new Set([
  "erf",
  "erfc",
  "dirac",
  "besselj",
  "bessely",
  "factorial",
  "rand",
  "randn",
  "square",
  "sawtooth",
  "integral",
  "sum",
]);
