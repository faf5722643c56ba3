// An advanced system differentiates its own past, so it can amplify errors that no step's estimate sees.
// Two runs at different tolerances show how far.
import { numberText, timeText } from "../../base/words.js";
import type { Settings } from "../options.js";
import type { Solution } from "../types.js";
import type { Outcome, Task } from "../attempt.js";
import { withSuitableTolerances } from "./tolerances.js";

const TOLERANCE_RATIO = 30;
const FINEST_RTOL = 1e-13;
/** A difference of this many tolerances gets a warning; one of this part of the largest value leaves no digit. */
const DIFFERENCE = { warn: 300, stop: 0.3 };
/** An unknown counts as at least this part of the largest, since one that is 0 has no size of its own. */
const LEAST_SIZE = 1e-3;

/** The first output time at which two runs disagree, their largest difference, and the row in which no digit is left. */
function compare(
  fine: Solution,
  coarse: Solution,
  { rtol, atol }: Settings,
): { from?: number; most: number; lostRow?: number } {
  const sizes = fine.columns.map(() => 0);
  let [largest, most] = [0, 0];
  let from: number | undefined;
  for (let row = 0; row < Math.min(fine.t.length, coarse.t.length); row++) {
    fine.columns.forEach((name, j) => {
      sizes[j] = Math.max(sizes[j], Math.min(Math.abs(fine.values[name][row]), Math.abs(coarse.values[name][row])));
      largest = Math.max(largest, sizes[j]);
    });
    const worst = fine.columns.reduce((found, name, j) => {
      const difference = Math.abs(fine.values[name][row] - coarse.values[name][row]);
      const tolerance = rtol * Math.max(sizes[j], LEAST_SIZE * largest) + atol;
      return difference > DIFFERENCE.warn * tolerance ? Math.max(found, difference) : found;
    }, 0);
    if (worst > DIFFERENCE.stop * largest) return { from, most, lostRow: row };
    if (worst > 0) from ??= fine.t[row];
    most = Math.max(most, worst);
  }
  // Runs that had begun to differ cannot vouch for rows that only one of them reached.
  return { from, most, lostRow: from !== undefined && coarse.t.length < fine.t.length ? coarse.t.length : undefined };
}

/** The finer of two runs, with a warning where they differ, and stopped where they share no digit. */
export function crossChecked(task: Task): Outcome {
  const { settings } = task;
  const run = (factor: number, own: Partial<Task> = {}, dense = settings.dense): Outcome =>
    withSuitableTolerances({
      ...task,
      ...own,
      settings: { ...settings, rtol: settings.rtol * factor, atol: settings.atol * factor, dense },
    });
  const factor = settings.rtol / TOLERANCE_RATIO >= FINEST_RTOL ? 1 / TOLERANCE_RATIO : 1;
  let fine = run(factor);
  if (fine.stop?.reason === "interrupted") return fine;
  const { from, most, lostRow } = compare(fine.solution, run(factor * TOLERANCE_RATIO, {}, false).solution, settings);
  if (lostRow !== undefined) {
    const { t, span } = fine.solution;
    const cause =
      `the system is advanced and amplifies the errors of the integration: by ${timeText(t[lostRow])}, two runs at ` +
      "different tolerances no longer agree at all. A finer tolerance may reach farther.";
    fine = run(factor, { planned: { reason: "ill-conditioned", cause, time: t[lostRow - 1] ?? span[0] } });
  }
  if (from !== undefined) {
    fine.solution.warnings.push(
      `The system is advanced and amplifies errors beyond the tolerance: from ${timeText(from)} on, ` +
        `two runs at different tolerances differ by up to ${numberText(most, 2)}. The finer one is given.`,
    );
  }
  return fine;
}
