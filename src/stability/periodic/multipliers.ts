// Floquet multipliers, from ever finer collocations until two agree.
import type { Complex } from "../../numeric/complex.js";
import { largestModulus } from "../../numeric/complex-roots.js";
import { eigenvalues } from "../linear/matrices.js";
import { subdivided } from "./mesh.js";
import { type Collocation, Monodromy } from "./monodromy.js";
import { radauRule } from "./nodes.js";

/** Both change from one collocation to the next, so that no artefact of either can survive the comparison. */
const REFINEMENTS = [
  { parts: 1, stages: 7 },
  { parts: 1, stages: 10 },
  { parts: 2, stages: 9 },
  { parts: 3, stages: 11 },
  { parts: 5, stages: 12 },
  { parts: 11, stages: 11 },
  { parts: 23, stages: 12 },
  { parts: 67, stages: 11 },
];
/** Of the coarser of the two, relative to the largest multiplier; and where the verdict hangs on it. */
const TOLERANCE = 1e-6;
const FINE_TOLERANCE = 1e-11;
/** Operations for one collocation: for the two that any result needs, and for those that only add digits. */
const WORK = { needed: 1.5e10, optional: 1e9 };
const EIGENVALUE_WORK = 10;
const MAX_ORDER = 1200;
/** A further multiplier is listed if the coarser collocation has it to this share, and rounding does not hide it. */
const LISTED = 1e-3;
const ROUNDING = 1e-13;

export interface Multipliers {
  /** Those that have converged, largest first. */
  readonly values: readonly Complex[];
  /** The largest modulus, and a bound on its error. */
  readonly radius: number;
  readonly error: number;
}

function compared(fine: readonly Complex[], coarse: readonly Complex[]): Multipliers {
  const radius = largestModulus(fine);
  const distance = (value: Complex): number => coarse.reduce((d, other) => Math.min(d, other.sub(value).abs), Infinity);
  const sorted = fine.toSorted((a, b) => b.abs - a.abs || b.im - a.im);
  const count = sorted.findIndex((value) => !(distance(value) + ROUNDING * radius < LISTED * value.abs));
  const error = Math.abs(radius - largestModulus(coarse));
  // Where multipliers crowd on a curve, the largest converges in modulus alone.
  const least = error < LISTED * radius ? (sorted[0].im > 0 ? 2 : 1) : 0;
  return {
    values: count < 0 ? sorted : sorted.slice(0, Math.max(count, least)),
    radius,
    error: Math.max(error, count === 0 ? 0 : distance(sorted[0]), ROUNDING * radius),
  };
}

/** `withoutAdded` drops those that are not the model's. Undefined if the work is too much, or a piece is singular. */
export function multipliersOf(
  coarsest: Omit<Collocation, "rule">,
  withoutAdded: (values: Complex[]) => Complex[],
  refinements = REFINEMENTS.length,
): Multipliers | undefined {
  let [earlier, found]: [Complex[] | undefined, Multipliers | undefined] = [undefined, undefined];
  let order = coarsest.size;
  for (const { parts, stages } of REFINEMENTS.slice(0, refinements)) {
    const [count, unknowns] = [parts * coarsest.pieces.length, coarsest.size * stages];
    const isAffordable = (): boolean =>
      order <= MAX_ORDER &&
      EIGENVALUE_WORK * order ** 3 + count * (unknowns ** 2 * (unknowns / 3 + order) + 1e5) <=
        (found ? WORK.optional : WORK.needed);
    if (!isAffordable()) break;
    const pieces = subdivided(coarsest.pieces, () => parts);
    const monodromy = new Monodromy({ ...coarsest, pieces, rule: radauRule(stages) });
    order = monodromy.order;
    const matrix = isAffordable() ? monodromy.matrix() : undefined;
    const values = matrix && eigenvalues(matrix);
    if (!values?.every(({ isFinite }) => isFinite)) break;
    const own = withoutAdded(values);
    found = earlier && compared(own, earlier);
    earlier = own;
    const tolerance = found && Math.abs(found.radius - 1) <= 10 * found.error ? FINE_TOLERANCE : TOLERANCE;
    if (found && found.error <= tolerance * found.radius) break;
  }
  return found;
}
