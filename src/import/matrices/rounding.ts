// The index of a pencil if whatever its rounding could explain counts as 0, by Luenberger's shuffle algorithm.
import { counted } from "../../base/words.js";
import type { Classification } from "../../model/model.js";
import type { Matrix } from "./matrix.js";
import { Accumulator, noisy, NoisyEchelon, type NoisyVector, perturbations, WIDTH } from "./noisy-echelon.js";

/** Additions, of which a computer does about this many in a few seconds. */
const BUDGET = 5e8;
const NOTHING: NoisyVector = { indices: [], values: [] };

/** Powers of two that bring the largest entry of each column to about 1, so that units do not choose the pivots. */
function columnScales(E: Matrix, A: Matrix): number[] {
  const [inE, inA] = [E, A].map((matrix) => {
    const largest = new Float64Array(matrix.columns);
    for (let i = 0; i < matrix.rows; i++) {
      for (const [j, value] of matrix.row(i)) largest[j] = Math.max(largest[j], Math.abs(value));
    }
    return largest;
  });
  return Array.from(inE, (largest, j) => 2 ** -Math.round(Math.log2(largest || inA[j] || 1)));
}

/** Undefined if it takes too long. */
function classifiedWithinRounding(E: Matrix, A: Matrix): Classification | undefined {
  const [factor, scales] = [perturbations(), columnScales(E, A)];
  let rows = Array.from({ length: A.rows }, (_, i) =>
    [E, A].map((matrix) => noisy(matrix.row(i), factor, (j) => scales[j])),
  );
  const [rates, constraints, sum] = [
    new NoisyEchelon(A.columns),
    new NoisyEchelon(A.columns),
    new Accumulator(A.columns),
  ];
  const rightSides: NoisyVector[] = [];
  let passes = 0;
  while (rows.length > 0) {
    const [found, rankBefore] = [[] as NoisyVector[], rates.rank];
    for (const [left, right] of rows) {
      if (rates.operations + constraints.operations + sum.operations > BUDGET) return undefined;
      const cancelling = rates.insert(left);
      if (!cancelling) {
        rightSides.push(right);
        continue;
      }
      sum.add(right, [1, 1, 1]);
      cancelling.indices.forEach((kept, k) =>
        sum.add(rightSides[kept], cancelling.values.slice(WIDTH * k, WIDTH * (k + 1))),
      );
      const constraint = sum.take();
      if (!constraints.insert(constraint)) found.push(constraint);
    }
    if (rates.rank - rankBefore < rows.length) passes++;
    rows = found.map((constraint) => [constraint, NOTHING]);
  }
  const isRegular = rates.rank === A.columns && A.rows === A.columns;
  return {
    strangenessIndex: Math.max(0, passes - 1),
    differentiationIndex: isRegular ? passes : null,
    differential: rates.rank - constraints.rank,
  };
}

function described({ strangenessIndex, differentiationIndex, differential }: Classification): string {
  const index = differentiationIndex === null ? "a singular pencil" : `differentiation index ${differentiationIndex}`;
  return `${index}, strangeness index ${strangenessIndex} and ${counted(differential, "differential equation")}`;
}

/** What to say of the classification that the exact entries have. */
export function roundingWarnings(E: Matrix, A: Matrix, exact: Classification): string[] {
  const rounded = classifiedWithinRounding(E, A);
  if (!rounded) return ["The matrices are too large to check whether the rounding of their entries decides a rank."];
  if (described(rounded) === described(exact)) return [];
  return [
    `A rank depends on the rounding of the entries. Taken exactly, they give ${described(exact)}. ` +
      `If what lies within rounding counts as 0, they give ${described(rounded)}.`,
  ];
}
