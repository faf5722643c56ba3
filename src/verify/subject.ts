import { lazy } from "../base/lazy.js";
import { Context } from "../regularize/context.js";
import type { Regularized } from "../regularize/types.js";
import { type StartValues, startValuesOf } from "./points/start.js";
import { type Trace, traced } from "./points/trace.js";

const RTOL = 1e-9;

/** What the checks examine. */
export interface Subject {
  readonly system: Regularized;
  readonly context: Context;
  readonly trace: Trace | undefined;
  start(): StartValues;
  /** Its switches lead to other modes, in which the ranks may be lower. */
  readonly hasOtherModes?: boolean;
}

export function subjectOf(system: Regularized): Subject {
  const context = new Context(system.model, system.limits);
  return { system, context, trace: traced(system, context, RTOL), start: lazy(() => startValuesOf(system)) };
}

/** A mode alone has no solution that means anything, unless it is the model itself, with its switches in place. */
export function subjectOfMode(whole: Subject, system: Regularized): Subject {
  if (system === whole.system) return { ...whole, hasOtherModes: true };
  const context = new Context(system.model, system.limits);
  return { system, context, trace: undefined, start: lazy(() => startValuesOf(system)) };
}
