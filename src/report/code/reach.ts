// Which models a driver can follow on the generated functions.
import { Has } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { timeText } from "../../base/words.js";
import { hasConstantDelay } from "../../codegen/program/driver.js";
import type { Basis } from "../../codegen/program/program.js";
import type { Target } from "../../codegen/targets/names.js";
import type { SolveOptions, StopReason } from "../../solve/types.js";
import { trialRun } from "./course.js";

/** Where `solve` stops for these, a driver would go on with wrong numbers, or take for ever. */
const UNSEEN_STOPS: ReadonlySet<StopReason> = new Set(["impulse", "chattering", "rough-history", "ill-conditioned"]);

function delayObstacle(basis: Basis, target: Target): string | undefined {
  if (basis.past.length === 0) return undefined;
  if (target !== "python") return `it has a delay, in ${formatExpr(basis.past[0])}`;
  const varying = basis.past.find((value) => !hasConstantDelay(basis, value));
  return varying && `the delay in ${formatExpr(varying)} varies`;
}

function trialObstacle({ system, past, writeOut }: Basis, options: SolveOptions): string | undefined {
  const { equations, differentiated } = system.model;
  const switches = [...equations.map(({ residual }) => residual), ...differentiated].some(
    (e) => writeOut(e).has & Has.switch,
  );
  if (!switches && past.length === 0) return undefined;
  const { error } = trialRun(system, options);
  return error && UNSEEN_STOPS.has(error.reason)
    ? `solve stops at ${timeText(error.time)} (${error.reason})`
    : undefined;
}

/** What in the model takes the whole solver, as a clause. Undefined if the target's own driver will do. */
export function obstacleOf(basis: Basis, target: Target, options: SolveOptions): string | undefined {
  const [event] = basis.system.model.events;
  if (event) return `it has an event, "${event.text}"`;
  return delayObstacle(basis, target) ?? trialObstacle(basis, options);
}
