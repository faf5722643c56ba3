// A test may add terms of very different sizes, such as a voltage that a constraint holds at 0 and a tiny current. The errors
// of the one then mask the other, and the test never leaves its band. On the constraints themselves it shows its sign.
import { seededFraction } from "../../algebra/zero/sampling.js";
import type { ActiveMode } from "../active/mode.js";
import type { Guard } from "../compile/locking.js";
import { ROUNDING } from "../compile/mode.js";
import { project } from "../initial/consistency.js";
import { firstNegative, pointOfStep } from "./cells.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** A test is masked if errors of so many tolerances, once projected onto the constraints, move it by this share of its band at most. */
const MASKED = { tolerances: 8, share: 0.01, trials: 2 };

export class MaskedTestMonitor implements StepMonitor {
  constructor(private readonly mode: ActiveMode) {}

  inspect(): Verdict | undefined {
    const { guards, compiled, slots } = this.mode;
    const { t, end, next } = this.mode.integrator();
    const onBoundary = compiled.guards.onState.filter(
      ({ index, slot, effect }) => effect === "jump" && guards.isOnBoundary[index] && slots[slot] !== 0,
    );
    if (onBoundary.length === 0) return undefined;
    const written = guards.testsAfter(end, next);
    const inBand = onBoundary.filter(({ index }) => Math.abs(written[index]) <= guards.band[index]);
    if (inBand.length === 0) return undefined;
    const tests = this.projectedTests(end);
    const guard = inBand.find((own) => guards.margin(own, tests[own.index]) < 0 && this.isClear(own, tests));
    if (!guard) return undefined;
    const margin = (time: number): number => guards.margin(guard, this.projectedTests(time)[guard.index]);
    const at = margin(t) > 0 ? firstNegative(margin, t, end) : t;
    const flips = [{ guard, branch: guards.branchFor(guard, tests[guard.index]) }];
    return { kind: "event", at, trigger: { flips, isMisfit: at === t, restarts: at > t } };
  }

  /** At a time in the trial step, after an error of the kind that `trial` seeds. */
  private projectedTests(t: number, trial?: number): Float64Array {
    const { mode } = this;
    const { y, rate } = pointOfStep(mode.integrator(), t);
    for (let j = 0; j < y.length && trial !== undefined; j++)
      y[j] += MASKED.tolerances * (2 * seededFraction(`error ${j}`, trial) - 1) * mode.tolerance.of(j, y[j]);
    project(mode, t, y, 0);
    return mode.guards.testsAfter(t, y, rate).slice();
  }

  private isClear(guard: Guard, tests: Float64Array): boolean {
    const { mode } = this;
    const { end, next } = mode.integrator();
    const { onState, stateRanges } = mode.compiled.guards;
    const rounded = mode.leafRanges(
      end,
      next,
      (j, value) => ROUNDING * (Math.abs(value) + mode.tolerance.smallSize(j)),
    );
    const [low, high] = stateRanges()(rounded)[onState.indexOf(guard)];
    let doubt = 0;
    for (let trial = 0; trial < MASKED.trials; trial++)
      doubt = Math.max(doubt, Math.abs(this.projectedTests(end, trial)[guard.index] - tests[guard.index]));
    doubt += high - low;
    return (
      doubt < MASKED.share * mode.guards.band[guard.index] && -mode.guards.margin(guard, tests[guard.index]) > doubt
    );
  }
}
