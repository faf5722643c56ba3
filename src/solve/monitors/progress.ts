// Steps that all succeed may still lead nowhere.
import { numberText, timeText } from "../../base/words.js";
import type { ActiveMode } from "../active/mode.js";
import { LIKELY_CAUSES, singularTimesOf } from "../diagnose/failure.js";
import type { Stop } from "../types.js";
import type { StepMonitor } from "./monitor.js";

const STEPS_PER_CHECK = 10_000;
/** A singular time is just ahead within this part of the way there, and out of reach if steps have shrunk to this part of their mean. */
const CRAWL = { ahead: 0.01, gain: 0.01 };
/** A run stands still if many steps gain this part of the time left, and move no state by so many tolerances. */
const STANDSTILL = { gain: 1e-6, tolerances: 100, rtol: 1e-6 };

function objection(mode: ActiveMode, before: { t: number; y: Float64Array }, checks: number): Stop | undefined {
  const { t, y } = mode.integrator();
  const { start, end } = mode.context;
  const { rtol, atol } = mode.tolerance;
  const gain = t - before.t;
  const time = singularTimesOf(mode).find((singular) => singular > t) ?? NaN;
  if (time - t < CRAWL.ahead * (time - start) && gain < Math.min(time - t, (CRAWL.gain * (t - start)) / checks)) {
    const cause =
      "this is a singular time, where a rank of the model drops. " +
      `The steps towards it became too short to get beyond ${timeText(t)}, so the solution likely has a pole there.`;
    return { reason: "singular-time", time, cause };
  }
  const hasMoved = (value: number, j: number): boolean =>
    Math.abs(value - before.y[j]) >
    STANDSTILL.tolerances * (Math.min(rtol, STANDSTILL.rtol) * Math.abs(value) + atol[j]);
  if (gain > STANDSTILL.gain * (end - t) || y.some(hasMoved)) return undefined;
  const cause = `thousands of steps have advanced t by only ${numberText(gain, 2)}, and no unknown has moved. ${LIKELY_CAUSES}`;
  return { reason: "step-too-small", cause };
}

export function progressMonitor(mode: ActiveMode): StepMonitor {
  let steps = 0;
  let milestone = { t: -Infinity, y: mode.rate };
  return {
    inspect() {
      if (steps++ % STEPS_PER_CHECK !== 0) return undefined;
      const stop = objection(mode, milestone, steps / STEPS_PER_CHECK);
      milestone = { t: mode.integrator().t, y: mode.integrator().y.slice() };
      return stop && { kind: "stop", stop };
    },
  };
}
