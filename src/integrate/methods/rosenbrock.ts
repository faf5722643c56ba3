import { zeros } from "../../numeric/vectors.js";
import type { Method } from "./method.js";
import { ROUND_OFF_BAND } from "../newton/convergence.js";
import { type DirectStep, settle } from "./own-past.js";
import type { Workspace } from "../workspace.js";
import { EARLY_PROBE, lineError } from "./straight-step.js";
import { Theta } from "./theta.js";
import { weightedNorm } from "../control/tolerance.js";
import type { StepFailure } from "../types.js";

const GAMMA = 1 - Math.SQRT1_2;

/** Order 2, L-stable and stiffly accurate. */
export const rosenbrockTableau = {
  alpha: [
    [0, 0],
    [1, 0],
  ],
  gamma: [
    [GAMMA, 0],
    [-GAMMA, GAMMA],
  ],
  weights: [1 - GAMMA, GAMMA],
} as const;

/** F_t is a forward difference over this share of the step. */
const TIME_DIFFERENCE = 1e-3;
/** The filtered defect of a slow component is γ/4·h²y'', and the line's true error h²y''/8. */
const ERROR_SCALE = 1 / (2 * GAMMA);
const MAX_PROJECTIONS = 4;

/**
 * A Rosenbrock method, applied to y' = z, 0 = F(t, y, z) (Hairer and Wanner, Solving ODEs II, VI.4), so that the
 * mass matrix may vary. Each step ends with a projection onto the constraints. The past is straight between steps.
 */
export class Rosenbrock implements Method, DirectStep {
  readonly maxGrowth = 4;
  readonly errorExponent = 2;
  error = 0;
  private readonly implicitEuler: Theta;
  private readonly atStart: Float64Array;
  private readonly previous: Float64Array;

  constructor(private readonly workspace: Workspace) {
    this.implicitEuler = new Theta(workspace, 1);
    this.previous = zeros(workspace.size);
    this.atStart = zeros(workspace.system.rows);
  }

  attempt(end: number): StepFailure | undefined {
    const { workspace, implicitEuler } = this;
    // The method needs a regular Jacobian at the start of the step, and a consistent z if the Jacobian depends on it.
    // Implicit Euler needs neither, and a few such steps do not lower the order.
    let failure =
      workspace.smooth || workspace.system.constantMass ? settle(workspace, this, end, this.previous) : "singular";
    if (!failure) {
      this.error = ERROR_SCALE * lineError(workspace, end, EARLY_PROBE);
      if (workspace.controlsError && !workspace.system.constantJacobian) failure = this.checkEnd(end);
    } else if (failure === "singular" || failure === "not-finite") {
      implicitEuler.restart();
      failure = implicitEuler.attempt(end);
      this.error = implicitEuler.error;
    }
    return failure;
  }

  /**
   * With kᵢ and lᵢ the stages of y and z, the first solve gives γ·l₁ and so k₁ = h·(z + γ·l₁). The second gives
   * m = γ·(l₂ - l₁); then z₊ = z + l₁ + m and y₊ = y + k₁ + γh·((1 - γ)·l₁ + m).
   */
  pass(end: number): StepFailure | undefined {
    const { workspace } = this;
    const { t, y, rate: z, next, nextRate, point, correction } = workspace;
    const h = end - t;
    const failure = this.firstStage(h);
    if (failure) return failure;
    for (let i = 0; i < z.length; i++) {
      const l = -correction[i] / (GAMMA * GAMMA * h);
      point[i] = y[i] + h * (z[i] + GAMMA * l);
      nextRate[i] = z[i] + l;
      next[i] = GAMMA * h * (1 - GAMMA) * l;
    }
    workspace.evaluate(end, point, nextRate);
    this.solveWith(next, 1);
    for (let i = 0; i < z.length; i++) {
      nextRate[i] -= correction[i] / (GAMMA * h);
      next[i] += point[i] - correction[i];
    }
    workspace.trajectory.openLine(t, end, y, next);
    return workspace.solvedInOneIteration ? undefined : this.project(end);
  }

  /** The step has seen the Jacobian at its start only, so its end is judged by the one there. */
  private checkEnd(end: number): StepFailure | undefined {
    const { workspace } = this;
    workspace.point.set(workspace.next);
    workspace.pointRate.set(workspace.nextRate);
    workspace.linearize(end, workspace.next, workspace.nextRate, 0);
    const failure = workspace.factor(1 / (GAMMA * (end - workspace.t)));
    if (!failure)
      this.error = Math.max(this.error, workspace.errorAt(end), ERROR_SCALE * lineError(workspace, end, EARLY_PROBE));
    return failure;
  }

  /** Removes what the linearisation left of the constraints. No shorter step could make up for it later. */
  private project(end: number): StepFailure | undefined {
    const { workspace } = this;
    const { y, next, nextRate, defect, correction, tolerance, system } = workspace;
    if (system.rows === system.differentialRows) return undefined;
    tolerance.measure(y, next);
    for (let iteration = 0; iteration < MAX_PROJECTIONS; iteration++) {
      workspace.evaluate(end, next, nextRate);
      workspace.lu.solve(defect.fill(0, 0, system.differentialRows), correction);
      for (let i = 0; i < y.length; i++) next[i] -= correction[i];
      if (weightedNorm(correction, tolerance.inverseNewtonWeight) <= ROUND_OFF_BAND) return undefined;
      workspace.linearize(end, next, nextRate, 0);
      const failure = workspace.factor(1 / (GAMMA * (end - workspace.t)));
      if (failure) return failure;
    }
    return "no-convergence";
  }

  /** Leaves -γ²h·l₁ in the workspace's `correction`. */
  private firstStage(h: number): StepFailure | undefined {
    const { workspace, atStart } = this;
    const { t, y, rate: z, defect } = workspace;
    const later = t + Math.min(h, Math.max(TIME_DIFFERENCE * h, Number.EPSILON * Math.abs(t)));
    workspace.tolerance.measure(y, y);
    if (!(workspace.smooth && workspace.solvedInOneIteration)) workspace.linearize(t, y, z, 0);
    const failure = workspace.factor(1 / (GAMMA * h));
    if (failure) return failure;
    workspace.evaluate(t, y, z);
    atStart.set(defect);
    workspace.evaluate(later, y, z);
    const reach = (GAMMA * h) / (later - t);
    for (let row = 0; row < defect.length; row++) defect[row] = atStart[row] + reach * (defect[row] - atStart[row]);
    this.solveWith(z, GAMMA * h);
    return undefined;
  }

  /** Solves with the right side `defect` + factor·F_y·v. */
  private solveWith(v: Float64Array, factor: number): void {
    const { defect, correction, byState, lu, system } = this.workspace;
    const { rowStart, column } = system.pattern;
    for (let row = 0; row < defect.length; row++) {
      let sum = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) sum += byState[at] * v[column[at]];
      defect[row] += factor * sum;
    }
    lu.solve(defect, correction);
  }
}
