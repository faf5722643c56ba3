import { zeros } from "../../numeric/vectors.js";
import { ROUND_OFF_BAND } from "../newton/convergence.js";
import type { Workspace } from "../workspace.js";
import type { StepFailure } from "../types.js";

const MAX_ITERATIONS = 10;
/** After a relative correction this small, quadratic convergence leaves only rounding. */
const ALGEBRAIC_ACCURACY = 1e-6;

/** Turns a system of index 1 into an explicit one: from the states that have a rate, it finds those rates and the other states. */
export class ExplicitForm {
  readonly hasRate: Uint8Array;
  hasAlgebraicStates = true;
  /** The second correction over the square of the first. */
  private curvature = Infinity;
  private readonly matrix: Float64Array;
  private readonly scale: Float64Array;

  constructor(private readonly workspace: Workspace) {
    this.hasRate = new Uint8Array(workspace.size);
    this.scale = zeros(workspace.size);
    this.matrix = zeros(workspace.byRate.length);
  }

  /**
   * Completes the workspace's `point` and `pointRate`, which hold the first guess. Rates are judged over a step of length h.
   * Unless asked to `confirm`, it stops after one iteration where the last confirmation showed that to be enough.
   */
  solve(t: number, h: number, confirm: boolean): StepFailure | undefined {
    const { workspace, hasRate } = this;
    const { y, point, pointRate, defect, correction, tolerance, lu } = workspace;
    let previous = Infinity;
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      workspace.evaluate(t, point, pointRate);
      // The second iteration mostly confirms the first, and can do with its factors.
      if (iteration !== 1 && !this.factor(t, h)) return workspace.factorFailure();
      lu.solve(defect, correction);
      for (let i = 0; i < y.length; i++) (hasRate[i] ? pointRate : point)[i] -= correction[i];
      tolerance.measure(y, point);
      let norm = 0;
      let algebraicNorm = 0;
      for (let i = 0; i < y.length; i++) {
        const size = Math.abs(correction[i]) * tolerance.inverseNewtonWeight[i];
        if (hasRate[i]) norm = Math.max(norm, size * h);
        else algebraicNorm = Math.max(algebraicNorm, size);
      }
      // The states without a rate can be as noisy as they like, provided that the rates are right.
      norm = Math.max(norm, Math.min(algebraicNorm, tolerance.relativeSize(algebraicNorm) / ALGEBRAIC_ACCURACY));
      if (Number.isNaN(norm)) return "not-finite";
      if (iteration === 1) this.curvature = norm / previous ** 2;
      const settled = norm <= 1 || (iteration === 0 && !confirm && this.curvature * norm ** 2 <= 1);
      if (settled || workspace.system.linear || (norm <= ROUND_OFF_BAND && norm >= previous)) return undefined;
      previous = norm;
    }
    return "no-convergence";
  }

  private factor(t: number, h: number): boolean {
    const { workspace, hasRate, matrix, scale } = this;
    const { byState, byRate, tolerance } = workspace;
    const { column } = workspace.system.pattern;
    workspace.linearize(t, workspace.point, workspace.pointRate, 0);
    for (let at = 0; at < matrix.length; at++) if (byRate[at] !== 0) hasRate[column[at]] = 1;
    for (let at = 0; at < matrix.length; at++) matrix[at] = hasRate[column[at]] ? byRate[at] : byState[at];
    for (let i = 0; i < scale.length; i++) scale[i] = tolerance.weight[i] / (hasRate[i] ? h : 1);
    this.hasAlgebraicStates = hasRate.includes(0);
    workspace.stats.factorizations++;
    return workspace.rowsInUse.length === workspace.size && workspace.lu.factor(matrix, matrix, 0, scale);
  }
}
