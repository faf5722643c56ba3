// Normal forms can grow without bound, so they are tried on a budget. Work is counted, never timed: load changes nothing.
import { countWork } from "../expr/work.js";

class OverBudget extends Error {}
const OVER_BUDGET = new OverBudget();

let remaining = Infinity;

/** Counts operations on terms. */
export function spend(work: number): void {
  countWork(work / 20);
  remaining -= work;
  if (remaining < 0) throw OVER_BUDGET;
}

/** The result of `attempt`, or undefined if it needs more than `work` operations on terms. */
export function withinBudget<T>(work: number, attempt: () => T): T | undefined {
  const outer = remaining;
  const granted = Math.min(work, outer);
  remaining = granted;
  try {
    return attempt();
  } catch (error) {
    if (error === OVER_BUDGET && work <= outer) return undefined;
    throw error;
  } finally {
    remaining = granted === Infinity ? outer : outer - (granted - remaining);
  }
}
