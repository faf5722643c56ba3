import type { Expr } from "./expr.js";
import { postOrder } from "./traverse.js";

interface SharingOptions {
  /** A repeated subexpression is named once it has this many operands. 1 names them all. */
  readonly minSize?: number;
  /** Even one that is used once is named at this size, which bounds the nesting of a line. */
  readonly maxSize?: number;
  /** Nodes that already have a name, and are not entered. */
  readonly isGiven?: (node: Expr) => boolean;
}

/** The subexpressions worth a name of their own, each after those it uses. Inputs and unknowns are never among them. */
export function sharedSubexpressions(roots: readonly Expr[], options: SharingOptions = {}): Expr[] {
  const { minSize = 1, maxSize = 200, isGiven = () => false } = options;
  const nodes = postOrder(roots, (node) => !isGiven(node));
  const uses = new Map<Expr, number>();
  const use = (node: Expr): unknown => uses.set(node, (uses.get(node) ?? 0) + 1);
  roots.forEach(use);
  for (const node of nodes) node.args.forEach(use);

  const isRoot = new Set(roots);
  const sizes = new Map<Expr, number>();
  const shared: Expr[] = [];
  for (const node of nodes) {
    if (node.args.length === 0 || node.kind === "input" || node.kind === "unknown") continue;
    const size = node.args.reduce((total, arg) => total + (sizes.get(arg) ?? 1), node.kind === "call" ? 1 : 0);
    if (((uses.get(node) ?? 0) > 1 && size >= minSize) || (size >= maxSize && !isRoot.has(node))) shared.push(node);
    else sizes.set(node, size);
  }
  return shared;
}
