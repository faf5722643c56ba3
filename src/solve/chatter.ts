// A switch that both sides drive the solution back to flips again and again in no time.
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { formatExpr } from "../algebra/print/format.js";
import { listed } from "../base/words.js";
import type { Tolerances } from "./continuity.js";
import { enclosure } from "../algebra/ball/enclosure.js";
import type { Guard } from "./freeze.js";
import type { Regime } from "./regime.js";
import type { Stop } from "./stop.js";
import { shortened } from "./wording.js";

/** After this many reversals a test may rest at zero; after the larger number the run stops. */
const REVERSALS = { rest: 6, stop: 60 };
const DEAD_BAND_WIDTH = 4;

/** How much has happened since the event before: nothing, little, or enough to forget it. */
export type Pause = "none" | "short" | "long";

export class Chatter {
  private reversals = 0;
  /** The guards that have switched since the last pause. */
  private readonly recent = new Set<Guard>();

  constructor(
    private readonly regime: Regime,
    private readonly tolerances: Tolerances,
  ) {}

  /** Notes an event, and may change the modes again. */
  observe(t: number, y: Float64Array, switched: readonly Guard[], pause: Pause): Stop | undefined {
    const { regime, recent } = this;
    if (pause !== "none") recent.clear();
    if (pause === "long") {
      this.reversals = 0;
      for (const { slot } of switched)
        if (regime.slots[slot] !== 0 && !regime.problem.isSoft[slot]) regime.deadBand[slot] = 0;
    }
    const reverses = switched.some((guard) => recent.has(guard));
    for (const guard of switched) recent.add(guard);
    if (!reverses || ++this.reversals < REVERSALS.rest) return undefined;

    for (const guard of switched)
      if (this.reversals === REVERSALS.rest || regime.problem.isSoft[guard.slot]) this.letRest(t, y, guard);
    regime.update(t, y);
    if (this.reversals < REVERSALS.stop) return undefined;
    const cause =
      `${sourcesText(switched)} chatters: each side drives the solution back to the switch, so it would switch ` +
      "infinitely often. Smooth the switch, as tanh(v/eps) does for sign(v), or give it hysteresis.";
    return { reason: "chattering", cause };
  }

  /** Counts a test as zero from now on if it is zero within the tolerance, as that of x' = -sign(x) is in the end. */
  private letRest(t: number, y: Float64Array, guard: Guard): void {
    const { regime } = this;
    const [[low, high]] = enclosure([guard.test])(regime.leafRanges(t, y, this.tolerances));
    const size = Math.abs(floatEvaluator(regime.leafValues(t, y))(guard.test));
    const {
      deadBand,
      problem: { isSoft },
    } = regime;
    if (isSoft[guard.slot]) deadBand[guard.slot] = Math.max(deadBand[guard.slot], high - low);
    else if (size <= high - low) deadBand[guard.slot] = Math.min(DEAD_BAND_WIDTH * size, high - low);
  }
}

export function sourcesText(guards: readonly Guard[]): string {
  return shortened(listed([...new Set(guards.map(({ source }) => formatExpr(source)))]));
}
