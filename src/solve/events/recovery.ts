// What may still be done when no step can be taken.
import { timeText } from "../../base/words.js";
import type { StepFailure } from "../../integrate/types.js";
import type { ActiveMode } from "../active/mode.js";
import { diagnose } from "../diagnose/failure.js";
import { nearestConsistent, Targets } from "../initial/consistency.js";
import type { Verdict } from "../monitors/monitor.js";
import type { Stop } from "../types.js";

/** So many failures in a row, each within this part of the interval after the last, are final. */
const IN_A_ROW = { failures: 8, gap: 1e-6 };
/** The length of the straight piece over a point with an infinite slope: the longer of the two. */
const BRIDGE = { span: 1e-12, resolutions: 100 };
/** A solution without a jump moves far less in that moment than in one so many times as long, but for this round-off. */
const CONTINUITY = { longer: 1000, roundOff: 1e-9 };

/** The solution a moment after the point reached, if it gets there without a jump, as y^3 = t does from 0. */
function continuation(mode: ActiveMode, moment: number, isAtEnd: boolean): Float64Array | undefined {
  const { hasRate } = mode.compiled;
  const { t, y, rate } = mode.integrator();
  const [near, far] = [moment, (isAtEnd ? -1 : 1) * CONTINUITY.longer * moment].map((time) => {
    const pushed = y.map((value, j) => value + hasRate[j] * time * rate[j]);
    return mode.withSlots(mode.slots, () =>
      nearestConsistent(mode, t + time, new Targets(pushed, hasRate).holding(1), { rtol: 0, atol: 0 }, !isAtEnd),
    );
  });
  const isContinuous = (value: number, j: number): boolean =>
    Math.abs(near.x[j] - value) <= Math.abs(far.x[j] - value) / 2 + CONTINUITY.roundOff * Math.abs(value);
  return near.converged && far.converged && y.every(isContinuous) ? near.x : undefined;
}

export class Recovery {
  readonly warnings: string[] = [];
  private lastFailure = -Infinity;
  private lastBridge = -Infinity;
  private failures = 0;
  /** Of the first failure in a row, since later ones follow steps too short to show a trend. */
  private diagnosis!: Stop;

  /** `limit` is the next time at which the equations change. */
  after(failure: StepFailure, mode: ActiveMode, limit: number): Verdict {
    const integrator = mode.integrator();
    const { t } = integrator;
    const { settings, end, resolution } = mode.context;
    const gap = IN_A_ROW.gap * settings.span;
    this.failures = t - this.lastFailure > gap ? 0 : this.failures + 1;
    if (this.failures === 0) this.diagnosis = diagnose(failure, mode);
    // A point that misses the constraints by a little can fail every step from it.
    const isWorthRetrying =
      failure !== "round-off" &&
      mode.compiled.constraintPattern.rows > 0 &&
      t !== this.lastFailure &&
      this.failures < IN_A_ROW.failures;
    this.lastFailure = t;
    if (isWorthRetrying) return { kind: "event", at: t, trigger: { flips: [], restarts: true, hasFailed: true } };

    // What looks like an impasse may be only an infinite slope, as where a square-law flow reverses, or at the very end.
    const moment = Math.max(BRIDGE.span * settings.span, BRIDGE.resolutions * resolution(t));
    const isAtEnd = t + moment >= end;
    const mayPass = isAtEnd
      ? this.diagnosis.reason !== "blow-up"
      : this.diagnosis.reason === "impasse" &&
        mode.compiled.constraintPattern.rows > 0 &&
        t - this.lastBridge > gap &&
        t + moment < limit;
    const beyond = mayPass ? continuation(mode, Math.min(moment, end - t), isAtEnd) : undefined;
    if (!beyond) return { kind: "stop", stop: this.diagnosis };
    if (this.lastBridge === -Infinity && !isAtEnd)
      this.warnings.push(
        `The equations are singular at ${timeText(t)}. The solution goes on without a jump, but it may not be the only one from there on.`,
      );
    [this.lastBridge, this.lastFailure] = [t, -Infinity];
    integrator.proposeLine(Math.min(t + moment, end), beyond);
    const flips = mode.guards.violated(integrator.end, beyond);
    return { kind: "event", at: integrator.end, trigger: { flips, restarts: true } };
  }
}
