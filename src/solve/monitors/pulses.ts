// No error estimate sees a pulse that falls between the nodes of a step. A bound on the equations says where one could
// hide and matter, and the defect of the step's polynomial there says whether it does.
import { seededFraction } from "../../algebra/zero/sampling.js";
import type { ActiveMode } from "../active/mode.js";
import type { Features } from "../compile/features.js";
import { Bounds } from "./bounds.js";
import { pointOfStep, searchCells } from "./cells.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** In tolerances: a deviation that cannot matter, and a defect that the estimate should have seen. */
const HARMLESS = 0.25;
const MISSED = 2;
/** A step is ended where the search has spent so many cells. */
const MAX_CELLS = 1000;

export class PulseMonitor implements StepMonitor {
  private readonly bounds: Bounds;
  /** Of either sign and uneven size, so that the deviations of two rows seldom cancel. */
  private weights: number[] | undefined;

  constructor(
    private readonly mode: ActiveMode,
    features: Features,
  ) {
    this.bounds = new Bounds(mode, features);
  }

  inspect(): Verdict | undefined {
    const { t, end } = this.mode.integrator();
    let cells = 0;
    return searchCells<Verdict>(t, end, this.mode.context.resolution(t), (low, high) => {
      if (++cells > MAX_CELLS && low > t) return { kind: "shorten", to: low };
      const deviations = this.bounds.deviations(low, high);
      if (deviations ? this.isHarmless(deviations) : cells === 1) return undefined;
      const middle = (low + high) / 2;
      if (this.isMissed(middle, high - low)) return { kind: "shorten", to: middle };
      return deviations && "halve";
    });
  }

  private errorOf(residuals: Float64Array, length?: number): number {
    const integrator = this.mode.integrator();
    const change = integrator.response(residuals, length);
    return change.every(Number.isFinite) ? this.mode.tolerance.errorNorm(change, integrator.y, integrator.next) : NaN;
  }

  private isHarmless(deviations: readonly number[]): boolean {
    if (!deviations.some(Boolean)) return true;
    const weights = (this.weights ??= deviations
      .map((_, row) => seededFraction("row", row))
      .map((x) => (x < 0.5 ? -1 - x : x + 0.5)));
    const { rows } = this.mode.scratch;
    deviations.forEach((deviation, row) => (rows[row] = deviation * weights[row]));
    const isHarmless = this.errorOf(rows) <= HARMLESS;
    // What is passed over may be all that a state ever gets, and so tell that its tolerance was too coarse.
    if (isHarmless) this.mode.tolerance.follow(this.mode.integrator().response(rows));
    return isHarmless;
  }

  /** Whether the defect at a time is too large, if it lasts for the length of its cell and round-off does not explain it. */
  private isMissed(time: number, length: number): boolean {
    const { mode } = this;
    const { t, y, rate } = pointOfStep(mode.integrator(), time);
    const { rows } = mode.scratch;
    mode.residual(t, y, rate, rows);
    mode.context.stats.evaluations++;
    if (!(this.errorOf(rows) > MISSED)) return false;
    const roundOff = mode.roundOffAt(t, y, rate);
    const defects = rows.map((value, row) => (Math.abs(value) > roundOff[row] ? value : 0));
    const isMissed = this.errorOf(defects, length) > MISSED;
    // The cells still to come need the factors of the whole step.
    if (!isMissed) this.errorOf(defects, mode.integrator().end - mode.integrator().t);
    return isMissed;
  }
}
