// How a breaking point fades as it passes through the delays. Its level in a state is the lowest derivative that may jump.
import type { Expr } from "../algebra/expr/expr.js";
import { unknownsIn } from "../algebra/expr/traverse.js";
import type { DelayedArgument, Freezer } from "./freeze.js";

/** Levels by group of states. Group 0 holds the states that are integrals, and so smoother than what drives them. */
export type Levels = readonly number[];

export interface Smoothing {
  readonly groups: number;
  groupOf(state: number | undefined): number;
  /** The levels that arise when a delayed argument passes a breaking point. */
  pass(delay: DelayedArgument, levels: Levels): Levels;
}

/** Assumes the worst: nothing ever fades. */
export const NO_SMOOTHING: Smoothing = { groups: 1, groupOf: () => 0, pass: (_, levels) => levels };

/** A jump in a constraint reaches at once every state that is coupled to it, other than through an integral. */
export function smoothingOf(
  differential: readonly Expr[],
  constraints: readonly Expr[],
  size: number,
  freezer: Freezer,
): Smoothing {
  const { layout, delays } = freezer;
  if (
    delays.every((delay) => delay.values.length === 0) ||
    delays.some((delay) => delay.depth > 1 && constraints.length > 0)
  ) {
    return NO_SMOOTHING;
  }
  const indices = (row: Expr, array: string): number[] =>
    unknownsIn([row]).flatMap((leaf) => (layout.get(leaf)?.array === array ? [freezer.slotOf(leaf)] : []));
  const ratesByRow = differential.map((row) => indices(row, "rate"));
  const integrals = new Set(ratesByRow.filter((rates) => rates.length === 1).flat());
  const coupled = (states: number[]): number[] => states.filter((state) => !integrals.has(state));

  const parent = Int32Array.from({ length: size }, (_, state) => state);
  const rootOf = (state: number): number => {
    let root = state;
    while (parent[root] !== root) root = parent[root] = parent[parent[root]];
    return root;
  };
  const statesByConstraint = constraints.map((row) => coupled(indices(row, "y")));
  for (const states of [...ratesByRow.map(coupled), ...statesByConstraint]) {
    for (const state of states) parent[rootOf(state)] = rootOf(states[0]);
  }

  const groupOfRoot = new Map<number, number>();
  const groupOfState = new Map<number, number>();
  for (const { state } of delays.flatMap((delay) => delay.values)) {
    if (state === undefined || integrals.has(state)) continue;
    if (!groupOfRoot.has(rootOf(state))) groupOfRoot.set(rootOf(state), groupOfRoot.size + 1);
    groupOfState.set(state, groupOfRoot.get(rootOf(state)) as number);
  }
  const reached = new Map<number, Set<number>>();
  constraints.forEach((row, i) => {
    const states = statesByConstraint[i];
    const groups = states.length > 0 ? [groupOfRoot.get(rootOf(states[0]))] : [0, ...groupOfRoot.values()];
    for (const slot of indices(row, "slots")) {
      for (const group of groups)
        if (group !== undefined) reached.set(slot, (reached.get(slot) ?? new Set<number>()).add(group));
    }
  });

  const groupOf = (state: number | undefined): number => groupOfState.get(state ?? -1) ?? 0;
  return {
    groups: groupOfRoot.size + 1,
    groupOf,
    pass(delay, levels) {
      const result = levels.map(() => Infinity);
      let lowest = Infinity;
      for (const { state, value } of delay.values) {
        const level = levels[groupOf(state)];
        lowest = Math.min(lowest, level);
        for (const group of reached.get(freezer.slotOf(value)) ?? []) result[group] = Math.min(result[group], level);
      }
      return result.map((level) => Math.min(level, lowest + 1));
    },
  };
}
