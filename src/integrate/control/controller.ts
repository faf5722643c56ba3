import type { Workspace } from "../workspace.js";

const SAFETY = 0.75;
const MAX_SHRINK = 0.1;
/** Errors below this say little about the trend, and are raised to it when the trend is read. */
const NEGLIGIBLE_ERROR = 1e-2;

/** The change of step size that would bring an error of order `exponent` safely within the tolerance. */
export function idealFactor(error: number, exponent: number): number {
  return SAFETY * Math.exp(-Math.log(error) / exponent);
}

/** Accepts or rejects the step that a method proposes, and says by what factor to change the step size. */
export interface Controller {
  /** The size of the proposed step in the controller's own measure. Up to 1 is accepted. */
  measure(error: number): number;
  /** The error grows like h to the power `exponent`. */
  afterAccepted(measure: number, h: number, exponent: number): number;
  afterRejected(measure: number, exponent: number): number;
  /** The steps so far say nothing about the next. */
  forget(): void;
}

/** The classical controller, held back by Gustafsson's prediction where the error is rising. */
export class ErrorController implements Controller {
  private previousStep = 0;
  private previousError = 0;
  private previousFactor = 0;
  private previousExponent = 0;

  measure(error: number): number {
    return error;
  }

  afterAccepted(error: number, h: number, exponent: number): number {
    let factor = idealFactor(error, exponent);
    const { previousError, previousFactor } = this;
    this.previousFactor = factor;
    if (exponent === this.previousExponent && error > NEGLIGIBLE_ERROR) {
      const before = previousError > NEGLIGIBLE_ERROR ? previousFactor : idealFactor(NEGLIGIBLE_ERROR, exponent);
      factor *= Math.min(1, (h / this.previousStep) * (factor / before));
    }
    this.previousStep = h;
    this.previousError = error;
    this.previousExponent = exponent;
    return Math.max(factor, MAX_SHRINK);
  }

  afterRejected(error: number, exponent: number): number {
    return Math.max(MAX_SHRINK, idealFactor(error, exponent));
  }

  forget(): void {
    this.previousExponent = 0;
  }
}

/** Accepts every step that the method can solve for. */
export class NoController implements Controller {
  measure(): number {
    return 0;
  }

  afterAccepted(): number {
    return Infinity;
  }

  afterRejected(): number {
    return MAX_SHRINK;
  }

  forget(): void {
    // There is nothing to remember.
  }
}

const DEFAULT_ETA_MAX = 1e-2;
/** Without `etaMin`, steps grow below this share of `etaMax`; without `etaMax`, likewise the other way. */
const ETA_SPREAD = 0.25;
const MONITOR_GROWTH = 2;

/** Keeps the relative change η = ‖y₊ - y‖ / (‖y‖ + ε) of each step between two bounds. */
export class MonitorController implements Controller {
  private readonly etaMax: number;
  private readonly etaMin: number;

  constructor(private readonly workspace: Workspace) {
    const { etaMin, etaMax } = workspace.options;
    this.etaMax = etaMax ?? Math.max(DEFAULT_ETA_MAX, (etaMin ?? 0) / ETA_SPREAD);
    this.etaMin = etaMin ?? ETA_SPREAD * this.etaMax;
  }

  measure(): number {
    const { y, next, tolerance } = this.workspace;
    let smallSize = 0;
    let change = 0;
    let size = 0;
    for (let i = 0; i < y.length; i++) {
      change += (next[i] - y[i]) ** 2;
      size += y[i] ** 2;
      smallSize = Math.max(smallSize, tolerance.smallSize(i));
    }
    return Math.sqrt(change) / (Math.sqrt(size) + smallSize) / this.etaMax;
  }

  afterAccepted(measure: number): number {
    return measure * this.etaMax < this.etaMin ? Math.max(1, Math.min(MONITOR_GROWTH, SAFETY / measure)) : 1;
  }

  afterRejected(measure: number): number {
    return Math.max(MAX_SHRINK, Math.min(1 / MONITOR_GROWTH, SAFETY / measure));
  }

  forget(): void {
    // η depends on the present step alone.
  }
}
