// At a time where a rank drops, a solution that is smooth is passed by an ordinary step. Any other makes the steps collapse.
import { listed, timeText } from "../../base/words.js";
import type { ActiveMode } from "../active/mode.js";
import { singularStop, singularTimesOf } from "../diagnose/failure.js";
import { controlsError } from "../options.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** Steps have collapsed once so many in a row are this much shorter than the longest since the last singular time. */
const COLLAPSE = { steps: 4, ratio: 1e-4 };

export class SingularTimeMonitor implements StepMonitor {
  private readonly times: readonly number[];
  private readonly passed: number[] = [];
  private next = 0;
  private longestStep = 0;
  private shortSteps = 0;

  constructor(private readonly mode: ActiveMode) {
    this.times = singularTimesOf(mode);
  }

  inspect(): Verdict | undefined {
    const { t, end } = this.mode.integrator();
    const { settings, start } = this.mode.context;
    this.longestStep = Math.max(this.longestStep, end - t);
    this.shortSteps = end - t < COLLAPSE.ratio * this.longestStep ? this.shortSteps + 1 : 0;
    for (; this.times[this.next] <= end; this.next++) {
      const time = this.times[this.next];
      if (time < t) continue;
      const canTell = controlsError(settings) && settings.method !== "sliding";
      if (time > start && (!canTell || this.shortSteps >= COLLAPSE.steps))
        return { kind: "stop", stop: singularStop(time, canTell) };
      this.passed.push(time);
      this.longestStep = 0;
    }
    return undefined;
  }

  warnings(): string[] {
    if (this.passed.length === 0) return [];
    return [
      `A rank of the model drops at ${listed(this.passed.map(timeText))}. The solution passes through, but it may not be the only one from there on.`,
    ];
  }
}
