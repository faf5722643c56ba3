// Groups of assignments as routines that are short enough for an engine to optimise.
import { instruction, Routine, type Value } from "../../numeric/code/instructions.js";
import { isShared, PARAMETER_TYPES, PARAMETERS } from "./assignments.js";
import { type Group, rolled } from "./loops.js";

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

const positionOf = (shared: Value): number => shared.args[1].number;

/** The routine with `PARAMETERS` that runs the groups in order. Shared values stay in variables where they can. */
export function routineOf(groups: readonly Group[], sharedCount: number): Routine {
  const parts = divided(groups);
  const routines = parts.map(() => new Routine("equations", PARAMETER_TYPES));

  const home = new Array<Routine | undefined>(sharedCount).fill(undefined);
  const isReadElsewhere = new Uint8Array(sharedCount);
  const noteReads = (value: Value, reader: Routine | undefined): void => {
    if (!isShared(value)) for (let k = 0; k < value.args.length; k++) noteReads(value.args[k], reader);
    else if (home[positionOf(value)] !== reader) isReadElsewhere[positionOf(value)] = 1;
  };
  parts.forEach((part, k) => {
    for (const group of part) {
      const reader = group.length === 1 ? routines[k] : undefined;
      for (const { target, value } of group) {
        if (groups.length > part.length || !reader) noteReads(value, reader);
        if (isShared(target)) home[positionOf(target)] = reader;
      }
    }
  });

  parts.forEach((part, k) => {
    const routine = routines[k];
    const variables = new Map<Value, Value>();
    const withVariables = (tree: Value): Value =>
      tree.operation === "load" || tree.args.length === 0
        ? (variables.get(tree) ?? tree)
        : instruction(tree.operation, tree.type, tree.args.map(withVariables), tree.number, tree.external);
    for (const group of part) {
      const [{ target, value }] = group;
      if (group.length > 1) {
        const [targets, values] = [group.map((each) => each.target), group.map((each) => each.value)];
        routine.loop(0, group.length, (counter) => routine.assign(rolled(targets, counter), rolled(values, counter)));
      } else if (isShared(target)) {
        const variable = routine.define(withVariables(value));
        variables.set(target, variable);
        if (isReadElsewhere[positionOf(target)]) routine.assign(target, variable);
      } else {
        routine.assign(target, withVariables(value));
      }
    }
  });
  if (routines.length === 1) return routines[0];
  const whole = new Routine("kernel", PARAMETER_TYPES);
  for (const routine of routines) whole.run(routine, PARAMETERS);
  return whole;
}
