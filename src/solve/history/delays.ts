// Reads the past into the slots of the delayed values. Each reads one epoch throughout a step.
import type { Trajectory } from "../../integrate/types.js";
import type { CompiledMode } from "../compile/mode.js";
import { type History, PastDiscarded, type Source } from "./history.js";

/** A polynomial is trusted this many of its own lengths beyond its step. */
const MAX_EXTRAPOLATION = 2;

export class Delays {
  /** By delay, from the latest reading: its argument, and the segment that holds it. */
  readonly arguments: Float64Array;
  readonly segments: Int32Array;
  private readonly rounds: number;
  /** By delay: the slot of its weight, then the state and the slots of the value and the slope of each delayed value. */
  private readonly addresses: Int32Array[];

  constructor(
    private readonly compiled: CompiledMode,
    private readonly own: Source,
    private readonly slots: Float64Array,
    private readonly history: History,
  ) {
    const { locking } = compiled;
    this.arguments = new Float64Array(locking.delays.length);
    this.segments = new Int32Array(locking.delays.length);
    this.rounds = locking.delays.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
    this.addresses = locking.delays.map(({ weight, values }) =>
      Int32Array.from([
        locking.slotOf(weight),
        ...values.flatMap(({ state, value, slope }) =>
          state === undefined ? [] : [state, locking.slotOf(value), locking.slotOf(slope)],
        ),
      ]),
    );
  }

  /** Given the step, also fills the slopes and weights, for the Jacobian. */
  read(t: number, y: Float64Array, rate: Float64Array, step = -1): void {
    for (let round = 0; round < this.rounds; round++) {
      this.compiled.guards.arguments()(t, y, rate, this.arguments, this.slots);
      for (let delay = 0; delay < this.arguments.length; delay++) this.readDelay(delay, t, y, step);
    }
  }

  private readDelay(delay: number, t: number, y: Float64Array, step: number): void {
    const { slots, history, compiled } = this;
    const index = slots[compiled.locking.delays[delay].guard.slot];
    const addresses = this.addresses[delay];
    if (index < 0) return;
    const { source, firstSegment, lastSegment } = history.epoch(index);
    const high = source ? Math.min(lastSegment, source.trajectory.count - (history.isStepping ? 0 : 1)) : -1;
    if (!source || high < firstSegment) {
      // The epoch begins now, so the delay vanishes.
      slots[addresses[0]] = 1;
      for (let k = 1; k < addresses.length; k += 3) {
        slots[addresses[k + 1]] = y[addresses[k]];
        slots[addresses[k + 2]] = 0;
      }
      return;
    }
    const { trajectory } = source;
    const low = Math.max(firstSegment, trajectory.first);
    const wanted = this.arguments[delay];
    if (low > firstSegment && (high < low || wanted < trajectory.start(low))) throw new PastDiscarded();
    const segment = (this.segments[delay] = trajectory.locate(wanted, this.segments[delay], low, high));
    const time = withinReach(trajectory, segment, wanted);
    if (step >= 0)
      slots[addresses[0]] =
        step > 0 && index === history.last && t - time < step ? Math.min(1 - (t - time) / step, 1) : 0;
    for (let k = 1; k < addresses.length; k += 3) {
      const state = source === this.own ? addresses[k] : (source.indexOf(compiled.states[addresses[k]]) as number);
      slots[addresses[k + 1]] = trajectory.value(segment, time, state);
      if (step >= 0) slots[addresses[k + 2]] = trajectory.slope(segment, time, state);
    }
  }
}

function withinReach(trajectory: Trajectory, segment: number, time: number): number {
  const reach = MAX_EXTRAPOLATION * trajectory.length(segment);
  return Math.min(Math.max(time, trajectory.start(segment) - reach), trajectory.end(segment) + reach);
}
