import type { Convergence } from "./newton.js";
import type { Problem } from "./problem.js";

export const FEWEST_STAGES = 3;
export const MOST_STAGES = 7;

/** Chooses among 3, 5 and 7 stages. */
export class StageChoice {
  stages: number;
  private readonly held: boolean;
  private wait = 0;

  constructor({ options }: Problem, heldOrder?: number) {
    this.held = heldOrder !== undefined || options.step !== undefined;
    this.stages = heldOrder ? (heldOrder + 1) / 2 : this.held ? FEWEST_STAGES : 5;
  }

  failed(): void {
    this.wait = 5;
  }

  accepted(error: number, { contraction }: Convergence): void {
    if (this.held || this.wait-- > 0) return;
    if (error > 0.05 && contraction < 0.002 && this.stages < MOST_STAGES) this.stages += 2;
    else if (contraction > 0.3 && this.stages > FEWEST_STAGES) this.stages -= 2;
    else return;
    this.wait = 5;
  }
}
