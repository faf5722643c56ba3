import { zeros } from "../../../numeric/vectors.js";
import type { StepFailure } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import { bdfFormula, extendedBdfFormula, type Formula, inNumbers } from "./formulas.js";
import { Multistep } from "./multistep.js";
import { Stage } from "./stage.js";

/** Cash's extended BDF (1980), of order k + 1: two steps of BDF predict a slope beyond the new point. */
export class ExtendedBdf extends Multistep {
  protected readonly stage: Stage;
  private readonly predictor: Formula<number>;
  private readonly corrector: Formula<number>;
  private readonly predicted: Float64Array;
  /** By point: only the last is used. */
  private readonly slopes: (Float64Array | undefined)[] = [];
  private readonly slopeBeyond: Float64Array;

  constructor(workspace: Workspace, steps: number) {
    super(workspace, steps);
    this.stage = new Stage(workspace, this.points);
    [this.predictor, this.corrector] = [bdfFormula(steps), extendedBdfFormula(steps)].map(inNumbers);
    this.predicted = zeros(workspace.size);
    this.slopes[steps + 1] = this.slopeBeyond = zeros(workspace.size);
  }

  protected step(end: number, limit: number): StepFailure | "declined" | undefined {
    if (2 * end - this.workspace.t > limit) return "declined";
    const { stage, predictor, predicted } = this;
    const { next, nextRate } = this.workspace;
    const failure = stage.solve(end, predictor);
    if (failure) return failure;
    predicted.set(next);
    // The present branch of a switch need not have a solution that far on.
    if (stage.solve(end, predictor, [], [predicted])) return "declined";
    this.slopeBeyond.set(nextRate);
    return stage.solve(end, this.corrector, this.slopes);
  }
}
