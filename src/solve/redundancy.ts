// A constraint that was left out as redundant follows from the others only on one branch of their solutions.
import { enclosure } from "../algebra/ball/enclosure.js";
import type { Expr } from "../algebra/expr/expr.js";
import { rowText } from "../regularize/wording.js";
import type { Tolerances } from "./continuity.js";
import type { Regime } from "./regime.js";
import type { Stop } from "./stop.js";
import { shortened, writtenEquation } from "./wording.js";

/** Near a branch point the values are known only to about the square root of the tolerance. */
const ALLOWANCE = { most: 1e-2, perAtol: 1000 };

/** Checks the left-out constraints at a point. `rows` are their frozen residuals. */
export function redundancyCheck(
  rows: readonly Expr[],
): (regime: Regime, t: number, y: Float64Array, tolerances: Tolerances) => Stop | undefined {
  const enclose = enclosure(rows, 16 * Number.EPSILON);
  return (regime, t, y, { rtol, atol }) => {
    const { system, form } = regime.problem;
    const relative = Math.min(Math.sqrt(rtol), ALLOWANCE.most);
    const ranges = enclose(regime.leafRanges(t, y, { rtol: relative, atol: ALLOWANCE.perAtol * atol }));
    const broken = form.redundant[ranges.findIndex(([low, high]) => low > 0 || high < 0)];
    if (!broken) return undefined;
    const cause =
      `${shortened(writtenEquation(system, broken)?.text ?? rowText(system, broken))} does not hold from here on. ` +
      "It was left out as redundant, but the other constraints have several branches, and the solution is on one that " +
      "breaks it. Write independent constraints or, at the start, give a `guess` near the right branch.";
    return { reason: "wrong-branch", cause };
  };
}
