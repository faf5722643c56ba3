// Assignments that differ only in their numbers and indices become one loop over tables of those.
import { add, instruction, load, multiply, table, type Value } from "../../numeric/code/instructions.js";
import type { Assignment } from "./assignments.js";

const MIN_LOOP_LENGTH = 8;

/** Assignments of one shape and level. One alone is no loop. */
export type Group = readonly Assignment[];

function shapeHash({ operation, args, number }: Value): number {
  let hash = operation === "variable" ? number : operation.length + (operation.charCodeAt(0) << 4);
  for (let k = 0; k < args.length; k++) hash = (Math.imul(hash, 0x01000193) + shapeHash(args[k])) | 0;
  return hash ^ (hash >>> 15);
}

function haveOneShape(a: Value, b: Value): boolean {
  if (a.operation !== b.operation || a.external !== b.external) return false;
  if (a.operation === "variable") return a === b;
  for (let k = 0; k < a.args.length; k++) if (!haveOneShape(a.args[k], b.args[k])) return false;
  return true;
}

/** In an order in which they can run. */
export function groupedByShape(assignments: readonly Assignment[]): Group[] {
  const levels: Map<number, Assignment[][]>[] = [];
  for (const assignment of assignments) {
    const { target, value, level } = assignment;
    const byHash = (levels[level] ??= new Map<number, Assignment[][]>());
    const hash = shapeHash(value) >> 1;
    const candidates = byHash.get(hash) ?? [];
    const group = candidates.find(([first]) => haveOneShape(first.target, target) && haveOneShape(first.value, value));
    if (group) group.push(assignment);
    else byHash.set(hash, [...candidates, [assignment]]);
  }
  return levels
    .flatMap((byHash) => [...byHash.values()].flat())
    .flatMap((group) => (group.length < MIN_LOOP_LENGTH ? group.map((assignment) => [assignment]) : [group]));
}

/** The tree that is the given one of `trees` for each value of the counter. */
export function rolled(trees: readonly Value[], counter: Value): Value {
  const [first] = trees;
  const { operation, type, args, number, external } = first;
  if (operation !== "constant") {
    const column = (k: number): Value[] => trees.map((tree) => tree.args[k]);
    return args.length === 0
      ? first
      : instruction(
          operation,
          type,
          args.map((_, k) => rolled(column(k), counter)),
          number,
          external,
        );
  }
  if (trees.every((tree) => Object.is(tree.number, number))) return first;
  const stride = trees[1].number - number;
  if (type === "int" && trees.every((tree, k) => tree.number === number + k * stride))
    return add(multiply(counter, stride), number);
  const numbers = new (type === "int" ? Int32Array : Float64Array)(trees.length);
  trees.forEach((tree, k) => (numbers[k] = tree.number));
  return load(table(numbers), counter);
}
