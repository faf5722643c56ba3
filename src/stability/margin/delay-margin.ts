// The critical delay of a whole system, or why it has none.
import { numberText } from "../../base/words.js";
import { type Crossing, firstCrossing, searchedTurns } from "./critical-delay.js";
import { SCAN_RATIO, scanDelays, unstableAt } from "./delay-scan.js";
import { commonDelay } from "../linear/delays.js";
import type { Part } from "../roots/spectrum.js";
import type { Stability } from "../types.js";
import { chainPosition } from "../roots/verdict.js";
import { Budget } from "../roots/winding.js";

type DelayMargin = Pick<Stability, "criticalDelay" | "criticalFrequency" | "criticalDelayNote">;

/** A real part this small, relative to its root, is zero; and so is the limit of a chain, in units of 1/delay. */
const ROUNDING = 1e-13;
/** A count at this share of the critical delay must find no unstable root. */
const JUST_BELOW = 0.999;
const CHECK_WORK = 6e8;

const none = (criticalDelayNote: string): DelayMargin => ({
  criticalDelay: null,
  criticalFrequency: null,
  criticalDelayNote,
});

function isStableWithoutDelay({ f, roots, exact }: Part): boolean {
  if (exact?.location) return exact.location.boundary + exact.location.outside === 0;
  if (f.delays.length === 0) return roots.every(({ s, error }) => s.re < -error);
  // A root at 0 is one for every delay.
  if (exact?.vanishesAtZero || roots.some(({ s, error }) => s.abs <= error)) return false;
  return (f.frozenRoots?.(0) ?? []).every((s) => s.re < -ROUNDING * s.abs);
}

function atCrossing({ factor, frequency }: Crossing, shortest: number, caveat = ""): DelayMargin {
  const criticalDelayNote = `the roots ± ${numberText(frequency)}i are then on the axis${caveat}`;
  return { criticalDelay: factor * shortest, criticalFrequency: frequency, criticalDelayNote };
}

const UNCONFIRMED = none("the search passed the model's own delay, at which it was not shown to be stable");

function byScan({ f }: Part, shortest: number, stable: boolean): DelayMargin {
  const scan = scanDelays(f);
  if (scan.kind !== "unstable-at-first" && JUST_BELOW * scan.factor > 1 && !stable) return UNCONFIRMED;
  const [delay, sampled] = [
    numberText(scan.factor * shortest),
    `delays were only sampled, at ratios of ${SCAN_RATIO}, in a system this large`,
  ];
  switch (scan.kind) {
    case "crossing":
      return atCrossing(scan, shortest, `; shorter ${sampled}`);
    case "unstable-at-first":
      return none(`the system is not stable even at the delay ${delay}`);
    case "stable-throughout":
      return none(`the system is stable up to ${delay}, but ${sampled}`);
    case "unfinished":
      return none(
        `the search did not finish${scan.factor > 0 ? `, but the delays tried up to ${delay} are stable` : ""}`,
      );
  }
}

function inProportion(parts: readonly Part[], shortest: number, stable: boolean): DelayMargin {
  const delayed = parts.filter(({ f }) => f.delays.length > 0);
  if (!parts.every(isStableWithoutDelay)) return none("the system is not stable without delay");
  if (delayed.length === 0) return none("the roots do not depend on the delay");

  const chained = delayed.filter((part) => part.f.advanced || chainPosition(part) >= -ROUNDING);
  if (chained.some(({ f }) => !f.chains?.bound)) {
    const criticalDelayNote =
      "any positive delay brings a chain of roots that does not stay clear of the right half-plane";
    return { criticalDelay: 0, criticalFrequency: null, criticalDelayNote };
  }
  if (chained.length > 0)
    return none("it was not searched for, since the chains of roots could not be shown to stay left of the axis");

  const large = delayed.find(({ f }) => !f.frozenRoots);
  if (large) return byScan(large, shortest, stable);

  const crossings = delayed.flatMap(({ f }): Crossing | [] => (f.frozenRoots && firstCrossing(f, f.frozenRoots)) ?? []);
  const first = crossings.sort((a, b) => a.factor - b.factor).at(0);
  const below = first ? JUST_BELOW * first.factor : Infinity;
  const contradicted = delayed.some(
    ({ f, unstable }) => (below > 1 && unstable) || (first && unstableAt(f, below, new Budget(CHECK_WORK)).count),
  );
  if (contradicted) return none("the search failed, since a count finds the system unstable at a delay that it passed");
  if (below > 1 && !stable) return UNCONFIRMED;
  if (first) return atCrossing(first, shortest);
  const turns = delayed.flatMap(({ f }) => (commonDelay(f.delays) === undefined ? searchedTurns(f) : []));
  return none(
    turns.length === 0
      ? "no root reaches the axis at any delay"
      : `no root reaches the axis while the longest delay is below ${Math.min(...turns)} of its periods`,
  );
}

/** `shortest` is the shortest delay of the model, in whose terms the result is given. */
export function delayMargin(
  parts: readonly Part[],
  shortest: number,
  { verdict, stronglyStable, everyDelay }: Pick<Stability, "verdict" | "stronglyStable" | "everyDelay">,
): DelayMargin {
  if (everyDelay?.holds) return none("the system is stable for every delay");
  const margin = inProportion(parts, shortest, verdict === "stable");
  if (verdict !== "stable") return margin;
  const remarks = [
    margin.criticalDelayNote,
    ...((margin.criticalDelay ?? Infinity) < shortest ? ["stability has returned by the model's own delay"] : []),
    ...(stronglyStable === false ? ["this holds only while the ratios of the delays stay exact"] : []),
  ];
  return { ...margin, criticalDelayNote: remarks.join("; ") };
}
