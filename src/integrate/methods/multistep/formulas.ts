// Multistep formulas, solved exactly from their order conditions. `scheme` analyses them and the methods here use them.
import { indices } from "../../../numeric/grids.js";

/** Σ α_j y_(n+j) = h Σ β_j f_(n+j) + h² γ y″_(n+k), in whole numbers. The last α, that of point k, is positive. */
export interface Formula<Weight = bigint> {
  readonly alpha: readonly Weight[];
  readonly beta: readonly Weight[];
  readonly gamma: Weight;
}

/** The most steps with which each family has a name. */
export const MULTISTEP_FAMILIES = { ebdf: 8, abdf: 6, enright: 7 } as const;
export type MultistepName = `${keyof typeof MULTISTEP_FAMILIES}${number}`;
export const MULTISTEP_RANGES = Object.entries(MULTISTEP_FAMILIES)
  .map(([family, most]) => `${family}1 to ${family}${most}`)
  .join(", ");
/** Every A-BDF is zero-stable with it, which those of 5 and 6 steps are not at 0.1. */
export const DEFAULT_ABDF_THETA = 0.05;

/** A weight of the formula: that of the derivative of this order at this point. */
type Place = readonly [order: number, point: number];

/** What a term contributes to the local error on y = t^power, with the step 1. */
function moment([order, point]: Place, power: number): bigint {
  if (power < order) return 0n;
  const falling = indices(order).reduce((product, k) => product * BigInt(power - k), order === 0 ? 1n : -1n);
  return falling * BigInt(point) ** BigInt(power - order);
}

/** Bareiss's elimination, on rows that end with their right sides. The solution is `values` over `denominator`. */
function solveExactly(rows: bigint[][]): { values: bigint[]; denominator: bigint } {
  let previous = 1n;
  for (const k of indices(rows.length)) {
    const [pivot] = rows.splice(
      rows.findIndex((row, i) => i >= k && row[k] !== 0n),
      1,
    );
    rows = rows.map((row) => row.map((entry, j) => (entry * pivot[k] - row[k] * pivot[j]) / previous));
    rows.splice(k, 0, pivot);
    previous = pivot[k];
  }
  const sign = previous < 0n ? -1n : 1n;
  return { values: rows.map((row) => sign * row[rows.length]), denominator: sign * previous };
}

/** The formula of highest order with slopes at these points. That of Adams's kind spans only the last step. */
function highestOrder(steps: number, kind: "backward" | "adams", slopes: readonly number[], second = false): Formula {
  const adams = kind === "adams";
  const free: Place[] = [
    ...(adams ? [] : indices(steps).map((point): Place => [0, point])),
    ...slopes.map((point): Place => [1, point]),
    ...(second ? [[2, steps] as const] : []),
  ];
  const { values, denominator } = solveExactly(
    free.map((_, row) => {
      const power = adams ? row + 1 : row;
      const fixed = moment([0, steps], power) - (adams ? moment([0, steps - 1], power) : 0n);
      return [...free.map((place) => moment(place, power)), -fixed];
    }),
  );
  const weight = (order: number, point: number): bigint =>
    values[free.findIndex((place) => place[0] === order && place[1] === point)] ?? 0n;
  const earlier = indices(steps).map((point) => (adams && point === steps - 1 ? -denominator : weight(0, point)));
  return {
    alpha: [...earlier, denominator],
    beta: indices(Math.max(steps, ...slopes) + 1).map((point) => weight(1, point)),
    gamma: weight(2, steps),
  };
}

export const bdfFormula = (steps: number): Formula => highestOrder(steps, "backward", [steps]);

/** With its slope at the last known point. A-BDF is the implicit formula less θ times this one (Fredebeul, 1998). */
export const explicitBdfFormula = (steps: number): Formula => highestOrder(steps, "backward", [steps - 1]);

/** The corrector of Cash's extended BDF (1980), with a slope one step beyond the new point. */
export const extendedBdfFormula = (steps: number): Formula => highestOrder(steps, "backward", [steps, steps + 1]);

export const adamsFormula = (steps: number, implicit: boolean): Formula =>
  highestOrder(steps, "adams", indices(implicit ? steps + 1 : steps));

/** Adams and Moulton's formula with the second derivative at the new point (Enright, 1974). */
export const enrightFormula = (steps: number): Formula => highestOrder(steps, "adams", indices(steps + 1), true);

/** With 1 as the last α. */
export function normalized<Weight>(
  { alpha, beta, gamma }: Formula,
  quotient: (numerator: bigint, denominator: bigint) => Weight,
): Formula<Weight> {
  const over = (weight: bigint): Weight => quotient(weight, alpha[alpha.length - 1]);
  return { alpha: alpha.map(over), beta: beta.map(over), gamma: over(gamma) };
}

export const inNumbers = (formula: Formula): Formula<number> =>
  normalized(formula, (numerator, denominator) => Number(numerator) / Number(denominator));
