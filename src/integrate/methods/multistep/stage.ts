import { zeros } from "../../../numeric/vectors.js";
import { Corrector, type StepEquation } from "../../newton/corrector.js";
import type { StepFailure } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import type { Formula } from "./formulas.js";
import { addMultiple, type Points } from "./points.js";

/** Solves F(t, y, y') = 0 together with Σ α_j y_j = h β_k y' + h·(the other slopes), for the workspace's `next`. */
export class Stage implements StepEquation {
  end = 0;
  /** What y would be if y' were 0. */
  protected readonly base: Float64Array;
  protected shift = 0;
  /** The end of the trial step, and the predicted points between that of its start and the one sought. */
  private stepEnd = 0;
  private ahead: readonly Float64Array[] = [];
  readonly corrector: Corrector;

  constructor(
    protected readonly workspace: Workspace,
    protected readonly points: Points,
  ) {
    this.base = zeros(workspace.size);
    this.corrector = new Corrector(workspace, this);
  }

  /** `slopes` go with the other β, by their place among those. With a point `ahead`, it solves one step further on. */
  solve(
    stepEnd: number,
    { alpha, beta }: Formula<number>,
    slopes: readonly (Float64Array | undefined)[] = [],
    ahead: readonly Float64Array[] = [],
  ): StepFailure | undefined {
    const steps = alpha.length - 1;
    const h = stepEnd - this.workspace.t;
    [this.stepEnd, this.ahead, this.end] = [stepEnd, ahead, stepEnd + ahead.length * h];
    this.shift = 1 / (h * beta[steps]);
    this.points.combine(
      alpha.slice(0, steps).map((weight) => -weight),
      ahead,
      this.base,
    );
    slopes.forEach((slope, j) => slope && addMultiple(this.base, h * beta[j], slope));
    const failure = this.corrector.solve(this.shift);
    if (failure) return failure;
    this.updateRate();
    this.publish();
    return undefined;
  }

  guess(): void {
    this.points.extrapolate(this.ahead, this.workspace.next);
  }

  prepare(): void {
    this.updateRate();
    if (this.workspace.system.readsPast) this.publish();
  }

  evaluate(): void {
    this.workspace.evaluate(this.end, this.workspace.next, this.workspace.nextRate);
  }

  linearize(): void {
    const { workspace, end } = this;
    workspace.linearize(end, workspace.next, workspace.nextRate, this.stepEnd - workspace.t);
  }

  protected updateRate(): void {
    const { next, nextRate } = this.workspace;
    for (let i = 0; i < next.length; i++) nextRate[i] = this.shift * (next[i] - this.base[i]);
  }

  protected publish(): void {
    this.points.publish(this.stepEnd, [this.workspace.next, ...this.ahead]);
  }
}
