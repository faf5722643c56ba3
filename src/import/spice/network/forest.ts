import type { Branch, Node } from "./circuit.js";

/** A branch on a loop: 1 if the loop runs through it from `from` to `to`, else -1. */
export type Step<B> = readonly [branch: B, sign: 1 | -1];

/** A spanning forest that prefers the earlier branches. Every other branch, a link, closes one loop with it. */
export class Forest<B extends Pick<Branch, "from" | "to">> {
  readonly tree: B[] = [];
  readonly links: B[] = [];
  private readonly leaders = new Map<Node, Node>();
  private rooted?: Map<Node, { readonly depth: number; readonly up?: B }>;

  /** `merged` gives one node for all that count as the same. */
  constructor(
    branches: readonly B[],
    private readonly merged: (node: Node) => Node = (node) => node,
  ) {
    for (const branch of branches) {
      const [from, to] = [this.group(branch.from), this.group(branch.to)];
      (from === to ? this.links : this.tree).push(branch);
      if (from !== to) this.leaders.set(from, to);
    }
  }

  /** The same node for all that the branches connect. */
  readonly group = (node: Node): Node => {
    let current = this.merged(node);
    for (let next; (next = this.leaders.get(current)) !== undefined;) {
      const further = this.leaders.get(next) ?? next;
      this.leaders.set(current, further);
      current = further;
    }
    return current;
  };

  joins(a: Node, b: Node): boolean {
    return this.group(a) === this.group(b);
  }

  /** Through the link, and back along the tree. */
  loop(link: B): Step<B>[] {
    const rooted = (this.rooted ??= this.root());
    const [onward, back]: Step<B>[][] = [[[link, 1]], []];
    let [head, tail] = [this.merged(link.to), this.merged(link.from)];
    while (head !== tail) {
      const movesHead = (rooted.get(head)?.depth ?? 0) >= (rooted.get(tail)?.depth ?? 0);
      const node = movesHead ? head : tail;
      const up = rooted.get(node)?.up as B;
      const leavesByFrom = this.merged(up.from) === node;
      (movesHead ? onward : back).push([up, leavesByFrom === movesHead ? 1 : -1]);
      const parent = this.merged(leavesByFrom ? up.to : up.from);
      [head, tail] = movesHead ? [parent, tail] : [head, parent];
    }
    return [...onward, ...back.reverse()];
  }

  /** The branches on the loops of those links that are among the given branches. */
  onLoopsOf(branches: ReadonlySet<B>): Set<B> {
    const loops = this.links.filter((link) => branches.has(link)).flatMap((link) => this.loop(link));
    return new Set(loops.map(([branch]) => branch));
  }

  private root(): NonNullable<Forest<B>["rooted"]> {
    const touching = groupedBy(this.tree, ({ from, to }) => [this.merged(from), this.merged(to)]);
    const rooted = new Map<Node, { depth: number; up?: B }>();
    for (const root of touching.keys()) {
      if (rooted.has(root)) continue;
      rooted.set(root, { depth: 0 });
      const reached: [Node, number][] = [[root, 0]];
      for (const [node, depth] of reached) {
        for (const up of touching.get(node) ?? []) {
          const other = this.merged(this.merged(up.from) === node ? up.to : up.from);
          if (rooted.has(other)) continue;
          rooted.set(other, { depth: depth + 1, up });
          reached.push([other, depth + 1]);
        }
      }
    }
    return rooted;
  }
}

/** The items under each of their keys. */
export function groupedBy<T>(items: Iterable<T>, keysOf: (item: T) => readonly Node[]): Map<Node, T[]> {
  const groups = new Map<Node, T[]>();
  for (const item of items) {
    for (const key of keysOf(item)) {
      const group = groups.get(key);
      if (group) group.push(item);
      else groups.set(key, [item]);
    }
  }
  return groups;
}

/** For each group of nodes, the branches with one end in it. */
export function crossing<B extends Branch>(branches: readonly B[], group: (node: Node) => Node): Map<Node, B[]> {
  return groupedBy(branches, ({ from, to }) => (group(from) === group(to) ? [] : [group(from), group(to)]));
}
