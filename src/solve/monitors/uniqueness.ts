// A test that stays on its boundary may leave room for other modes, and then the solution is not unique.
import { BY_SIGN } from "../../algebra/switches/switch.js";
import { UnsolvableError } from "../../base/errors.js";
import { listed, timeText } from "../../base/words.js";
import type { ActiveMode } from "../active/mode.js";
import type { Modes } from "../active/modes.js";
import type { Guard } from "../compile/locking.js";
import { sourcesText } from "../diagnose/wording.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** A test stays if it is still within its band after this share of the interval. */
const LINGERING = 1e-4;

export class UniquenessMonitor implements StepMonitor {
  /** Of the last transition, until the tests have been looked at. */
  private since = NaN;
  private warning: string | undefined;

  constructor(
    private readonly mode: ActiveMode,
    private readonly modes: Modes,
  ) {}

  restart(): void {
    this.since = this.mode.integrator().t;
  }

  inspect(): Verdict | undefined {
    const { guards, compiled, context, slots } = this.mode;
    const { t, end, next } = this.mode.integrator();
    if (!(end - this.since >= LINGERING * context.settings.span)) return undefined;
    this.since = NaN;
    const candidates = compiled.guards.onState.filter(
      ({ index, effect, partition }) =>
        effect === "jump" && partition === BY_SIGN && guards.isOnBoundary[index] && guards.band[index] < Infinity,
    );
    if (candidates.length === 0) return undefined;
    const tests = guards.testsAfter(end, next);
    const lingering = candidates.filter(({ index }) => Math.abs(tests[index]) <= guards.band[index]);
    const repelling = lingering.find((guard) => slots[guard.slot] === 0 && !guard.hasRoot && this.repels(guard));
    if (repelling) {
      const cause = `several modes fit, so the solution is not unique: it may stay on the switch of ${sourcesText([repelling.source])}, or leave it on either side.`;
      return { kind: "stop", stop: { reason: "several-modes", cause } };
    }
    const structural = lingering.filter((guard) =>
      this.modes.structures.structural.some((index) => compiled.guards.ofSwitch[index]?.guard === guard),
    );
    for (const guard of structural) {
      const free = this.freeBeyond(guard);
      if (!free) continue;
      const what = `both branches of ${sourcesText([guard.source])} fit, and one leaves ${listed(free)} free`;
      if (structural.length === 1)
        return {
          kind: "stop",
          stop: {
            reason: "several-modes",
            cause: `the solution is not unique: ${what}. A small resistance or leak would settle it.`,
          },
        };
      // The other tests on their boundaries may leave no room for that freedom.
      this.warning ??= `From ${timeText(t)} the solution may not be unique: ${what}.`;
    }
    return undefined;
  }

  warnings(): string[] {
    return this.warning ? [this.warning] : [];
  }

  /** Whether each branch drives the solution away from the switch, and into itself. */
  private repels(guard: Guard): boolean {
    const { mode } = this;
    const integrator = mode.integrator();
    const { end, next, nextRate } = integrator;
    return [-1, 1].every((branch) => {
      mode.withSlots(mode.slots.with(guard.slot, branch), () => mode.residual(end, next, nextRate, mode.scratch.rows));
      const change = integrator.response(mode.scratch.rows);
      const moved = next.map((value, j) => value - mode.compiled.hasRate[j] * change[j]);
      return branch * mode.guards.testsAfter(end, moved)[guard.index] > 2 * mode.guards.band[guard.index];
    });
  }

  private freeBeyond({ slot }: Guard): readonly string[] | undefined {
    const { mode } = this;
    const { t, y } = mode.integrator();
    for (const branch of [-1, 1].filter((other) => other !== mode.slots[slot])) {
      const other = mode.withSlots(mode.slots.with(slot, branch), () =>
        this.modes.modeFor(mode, mode.compiled.sliding, t, y),
      );
      if (other instanceof UnsolvableError && other.reason === "free-unknowns") return other.details.unknowns;
    }
    return undefined;
  }
}
