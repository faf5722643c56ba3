// Indices and bounds: the places where parameters are replaced by their values.
import { postOrder } from "../../algebra/expr/traverse.js";
import type { Evaluator } from "./evaluator.js";
import { constant, type Role } from "./role.js";
import type { Range, Syntax } from "../syntax/syntax.js";

const BOUND = constant("The bound of a range");

/** A sum of small whole numbers such as k - 1, else NaN. Indices are most of a large model, and this builds nothing. */
function plainInteger(evaluator: Evaluator, node: Syntax): number {
  if (node.kind === "sum") {
    return node.terms.reduce(
      (total, term) => total + (term.negated ? -1 : 1) * plainInteger(evaluator, term.operand),
      0,
    );
  }
  const isBareName = node.kind === "name" && !node.args && !node.indices && node.order === 0;
  const named = isBareName ? (evaluator.locals.get(node.name) ?? evaluator.scope.values.get(node.name)) : undefined;
  const value = node.kind === "number" ? node.value : named;
  const number = value?.kind === "number" && value.value.isInteger ? value.value.toNumber() : NaN;
  return (number | 0) === number ? number : NaN;
}

export function integerOf(evaluator: Evaluator, node: Syntax, role: Role): number {
  const plain = plainInteger(evaluator, node);
  if (!Number.isNaN(plain)) return plain;
  const { source, scope } = evaluator;
  const value = scope.withValues(evaluator.evaluate(node, role));
  if (value.kind === "number" && value.value.isInteger) return value.value.toNumber();
  const symbolic = postOrder([value]).find((part) => part.kind === "parameter");
  const cause = symbolic
    ? `the parameter ${symbolic.name} has no value`
    : `${source.quote(node)} is ${value.kind === "number" ? value.value : "not one"}`;
  throw source.error(`${role.noun} must be a whole number, but ${cause}.`, node);
}

/** The bounds of a loop or of an indexed unknown. It may be empty, as 2..N is for N = 1. */
export function boundsOf(evaluator: Evaluator, { first, last }: Range): [number, number] {
  const { source, locals } = evaluator;
  const [low, high] = [integerOf(evaluator, first, BOUND), integerOf(evaluator, last, BOUND)];
  const span = { from: first.from, to: last.to };
  if (last.kind === "number" && locals.size === 0 && high < (first.kind === "number" ? low : low - 1)) {
    throw source.error("This range runs backward. Write the smaller bound first.", span);
  }
  // A long range is left to the limits, whose message says more.
  const isLong = high - low > Math.max(source.limits.loopLength, source.limits.unknowns);
  if (!isLong && ![low, high].every(Number.isSafeInteger)) throw source.error("These bounds are too large.", span);
  return [low, high];
}
