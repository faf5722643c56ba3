// One integration from start to end: the integrator proposes a step, the monitors judge it, and transitions join the pieces.
import { howToRaise } from "../base/limits.js";
import type { ActiveMode } from "./active/mode.js";
import { Recovery } from "./events/recovery.js";
import type { Transitions, Trigger } from "./events/transition.js";

import type { StepMonitor, Verdict } from "./monitors/monitor.js";
import type { Output } from "./output.js";
import type { Stop } from "./types.js";

const STEPS_PER_REPORT = 8;
/** So many trial steps from one point that are all turned down, and something goes round in a circle. */
const MAX_TRIALS = 5000;
const NOTHING: Trigger = { flips: [] };

export class Run {
  private readonly monitors = new Map<ActiveMode, StepMonitor[]>();
  private readonly recovery = new Recovery();

  constructor(
    private readonly transitions: Transitions,
    private readonly output: Output,
    private readonly newMonitors: (mode: ActiveMode) => StepMonitor[],
  ) {}

  /** Returns why `until` was not reached. The transitions then hold the point that was. */
  to(until: number): Stop | undefined {
    const { transitions, output } = this;
    const { settings, stats, history } = transitions.mode.context;
    let stop = this.cross({ flips: [], restarts: true });
    for (let shortened = Infinity, trials = 0; !stop && !transitions.hasEnded && transitions.t < until;) {
      if (stats.steps >= settings.maxSteps)
        return {
          reason: "too-many-steps",
          cause: `it took ${settings.maxSteps} steps, which is the limit. ${howToRaise("steps")}`,
        };
      if (++trials > MAX_TRIALS)
        return { reason: "chattering", cause: "its switches keep changing their branches while no time passes." };
      const { mode } = transitions;
      const integrator = mode.integrator();
      const monitors = this.monitorsOf(mode);
      const nextChange = Math.min(until, transitions.nextTimeEvent);
      let limit = Math.min(nextChange, shortened);
      for (const monitor of monitors) limit = Math.min(limit, monitor.limit?.() ?? limit);

      history.isStepping = true;
      const failure = integrator.propose(limit);
      let verdict = failure ? undefined : inspected(monitors);
      if (transitions.hasWaitingEvent && !(verdict?.kind === "event" && verdict.at === integrator.t))
        verdict = { kind: "event", at: integrator.t, trigger: NOTHING };
      if (!verdict && !failure) for (const monitor of monitors) monitor.accepted?.();
      history.isStepping = false;
      if (failure) verdict ??= this.recovery.after(failure, mode, nextChange);

      stop = verdict ? (verdict.kind === "stop" ? verdict.stop : undefined) : transitions.lostBounce();
      if (stop) break;
      shortened = verdict?.kind === "shorten" ? verdict.to : Infinity;
      const reached = verdict ? (verdict.kind === "event" ? verdict.at : integrator.t) : integrator.end;
      if (reached > integrator.t) {
        output.note(transitions.confirm(), mode, transitions.y);
        integrator.accept(reached);
        transitions.arrive();
        output.advance(mode, reached);
        trials = 0;
      } else if (!failure) {
        stats.rejected++;
      }
      if (verdict?.kind === "event") stop = this.cross(verdict.trigger);
      else if (reached >= transitions.nextTimeEvent) stop = this.cross(NOTHING);

      const isDue = trials === 0 && stats.steps % STEPS_PER_REPORT === 0;
      if (isDue && settings.onProgress?.(reached, stats) === false && reached < until)
        stop ??= { reason: "interrupted", cause: "it was interrupted." };
    }
    return stop;
  }

  warnings(): string[] {
    const own = new Set<string>();
    for (const monitors of this.monitors.values())
      for (const monitor of monitors) monitor.warnings?.().forEach((warning) => own.add(warning));
    return [...own, ...this.recovery.warnings];
  }

  private monitorsOf(mode: ActiveMode): StepMonitor[] {
    if (!this.monitors.has(mode)) this.monitors.set(mode, this.newMonitors(mode));
    return this.monitors.get(mode) as StepMonitor[];
  }

  private cross(trigger: Trigger): Stop | undefined {
    const { transitions } = this;
    const stop = transitions.cross(trigger);
    for (const monitor of this.monitorsOf(transitions.mode)) monitor.restart?.();
    // What cannot be continued from the end need not be.
    return transitions.t < transitions.mode.context.end || stop?.reason === "failed-assertion" ? stop : undefined;
  }
}

function inspected(monitors: readonly StepMonitor[]): Verdict | undefined {
  for (const monitor of monitors) {
    const verdict = monitor.inspect?.();
    if (verdict) return verdict;
  }
  return undefined;
}
