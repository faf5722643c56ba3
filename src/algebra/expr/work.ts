// The work of an analysis is counted and never timed, so that its limit means the same on every machine.
import { LimitError } from "../../base/limits.js";

/** Units, of a microsecond or two each, between two reports. */
const REPORT_INTERVAL = 50_000;

const GIVEN_UP = new Error("given up");

let done = 0;
let allowedUntil = Infinity;
let nextLook = Infinity;
let meter: { readonly first: number; readonly limit: number; report(work: number): void } | undefined;

export function countWork(units: number): void {
  if ((done += units) < nextLook || !meter) return;
  nextLook = done + REPORT_INTERVAL;
  if (done > allowedUntil) throw GIVEN_UP;
  if (done - meter.first > meter.limit)
    throw new LimitError("analysisWork", meter.limit, "The analysis takes too much work");
  meter.report(Math.round(done - meter.first));
}

/** The result of `attempt`, or undefined once the analyses in it have together taken more than so many units. */
export function withinWork<T>(units: number, attempt: () => T): T | undefined {
  const outer = allowedUntil;
  allowedUntil = Math.min(outer, done + units);
  try {
    return attempt();
  } catch (error) {
    if (error === GIVEN_UP && done <= outer) return undefined;
    throw error;
  } finally {
    allowedUntil = outer;
  }
}

export function withWorkLimit<T>(limit: number, report: (work: number) => void, run: () => T): T {
  const outer = meter;
  meter = { first: done, limit, report };
  nextLook = done + Math.min(limit, REPORT_INTERVAL);
  try {
    return run();
  } finally {
    meter = outer;
    nextLook = outer ? done : Infinity;
  }
}
