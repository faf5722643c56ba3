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
 * A formula with constant coefficients. Radau takes the steps that it cannot: the first after each restart, and after
 * each limit.
 */
export abstract class Multistep implements Method {
  readonly error = 0;
  readonly errorExponent = 0;
  readonly maxGrowth = 1;
  protected readonly points: Points;
  protected abstract readonly stage: Stage;
  private readonly starter: Radau;
  private end = 0;
  private limit = Infinity;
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
  protected abstract step(end: number, limit: number): StepFailure | "declined" | undefined;

  restart(): void {
    const { t, y, rate } = this.workspace;
    this.points.clear();
    this.points.add(t, y, rate);
    this.starter.restart();
    this.isStarting = true;
  }

  /** Whether a time is so many steps after the newest point, but for rounding. */
  private isAfter(steps: number, time: number): boolean {
    const h = this.workspace.options.step as number;
    return Math.abs(time - this.points.time - steps * h) <= SAME_TIME * (h + Math.abs(time));
  }

  attempt(end: number, limit = Infinity): StepFailure | undefined {
    [this.end, this.limit] = [end, limit];
    if (this.points.values.length >= this.needed && this.isAfter(0, this.workspace.t) && this.isAfter(1, end)) {
      if (this.isStarting) this.stage.corrector.restart();
      this.isStarting = false;
      const outcome = this.step(end, limit);
      if (outcome !== "declined") return outcome;
    }
    if (!this.isStarting) this.starter.restart();
    this.isStarting = true;
    return this.starter.attempt(end);
  }

  accepted(factor: number): number {
    if (this.isStarting) this.starter.accepted(factor);
    else this.stage.corrector.accepted();
    // Something may bend at a limit, so the points before it are of no use.
    if (this.end === this.limit || !this.isAfter(1, this.end)) this.points.clear();
    this.points.add(this.end, this.workspace.next, this.workspace.nextRate);
    return factor;
  }
}
