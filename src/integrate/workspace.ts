import { indices } from "../numeric/grids.js";
import { PencilLu } from "../numeric/lu.js";
import { zeros } from "../numeric/vectors.js";
import { RoundOffEstimator } from "./control/round-off.js";
import { RowChoice } from "./newton/row-choice.js";
import type { Tolerance } from "./control/tolerance.js";
import { PolynomialTrajectory } from "./dense/trajectory.js";
import type { ImplicitSystem, IntegratorOptions, Jacobian, Statistics, StepFailure } from "./types.js";

/** A row of the Jacobian may shrink by this factor within a step. */
export const MAX_SOFTENING = 30;

/** What every method works on: the system, the point reached, the trial step's end, and the linearization. */
export class Workspace {
  readonly size: number;
  t = 0;
  readonly y: Float64Array;
  /** An estimate of y' at t. */
  readonly rate: Float64Array;
  /** Whether `rate` comes from the step that ended here, with no restart since. */
  smooth = false;
  /** y and y' at the end of the trial step. */
  readonly next: Float64Array;
  readonly nextRate: Float64Array;
  readonly trajectory: PolynomialTrajectory;
  readonly roundOffEstimator: RoundOffEstimator;
  /** Whether anyone reads the estimate of a step's error. */
  readonly controlsError: boolean;
  /** F_y and F_y' where they were last evaluated. */
  readonly byState: Float64Array;
  readonly byRate: Float64Array;
  /** Factors of shift·F_y' + F_y in the rows in use. The shift is NaN while they are out of date. */
  readonly lu: PencilLu;
  shift = NaN;
  rowsInUse: readonly number[];
  /** Room for the arguments and the result of one evaluation, and for one solve. */
  readonly point: Float64Array;
  readonly pointRate: Float64Array;
  readonly defect: Float64Array;
  readonly correction: Float64Array;
  /** F_y' is constant, and has been evaluated since the last restart. */
  knowsMass = false;
  private readonly rowChoice: RowChoice | undefined;
  private readonly atEnd: Jacobian;
  /** Whether `atEnd` belongs to the present trial step. */
  hasJacobianAtEnd = false;

  constructor(
    readonly system: ImplicitSystem,
    readonly options: IntegratorOptions,
    readonly tolerance: Tolerance,
    readonly stats: Statistics,
  ) {
    const { size, rows, pattern } = system;
    this.size = size;
    this.y = zeros(size);
    this.rate = zeros(size);
    this.next = zeros(size);
    this.nextRate = zeros(size);
    this.point = zeros(size);
    this.pointRate = zeros(size);
    this.correction = zeros(size);
    this.defect = zeros(rows);
    this.byState = zeros(pattern.column.length);
    this.byRate = zeros(pattern.column.length);
    this.atEnd = {
      byState: zeros(pattern.column.length),
      byRate: system.constantMass ? this.byRate : zeros(pattern.column.length),
    };
    this.trajectory = new PolynomialTrajectory(size);
    this.controlsError = !options.step && options.control !== "monitor";
    this.roundOffEstimator = new RoundOffEstimator(this);
    this.rowChoice = rows > size ? new RowChoice(system, tolerance) : undefined;
    this.rowsInUse = this.rowChoice?.rows ?? indices(rows);
    this.lu = new PencilLu(pattern, this.rowsInUse);
  }

  /** One Newton step from any guess solves the equations of a step. */
  get solvedInOneIteration(): boolean {
    return this.system.linear && this.system.constantJacobian && !this.system.readsPast;
  }

  /** Leaves F in `defect`. */
  evaluate(t: number, y: Float64Array, rate: Float64Array): void {
    this.stats.evaluations++;
    this.system.residual(t, y, rate, this.defect);
  }

  /** Leaves F_y and F_y', for a step of length h, in `byState` and `byRate`. */
  evaluateJacobian(t: number, y: Float64Array, rate: Float64Array, h: number): void {
    this.stats.jacobians++;
    this.shift = NaN;
    this.system.jacobian(t, y, rate, h, this.byState, this.knowsMass ? undefined : this.byRate);
    this.knowsMass = this.system.constantMass;
  }

  /** Evaluates the Jacobian and renews the choice of rows. */
  linearize(t: number, y: Float64Array, rate: Float64Array, h: number): void {
    this.evaluateJacobian(t, y, rate, h);
    if (!this.rowChoice) return;
    this.rowChoice.update(this.y, this.byState, this.byRate);
    if (this.rowChoice.rows === this.rowsInUse) return;
    this.rowsInUse = this.rowChoice.rows;
    this.lu.useRows(this.rowsInUse);
  }

  factor(shift: number): StepFailure | undefined {
    this.stats.factorizations++;
    this.shift = shift;
    if (this.tryFactor()) return undefined;
    const failure = this.factorFailure();
    if (failure === "not-finite") {
      // A slope may be infinite where the value is not, as that of √x at 0. Newton's iteration can do without it.
      for (const matrix of [this.byState, this.byRate])
        matrix.set(matrix.map((entry) => (Number.isFinite(entry) ? entry : 0)));
      if (this.tryFactor()) return undefined;
    }
    this.shift = NaN;
    return failure;
  }

  private tryFactor(): boolean {
    return (
      this.rowsInUse.length === this.size &&
      this.lu.factor(this.byRate, this.byState, this.shift, this.tolerance.weight)
    );
  }

  /** Why the Jacobian has no factors. */
  factorFailure(): StepFailure {
    return this.byState.every(Number.isFinite) && this.byRate.every(Number.isFinite) ? "singular" : "not-finite";
  }

  /**
   * The error of the trial step where it passes through `point` with slope `pointRate`: the defect there, through
   * (shift·F_y' + F_y)⁻¹. This integrates the defect of a slow component and undoes that of a stiff or algebraic one.
   */
  errorAt(t: number): number {
    this.evaluate(t, this.point, this.pointRate);
    this.lu.solve(this.defect, this.correction);
    return this.tolerance.errorNorm(this.correction, this.y, this.next);
  }

  jacobianAtEnd(end: number): Jacobian {
    if (this.hasJacobianAtEnd) return this.atEnd;
    this.hasJacobianAtEnd = true;
    this.stats.jacobians++;
    const { byState, byRate } = this.atEnd;
    this.system.jacobian(end, this.next, this.nextRate, end - this.t, byState, this.knowsMass ? undefined : byRate);
    return this.atEnd;
  }

  /**
   * By what factor a row of the Jacobian in use exceeds the same row at the end of the trial step. One that is far
   * too large, as after a switch has opened, makes corrections and error estimates look small when they are not.
   */
  softening(end: number): number {
    const {
      system,
      byState,
      byRate,
      shift,
      rowsInUse,
      tolerance: { weight },
    } = this;
    if (system.constantJacobian) return 1;
    const { rowStart, column } = system.pattern;
    this.hasJacobianAtEnd = false;
    const { byState: laterByState, byRate: laterByRate } = this.jacobianAtEnd(end);
    let worst = 1;
    for (let k = 0; k < rowsInUse.length; k++) {
      let used = 0;
      let later = 0;
      for (let at = rowStart[rowsInUse[k]], last = rowStart[rowsInUse[k] + 1]; at < last; at++) {
        used += Math.abs(shift * byRate[at] + byState[at]) * weight[column[at]];
        later += Math.abs(shift * laterByRate[at] + laterByState[at]) * weight[column[at]];
      }
      if (used > worst * later) worst = used / later;
    }
    return worst;
  }

  /** Round-off is the one trouble that no shorter step cures. */
  measureRoundOff(h: number, suspicion = 1): void {
    const { t, y, rate } = this;
    this.trajectory.openLine(t, t + h, y, y);
    this.tolerance.measure(y, y);
    this.evaluateJacobian(t, y, rate, h);
    if (this.factor(1 / h)) return;
    this.roundOffEstimator.estimate(suspicion);
    this.shift = NaN;
  }
}
