import { indices } from "../../numeric/grids.js";
import { PencilLu } from "../../numeric/lu.js";
import { type Pattern, patternOf } from "../../numeric/pattern.js";
import { zeros } from "../../numeric/vectors.js";
import { Anderson } from "./anderson.js";
import type { Collocation, CollocationRule } from "./collocation.js";
import { ROUND_OFF_BAND } from "./convergence.js";
import { weightedNorm } from "../control/tolerance.js";
import type { StepFailure } from "../types.js";

/** Corrections of the full iteration may grow in this share of the iterations allowed, before it is given up. */
const SETBACK_SHARE = 0.1;

/**
 * Newton's iteration on all collocation equations at once, with the Jacobian of each node.
 * It is dearer than the simplified one, but does not mind how much the Jacobian changes within the step.
 */
export class CoupledNewton {
  readonly rule: CollocationRule;
  /** The equations in the rows in use, node by node: their Jacobian and their values. */
  readonly pattern: Pattern;
  readonly matrix: Float64Array;
  readonly residuals: Float64Array;
  readonly scale: Float64Array;
  readonly correction: Float64Array;
  private readonly lu: PencilLu;

  /** Each node may have its own choice of rows. */
  constructor(
    private readonly collocation: Collocation,
    private readonly rowsAt: readonly (readonly number[])[],
  ) {
    const { size, system } = collocation.workspace;
    const { rowStart, column } = system.pattern;
    this.rule = collocation.rule;
    const stages = indices(this.rule.stages);
    const columnsByRow = stages.flatMap((stage) =>
      rowsAt[stage].map((row) => {
        const columns = Array.from(column.subarray(rowStart[row], rowStart[row + 1]));
        return (row < system.differentialRows ? stages : [stage]).flatMap((other) =>
          columns.map((i) => other * size + i),
        );
      }),
    );
    this.pattern = patternOf(columnsByRow, stages.length * size);
    this.matrix = zeros(this.pattern.column.length);
    this.residuals = zeros(this.pattern.rows);
    this.scale = zeros(this.pattern.rows);
    this.correction = zeros(this.pattern.rows);
    this.lu = new PencilLu(this.pattern);
  }

  /** Whether this was built for these rows. */
  serves(rowsAt: readonly (readonly number[])[]): boolean {
    return rowsAt.length === this.rowsAt.length && rowsAt.every((rows, stage) => rows === this.rowsAt[stage]);
  }

  solve(maxIterations: number): StepFailure | undefined {
    const { collocation, correction } = this;
    const { y, point, tolerance, system, stats, trajectory } = collocation.workspace;
    const anderson = new Anderson(collocation.workspace, correction.length);
    anderson.begin(this.rule.stages);
    trajectory.trialWasRead = false;
    let previous = Infinity;
    for (let iteration = 0, setbacks = 0; iteration < maxIterations; iteration++) {
      this.evaluate();
      if (!this.residuals.every(Number.isFinite)) return "not-finite";
      if (iteration === 0 || !(system.linear || trajectory.trialWasRead)) {
        this.linearize();
        stats.factorizations++;
        if (!this.lu.factor(this.matrix, this.matrix, 0, this.scale)) return "singular";
      }
      this.lu.solve(this.residuals, correction);
      const unimproved = trajectory.trialWasRead ? anderson.improve(correction) : 0;
      collocation.correct(correction);
      collocation.largest(point);
      tolerance.measure(y, point);
      const norm = Math.max(unimproved, weightedNorm(correction, tolerance.inverseNewtonWeight, this.rule.stages));
      if (norm <= 1 || (norm <= ROUND_OFF_BAND && norm >= previous)) return undefined;
      if (!(norm < previous) && ++setbacks > SETBACK_SHARE * maxIterations && !trajectory.trialWasRead) break;
      previous = norm;
    }
    return "no-convergence";
  }

  evaluate(): void {
    const { collocation, residuals } = this;
    const { rows } = collocation.workspace.system;
    collocation.prepare();
    collocation.evaluate();
    for (let stage = 0, at = 0; stage < this.rule.stages; stage++) {
      for (const row of this.rowsAt[stage]) residuals[at++] = collocation.residuals[stage * rows + row];
    }
  }

  /** Follows `evaluate`. */
  linearize(): void {
    const { collocation, matrix } = this;
    const { workspace, h } = collocation;
    const { system, size, byState, byRate } = workspace;
    const { rowStart } = system.pattern;
    const { stages, differentiation } = this.rule;
    for (let stage = 0, to = 0; stage < stages; stage++) {
      workspace.evaluateJacobian(collocation.time(stage), collocation.stateAt[stage], collocation.rateAt[stage], h);
      this.scale.set(workspace.tolerance.weight, stage * size);
      for (const row of this.rowsAt[stage]) {
        for (let other = 0; other < stages; other++) {
          if (other !== stage && row >= system.differentialRows) continue;
          const weight = differentiation[stage][other] / h;
          for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
            matrix[to++] = weight * byRate[at] + (other === stage ? byState[at] : 0);
          }
        }
      }
    }
  }
}
