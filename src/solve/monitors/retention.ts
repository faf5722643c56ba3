// Without dense output, steps are discarded once no delay can reach them.
import type { ActiveMode } from "../active/mode.js";
import type { StepMonitor } from "./monitor.js";

/** This often. Delays that vary keep a reserve of steps and of time. */
const DISCARDING = { everyNumbers: 20_000, reserveNumbers: 300_000, reserveDelays: 2 };

export function retentionMonitor(mode: ActiveMode): StepMonitor {
  const { delays, compiled, context } = mode;
  const varies = compiled.guards.future.some(Boolean);
  const [every, reserve] = [DISCARDING.everyNumbers, varies ? DISCARDING.reserveNumbers : 0].map((numbers) =>
    Math.ceil(numbers / (compiled.size + 20)),
  );
  let [steps, longestDelay] = [0, 0];
  return {
    accepted() {
      const { t, end, y, rate, trajectory } = mode.integrator();
      // The arguments were read last somewhere in this step.
      if (varies) for (const time of delays.arguments) longestDelay = Math.max(longestDelay, end - time);
      const newest = trajectory.count - 2 - reserve;
      if (++steps % every !== 0 || newest <= trajectory.first) return;
      delays.read(t, y, rate);
      for (const time of delays.arguments) longestDelay = Math.max(longestDelay, t - time);
      context.history.discardBefore(
        Math.min(trajectory.start(newest), t - (varies ? DISCARDING.reserveDelays : 1.01) * longestDelay),
      );
    },
  };
}
