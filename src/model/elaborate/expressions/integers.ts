// Indices and bounds: the places where parameters are replaced by their values.
import { postOrder } from "../../../algebra/expr/traverse.js";
import { isBareName } from "./arrays.js";
import type { Context } from "./context.js";
import { constant, type Role } from "./role.js";
import type { Range, Syntax } from "../../syntax/syntax.js";

const INDEX = constant("An index");
const BOUND = constant("The bound of a range");

/** A sum of small whole numbers such as k - 1, else NaN. Indices are most of a large model, and this builds nothing. */
function plainInteger(context: Context, node: Syntax): number {
  if (node.kind === "sum") {
    return node.terms.reduce((total, term) => total + (term.negated ? -1 : 1) * plainInteger(context, term.operand), 0);
  }
  let value = node.kind === "number" ? node.value : undefined;
  if (isBareName(node)) {
    value = context.locals.get(node.name);
    if (!value && (value = context.scope.values.get(node.name))) context.scope.fixed.add(node.name);
  }
  const number = value?.kind === "number" && value.value.isInteger ? value.value.toNumber() : NaN;
  return (number | 0) === number ? number : NaN;
}

export function integerOf(context: Context, node: Syntax, role: Role): number {
  const plain = plainInteger(context, node);
  if (!Number.isNaN(plain)) return plain;
  const { source, scope } = context;
  const value = scope.fix(context.evaluate(node, role));
  if (value.kind === "number" && value.value.isInteger) return value.value.toNumber();
  const symbolic = postOrder([value]).find((part) => part.kind === "parameter");
  const cause = symbolic
    ? `the parameter ${symbolic.name} has no value`
    : `${source.quote(node)} is ${value.kind === "number" ? value.value : "not one"}`;
  throw source.error(`${role.noun} must be a whole number, but ${cause}.`, node);
}

export function indexOf(context: Context, node: Syntax): number {
  const index = integerOf(context, node, INDEX);
  if (!Number.isSafeInteger(index)) throw context.source.error("This index is too large.", node);
  return index;
}

/** The bounds of a loop or of an indexed unknown. It may be empty, as 2..N is for N = 1. */
export function boundsOf(context: Context, { first, last }: Range): [number, number] {
  const { source, locals } = context;
  const [low, high] = [integerOf(context, first, BOUND), integerOf(context, last, BOUND)];
  const span = { from: first.from, to: last.to };
  if (last.kind === "number" && locals.size === 0 && high < (first.kind === "number" ? low : low - 1)) {
    throw source.error("This range runs backward. Write the smaller bound first.", span);
  }
  // A long range is left to the limits, whose message says more.
  const isLong = high - low > Math.max(source.limits.loopLength, source.limits.unknowns);
  if (!isLong && ![low, high].every(Number.isSafeInteger)) throw source.error("These bounds are too large.", span);
  return [low, high];
}
