// The sufficient test for stability at every delay, for A x' + B x + C x'(t - τ) + D x(t - τ) = 0.
import { Complex } from "../../numeric/complex.js";
import { largestModulus } from "../../numeric/complex-roots.js";
import { evenGrid, indices } from "../../numeric/grids.js";
import { maximumOver } from "../../numeric/maximize.js";
import { isSameDelay } from "../linear/delays.js";
import { delayedColumns, delaysOf, entryAt, type LinearSystem } from "../linear/linear-system.js";
import {
  addComplex,
  complexEigenvalues,
  type Dense,
  eigenvalues,
  largestEntry,
  MAX_DENSE_SIZE,
  solveDense,
  zeros,
} from "../linear/matrices.js";
import { finiteEigenvalues, type Pencil } from "../linear/pencil.js";
import type { Condition, SufficientTest } from "../types.js";

/** The supremum takes some hundred eigenvalue problems in the delayed unknowns. */
const MAX_DELAYED_UNKNOWNS = 40;
const FREQUENCY_SAMPLES = 120;
/** How far the frequencies reach beyond the eigenvalues, and where infinity is taken to be. */
const FREQUENCY_REACH = 1e3;
const FAR = 1e9;
/** A strict inequality must hold by this much. */
const ROUNDING = 1e-12;
const TOO_LARGE = "not tested: too many unknowns";

export function allHold(conditions: Condition[]): SufficientTest {
  return { holds: conditions.every(({ holds }) => holds === true), conditions };
}

/** ρ[(sA + B)⁻¹(sC + D)] at s = iω. With several delays, a bound on it for all their phases. */
function loopGain(pencil: Pencil, frequency: number): number {
  const [columns, delays, s] = [delayedColumns(pencil), delaysOf(pencil), new Complex(0, frequency)];
  const [present, past] = [zeros(2 * pencil.size), zeros(2 * pencil.size, 2 * columns.length * delays.length)];
  for (const entry of pencil.entries) {
    const block = delays.findIndex((delay) => isSameDelay(delay, entry.delay));
    if (block < 0) addComplex(present, entry.row, entry.column, entryAt(entry, s));
    else addComplex(past, entry.row, block * columns.length + columns.indexOf(entry.column), new Complex(entry.value));
  }
  const solved = solveDense(present, past);
  if (!solved) return Infinity;
  if (delays.length === 1)
    return largestModulus(complexEigenvalues(columns.flatMap((i) => [solved[2 * i], solved[2 * i + 1]])));
  const sizeAt = (i: number, j: number): number => Math.hypot(solved[2 * i][2 * j], solved[2 * i + 1][2 * j]);
  const majorant = columns.map((i) =>
    Float64Array.from(columns.keys(), (j) =>
      indices(delays.length).reduce((total, block) => total + sizeAt(i, block * columns.length + j), 0),
    ),
  );
  return largestModulus(eigenvalues(majorant));
}

/** Peaks lie near the pencil's eigenvalues, so these are sampled too. */
function largestLoopGain(pencil: Pencil, poles: readonly Complex[]): number {
  const sizes = poles.length > 0 ? poles.map((pole) => pole.abs) : [1];
  const [low, high] = [Math.min(...sizes) / FREQUENCY_REACH, Math.max(...sizes) * FREQUENCY_REACH];
  const resonances = poles.flatMap(({ re, im }) => (im > -re ? [im + re, im, im - re] : []));
  const spread = evenGrid(Math.log(low), Math.log(high), FREQUENCY_SAMPLES).map(Math.exp);
  const grid = [0, ...spread, ...resonances, high * FAR].sort((a, b) => a - b);
  return maximumOver((frequency) => loopGain(pencil, frequency), grid).value;
}

/** uᵀSu · uᵀTu ≥ 0 for all u: both are semidefinite on the same side, or one is a non-negative multiple of the other. */
function formsAgreeInSign(first: Dense, second: Dense): boolean {
  const sizes = [first, second].map((matrix) => Math.max(...matrix.map(largestEntry)));
  const noise = ROUNDING * Math.max(...sizes);
  const values = [first, second].flatMap(eigenvalues).map(({ re }) => re);
  if (Math.min(...sizes) <= noise || Math.min(...values) >= -noise || Math.max(...values) <= noise) return true;
  return first.every((row, i) =>
    row.every((value, j) => Math.abs(value / sizes[0] - second[i][j] / sizes[1]) <= ROUNDING),
  );
}

/** Undefined where the equations as written do not have the matrices A and C. */
function presentRatesDominate({ rows, size, entries }: LinearSystem): boolean | undefined {
  const delayedRates = entries.filter(({ order, delay }) => order > 0 && delay > 0);
  const fits = rows === size && size <= MAX_DENSE_SIZE && entries.every(({ order }) => order <= 1);
  if (!fits || new Set(delayedRates.map(({ delay }) => delay)).size !== 1) return undefined;
  const [difference, sum] = [-1, 1].map((sign) => {
    const symmetric = zeros(size);
    for (const { row, column, value, delay } of entries.filter(({ order }) => order === 1)) {
      symmetric[row][column] += delay > 0 ? sign * value : value;
      symmetric[column][row] += delay > 0 ? sign * value : value;
    }
    return symmetric;
  });
  return formsAgreeInSign(difference, sum);
}

/** Without a pencil, the system is advanced. */
export function everyDelayTest(written: LinearSystem, pencil: Pencil | undefined): SufficientTest {
  const poles = pencil && pencil.size <= MAX_DENSE_SIZE ? finiteEigenvalues(pencil) : undefined;
  const untested = { holds: null, detail: pencil ? TOO_LARGE : "not tested" };

  let stable: Omit<Condition, "condition"> = untested;
  if (poles?.length === 0) stable = { holds: true, detail: "it has no finite eigenvalues" };
  else if (poles) {
    const value = Math.max(...poles.map((pole) => pole.re));
    stable = {
      holds: value < -Number.EPSILON * poles.length * largestModulus(poles),
      value,
      detail: "the largest real part",
    };
  }

  let gain: Omit<Condition, "condition"> = stable.holds === false ? { holds: null, detail: "not tested" } : untested;
  if (pencil && poles && stable.holds && delayedColumns(pencil).length <= MAX_DELAYED_UNKNOWNS) {
    const value = largestLoopGain(pencil, poles);
    const detail = delaysOf(pencil).length > 1 ? "a bound for all phases of the delays" : "the supremum";
    gain = { holds: value < 1 - ROUNDING, value, detail };
  }

  // The form makes each delayed derivative a state, so its C is zero and the second condition covers the neutral part.
  const asWritten = presentRatesDominate(written);
  let rates: Omit<Condition, "condition"> = { holds: asWritten ?? null, detail: "as written" };
  if (asWritten === undefined) rates = pencil ? { holds: true, detail: "C = 0 in the regularised form" } : untested;
  else if (!asWritten && gain.holds)
    rates = { holds: true, detail: "not as written, but C = 0 in the regularised form" };

  return allHold([
    { condition: "the system is not advanced", holds: pencil !== undefined },
    { condition: "the pencil (A, B) is stable", ...stable },
    { condition: "ρ[(sA + B)⁻¹(sC + D)] < 1 on Re s = 0", ...gain },
    { condition: "|uᵀAu| ≥ |uᵀCu| for all u", ...rates },
  ]);
}
