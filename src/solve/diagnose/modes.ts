// Words for changes of structure, and for a search that found no mode.
import type { StrangelessError } from "../../base/errors.js";
import { counted, listed } from "../../base/words.js";
import type { Structures } from "../../modes/structures.js";
import { conditionText } from "../../modes/switches.js";
import type { ActiveMode } from "../active/mode.js";
import type { Guard } from "../compile/locking.js";
import type { Side } from "../history/breaking-points.js";
import type { Stop } from "../types.js";
import { shortened, sourcesText } from "./wording.js";

export function structureChange({ switches, structural }: Structures, left: Side, mode: ActiveMode): string {
  const branchOf = ({ compiled }: ActiveMode, slots: Float64Array, index: number): number | "sliding" => {
    const own = compiled.guards.ofSwitch[index];
    return compiled.sliding.includes(index) ? "sliding" : (own?.sign ?? 0) * slots[own?.guard.slot ?? 0];
  };
  const conditions = [...new Set([...structural, ...left.mode.compiled.sliding, ...mode.compiled.sliding])]
    .filter((index) => branchOf(mode, mode.slots, index) !== branchOf(left.mode, left.slots, index))
    .map((index) => shortened(conditionText(switches.list[index], branchOf(mode, mode.slots, index))));
  const { differential, differentiationIndex } = mode.system.analysis;
  const structure = `${differentiationIndex === null ? "" : `index ${differentiationIndex}, `}${counted(differential, "state")}`;
  return `a change of structure${conditions.length > 0 ? `, to ${listed(conditions)}` : ""} (${structure})`;
}

export function noModeFits(contested: ReadonlySet<Guard>, obstacle: StrangelessError | undefined): Stop {
  const sources = [...contested].map(({ source }) => source);
  if (sources.some(({ kind }) => kind === "unknown")) {
    const cause =
      `the solution ceases to exist. The argument of ${sourcesText(sources)} has reached a jump in the past, ` +
      "and the values on each side of the jump drive it back.";
    return { reason: "chattering", cause };
  }
  const where = sources.length > 0 ? ` of ${sourcesText(sources)}` : "";
  if (obstacle) {
    const isAmbiguous = "reason" in obstacle && obstacle.reason === "free-unknowns";
    const cause = `no mode${where} ${isAmbiguous ? "determines the solution" : "fits"} from here on. In the one that the conditions call for:\n${obstacle.message}`;
    return { reason: isAmbiguous ? "several-modes" : "no-mode", cause };
  }
  const cause = `no mode${where} fits from here on: each branch breaks its own condition at once, and the solution cannot slide between them.`;
  return { reason: "no-mode", cause };
}

export function undecidableSwitch({ source }: Guard): Stop {
  return {
    reason: "chattering",
    cause: `the test of ${sourcesText([source])} is zero but for rounding, so its branch cannot be told.`,
  };
}
