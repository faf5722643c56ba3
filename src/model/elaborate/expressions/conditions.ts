// A condition is an expression of `if`s whose every branch ends in 1 or 0.
import { timeDerivative } from "../../../algebra/expr/derivative.js";
import { conditional, type Expr, Has, ONE, sub, ZERO } from "../../../algebra/expr/expr.js";
import { rewriter } from "../../../algebra/expr/traverse.js";
import { nameOf, type Span } from "../../syntax/source.js";
import type { ComparisonSyntax, Syntax } from "../../syntax/syntax.js";
import type { Scope } from "../scope.js";
import type { Context } from "./context.js";

/** Puts these two in the place of a condition's 1 and 0. Undefined if it is no condition. */
function select(condition: Expr, whenTrue: Expr, otherwise: Expr): Expr | undefined {
  if (condition === ONE || condition === ZERO) return condition === ONE ? whenTrue : otherwise;
  const known = new Map([
    [ONE, whenTrue],
    [ZERO, otherwise],
  ]);
  for (const pending = [condition]; pending.length > 0;) {
    const node = pending[pending.length - 1];
    if (known.has(node)) pending.pop();
    else if (node.kind !== "if") return undefined;
    else {
      const [test, ...branches] = node.args;
      const [a, b] = branches.map((branch) => known.get(branch));
      if (a && b) known.set(node, conditional(test, node.strict, a, b));
      else pending.push(...branches);
    }
  }
  return known.get(condition);
}

const chosen = (condition: Expr, whenTrue: Expr, otherwise: Expr): Expr =>
  select(condition, whenTrue, otherwise) as Expr;
const negated = (condition: Expr): Expr => chosen(condition, ZERO, ONE);
const isZero = (e: Expr): Expr => conditional(e, false, conditional(e, true, ZERO, ONE), ZERO);

/** Whether the value changes by jumps alone, so that it can equal another for more than an instant. */
function movesInSteps(scope: Scope, value: Expr): boolean {
  if (!(value.has & Has.variation)) return true;
  const rate = rewriter((node) => {
    if ((node.kind !== "unknown" && node.kind !== "input") || node.order === 0) return undefined;
    if (node.kind === "unknown") return scope.discrete.has(node.name) ? ZERO : undefined;
    const meaning = scope.meanings.get(node.name);
    // A function's argument has no meaning yet, and is taken on trust.
    const stays = meaning?.kind !== "input" || (meaning.definition && movesInSteps(scope, meaning.definition));
    return stays ? ZERO : undefined;
  }, Has.unknown | Has.input);
  return rate(timeDerivative(value)) === ZERO;
}

function usesIndex({ source, locals }: Context, { from, to }: Span): boolean {
  return locals.size > 0 && source.tokens.slice(from, to).some((token) => locals.get(nameOf(token))?.kind === "number");
}

/** In a loop a test such as k < N is decided at once, so that it can guard an index. */
function decided(context: Context, test: Expr, span: Span): Expr {
  return usesIndex(context, span) && context.scope.withValues(test).kind === "number" ? context.scope.fix(test) : test;
}

function joined(kind: "and" | "or", conditions: readonly Expr[]): Expr {
  return conditions.reduceRight((rest, first) =>
    kind === "and" ? chosen(first, rest, ZERO) : chosen(first, ONE, rest),
  );
}

function related(context: Context, left: Expr, relation: string, right: Expr, span: Span): Expr {
  const test = decided(context, relation[0] === ">" ? sub(right, left) : sub(left, right), span);
  if (/^[<>]/.test(relation)) return conditional(test, relation.length === 1, ONE, ZERO);
  if (movesInSteps(context.scope, test)) return relation === "=" ? isZero(test) : negated(isZero(test));
  const problem = "== and != compare indices, parameters and discrete unknowns, but these values change continuously";
  throw context.source.error(`${problem}, and are equal only for an instant. Compare with <, <=, > or >=.`, span);
}

function comparison(context: Context, { operands, relations }: ComparisonSyntax): Expr {
  const conditions: Expr[] = [];
  let left = context.asReal(context.value(operands[0]), operands[0]);
  for (let k = 0; k < relations.length && conditions.at(-1) !== ZERO; k++) {
    const right = context.asReal(context.value(operands[k + 1]), operands[k + 1]);
    conditions.push(related(context, left, relations[k], right, { from: operands[k].from, to: operands[k + 1].to }));
    left = right;
  }
  return joined("and", conditions);
}

/** Evaluates no further than the outcome is open, so that one part can guard an index in the next. */
function connected(context: Context, kind: "and" | "or", operands: readonly Syntax[]): Expr {
  const { branches } = context;
  const conditions: Expr[] = [];
  for (let k = 0; k < operands.length && conditions.at(-1) !== (kind === "and" ? ZERO : ONE); k++) {
    conditions.push(conditionOf(context, operands[k]));
    if (conditions[k].kind === "if") context.branches = branches + 1;
  }
  context.branches = branches;
  return joined(kind, conditions);
}

export function conditionOf(context: Context, node: Syntax): Expr {
  switch (node.kind) {
    case "comparison":
      return comparison(context, node);
    case "and":
    case "or":
      return connected(context, node.kind, node.operands);
    case "not":
      return negated(conditionOf(context, node.operand));
  }
  const value = decided(context, context.real(node), node);
  if (select(value, ONE, ZERO)) return value;
  if (movesInSteps(context.scope, value)) return negated(isZero(value));
  const typed = context.source.quote(node);
  throw context.source.error(`Expected a condition, such as ${typed} > 0, but ${typed} changes continuously.`, node);
}

/** `if(condition, whenTrue, otherwise)`. */
export function choice(context: Context, [test, whenTrue, otherwise]: readonly Syntax[]): Expr {
  const condition = conditionOf(context, test);
  if (condition.kind === "number" && usesIndex(context, test))
    return context.value(condition === ONE ? whenTrue : otherwise);
  context.branches++;
  const result = chosen(condition, context.value(whenTrue), context.value(otherwise));
  context.branches--;
  return result;
}
