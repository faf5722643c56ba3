import { Complex } from "../../../numeric/complex.js";
import { zeros } from "../../../numeric/vectors.js";
import type { StepFailure } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import { enrightFormula, type Formula, inNumbers } from "./formulas.js";
import { Multistep } from "./multistep.js";
import type { Points } from "./points.js";
import { Stage } from "./stage.js";

/**
 * Solves F = 0 and dF/dt = 0 for y and y', with y″ from y = base + hβ y' + h²γ y″. Newton's matrix for the two splits
 * into conjugate halves: for κ² + hβκ = h²γ, the correction of y + κy' solves (κ/(h²γ)·F_y' + F_y) w = F + κ·dF/dt.
 */
class SecondDerivativeStage extends Stage {
  private readonly kappa: Complex;
  private readonly second: Float64Array;
  private readonly derivatives: Float64Array;
  /** Real parts, then imaginary ones. */
  private readonly right: Float64Array;
  private readonly solved: Float64Array;
  /** The count of real factorizations that the complex one goes with. */
  private factorization = -1;

  constructor(
    workspace: Workspace,
    points: Points,
    private readonly formula: Formula<number>,
  ) {
    super(workspace, points);
    const { size, rows } = workspace.system;
    const beta = formula.beta[formula.beta.length - 1];
    this.kappa = new Complex(-beta / 2, Math.sqrt(-formula.gamma - (beta * beta) / 4));
    [this.second, this.derivatives, this.right, this.solved] = [size, rows, 2 * rows, 2 * size].map((n) => zeros(n));
  }

  override guess(): void {
    super.guess();
    this.publish();
    const { nextRate, trajectory } = this.workspace;
    for (let i = 0; i < nextRate.length; i++) nextRate[i] = trajectory.slope(trajectory.count, this.end, i);
  }

  /** Here y' is an unknown of its own. */
  protected override updateRate(): void {}

  override evaluate(): void {
    const { workspace, second, base, shift } = this;
    const { t, next, nextRate, system, stats } = workspace;
    const weight = this.formula.gamma * (this.end - t) ** 2;
    for (let i = 0; i < next.length; i++) second[i] = (next[i] - base[i] - nextRate[i] / shift) / weight;
    super.evaluate();
    stats.evaluations++;
    if (!system.rowDerivatives) throw new Error("Enright's methods need the derivatives of the rows");
    system.rowDerivatives(this.end, next, nextRate, second, this.derivatives);
  }

  correct(): void {
    const { workspace, derivatives, right, solved } = this;
    const { t, size, lu, defect, correction, nextRate, stats } = workspace;
    const h = this.end - t;
    const { re, im } = this.kappa.scale(h);
    const weight = this.formula.gamma * h * h;
    if (this.factorization !== stats.factorizations)
      lu.factorComplex(0, workspace.byRate, workspace.byState, re / weight, im / weight);
    this.factorization = stats.factorizations;
    for (let row = 0; row < defect.length; row++) {
      right[row] = defect[row] + re * derivatives[row];
      right[defect.length + row] = im * derivatives[row];
    }
    lu.solveComplex(0, right, 0, solved, 0);
    for (let i = 0; i < size; i++) {
      const ofRate = solved[size + i] / im;
      nextRate[i] -= ofRate;
      correction[i] = solved[i] - re * ofRate;
    }
  }
}

/** Enright's second-derivative method (1974), of order k + 2. Its dense output needs one point more than its formula. */
export class Enright extends Multistep {
  protected readonly stage: Stage;
  private readonly formula: Formula<number>;

  constructor(
    workspace: Workspace,
    private readonly steps: number,
  ) {
    super(workspace, steps + 1);
    this.formula = inNumbers(enrightFormula(steps));
    this.stage = new SecondDerivativeStage(workspace, this.points, this.formula);
  }

  protected step(end: number, limit: number): StepFailure | "declined" | undefined {
    // On the knot of a table, the derivative would be that of the next piece.
    if (end === limit) return "declined";
    return this.stage.solve(end, this.formula, this.points.rates.slice(0, this.steps).reverse());
  }
}
