// The last points of a run with a constant step, and the polynomial through them.
import { indices } from "../../../numeric/grids.js";
import { zeros } from "../../../numeric/vectors.js";
import { valueWeights } from "../../dense/interpolation.js";
import { collocationRule } from "../../newton/collocation.js";
import type { Workspace } from "../../workspace.js";

export function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

export class Points {
  /** Newest first. */
  readonly values: Float64Array[] = [];
  readonly rates: Float64Array[] = [];
  /** The time of the newest. */
  time = NaN;
  private readonly increments: Float64Array;
  /** By the number of points ahead: from the values to the increments at the nodes of the dense output. */
  private readonly toNodes: number[][][] = [];

  /** The polynomial of a step has the given degree. */
  constructor(
    private readonly workspace: Workspace,
    private readonly degree: number,
  ) {
    this.increments = zeros((degree + 1) * workspace.size);
  }

  clear(): void {
    this.values.length = this.rates.length = 0;
  }

  /** One more is kept than the polynomial needs, for a first guess of its own order. */
  add(time: number, y: Float64Array, rate: Float64Array): void {
    this.time = time;
    for (const [list, newest] of [
      [this.values, y],
      [this.rates, rate],
    ] as const) {
      const room = (list.length > this.degree && list.pop()) || zeros(y.length);
      room.set(newest);
      list.unshift(room);
    }
  }

  /** The newest point plus Σ weights[j]·(point j - newest), oldest first, of the points with any `ahead` before them. */
  combine(weights: readonly number[], ahead: readonly Float64Array[], out: Float64Array): void {
    const all = [...ahead, ...this.values];
    const [newest] = all;
    out.fill(0);
    for (let j = 0; j + 1 < weights.length; j++) {
      const point = all[weights.length - 1 - j];
      for (let i = 0; i < out.length; i++) out[i] += weights[j] * (point[i] - newest[i]);
    }
    addMultiple(out, 1, newest);
  }

  /** One step beyond the points, with any `ahead` before them. */
  extrapolate(ahead: readonly Float64Array[], out: Float64Array): void {
    const count = Math.min(ahead.length + this.values.length, this.degree + 1);
    const earlier = indices(count - 1).map((j) => j + 1 - count);
    this.combine([...valueWeights(earlier, 1), 0], ahead, out);
  }

  /** Makes the polynomial through the points and those `ahead` of them, newest first, the trial step. */
  publish(end: number, ahead: readonly Float64Array[]): void {
    const { t, y, size, trajectory } = this.workspace;
    const { increments } = this;
    const others = [...ahead, ...this.values.slice(1, this.degree)];
    const { nodes, toCoefficients } = collocationRule(others.length);
    const places = others.map((_, j) => (j < ahead.length ? ahead.length - j : ahead.length - j - 1));
    const weights = (this.toNodes[ahead.length] ??= nodes.map((node) => valueWeights(places, node)));
    increments.fill(0);
    for (let node = 0; node < nodes.length; node++) {
      for (let j = 0; j < others.length; j++) {
        const [weight, point] = [weights[node][j], others[j]];
        for (let i = 0; i < size; i++) increments[node * size + i] += weight * (point[i] - y[i]);
      }
    }
    const at = trajectory.open(t, end, nodes.length, y);
    toCoefficients(increments, size, 1, trajectory.block, at);
  }
}
