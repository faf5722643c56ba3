// The conditions under which the delayed values of a mode make sense.
import { formatExpr } from "../../algebra/print/format.js";
import { ModelError } from "../../base/errors.js";
import { howToRaise } from "../../base/limits.js";
import { numberText, timeText } from "../../base/words.js";
import type { ActiveMode } from "../active/mode.js";
import type { Stop } from "../types.js";

/** Throws if a delayed value that the rows use falls before the start and has no history. */
export function requireHistory(mode: ActiveMode, t: number, y: Float64Array): void {
  const { locking } = mode.compiled;
  for (const { guard, values } of locking.delays) {
    for (const { source, missingHistory } of mode.slots[guard.slot] < 0 ? values : []) {
      if (!missingHistory || !mode.uses(locking.slotOf(missingHistory), t, y)) continue;
      throw new ModelError(
        `At ${timeText(t)}, ${formatExpr(source)} reaches back before the start (${numberText(mode.context.start)}), ` +
          `and ${source.name} has no history. Add \`history ${source.name} = ...\`, or an init value to hold constant.`,
      );
    }
  }
}

export class Arguments {
  /** The interval of the method of steps that the run is in. */
  private generation = 1;

  check(mode: ActiveMode, t: number, y: Float64Array): Stop | undefined {
    const { slots, compiled } = mode;
    const { locking, guards, form } = compiled;
    requireHistory(mode, t, y);
    for (const [i, { source, values }] of locking.delays.entries()) {
      const future = guards.future[i];
      const used =
        future && slots[future.slot] > 0 && values.find(({ value }) => mode.uses(locking.slotOf(value), t, y));
      if (!used) continue;
      const cause = `the argument of ${formatExpr(used.source)} runs into the future: from here on, ${formatExpr(source)} exceeds t.`;
      return { reason: "future-argument", cause };
    }
    while (guards.generation.some(({ slot }) => slots[slot] > 0)) {
      if (++this.generation > form.generations) {
        const cause =
          `the system is advanced, so each interval needs higher derivatives of the history, ` +
          `and those at hand last for ${form.generations} intervals. ${howToRaise("derivativeOrder")}`;
        return { reason: "rough-history", cause };
      }
      slots[guards.generationStart] = t;
      mode.guards.update(t, y, (guard) => guards.generation.includes(guard));
    }
    return undefined;
  }
}
