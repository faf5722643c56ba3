// Which models a driver can follow on the generated functions.
import { formatExpr } from "../../algebra/print/format.js";
import { timeText } from "../../base/words.js";
import { hasConstantDelay } from "../../codegen/program/driver.js";
import type { Basis } from "../../codegen/program/program.js";
import type { Target } from "../../codegen/targets/names.js";
import type { StopReason } from "../../solve/types.js";
import type { Trial } from "./course.js";

/** Where `solve` stops for these, a driver would go on with wrong numbers, or take for ever. */
const UNSEEN_STOPS: ReadonlySet<StopReason> = new Set(["impulse", "chattering", "rough-history", "ill-conditioned"]);

function delayObstacle(basis: Basis, target: Target): string | undefined {
  if (basis.past.length === 0) return undefined;
  if (target !== "python") return `it has a delay, in ${formatExpr(basis.past[0])}`;
  const varying = basis.past.find((value) => !hasConstantDelay(basis, value));
  return varying && `the delay in ${formatExpr(varying)} varies`;
}

function eventObstacle({ system: { model } }: Basis): string | undefined {
  const event = model.events.find(({ renews }) => !renews);
  if (event) return `it has an event, "${event.text}"`;
  return model.events.length > 0 ? "the kernel of an integral grows with age, so its errors must be reset" : undefined;
}

/** What in the model takes the whole solver, as a clause. Undefined if the target's own driver may do. */
export const obstacleIn = (basis: Basis, target: Target): string | undefined =>
  eventObstacle(basis) ?? delayObstacle(basis, target);

/** The same for what only a solve shows. */
export function obstacleMet({ error }: Trial): string | undefined {
  return error && UNSEEN_STOPS.has(error.reason)
    ? `solve stops at ${timeText(error.time)} (${error.reason})`
    : undefined;
}
