import type { ActiveMode } from "../active/mode.js";
import type { Modes } from "../active/modes.js";
import { singularTimesOf } from "../diagnose/failure.js";
import { controlsError } from "../options.js";
import { BranchMonitor } from "./branches.js";
import { CrossingMonitor } from "./crossings.js";
import { horizonMonitor } from "./horizon.js";
import { KinkMonitor } from "./kinks.js";
import { knotMonitor } from "./knots.js";
import { MaskedTestMonitor } from "./masked.js";
import type { StepMonitor } from "./monitor.js";
import { PoleMonitor } from "./poles.js";
import { progressMonitor } from "./progress.js";
import { PulseMonitor } from "./pulses.js";
import { redundancyMonitor } from "./redundancy.js";
import { regrowthMonitor } from "./regrowth.js";
import { retentionMonitor } from "./retention.js";
import { SingularTimeMonitor } from "./singular-times.js";
import { UniquenessMonitor } from "./uniqueness.js";

/** The first verdict counts. So those that shorten come first, and those that stop never see a step beyond an event. */
export function monitorsOf(mode: ActiveMode, modes: Modes, discardsPast: boolean): StepMonitor[] {
  const { compiled, context } = mode;
  const { step, nodes, method } = context.settings;
  const mayShorten = step === undefined && nodes === undefined;
  const features = compiled.features();
  return [
    features && knotMonitor(mode, features),
    compiled.locking.delays.length > 0 && step === undefined && method !== "spectral" && horizonMonitor(mode),
    mayShorten && features && new PulseMonitor(mode, features),
    mayShorten && compiled.equations.denominators.length > 0 && new PoleMonitor(mode),
    mayShorten && compiled.blocks().length > 0 && new BranchMonitor(mode),
    compiled.guards.onState.some(({ isSoft }) => isSoft) && new KinkMonitor(mode),
    compiled.guards.onState.length > 0 && new CrossingMonitor(mode),
    compiled.guards.onState.length > 0 && compiled.constraintPattern.rows > 0 && new MaskedTestMonitor(mode),
    compiled.guards.onState.length > 0 && new UniquenessMonitor(mode, modes),
    singularTimesOf(mode).length > 0 && new SingularTimeMonitor(mode),
    compiled.form.redundant.length > 0 && redundancyMonitor(mode),
    controlsError(context.settings) && progressMonitor(mode),
    controlsError(context.settings) && regrowthMonitor(mode),
    discardsPast && retentionMonitor(mode),
  ].filter((monitor) => monitor !== false && monitor !== undefined);
}
