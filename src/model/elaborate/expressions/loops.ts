// Loops over statements, and sums and products.
import { type Expr, num, product } from "../../../algebra/expr/expr.js";
import { nameOf, type Span } from "../../syntax/source.js";
import type { Loop, ReductionSyntax } from "../../syntax/syntax.js";
import { NOUNS } from "../scope.js";
import type { Context } from "./context.js";
import { boundsOf } from "./integers.js";

function* wholeNumbers([first, last]: readonly [number, number]): Generator<Expr> {
  for (let k = first; k <= last; k++) yield num(k);
}

/** Runs `body` for every value of the indices. */
export function repeat(context: Context, loops: readonly Loop[], body: () => void): void {
  if (loops.length === 0) return body();
  const [loop, ...inner] = loops;
  context.binding(loop.index, wholeNumbers(boundsOf(context, loop)), () => repeat(context, inner, body));
}

/** Counts what the loops would produce before any of it is built, so that a refusal is quick. */
function count(context: Context, loops: readonly Loop[], what: "statements" | "terms"): void {
  // Level by level, since an outer loop takes time even where the inner ones are empty.
  let longest = 0;
  loops.forEach((loop, depth) => {
    let length = 0;
    repeat(context, loops.slice(0, depth), () => {
      const [first, last] = boundsOf(context, loop);
      length += Math.max(0, last - first + 1);
      context.guards.repetitions(what, length, loop);
    });
    longest = Math.max(longest, length);
  });
  context.guards.repeated[what] += longest;
}

export function checkLoops(context: Context, loops: readonly Loop[]): void {
  const { source, scope, locals } = context;
  loops.forEach((loop, depth) => {
    const meaning = scope.meanings.get(loop.index);
    const isOuter = locals.has(loop.index) || loops.slice(0, depth).some(({ index }) => index === loop.index);
    const declared = loop.index === "t" ? "the time" : meaning && NOUNS[meaning.kind];
    const taken = isOuter ? "the index of an outer loop" : declared;
    if (taken) throw source.error(`${loop.index} is already ${taken}. Give the loop's index another name.`, loop);
  });
  count(context, loops, "statements");
}

/** Evaluates inside a sum or an integral, whose own indices stay as they are in the text of the statement. */
export function withinReduction<T>(context: Context, node: ReductionSyntax, work: () => T): T {
  const { source, replacements, locals } = context;
  const time = node.loops.find(({ index }) => index === "t");
  if (time) throw source.error(`t is already the time. Give the variable of this ${node.operator} another name.`, time);
  for (let i = node.from; replacements && i < node.to; i++) {
    const name = nameOf(source.tokens[i]);
    const value = node.loops.some(({ index }) => index === name) ? undefined : locals.get(name);
    if (value) context.showIndex(i, value);
  }
  context.replacements = undefined;
  const result = work();
  context.replacements = replacements;
  return result;
}

export function combined(context: Context, operator: string, operands: readonly Expr[], span: Span): Expr {
  if (operator === "sum") return context.guards.sum(operands, span);
  context.guards.product(operands, span);
  return product(operands);
}

export function sumOrProduct(context: Context, node: ReductionSyntax): Expr {
  return withinReduction(context, node, () => {
    const operands: Expr[] = [];
    count(context, node.loops, "terms");
    repeat(context, node.loops, () => operands.push(context.value(node.body)));
    return combined(context, node.operator, operands, node);
  });
}
