import { Context } from "../regularize/context.js";
import type { Regularized } from "../regularize/types.js";
import { type Trace, traced } from "./points/trace.js";

const TOLERANCE = { rtol: 1e-9, atol: 1e-12 };

/** What the checks examine. */
export interface Subject {
  readonly system: Regularized;
  readonly context: Context;
  readonly trace: Trace | undefined;
}

export function subjectOf(system: Regularized): Subject {
  const context = new Context(system.model, system.limits);
  return { system, context, trace: traced(system, context, TOLERANCE) };
}
