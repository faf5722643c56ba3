import {
  add,
  call,
  conditional,
  div,
  type Expr,
  type FunctionName,
  HALF,
  inverse,
  neg,
  num,
  ONE,
  pow,
  sqrt,
  TWO,
  ZERO,
} from "../../algebra/expr/expr.js";
import { fromParts, partsOf } from "../transform/complex.js";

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

const FIRM: ReadonlyMap<string, Builtin> = new Map([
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

/** In a model without `var`, each of these gives way to an unknown of its name. */
const YIELDING: ReadonlyMap<string, Builtin> = new Map([
  ...(["erf", "erfc", "asinh", "acosh", "atanh"] as const).map((name) => primitive(name)),
  ["step", { arity: 1, apply: (u) => conditional(u, true, ZERO, ONE) }],
  ["clamp", { arity: 3, apply: (u, low, high) => call("min", call("max", u, low), high) }],
  ["round", { arity: 1, apply: (a) => call("floor", add(a, HALF)) }],
  ["log2", { arity: 1, apply: (a) => div(call("log", a), call("log", TWO)) }],
  ["sech", { arity: 1, apply: (a) => div(ONE, call("cosh", a)) }],
  ["coth", { arity: 1, apply: (a) => div(ONE, call("tanh", a)) }],
  ["hypot", { arity: 2, apply: (a, b) => sqrt(add(pow(a, TWO), pow(b, TWO))) }],
  ["pow", { arity: 2, apply: pow }],
]);

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map([...FIRM, ...YIELDING]);

function ofParts(name: string, apply: (re: Expr, im: Expr) => Expr): [string, Builtin] {
  return [name, { arity: 1, apply: (z) => apply(partsOf(z)[0], partsOf(z)[1] ?? ZERO) }];
}

/** These exist only in a model with complex unknowns. */
export const PART_FUNCTIONS: ReadonlyMap<string, Builtin> = new Map([
  ...["re", "real"].map((name) => ofParts(name, (re) => re)),
  ...["im", "imag"].map((name) => ofParts(name, (_, im) => im)),
  ...["arg", "angle"].map((name) => ofParts(name, (re, im) => call("atan2", im, re))),
  ofParts("conj", (re, im) => fromParts([re, neg(im)])),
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
    heaviside: "step",
    unitstep: "step",
    power: "pow",
  }),
);

/** A name that is only ever called and resembles one of these is a slip, and no unknown. */
export const FIRM_NAMES: readonly string[] = [...FIRM.keys(), "if", "diff", "der"];
export const FUNCTION_NAMES: readonly string[] = [...FIRM_NAMES, ...YIELDING.keys(), "interp", "spline"];

export function isYielding(builtin: string): boolean {
  return !FIRM_NAMES.includes(builtin);
}

/** The built-in function that a name spells, in any case. `if` and `diff` are among them. */
export function builtinName(name: string): string | undefined {
  const lower = name.toLowerCase();
  return OTHER_SPELLINGS.get(lower) ?? (FUNCTION_NAMES.includes(lower) ? lower : undefined);
}

/** Functions of other tools, and how to write them here. */
export const SUBSTITUTES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    piecewise: "if(t < 1, a, b)",
    cbrt: "a^(1/3)",
    sinc: "sin(a)/a",
    delay: "x(t - tau)",
    dot: "x'",
    ddot: "x''",
    sum: "sum(k in 1..n: x[k])",
    integral: "integral(s in t - 1 .. t: x(s))",
    factorial: "prod(k in 1..n: k)",
    square: "sign(sin(t))",
    sawtooth: "mod(t, 1)",
    dirac: "an event: when t > 1: x = x + 1",
  }),
);

/** Functions of other tools that have no substitute. */
export const UNSUPPORTED: ReadonlySet<string> = new Set(["besselj", "bessely", "rand", "randn"]);
