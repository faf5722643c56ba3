// Walks over expressions. None recurses without bound, since an elimination can nest as deep as a model is large.
import { type Expr, Has, TIME, type Unknown, withArgs } from "./expr.js";
import { forgettable } from "./memory.js";
import { NodeMap } from "./node-map.js";
import { countWork } from "./work.js";

/** Recursion is quicker than a stack of our own, and serves down to this depth. */
const RECURSION_DEPTH = 40;

let walks = 0;
let isWalking = false;

/** Each node under the roots once, children first. A node that `include` refuses is left out with all below it. */
export function postOrder(roots: Iterable<Expr>, include?: (node: Expr) => boolean): Expr[] {
  // Marks are much faster than a set, but a walk inside another would spoil that one's.
  const seen = isWalking ? new Set<Expr>() : undefined;
  const mark = ++walks;
  const order: Expr[] = [];
  const stack: Expr[] = [];
  const nextChild: number[] = [];
  isWalking = true;
  try {
    for (const root of roots) {
      for (let node: Expr | undefined = root; node;) {
        if (seen ? !seen.has(node) : node.mark !== mark) {
          if (seen) seen.add(node);
          else node.mark = mark;
          if (!include || include(node)) {
            stack.push(node);
            nextChild.push(0);
          }
        }
        let top = stack.length - 1;
        for (; top >= 0 && nextChild[top] === stack[top].args.length; top--) {
          order.push(stack.pop() as Expr);
          nextChild.pop();
        }
        node = top >= 0 ? stack[top].args[nextChild[top]++] : undefined;
      }
    }
  } finally {
    isWalking = seen !== undefined;
  }
  countWork(order.length / 4);
  return order;
}

const NO_VALUE = Symbol("undefined");
const unwrapped = <T>(stored: unknown): T => (stored === NO_VALUE ? undefined : stored) as T;

/** A function computed from the leaves up, which remembers its results across calls. */
export function bottomUp<T>(
  compute: (node: Expr, valueOf: (child: Expr) => T) => T,
  known = new NodeMap<unknown>(),
): (root: Expr) => T {
  const valueOf = (child: Expr): T => unwrapped(known.get(child));
  const isNew = (node: Expr): boolean => known.get(node) === undefined;
  const visit = (node: Expr, depth: number): T => {
    const old = known.get(node);
    if (old !== undefined) return unwrapped(old);
    if (depth < RECURSION_DEPTH) for (let k = 0; k < node.args.length; k++) visit(node.args[k], depth + 1);
    else for (const below of postOrder(node.args, isNew)) visit(below, 0);
    countWork(1 / 4);
    const value = compute(node, valueOf);
    known.set(node, value === undefined ? NO_VALUE : value);
    return value;
  };
  return (root) => visit(root, 0);
}

/** The same for a function that a module keeps. Its results are dropped with the other caches. */
export function cachedBottomUp<T>(compute: (node: Expr, valueOf: (child: Expr) => T) => T): (root: Expr) => T {
  return bottomUp(compute, forgettable(new NodeMap()));
}

/**
 * Rebuilds expressions from the leaves up. `replace` sees a node and its rewritten args, and returns
 * undefined to keep the operation. Subexpressions with none of the bits `within` stay as they are.
 */
export function rewriter(
  replace: (node: Expr, args: readonly Expr[]) => Expr | undefined,
  within = ~0,
): (root: Expr) => Expr {
  const known = new NodeMap<Expr>();
  const isNew = (node: Expr): boolean => (within === ~0 || (node.has & within) !== 0) && !known.get(node);
  const visit = (node: Expr, depth: number): Expr => {
    if (within !== ~0 && (node.has & within) === 0) return node;
    const old = known.get(node);
    if (old) return old;
    if (depth === RECURSION_DEPTH) for (const below of postOrder(node.args, isNew)) visit(below, 0);
    const args = node.args.slice();
    for (let k = 0; k < args.length; k++) args[k] = visit(args[k], depth + 1);
    countWork(1 / 4);
    const result = replace(node, args) ?? withArgs(node, args);
    known.set(node, result);
    return result;
  };
  return (root) => visit(root, 0);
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

export const holdsUnknown = ({ has }: Expr): boolean => (has & Has.unknown) !== 0;

/** The distinct values of unknowns in the roots, those inside delayed arguments included, inner ones first. */
export function unknownsIn(roots: Iterable<Expr>): Unknown[] {
  return postOrder(roots, holdsUnknown).filter((node) => node.kind === "unknown");
}
