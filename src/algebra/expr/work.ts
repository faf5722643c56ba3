// The work of an analysis is counted and never timed, so that its limit means the same on every machine.
import { LimitError } from "../../base/limits.js";

/** Units, of a microsecond or two each, between two reports. */
const REPORT_INTERVAL = 50_000;

let done = 0;
let nextLook = Infinity;
let meter: { readonly first: number; readonly limit: number; report(work: number): void } | undefined;

export function countWork(units: number): void {
  if ((done += units) < nextLook || !meter) return;
  nextLook = done + REPORT_INTERVAL;
  if (done - meter.first > meter.limit)
    throw new LimitError("analysisWork", meter.limit, "The analysis takes too much work");
  meter.report(Math.round(done - meter.first));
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
