// A fill-reducing order by nested dissection. Each separator is one level of a breadth-first search from a far node.

/** The neighbours of node v are neighbour[start[v]] to neighbour[start[v + 1] - 1]. */
export interface Graph {
  readonly start: Int32Array;
  readonly neighbour: Int32Array;
}

/** A separator, or a region that is not divided further. */
interface Piece {
  readonly nodes: Int32Array;
  /** The number of regions that it separates. */
  children: number;
}

/** A region up to this size is treated as dense. */
const LEAF_SIZE = 6;
/** A graph without good separators is not searched more often than this, in all. */
const MAX_PASSES = 200;
const REMOVED = -1;

class Search {
  /** The nodes of the last search, in the order reached, and the level of each. */
  readonly queue: Int32Array;
  readonly level: Int32Array;
  /** The last search that reached each node, or `REMOVED`. */
  readonly visit: Int32Array;
  searches = 0;
  edgesSeen = 0;

  constructor(private readonly graph: Graph) {
    [this.queue, this.level, this.visit] = [0, 1, 2].map(() => new Int32Array(graph.start.length - 1));
  }

  /** The nodes that are connected to the root, as a view that the next search overwrites. */
  from(root: number): Int32Array {
    return this.queue.subarray(0, this.spread(root));
  }

  /** Nothing follows its loop: the engine optimises that during the first call, and would drop out of it at every end. */
  private spread(root: number): number {
    const { queue, level, visit } = this;
    const { start, neighbour } = this.graph;
    const search = ++this.searches;
    let count = 1;
    queue[0] = root;
    level[root] = 0;
    visit[root] = search;
    for (let k = 0; k < count; k++) {
      const node = queue[k];
      for (let at = start[node], end = start[node + 1]; at < end; at++) {
        const next = neighbour[at];
        if (visit[next] === search || visit[next] === REMOVED) continue;
        visit[next] = search;
        level[next] = level[node] + 1;
        queue[count++] = next;
      }
      this.edgesSeen += start[node + 1] - start[node];
    }
    return count;
  }

  /** Of the last search, the level that is smallest for the two parts that it makes. All nodes, if there is none. */
  separator(reached: Int32Array): Int32Array {
    const { level, visit } = this;
    const { start, neighbour } = this.graph;
    let [best, leastCost] = [reached.subarray(0, 0), Infinity];
    for (let first = 1, end = 1; end < reached.length; first = end) {
      while (end < reached.length && level[reached[end]] === level[reached[first]]) end++;
      const cost = (end - first) / (first * (reached.length - end));
      if (cost < leastCost) [best, leastCost] = [reached.subarray(first, end), cost];
    }
    if (best.length === 0) return reached.slice();
    return best.filter((node) => {
      for (let at = start[node]; at < start[node + 1]; at++) {
        if (visit[neighbour[at]] !== REMOVED && level[neighbour[at]] > level[node]) return true;
      }
      return false;
    });
  }
}

/** Pieces in the order of elimination: each comes right after the pieces of the regions that it separates. */
export function dissect(graph: Graph): Piece[] {
  const { start, neighbour } = graph;
  const search = new Search(graph);
  const pieces: Piece[] = [];
  /** Regions still to be divided, each with a node far out in it. */
  const regions: { far: number; size: number }[] = [];
  const addRegionOf = (node: number, since: number): boolean => {
    if (search.visit[node] === REMOVED || search.visit[node] > since) return false;
    const reached = search.from(node);
    regions.push({ far: reached[reached.length - 1], size: reached.length });
    return true;
  };
  for (let node = 0; node < start.length - 1; node++) addRegionOf(node, 0);

  for (let region = regions.pop(); region; region = regions.pop()) {
    const reached = search.from(region.far);
    const isLeaf = region.size <= LEAF_SIZE || search.edgesSeen > MAX_PASSES * neighbour.length;
    const piece = { nodes: isLeaf ? reached.slice() : search.separator(reached), children: 0 };
    pieces.push(piece);
    for (const node of piece.nodes) search.visit[node] = REMOVED;
    const since = search.searches;
    for (const node of piece.nodes) {
      for (let at = start[node]; at < start[node + 1]; at++) if (addRegionOf(neighbour[at], since)) piece.children++;
    }
  }
  return pieces.reverse();
}
