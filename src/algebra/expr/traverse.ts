// Walks over expressions. None recurses, since an elimination can nest as deep as a model is large.
import { type Expr, Has, TIME, type Unknown, withArgs } from "./expr.js";

/** Each node under the roots once, children first. A node that `include` refuses is left out with all below it. */
export function postOrder(roots: Iterable<Expr>, include: (node: Expr) => boolean = () => true): Expr[] {
  const seen = new Set<Expr>();
  const order: Expr[] = [];
  const stack: Expr[] = [];
  const nextChild: number[] = [];
  const visit = (node: Expr): void => {
    if (seen.has(node)) return;
    seen.add(node);
    if (!include(node)) return;
    stack.push(node);
    nextChild.push(0);
  };
  for (const root of roots) {
    visit(root);
    while (stack.length > 0) {
      const top = stack.length - 1;
      if (nextChild[top] < stack[top].args.length) {
        visit(stack[top].args[nextChild[top]++]);
      } else {
        order.push(stack[top]);
        stack.pop();
        nextChild.pop();
      }
    }
  }
  return order;
}

/** A function computed from the leaves up, which remembers its results across calls. */
export function bottomUp<T>(
  compute: (node: Expr, valueOf: (child: Expr) => T) => T,
  known: Map<Expr, T> = new Map(),
): (root: Expr) => T {
  const valueOf = (child: Expr): T => known.get(child) as T;
  const isNew = (node: Expr): boolean => !known.has(node);
  return (root) => {
    if (isNew(root)) for (const node of postOrder([root], isNew)) known.set(node, compute(node, valueOf));
    return valueOf(root);
  };
}

/**
 * Rebuilds expressions from the leaves up. `replace` sees a node and its rewritten args, and returns
 * undefined to keep the operation. Subexpressions with none of the bits `within` stay as they are.
 */
export function rewriter(
  replace: (node: Expr, args: readonly Expr[]) => Expr | undefined,
  within = ~0,
): (root: Expr) => Expr {
  const known = new Map<Expr, Expr>();
  const isNew = (node: Expr): boolean => (within === ~0 || (node.has & within) !== 0) && !known.has(node);
  const rewritten = (node: Expr): Expr => known.get(node) ?? node;
  return (root) => {
    if (!isNew(root)) return rewritten(root);
    for (const node of postOrder([root], isNew)) {
      const args = node.args.map(rewritten);
      known.set(node, replace(node, args) ?? withArgs(node, args));
    }
    return rewritten(root);
  };
}

export function substitution(values: ReadonlyMap<Expr, Expr>): (root: Expr) => Expr {
  return rewriter((node) => values.get(node));
}

/** Replaces t by another time, in the arguments of inputs and unknowns too. */
export function timeShift(time: Expr): (root: Expr) => Expr {
  if (time === TIME) return (root) => root;
  // An inverse undoes its own map, which no constructor could see once the map is written out.
  const undone = time.kind === "inverse" ? time.map : undefined;
  return rewriter((node) => (node === TIME ? time : node === undone ? time.args[0] : undefined), Has.time);
}

export function atTime(e: Expr, time: Expr): Expr {
  return timeShift(time)(e);
}

/** The distinct values of unknowns in the roots, those inside delayed arguments included, inner ones first. */
export function unknownsIn(roots: Iterable<Expr>): Unknown[] {
  return postOrder(roots, (node) => (node.has & Has.unknown) !== 0).filter((node) => node.kind === "unknown");
}
