import { zeros } from "../numeric/vectors.js";
import type { Workspace } from "./workspace.js";
import type { Exponents, StepWatch } from "./types.js";

/** Exponents that vary by less than this within a step hide nothing from its nodes. */
const HARMLESS_RANGE = 3;
/** A peak counts when it stands this much above both ends of the step. */
const PROMINENCE = 1;
/** The quartic term may be this share of the range; beyond it, the samples do not show the exponent's shape. */
const RESOLVED = 0.02;
/** Steps below this share of the interval are left alone: an exponent like -1/t² is never resolved. */
const SHORTEST_WATCHED = 1e-9;
const SEARCH_POINTS = 32;
/** The samples are at Chebyshev's points, which no period fits evenly. */
const SAMPLES = 5;
const PLACES = [0, (1 - Math.SQRT1_2) / 2, 0.5, (1 + Math.SQRT1_2) / 2, 1];

/**
 * Keeps a step from passing over the peak of an exponential, such as a diode that conducts for a moment or a narrow
 * bell-shaped input. At the nodes of such a step the term is nil, so no error estimate sees it; its exponent is smooth.
 */
export class PeakWatch implements StepWatch {
  private readonly samples: Float64Array[];
  /** The step before ended with the last samples. */
  private sampledAt = NaN;

  constructor(
    private readonly workspace: Workspace,
    private readonly exponents: Exponents,
  ) {
    this.samples = PLACES.map(() => zeros(exponents.count));
  }

  restart(): void {
    this.sampledAt = NaN;
  }

  /** The share of the trial step that may be taken: 1, or the way to the first peak, or a half. */
  safeShare(end: number): number {
    const { workspace, samples, exponents } = this;
    const { t, y, next, point, nextRate, trajectory, options } = workspace;
    if (end - t < SHORTEST_WATCHED * options.span) return 1;
    if (this.sampledAt === t) samples.reverse();
    else exponents.evaluate(t, y, nextRate, samples[0]);
    for (let k = 1; k < SAMPLES - 1; k++) {
      const time = t + PLACES[k] * (end - t);
      trajectory.values(trajectory.count, time, point);
      exponents.evaluate(time, point, nextRate, samples[k]);
    }
    exponents.evaluate(end, next, nextRate, samples[SAMPLES - 1]);
    this.sampledAt = end;
    let share = 1;
    for (let i = 0; i < exponents.count; i++) {
      share = Math.min(
        share,
        shareBeforePeak(samples[0][i], samples[1][i], samples[2][i], samples[3][i], samples[4][i]),
      );
    }
    return share;
  }
}

function shareBeforePeak(start: number, early: number, middle: number, late: number, end: number): number {
  const range = Math.max(start, early, middle, late, end) - Math.min(start, early, middle, late, end);
  if (!(range > HARMLESS_RANGE && range < Infinity)) return 1;
  // The Chebyshev coefficients of the quartic through the samples.
  const c0 = (start + end) / 8 + (early + middle + late) / 4;
  const c1 = (end - start) / 4 + (Math.SQRT1_2 * (late - early)) / 2;
  const c2 = (start + end) / 4 - middle / 2;
  const c3 = (end - start) / 4 - (Math.SQRT1_2 * (late - early)) / 2;
  const c4 = (start + end) / 8 - (early - middle + late) / 4;
  if (Math.abs(c4) + Math.abs(c3) / 4 > RESOLVED * range + PROMINENCE / 2) return 0.5;
  if (Math.abs(c1) > 4 * Math.abs(c2) + 9 * Math.abs(c3) + 16 * Math.abs(c4)) return 1;

  const at = (theta: number): number => {
    const x = 2 * theta - 1;
    const t2 = 2 * x * x - 1;
    return c0 + c1 * x + c2 * t2 + c3 * x * (2 * t2 - 1) + c4 * (2 * t2 * t2 - 1);
  };
  // Searched on ever finer grids, since a peak may be far narrower than the step.
  let best = 0.5;
  for (let width = 0.5; width > 1e-6; width /= SEARCH_POINTS / 2) {
    const centre = best;
    for (let k = -SEARCH_POINTS / 2; k <= SEARCH_POINTS / 2; k++) {
      const theta = centre + (2 * k * width) / SEARCH_POINTS;
      if (theta >= 0 && theta <= 1 && at(theta) > at(best)) best = theta;
    }
  }
  return at(best) > Math.max(start, end) + PROMINENCE ? best : 1;
}
