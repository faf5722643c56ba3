// A step reads only a few steps of the past. A longer one could pass over a narrow pulse that the past resolved.
import type { ActiveMode } from "../active/mode.js";
import type { StepMonitor } from "./monitor.js";

const MAX_STEPS_READ = 4;
/** As a part of the run so far. Steps that merely landed on an event are too short to tell of a pulse. */
const LEAST_HORIZON = 1e-9;

/** Each argument is taken to move on as fast as in the step before. */
export function horizonMonitor(mode: ActiveMode): StepMonitor {
  const { delays, slots, context, compiled } = mode;
  const previous = { t: -Infinity, arguments: delays.arguments.slice() };
  const speeds = delays.arguments.map(() => 1);
  return {
    limit() {
      const { t, y, rate } = mode.integrator();
      delays.read(t, y, rate);
      let reach = Infinity;
      delays.arguments.forEach((time, delay) => {
        if (t > previous.t && previous.t > -Infinity)
          speeds[delay] = (time - previous.arguments[delay]) / (t - previous.t);
        const index = slots[compiled.locking.delays[delay].guard.slot];
        const trajectory = index < 0 ? undefined : context.history.epoch(index).source?.trajectory;
        const farthest = delays.segments[delay] + Math.sign(speeds[delay]) * MAX_STEPS_READ;
        if (!trajectory || !(farthest >= trajectory.first && farthest < trajectory.count)) return;
        const allowed =
          ((speeds[delay] > 0 ? trajectory.end(farthest) : trajectory.start(farthest)) - time) / speeds[delay];
        if (allowed > 0) reach = Math.min(reach, allowed);
      });
      previous.t = t;
      previous.arguments.set(delays.arguments);
      return t + Math.max(reach, LEAST_HORIZON * (t - context.start));
    },
  };
}
