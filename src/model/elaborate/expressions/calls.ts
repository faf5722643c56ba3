// Calls of built-in functions and of those that `let` defines.
import { inliner } from "../../../algebra/expr/definitions.js";
import { partialDerivative } from "../../../algebra/expr/derivative.js";
import { type Expr, Has, input, num } from "../../../algebra/expr/expr.js";
import { postOrder } from "../../../algebra/expr/traverse.js";
import type { NameSyntax, Syntax } from "../../syntax/syntax.js";
import { COMPLEX_FUNCTIONS } from "../../transform/complex.js";
import { builtinName, FUNCTIONS, isYielding, PART_FUNCTIONS } from "../builtins.js";
import type { Meaning } from "../scope.js";
import { columnAt, entriesAt } from "./arrays.js";
import type { Context } from "./context.js";
import { integerOf } from "./integers.js";
import { fromSheet, interpolation } from "./interpolation.js";
import { combined } from "./loops.js";
import { wrongArity } from "./name-errors.js";
import { constant, knownFunction } from "./role.js";

const ORDER = constant("The order of a derivative");

/** The name of the input that stands for the imaginary part of an argument. */
export const imaginaryFormal = (formal: string): string => `${formal}:im`;

/** The built-in function that a call means. A declared name wins, unless it could not take these arguments. */
export function builtinCalled(
  { scope, locals }: Context,
  node: NameSyntax,
  meaning: Meaning | undefined,
): string | undefined {
  const { args } = node;
  if (!args || node.indices || node.quoted) return undefined;
  const name =
    builtinName(node.name) ??
    (scope.isComplex && PART_FUNCTIONS.has(node.name.toLowerCase()) ? node.name.toLowerCase() : undefined);
  if (!name || (scope.quoted.has(node.name) && !locals.has(node.name))) return name;
  if (meaning?.kind === "function") return undefined;
  if (args.length !== 1) return name;
  const takesOne = (FUNCTIONS.get(name) ?? PART_FUNCTIONS.get(name))?.arity === 1;
  const isUnknown = scope.isOpen && !meaning && isYielding(name) && (scope.uncalled.has(node.name) || !takesOne);
  return isUnknown || (meaning && meaning.kind !== "param") ? undefined : name;
}

/** `sum(y)` or `prod(y)` of a whole array. Undefined for any other call. */
export function ofWholeArray(context: Context, node: NameSyntax): Expr | undefined {
  if (node.args?.length !== 1 || node.order > 0 || node.indices || !/^(sum|prod)$/.test(node.name)) return undefined;
  if (context.scope.meanings.get(node.name)?.kind === "function") return undefined;
  const column = columnAt(context, node.args[0]);
  const values = column
    ? Array.from(
        fromSheet(context, node, () => column.sheet.numbers(column.column)),
        (value) => num(value),
      )
    : entriesAt(context, node.args[0])?.map((entry) => context.value(entry));
  return values && combined(context, node.name, values, node);
}

/** The order in `der(x)`, `diff(x, t)`, `diff(x, t, 2)`, `diff(x, 2)` and `diff(x, t, t)`. */
export function orderOfDiff(context: Context, node: NameSyntax, rest: readonly Syntax[]): number {
  const { source } = context;
  const isTime = (arg: Syntax): boolean => source.typed(arg) === "t";
  const last = rest.at(-1);
  if (!last || rest.every(isTime)) return Math.max(1, rest.length);
  const isOrder = rest.length === 1 ? last.kind === "number" : rest.length === 2 && isTime(rest[0]);
  if (!isOrder) throw source.error(`${node.name} differentiates by t only: diff(x, t) or diff(x, t, 2).`, node);
  const order = integerOf(context, last, ORDER);
  if (order < 0) throw source.error("The order of a derivative cannot be negative.", last);
  return order;
}

export function builtinCall(context: Context, name: string, node: NameSyntax, args: readonly Syntax[]): Expr {
  const { source } = context;
  if (name === "interp" || name === "spline") return interpolation(context, name, node, args);
  const builtin = FUNCTIONS.get(name) ?? PART_FUNCTIONS.get(name);
  if (!builtin)
    throw (
      source.decimalCommaError(node) ??
      source.error("if takes a condition and a value for each outcome: if(a < b, this, that).", node)
    );
  const isFold = (name === "min" || name === "max") && args.length > builtin.arity && !source.decimalCommaError(node);
  if (args.length !== builtin.arity && !isFold) throw wrongArity(source, node, builtin.arity);
  if (name === "inverse") {
    const map = context.evaluate(args[0], knownFunction("The first argument of inverse"));
    if (!(map.has & Has.time)) throw source.error("The first argument of inverse must increase with t.", args[0]);
    return builtin.apply(map, context.real(args[1]));
  }
  const takesComplex = COMPLEX_FUNCTIONS.has(name) || PART_FUNCTIONS.has(name);
  const values: Expr[] = [];
  for (const arg of args) values.push(takesComplex ? context.settled(context.value(arg)) : context.real(arg));
  if (name === "mod") context.checkDivisor(values[1], args[1]);
  if (name === "pow") return context.power(values[0], values[1], node);
  const value = isFold ? values.reduce((a, b) => builtin.apply(a, b)) : builtin.apply(...values);
  return context.defined(context.settled(value), node);
}

export function functionCall(
  context: Context,
  node: NameSyntax,
  meaning: Extract<Meaning, { kind: "function" }>,
): Expr {
  const { source, guards } = context;
  const { formals } = meaning;
  if (node.args?.length !== formals.length) throw wrongArity(source, node, formals.length);
  if (node.order > 0 && formals.length > 1) {
    throw source.error(`${node.name} has several arguments, so a prime on its name is ambiguous.`, node);
  }
  const args = node.args.map((arg) => context.partsOf(guards.result(context.value(arg), arg)));
  const inputs = new Map(
    args.flatMap((parts, i) => parts.map((part, k) => [k ? imaginaryFormal(formals[i]) : formals[i], part])),
  );
  let body = meaning.body(args.map((parts) => parts.length > 1));
  return guards.expansion(() => {
    for (let k = 0; k < node.order; k++) body = partialDerivative(body, input(formals[0]));
    const differentiated = [...inputs.values()].some(({ has }) => has & Has.switch) ? postOrder([body]) : [];
    const primed = new Set(
      differentiated.flatMap((part) => (part.kind === "input" && part.order > 0 ? [part.name] : [])),
    );
    for (const [formal, arg] of inputs) if (primed.has(formal)) inputs.set(formal, context.marked(arg));
    const inline = inliner({ inputs });
    return inline(context.scope.markers.rewritten(body, inline));
  }, node);
}
