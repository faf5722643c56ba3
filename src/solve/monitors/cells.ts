// A cell is a part of the trial step. Smooth functions are bounded on it by the quartic through five samples.
import type { Integrator } from "../../integrate/types.js";
import { inverse } from "../../numeric/lu.js";
import { zeros } from "../../numeric/vectors.js";
import type { ActiveMode } from "../active/mode.js";
import type { SampledFunction } from "../compile/features.js";

/** Chebyshev's points, which no period fits evenly. */
export const PLACES = [0, (1 - Math.SQRT1_2) / 2, 0.5, (1 + Math.SQRT1_2) / 2, 1];
/** From the samples to the inner three coefficients in Bernstein's basis, whose hull holds the quartic. */
const TO_BERNSTEIN = Float64Array.from(
  inverse(PLACES.map((x) => [1, 4, 6, 4, 1].map((binomial, k) => binomial * x ** k * (1 - x) ** (4 - k))))
    .slice(1, 4)
    .flat(),
);
/** After so many cells that stayed undecided the shortest one doubles. It takes a function that is round-off. */
const PATIENCE = 4;

export interface Point {
  readonly t: number;
  readonly y: Float64Array;
  readonly rate: Float64Array;
}

export function pointOfStep({ trajectory, y }: Integrator, t: number): Point {
  const point = { t, y: zeros(y.length), rate: zeros(y.length) };
  trajectory.values(trajectory.count, t, point.y);
  for (let j = 0; j < y.length; j++) point.rate[j] = trajectory.slope(trajectory.count, t, j);
  return point;
}

export class Sampler {
  /** By place, then by output. */
  readonly samples: Float64Array[];
  readonly low: Float64Array;
  readonly high: Float64Array;
  readonly isMonotone: Uint8Array;
  private readonly y: Float64Array;
  private readonly rate: Float64Array;
  private readonly values: Float64Array;

  constructor(
    private readonly mode: ActiveMode,
    private readonly sampled: SampledFunction,
  ) {
    [this.low, this.high, this.values, ...this.samples] = Array.from({ length: 3 + PLACES.length }, () =>
      zeros(sampled.outputs),
    );
    this.isMonotone = new Uint8Array(sampled.outputs);
    [this.y, this.rate] = [zeros(mode.compiled.size), zeros(mode.compiled.size)];
  }

  /** The outputs at a time in the trial step. */
  at(t: number, out = this.values): Float64Array {
    const { mode, y, rate } = this;
    const { kernel, states, rates, readsPast } = this.sampled;
    const integrator = mode.integrator();
    const { trajectory } = integrator;
    const known = t === integrator.t ? integrator.y : t === integrator.end ? integrator.next : undefined;
    for (let k = 0; k < states.length && !known; k++) y[states[k]] = trajectory.value(trajectory.count, t, states[k]);
    for (let k = 0; k < rates.length; k++) rate[rates[k]] = trajectory.slope(trajectory.count, t, rates[k]);
    if (readsPast) mode.delays.read(t, known ?? y, rate);
    kernel(t, known ?? y, rate, out, mode.slots);
    return out;
  }

  /** Samples a cell, and bounds each output on it. */
  bound(from: number, to: number): void {
    const { samples, low, high, isMonotone } = this;
    for (let k = 0; k < PLACES.length; k++)
      this.at(k === PLACES.length - 1 ? to : from + PLACES[k] * (to - from), samples[k]);
    const { 0: first, 1: early, 2: middle, 3: late, 4: last } = samples;
    const m = TO_BERNSTEIN;
    for (let i = 0; i < low.length; i++) {
      const a = early[i] - first[i];
      const b = middle[i] - first[i];
      const c = late[i] - first[i];
      const d = last[i] - first[i];
      const b1 = m[1] * a + m[2] * b + m[3] * c + m[4] * d;
      const b2 = m[6] * a + m[7] * b + m[8] * c + m[9] * d;
      const b3 = m[11] * a + m[12] * b + m[13] * c + m[14] * d;
      // Twice the quartic's last Chebyshev coefficient stands for what the samples miss.
      const doubt = Math.abs(d / 4 - (a - b + c) / 2);
      low[i] = first[i] + Math.min(0, d, Math.min(b1, b2, b3) - doubt);
      high[i] = first[i] + Math.max(0, d, Math.max(b1, b2, b3) + doubt);
      const sign = Math.sign(d);
      isMonotone[i] = Number(Math.min(sign * b1, sign * (b2 - b1), sign * (b3 - b2), sign * (d - b3)) > doubt);
    }
  }
}

/** Visits cells from left to right, halving those that ask for it, until one gives a result. `isLast` forbids halving. */
export function searchCells<T>(
  from: number,
  to: number,
  resolution: number,
  visit: (low: number, high: number, isLast: boolean) => T | "halve" | undefined,
): T | undefined {
  const ends = [to];
  for (let low = from, undecided = 0; ends.length > 0;) {
    const high = ends[ends.length - 1];
    const isLast = high - low <= resolution * 2 ** (undecided / PATIENCE);
    const result = visit(low, high, isLast);
    if (result !== undefined && result !== "halve") return result;
    if (result === "halve" && !isLast) ends.push((low + high) / 2);
    else low = ends.pop() as number;
    if (result === "halve" && isLast) undecided++;
  }
  return undefined;
}

/** The first time at which f is negative, between a time where it is not and a later one where it is, by the Illinois method. */
export function firstNegative(f: (t: number) => number, inside: number, outside: number): number {
  let [low, high, above, below] = [inside, outside, f(inside), f(outside)];
  for (let step = 0, side = 0; ; step++) {
    const secant = low + ((high - low) * above) / (above - below);
    const nudge = Number.EPSILON * Math.max(Math.abs(low), Math.abs(high));
    const middle =
      step < 40 && secant >= low && secant <= high
        ? Math.min(Math.max(secant, low + nudge), high - nudge)
        : (low + high) / 2;
    if (!(middle > low && middle < high) || step > 120) return high;
    const value = f(middle);
    if (value < 0) [high, below, above, side] = [middle, value, side < 0 ? above / 2 : above, -1];
    else [low, above, below, side] = [middle, value, side > 0 ? below / 2 : below, 1];
  }
}
