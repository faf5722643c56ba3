// Runs the sliding methods: their start, which may be inconsistent, and their default gain.
import { UnsolvableError } from "../base/errors.js";
import { numberText } from "../base/words.js";
import { Consistency, Targets } from "./consistency.js";
import type { Settings } from "./options.js";
import type { Prepared } from "./prepared.js";
import { Regime } from "./regime.js";
import { Run } from "./run.js";
import type { SlidingMethod } from "./sliding.js";
import { type Start, startValues } from "./start.js";
import { IntegrationError, type Solution } from "./types.js";

/** The default gain times the step: an error of second order then falls to 1% in about 45 steps. */
const GAIN_PER_STEP = 0.15;
/** The steps of the trial run that measures the step, and its gain times the interval. */
const PILOT = { steps: 24, gainPerSpan: 10 };
const DEFAULT_DISCRETE_STEPS = 10_000;

/** The consistent start if there is one, since the surface alone would leave more values to guess. */
function startOnSurface(prepared: Prepared, regime: Regime, settings: Settings, gain: number): Start {
  const { problem } = regime;
  const consistent = prepared.start(settings, problem);
  if (!(consistent instanceof UnsolvableError)) {
    regime.update(problem.start, consistent.y);
    const { x, converged } = new Consistency(regime).settle(
      problem.start,
      new Targets(consistent.y, problem.hasRate),
      settings,
    );
    if (converged) return { y: x, warnings: consistent.warnings };
  } else if (consistent.reason !== "inconsistent-start") {
    throw consistent;
  }
  const start = startValues(regime, settings);
  if (start instanceof UnsolvableError) throw consistent instanceof UnsolvableError ? consistent : start;
  if (!(consistent instanceof UnsolvableError)) return start;
  const warning =
    `The init values break ${consistent.details.condition}. ` + `The error decays like exp(-${numberText(gain, 3)}*t).`;
  return { y: start.y, warnings: [warning, ...start.warnings] };
}

export function solveSliding(prepared: Prepared, method: SlidingMethod, given: Settings): Solution {
  const problem = prepared.sliding(method);
  const step = given.step ?? (method === "sliding-discrete" ? given.span / DEFAULT_DISCRETE_STEPS : undefined);
  const run = (gain: number, settings: Settings): Solution => {
    const regime = new Regime(problem, settings, [gain, step ?? 0]);
    return new Run(regime, startOnSurface(prepared, regime, settings, gain), { ...settings, step }, false).toEnd();
  };
  if (given.gain !== undefined || step !== undefined) return run(given.gain ?? GAIN_PER_STEP / (step as number), given);

  // The first steps are cautious, so the longest of the trial run counts.
  let [longest, reached, steps] = [0, problem.start, 0];
  const pilot: Settings["onProgress"] = (t, stats) => {
    longest = Math.max(longest, (t - reached) / (stats.steps - steps));
    [reached, steps] = [t, stats.steps];
    return steps < PILOT.steps;
  };
  let evaluations: number;
  try {
    ({ evaluations } = run(PILOT.gainPerSpan / given.span, { ...given, times: [], onProgress: pilot }).stats);
  } catch (error) {
    if (!(error instanceof IntegrationError)) throw error;
    ({ evaluations } = error.solution.stats);
  }
  const solution = run(longest > 0 ? GAIN_PER_STEP / longest : PILOT.gainPerSpan / given.span, given);
  solution.stats.evaluations += evaluations;
  return solution;
}
