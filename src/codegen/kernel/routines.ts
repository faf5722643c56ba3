// Groups of assignments as routines that are short enough for an engine to optimise.
import { instruction, load, Routine, type Value } from "../../numeric/code/instructions.js";
import { PARAMETER_TYPES, PARAMETERS, SHARED } from "./assignments.js";
import { type Group, rolled, rolledNumbers } from "./loops.js";

/** In arithmetic instructions. An engine optimises no function beyond some length, and is slow near that. */
export const MAX_ROUTINE_SIZE = 1200;
/** An engine optimises each loop that it finds running for long on its own, along with the rest of its routine. */
const LOOP_SIZE = 100;

export const sizeOf = (group: Group): number => group[0].size + (group.length > 1 ? LOOP_SIZE : 1);

function divided(groups: readonly Group[]): Group[][] {
  const parts: Group[][] = [[]];
  let size = 0;
  for (const group of groups) {
    if ((size += sizeOf(group)) > MAX_ROUTINE_SIZE) {
      parts.push([]);
      size = sizeOf(group);
    }
    parts[parts.length - 1].push(group);
  }
  return parts;
}

/** The entry of the shared values that a tree reads, if that is all that it does. */
function sharedIndex({ operation, args }: Value): number | undefined {
  return operation === "load" && args[0] === SHARED ? args[1].number : undefined;
}

/** Marks the shared values that a loop or a later part reads. The others need only a variable. */
function keptInMemory(parts: readonly (readonly Group[])[], sharedCount: number): Uint8Array {
  const IN_LOOP = -1;
  const [home, isKept] = [new Int32Array(sharedCount), new Uint8Array(sharedCount)];
  const noteReads = (value: Value, reader: number): void => {
    const index = sharedIndex(value);
    if (index === undefined) for (let k = 0; k < value.args.length; k++) noteReads(value.args[k], reader);
    else if (home[index] !== reader) isKept[index] = 1;
  };
  for (const [k, part] of sharedCount > 0 ? parts.entries() : []) {
    for (const group of part) {
      const place = group.length === 1 ? k : IN_LOOP;
      for (const { array, index, value } of group) {
        noteReads(value, place);
        if (array === SHARED) home[index] = place;
      }
    }
  }
  return isKept;
}

function partRoutine(part: readonly Group[], isKept: Uint8Array): Routine {
  const routine = new Routine("equations", PARAMETER_TYPES);
  const variables = new Map<number | undefined, Value>();
  const withVariables = (tree: Value): Value =>
    tree.operation === "load" || tree.args.length === 0
      ? (variables.get(sharedIndex(tree)) ?? tree)
      : instruction(tree.operation, tree.type, tree.args.map(withVariables), tree.number, tree.external);
  for (const group of part) {
    const [{ array, index, value }] = group;
    if (group.length > 1) {
      const [targets, values] = [group.map((each) => each.index), group.map((each) => each.value)];
      routine.loop(0, group.length, (counter) =>
        routine.assign(load(array, rolledNumbers("int", targets, counter)), rolled(values, counter)),
      );
    } else if (array === SHARED) {
      const variable = routine.define(withVariables(value));
      variables.set(index, variable);
      if (isKept[index]) routine.assign(load(array, index), variable);
    } else {
      routine.assign(load(array, index), withVariables(value));
    }
  }
  return routine;
}

/** The routine with `PARAMETERS` that runs the groups in order. */
export function routineOf(groups: readonly Group[], sharedCount: number): Routine {
  const parts = divided(groups);
  const isKept = keptInMemory(parts, sharedCount);
  const routines = parts.map((part) => partRoutine(part, isKept));
  if (routines.length === 1) return routines[0];
  const whole = new Routine("kernel", PARAMETER_TYPES);
  for (const routine of routines) whole.run(routine, PARAMETERS);
  return whole;
}
