import type { StepFailure } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import type { Method } from "../method.js";
import { Radau } from "../radau/radau.js";
import { Points } from "./points.js";
import type { Stage } from "./stage.js";

/** Its polynomial too is accurate enough for the highest order here. */
const STARTER_ORDER = 13;
/** Times that differ by this share of their size differ by rounding alone. */
const SAME_TIME = 8 * Number.EPSILON;

/**
 * A formula with constant coefficients. Radau takes the steps that it cannot: the first after each restart, and those
 * that are cut short.
 */
export abstract class Multistep implements Method {
  readonly error = 0;
  readonly errorExponent = 0;
  readonly maxGrowth = 1;
  protected readonly points: Points;
  protected abstract readonly stage: Stage;
  private readonly starter: Radau;
  private end = 0;
  private isStarting = true;

  /** It needs so many points, and its dense output has that degree. */
  constructor(
    protected readonly workspace: Workspace,
    private readonly needed: number,
  ) {
    this.points = new Points(workspace, needed);
    this.starter = new Radau(workspace, STARTER_ORDER);
  }

  /** Takes the step, or leaves it to the starter. */
  protected abstract step(end: number): StepFailure | "declined" | undefined;

  restart(): void {
    const { t, y, rate } = this.workspace;
    this.points.clear();
    this.points.add(t, y, rate);
    this.starter.restart();
    this.isStarting = true;
  }

  /** The steps from the newest point to a time, as a whole number where they are one but for rounding. */
  private stepsTo(time: number): number {
    const h = this.workspace.options.step as number;
    const steps = (time - this.points.time) / h;
    const rounding = SAME_TIME * (1 + Math.abs(time) / h);
    return Math.abs(steps - Math.round(steps)) <= rounding ? Math.round(steps) : steps;
  }

  attempt(end: number): StepFailure | undefined {
    this.end = end;
    if (this.points.values.length >= this.needed && this.stepsTo(this.workspace.t) === 0 && this.stepsTo(end) === 1) {
      if (this.isStarting) this.stage.corrector.restart();
      this.isStarting = false;
      const outcome = this.step(end);
      if (outcome !== "declined") return outcome;
    }
    if (!this.isStarting) this.starter.restart();
    this.isStarting = true;
    return this.starter.attempt(end);
  }

  accepted(factor: number): number {
    if (this.isStarting) this.starter.accepted(factor);
    else this.stage.corrector.accepted();
    const steps = this.stepsTo(this.end);
    if (steps > 1) this.points.clear();
    if (steps >= 1) this.points.add(this.end, this.workspace.next, this.workspace.nextRate);
    return factor;
  }
}
