// How far right the roots reach: at the delays as given, and under arbitrarily small changes of them.
import { type DifferenceBlock, rightmost } from "../neutral/chains.js";
import type { Stability, Verdict } from "../types.js";
import { mergedRoots, type Part } from "./spectrum.js";

export type Abscissas = Pick<Stability, "abscissa" | "strongAbscissa" | "stronglyStable">;

export const NO_ABSCISSAS: Abscissas = { abscissa: null, strongAbscissa: null, stronglyStable: null };

/** In units of 1/delay, a limit of chains this near to the axis is on it. */
const ROUNDING = 1e-12;

/** What small changes of the delays act on, or that they can bring roots arbitrarily far right, or that neither is known. */
export type Sensitivity = readonly DifferenceBlock[] | "unbounded" | "unknown";

/** NaN if it is not known. */
function abscissaOf(parts: readonly Part[], verdict: Verdict | null): number {
  if (parts.some(({ f }) => f.advanced)) return Infinity;
  const [first] = mergedRoots(parts).toSorted((a, b) => b.s.re - a.s.re);
  const chains = rightmost(parts.map(({ f }) => f.chains));
  const root = !first ? -Infinity : Math.abs(first.s.re) <= first.error ? 0 : first.s.re;
  const abscissa = Math.max(root, chains?.abscissa ?? -Infinity);
  // No count gets all the way to a chain. Beside one, it is enough that a count succeeded.
  const covered = parts.every(({ f, completeRightOf }) =>
    f.chains ? completeRightOf < Infinity : completeRightOf <= abscissa,
  );
  if (verdict === "marginal") return 0;
  const resolved = verdict === "stable" ? abscissa < 0 : verdict === "unstable" && abscissa >= 0;
  return covered && resolved && !(chains?.bound && chains.abscissa > root) ? abscissa : NaN;
}

export function abscissasOf(
  parts: readonly Part[],
  verdict: Verdict | null,
  sensitivity: Sensitivity,
  longestDelay: number,
): Abscissas {
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
  const abscissa = abscissaOf(parts, verdict);
  const ifStable = (strongly: boolean | null): boolean | null =>
    verdict === "stable" ? strongly : verdict === null && strongly !== false ? null : false;
  if (typeof sensitivity === "string") {
    const stronglyStable = ifStable(sensitivity === "unbounded" ? false : null);
    return { abscissa: finite(abscissa), strongAbscissa: null, stronglyStable };
  }
  const { abscissa: reach = -Infinity, bound = false } =
    rightmost(sensitivity.map((block) => block.strongLimit())) ?? {};
  const limit = Math.abs(reach) * longestDelay <= ROUNDING ? 0 : reach;
  return {
    abscissa: finite(abscissa),
    strongAbscissa: bound && limit > abscissa ? null : finite(Math.max(abscissa, limit)),
    stronglyStable: ifStable(limit < 0 || (bound && null)),
  };
}
