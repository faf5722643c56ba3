import type { Trigger } from "../events/transition.js";
import type { Stop } from "../types.js";

export type Verdict =
  /** Try again, ending here at the latest. */
  | { readonly kind: "shorten"; readonly to: number }
  /** Keep the step up to a time, which may be its start, and make a transition there. */
  | { readonly kind: "event"; readonly at: number; readonly trigger: Trigger }
  | { readonly kind: "stop"; readonly stop: Stop };

/** Looks in the steps of one mode for what the integrator's error estimate cannot see. */
export interface StepMonitor {
  /** The time that the next step must not pass. */
  limit?(): number;
  /** Judges the trial step. Without a verdict it is accepted. */
  inspect?(): Verdict | undefined;
  /** The trial step is about to be kept whole. */
  accepted?(): void;
  /** A transition has been made. */
  restart?(): void;
  warnings?(): string[];
}
