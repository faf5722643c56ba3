// The structure of a sparse matrix: which row can own which column, and which rows must then be solved together.

type Rows = readonly (readonly number[])[];

/** A column of its own for every row, by augmenting paths. Undefined if the pattern allows none. */
function matchRows(rows: Rows, columns: number): Int32Array | undefined {
  const rowOf = new Int32Array(columns).fill(-1);
  const columnOf = new Int32Array(rows.length).fill(-1);
  const cameFrom = new Int32Array(columns);
  const visited = new Int32Array(columns).fill(-1);
  for (let root = 0; root < rows.length; root++) {
    let free = -1;
    const queue = [root];
    for (let next = 0; next < queue.length && free < 0; next++) {
      for (const column of rows[queue[next]]) {
        if (visited[column] === root) continue;
        [visited[column], cameFrom[column]] = [root, queue[next]];
        if (rowOf[column] < 0) free = column;
        if (free >= 0) break;
        queue.push(rowOf[column]);
      }
    }
    if (free < 0) return undefined;
    while (free >= 0) {
      const row = cameFrom[free];
      const released = columnOf[row];
      [rowOf[free], columnOf[row], free] = [row, free, released];
    }
  }
  return columnOf;
}

/** Tarjan's strongly connected components, without recursion. */
function components(successors: Rows): number[][] {
  const found: number[][] = [];
  const [index, lowest] = [new Int32Array(successors.length).fill(-1), new Int32Array(successors.length)];
  const [nextEdge, isOpen] = [new Int32Array(successors.length), new Uint8Array(successors.length)];
  const open: number[] = [];
  let count = 0;
  for (let root = 0; root < successors.length; root++) {
    for (const path = index[root] < 0 ? [root] : []; path.length > 0;) {
      const node = path[path.length - 1];
      if (index[node] < 0) {
        index[node] = lowest[node] = count++;
        isOpen[node] = 1;
        open.push(node);
      }
      const next = successors[node].at(nextEdge[node]);
      if (next === undefined) {
        path.pop();
        if (lowest[node] < index[node]) continue;
        const members = open.splice(open.lastIndexOf(node));
        for (const member of members) isOpen[member] = 0;
        found.push(members.sort((a, b) => a - b));
      } else if (index[next] < 0) {
        path.push(next);
      } else {
        if (isOpen[next]) lowest[node] = Math.min(lowest[node], lowest[next]);
        nextEdge[node]++;
      }
    }
  }
  return found;
}

/**
 * The diagonal blocks of a block triangular form, on one column for each row. Earlier entries of a row are preferred.
 * Undefined if the rows are dependent by their pattern alone.
 */
export function diagonalBlocks(rows: Rows, columns: number): { rows: number[]; columns: number[] }[] | undefined {
  const columnOf = matchRows(rows, columns);
  if (!columnOf) return undefined;
  const owner = new Map(Array.from(columnOf, (column, row) => [column, row]));
  const successors = rows.map((row) => row.flatMap((column) => owner.get(column) ?? []));
  return components(successors).map((members) => ({ rows: members, columns: members.map((row) => columnOf[row]) }));
}
