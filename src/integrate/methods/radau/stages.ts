import type { Workspace } from "../../workspace.js";

const FEWEST_STAGES = 3;
const USUAL_STAGES = 5;
export const MOST_STAGES = 7;
/** An error above this limits the step; one below NEGLIGIBLE_ERROR shows that something else does. */
export const LIMITING_ERROR = 0.03;
const NEGLIGIBLE_ERROR = 1e-6;
/** More stages need a Newton iteration that converges faster than the first, and are given up at the second. */
const FAST_CONTRACTION = 0.02;
const SLOW_CONTRACTION = 0.25;
/** So many steps in a row must call for a change. */
const VOTES = 4;

/** Chooses among 3, 5 and 7 stages, which have the orders 5, 9 and 13: more while the error limits the step, else fewer. */
export class StageChoice {
  stages: number;
  private readonly fewest: number;
  private readonly most: number;
  private votes = 0;

  constructor({ options }: Workspace, heldOrder?: number) {
    const held = heldOrder ? (heldOrder + 1) / 2 : options.step ? FEWEST_STAGES : undefined;
    this.stages = held ?? USUAL_STAGES;
    this.fewest = held ?? FEWEST_STAGES;
    this.most = held ?? MOST_STAGES;
  }

  failed(): void {
    if (this.stages > Math.max(this.fewest, USUAL_STAGES)) this.change(-1);
  }

  /** `growing` says that the steps are still on their way up. */
  accepted(error: number, contraction: number, growing: boolean): void {
    const { stages, votes } = this;
    if (error > LIMITING_ERROR && (stages < USUAL_STAGES || contraction < FAST_CONTRACTION))
      this.votes = Math.max(votes, 0) + 1;
    else if (error < NEGLIGIBLE_ERROR && !growing) this.votes = Math.min(votes, 0) - 1;
    else if (stages > USUAL_STAGES && contraction > SLOW_CONTRACTION) this.votes = Math.min(votes, 0) - 1;
    else this.votes = 0;
    if (Math.abs(this.votes) >= VOTES) this.change(Math.sign(this.votes));
  }

  private change(direction: number): void {
    this.stages = Math.max(this.fewest, Math.min(this.most, this.stages + 2 * direction));
    this.votes = 0;
  }
}
