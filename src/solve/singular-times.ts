// At a time where a rank drops, a solution that is smooth is passed by an ordinary step. Any other makes the steps collapse.
import { listed, timeText } from "../base/words.js";
import { controlsError, type Settings } from "./options.js";
import type { Problem } from "./problem.js";
import type { Stop } from "./stop.js";

/** A failure this near a singular time, as a part of the way there, is put down to it. */
const NEAR = 1e-4;
/** Steps have collapsed once so many in a row are this much shorter than the longest since the last singular time. */
const COLLAPSE = { steps: 4, ratio: 1e-4 };

const IS_SINGULAR = "this is a singular time, where a rank of the model drops.";
const NO_PASSAGE = `${IS_SINGULAR} The solution has a pole or an infinite slope there, and does not pass through.`;
const NO_VERDICT = `${IS_SINGULAR} Only a method that controls the error of every unknown can tell whether the solution passes through.`;
const OTHER_STRUCTURE =
  "from here on a switch gives the model another structure than elsewhere, so no one form serves. " +
  "Treat each piece as a model of its own, or give the switch a small leak.";

export class SingularTimes {
  private readonly times: readonly number[];
  private passed = 0;
  private longestStep = 0;
  private shortSteps = 0;

  constructor(
    private readonly problem: Problem,
    private readonly settings: Settings,
  ) {
    this.times = problem.system.analysis.singularTimes;
  }

  /** Why a step that has been taken must not stand. */
  judge(from: number, to: number): Stop | undefined {
    if (this.passed === this.times.length) return undefined;
    this.longestStep = Math.max(this.longestStep, to - from);
    this.shortSteps = to - from < COLLAPSE.ratio * this.longestStep ? this.shortSteps + 1 : 0;
    for (; this.times[this.passed] <= to; this.passed++) {
      const time = this.times[this.passed];
      if (time <= this.problem.start) continue;
      if (!controlsError(this.settings) || this.settings.method === "sliding") return this.stopAt(time, NO_VERDICT);
      if (this.shortSteps >= COLLAPSE.steps) return this.stopAt(time, NO_PASSAGE);
      this.longestStep = 0;
    }
    return undefined;
  }

  /** The singular time that explains a failure at t. */
  near(t: number): Stop | undefined {
    const { start, end } = this.problem;
    const { step } = this.settings;
    const reach = (singular: number): number =>
      NEAR * (singular > start ? singular - start : end - start) + (step ?? 0);
    const time = this.times.find((singular) => Math.abs(singular - t) <= reach(singular));
    return time === undefined ? undefined : this.stopAt(time, step ? NO_VERDICT : NO_PASSAGE);
  }

  private stopAt(time: number, cause: string): Stop {
    const { start, system } = this.problem;
    const isSwitch = system.analysis.singularIntervals.some(([from]) => Math.abs(from - time) <= NEAR * (time - start));
    return { reason: "singular-time", time, cause: isSwitch ? OTHER_STRUCTURE : cause };
  }

  warnings(): string[] {
    if (this.passed === 0) return [];
    const when = listed(this.times.slice(0, this.passed).map(timeText));
    return [
      `A rank of the model drops at ${when}. The solution passes through, but it may not be the only one from there on.`,
    ];
  }
}
