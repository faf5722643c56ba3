// Which models a driver can follow on the generated functions. Each answer is a clause that says what stands in its way.
import { formatExpr } from "../../algebra/print/format.js";
import { listed, timeText } from "../../base/words.js";
import { hasConstantDelay } from "../../codegen/program/driver.js";
import type { Basis } from "../../codegen/program/program.js";
import type { Target } from "../../codegen/targets/names.js";
import type { Regularized } from "../../regularize/types.js";
import type { Outcome } from "../../solve/attempt.js";
import type { StopReason } from "../../solve/types.js";

/** A driver comes to a stop at these by itself. At any other it would go on with wrong numbers, or take for ever. */
const SEEN_STOPS: ReadonlySet<StopReason> = new Set([
  "singular-time",
  "blow-up",
  "impasse",
  "not-finite",
  "step-too-small",
  "too-many-steps",
]);

function delayObstacle(basis: Basis, target: Target): string | undefined {
  if (basis.past.length === 0) return undefined;
  if (target !== "python") return `it has a delay, in ${formatExpr(basis.past[0])}`;
  const varying = basis.past.find((value) => !hasConstantDelay(basis, value));
  return varying && `the delay in ${formatExpr(varying)} varies`;
}

function eventObstacle({ model }: Regularized): string | undefined {
  const event = model.events.find(({ renews }) => !renews);
  if (event) return `it has an event, "${event.text}"`;
  const line = model.events[0]?.place?.line;
  return line ? `the kernel of the integral in line ${line} grows with age, so its errors must be reset` : undefined;
}

/** Whether the solution leaves the form: for another structure, by sliding along a switch, or by a jump of a state. */
export function departureOf(system: Regularized, trial?: Outcome): string | undefined {
  const switches = listed(system.structuralSwitches.map(formatExpr), 3);
  if (!trial) return switches ? `its structure may change with ${switches}` : undefined;
  if (switches && trial.modes.some((mode) => mode.system !== system)) return `its structure changes with ${switches}`;
  const own = new Set(system.model.events.map(({ text }) => text));
  const event = trial.solution.events.find(({ cause }) => !own.has(cause));
  return event && `it leaves its form at ${timeText(event.time)} (${event.cause})`;
}

/** What shows in the model itself. */
export function obstacleIn(basis: Basis, target: Target): string | undefined {
  return eventObstacle(basis.system) ?? delayObstacle(basis, target);
}

/** What only a solve shows. */
export function obstacleMet(system: Regularized, trial: Outcome): string | undefined {
  const { stop, solution } = trial;
  const isUnseen = stop && !SEEN_STOPS.has(stop.reason);
  const stopped = isUnseen ? `solve stops at ${timeText(stop.time ?? solution.span[1])} (${stop.reason})` : undefined;
  return departureOf(system, trial) ?? stopped;
}
