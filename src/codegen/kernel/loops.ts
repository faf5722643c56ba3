// Assignments that differ only in their numbers and indices become one loop over tables of those.
import {
  add,
  instruction,
  load,
  multiply,
  table,
  type Type,
  typed,
  type Value,
} from "../../numeric/code/instructions.js";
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
  if (a === b) return true;
  if (a.operation !== b.operation || a.external !== b.external) return false;
  if (a.operation === "variable") return false;
  for (let k = 0; k < a.args.length; k++) if (!haveOneShape(a.args[k], b.args[k])) return false;
  return true;
}

/** In an order in which they can run. */
export function groupedByShape(assignments: readonly Assignment[]): Group[] {
  const levels: Map<number, Assignment[][]>[] = [];
  for (const assignment of assignments) {
    const { array, value, level } = assignment;
    const byHash = (levels[level] ??= new Map<number, Assignment[][]>());
    const hash = shapeHash(value) >> 1;
    const candidates = byHash.get(hash) ?? [];
    const group = candidates.find(([first]) => first.array === array && haveOneShape(first.value, value));
    if (group) group.push(assignment);
    else byHash.set(hash, [...candidates, [assignment]]);
  }
  return levels
    .flatMap((byHash) => [...byHash.values()].flat())
    .flatMap((group) => (group.length < MIN_LOOP_LENGTH ? group.map((assignment) => [assignment]) : [group]));
}

/** The instructions that give each of the numbers in turn, as the counter runs from 0. */
export function rolledNumbers(type: Type, numbers: readonly number[], counter: Value): Value {
  const [first, second] = numbers;
  if (numbers.every((number) => Object.is(number, first))) return typed(type, first);
  if (type === "int" && numbers.every((number, k) => number === first + k * (second - first)))
    return add(multiply(counter, second - first), first);
  return load(table(type === "int" ? new Int32Array(numbers) : new Float64Array(numbers)), counter);
}

/** The same for trees of one shape. */
export function rolled(trees: readonly Value[], counter: Value): Value {
  const [first] = trees;
  const { operation, type, args, number, external } = first;
  if (trees.every((tree) => tree === first)) return first;
  if (operation === "constant")
    return rolledNumbers(
      type,
      trees.map((tree) => tree.number),
      counter,
    );
  const rolledArgs = args.map((_, k) =>
    rolled(
      trees.map((tree) => tree.args[k]),
      counter,
    ),
  );
  return instruction(operation, type, rolledArgs, number, external);
}
