// Walks over terms. None recurses, since a loop that is written out nests as deep as it is long.
import { type Term, type Variable, variableOf, withArgs } from "./term.js";

/** Each node once, after its children unless it lies on a cycle. */
export function postOrder<T>(roots: Iterable<T>, childrenOf: (node: T) => readonly T[]): T[] {
  const [seen, order] = [new Set<T>(), new Array<T>()];
  const path: { node: T; children: readonly T[]; next: number }[] = [];
  const visit = (node: T): void => {
    if (seen.has(node)) return;
    seen.add(node);
    path.push({ node, children: childrenOf(node), next: 0 });
  };
  for (const root of roots) {
    visit(root);
    for (let top; (top = path.at(-1));) {
      if (top.next < top.children.length) visit(top.children[top.next++]);
      else {
        order.push(top.node);
        path.pop();
      }
    }
  }
  return order;
}

export const partsOf = (roots: Iterable<Term>): Term[] => postOrder(roots, ({ args }) => args);

/** Those read at present, so not by `pre`. */
export function variablesIn(roots: Iterable<Term>): Variable[] {
  return [...new Set(partsOf(roots).flatMap((term) => variableOf(term) ?? []))];
}

export function previousIn(roots: Iterable<Term>): Variable[] {
  return [...new Set(partsOf(roots).flatMap((term) => (term.op === "pre" ? term.variable : [])))];
}

/** A function computed from the leaves up, which remembers its results. */
export function bottomUp<T>(
  compute: (term: Term, children: T[]) => T,
  childrenOf = (term: Term): readonly Term[] => term.args,
): (root: Term) => T {
  const known = new Map<Term, T>();
  const valueOf = (term: Term): T => known.get(term) as T;
  return (root) => {
    for (const term of postOrder([root], (term) => (known.has(term) ? [] : childrenOf(term)))) {
      if (!known.has(term)) known.set(term, compute(term, childrenOf(term).map(valueOf)));
    }
    return valueOf(root);
  };
}

/** `replace` sees each term with its operands rewritten, and returns undefined to keep it. */
export function rewriter(replace: (term: Term) => Term | undefined): (root: Term) => Term {
  return bottomUp((term, args) => {
    const rebuilt = withArgs(term, args);
    return replace(rebuilt) ?? rebuilt;
  });
}

/** Gives the same number to terms that are written alike. */
export function numbering(): (term: Term) => number {
  const numbers = new Map<unknown, number>();
  const numberOf = (key: unknown): number => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  return bottomUp((term, args) => {
    const own = "variable" in term ? numberOf(term.variable) : JSON.stringify({ ...term, args: [], type: "" });
    return numberOf(`${term.op} ${own} ${args.join()}`);
  });
}
