// Runs the sliding methods: their start, which may be inconsistent, and their default gain.
import { UnsolvableError } from "../base/errors.js";
import { numberText } from "../base/words.js";
import { attempt, type Outcome } from "./attempt.js";
import { SLIDING_SETTINGS, slidingForm, type SlidingMethod } from "./compile/sliding.js";
import { withSuitableTolerances } from "./diagnose/tolerances.js";
import { nearestConsistent, Targets } from "./initial/consistency.js";
import type { Start } from "./initial/start.js";
import type { Settings } from "./options.js";
import type { Prepared, Variant } from "./prepared.js";

/** The default gain times the step: an error of second order then falls to 1% in about 45 steps. */
const GAIN_PER_STEP = 0.15;
/** The steps of the trial run that measures the step, and its gain times the interval. */
const PILOT = { steps: 24, gainPerSpan: 10 };
const DEFAULT_DISCRETE_STEPS = 10_000;

/** The consistent start if there is one, since the surface alone would leave more values to guess. */
function startOnSurface(prepared: Prepared, plain: Variant, variant: Variant, settings: Settings, gain: number): Start {
  const onSurface = prepared.start(variant, settings);
  const consistent = prepared.start(plain, settings);
  if (onSurface instanceof UnsolvableError) throw consistent instanceof UnsolvableError ? consistent : onSurface;
  if (consistent instanceof UnsolvableError) {
    if (consistent.reason !== "inconsistent-start") throw consistent;
    const warning = `The init values break ${consistent.details.condition}. The error decays like exp(-${numberText(gain, 3)}*t).`;
    return { ...onSurface, warnings: [warning, ...onSurface.warnings] };
  }
  const { mode } = onSurface;
  const targets = new Targets(mode.adopt(consistent.mode, consistent.y), mode.compiled.hasRate);
  const { x, converged } = nearestConsistent(mode, prepared.interval[0], targets, settings, true);
  return converged ? { mode, y: x, warnings: consistent.warnings } : onSurface;
}

export function solveSliding(prepared: Prepared, plain: Variant, method: SlidingMethod, given: Settings): Outcome {
  const step = given.step ?? (method === "sliding-discrete" ? given.span / DEFAULT_DISCRETE_STEPS : undefined);
  const run = (gain: number, settings: Settings, how = withSuitableTolerances): Outcome => {
    const values = new Map(SLIDING_SETTINGS.map((name, k) => [name, [gain, step ?? 0][k]]));
    const variant: Variant = {
      ...plain,
      key: method,
      values,
      rewrite: (system, form) => slidingForm(system, form, method),
    };
    return how({
      prepared,
      variant,
      start: startOnSurface(prepared, plain, variant, settings, gain),
      settings: { ...settings, step },
    });
  };
  if (given.gain !== undefined || step !== undefined) return run(given.gain ?? GAIN_PER_STEP / (step as number), given);

  // The first steps are cautious, so the longest of the trial run counts.
  let [longest, reached, steps] = [0, prepared.interval[0], 0];
  const onProgress: Settings["onProgress"] = (t, stats) => {
    longest = Math.max(longest, (t - reached) / (stats.steps - steps));
    [reached, steps] = [t, stats.steps];
    return steps < PILOT.steps;
  };
  const pilot = run(PILOT.gainPerSpan / given.span, { ...given, times: [], onProgress }, attempt);
  const outcome = run(longest > 0 ? GAIN_PER_STEP / longest : PILOT.gainPerSpan / given.span, given);
  outcome.solution.stats.evaluations += pilot.solution.stats.evaluations;
  return outcome;
}
