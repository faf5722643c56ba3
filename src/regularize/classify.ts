import { perObject } from "../base/lazy.js";
import type { Orders } from "./context.js";
import type { FinalRow, Round } from "./reduction.js";
import type { DelayType, Pass, Row } from "./types.js";

export const stateCount = perObject((orders: Orders): number => [...orders.values()].reduce((a, b) => a + b, 0));

export const strangenessIndexOf = <R>({ passes }: Round<R>): number =>
  passes.findLastIndex(({ strangeness }) => strangeness > 0) + 1;

export function delayTypeOf<R>(rows: readonly FinalRow<R>[]): DelayType {
  if (rows.some(({ level, pastLevel }) => pastLevel > level)) return "advanced";
  return rows.some(({ level, pastLevel }) => pastLevel === level) ? "neutral" : "retarded";
}

/**
 * The local characteristic values of the first-order rewrite, whose links x' = v add one row and one unknown each.
 * Each round ends with the pass that finds s = 0.
 */
export function passesOf<R>(rounds: readonly Round<R>[], orders: Orders, exported: (row: R) => Row): Pass[] {
  const links = stateCount(orders) - orders.size;
  return rounds.flatMap((round, shifts) => {
    const last = { constraints: round.constraints, rank: round.rank, strangeness: 0, found: [] };
    return [...round.passes.slice(0, strangenessIndexOf(round)), last].map(
      ({ constraints, rank, strangeness: s, found }, k): Pass => {
        const r = rank + links - (k < strangenessIndexOf(round) ? differentiated(rounds, shifts, k) : constraints);
        const a = constraints - s;
        const values = { r, a, s, d: r - s, u: orders.size + links - r - a, v: round.rows + links - r - a - s };
        return { shifts, values, found: found.map(exported) };
      },
    );
  });
}

/** How many constraints had been differentiated before a pass: their derivatives are in the rank, but not in r. */
function differentiated<R>(rounds: readonly Round<R>[], shifts: number, pass: number): number {
  return (pass > 0 ? rounds[shifts].passes[pass - 1] : rounds[shifts - 1])?.constraints ?? 0;
}
