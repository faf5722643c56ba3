import { zeros } from "../numeric/vectors.js";
import type { Workspace } from "./workspace.js";
import type { Barriers, Point, StepWatch } from "./types.js";

/** A step that met a barrier is cut to this share of the way there. */
const APPROACH = 0.75;
const BISECTIONS = 52;

/**
 * Keeps a step from passing a pole, or going over to another branch of a constraint. Both sides may lie on one smooth
 * curve, so that no error estimate sees it; but a function changes its sign.
 */
export class BarrierWatch implements StepWatch {
  private atStart: Float64Array;
  private atEnd: Float64Array;
  private readonly between: Float64Array;
  private sampledAt = NaN;

  constructor(
    private readonly workspace: Workspace,
    private readonly barriers: Barriers,
  ) {
    [this.atStart, this.atEnd, this.between] = [0, 1, 2].map(() => zeros(barriers.count));
  }

  restart(): void {
    this.sampledAt = NaN;
  }

  safeShare(end: number): number {
    const { workspace, barriers } = this;
    const { t, y, next, nextRate } = workspace;
    if (this.sampledAt === t) [this.atStart, this.atEnd] = [this.atEnd, this.atStart];
    else barriers.evaluate(t, y, nextRate, this.atStart);
    barriers.evaluate(end, next, nextRate, this.atEnd);
    this.sampledAt = end;
    let share = 1;
    for (let i = 0; i < barriers.count; i++) {
      if (!(Math.sign(this.atStart[i]) * Math.sign(this.atEnd[i]) < 0)) continue;
      const zero = this.zeroOf(i, end);
      const away = zero < 0.5 ? 1 - zero : -zero;
      if (barriers.blocks(i, (distance) => this.pointAt(zero + distance * away, end)))
        share = Math.min(share, APPROACH * zero);
    }
    return share;
  }

  private pointAt(share: number, end: number): Point {
    const { t: start, trajectory, point } = this.workspace;
    const t = start + share * (end - start);
    trajectory.values(trajectory.count, t, point);
    return { t, y: point.slice(), rate: point.map((_, j) => trajectory.slope(trajectory.count, t, j)) };
  }

  /** The share of the trial step at which a function changes its sign. */
  private zeroOf(index: number, end: number): number {
    let [low, high] = [0, 1];
    for (let k = 0; k < BISECTIONS; k++) {
      const middle = (low + high) / 2;
      const { t, y, rate } = this.pointAt(middle, end);
      this.barriers.evaluate(t, y, rate, this.between);
      if (Math.sign(this.between[index]) === Math.sign(this.atStart[index])) low = middle;
      else high = middle;
    }
    return high;
  }
}
