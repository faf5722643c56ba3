import type { StepFailure } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import { bdfFormula, explicitBdfFormula, type Formula, inNumbers } from "./formulas.js";
import { Multistep } from "./multistep.js";
import { Stage } from "./stage.js";

export function aBdfFormula(steps: number, theta: number): Formula<number> {
  const [implicit, explicit] = [bdfFormula(steps), explicitBdfFormula(steps)].map(inNumbers);
  const [alpha, beta] = (["alpha", "beta"] as const).map((side) =>
    implicit[side].map((weight, j) => (weight - theta * explicit[side][j]) / (1 - theta)),
  );
  return { alpha, beta, gamma: 0 };
}

/** Fredebeul's A-BDF (1998), of order k: the implicit BDF less θ times the explicit one. */
export class ABdf extends Multistep {
  protected readonly stage: Stage;
  private readonly formula: Formula<number>;
  /** By point: only the last known one is used. */
  private readonly slopes: (Float64Array | undefined)[] = [];

  constructor(
    workspace: Workspace,
    private readonly steps: number,
    theta: number,
  ) {
    super(workspace, steps);
    this.stage = new Stage(workspace, this.points);
    this.formula = aBdfFormula(steps, theta);
  }

  protected step(end: number): StepFailure | "declined" | undefined {
    // A restart knows no slope.
    if (this.points.rates.length < 2) return "declined";
    this.slopes[this.steps - 1] = this.points.rates[0];
    return this.stage.solve(end, this.formula, this.slopes);
  }
}
