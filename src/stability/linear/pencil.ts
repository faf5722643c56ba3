// The strangeness-free form of first order in numbers: E y' + B y + Σ D_j y(t - τ_j) = 0.
import { differentiationMatrix, valueWeights } from "../../integrate/dense/interpolation.js";
import { Complex } from "../../numeric/complex.js";
import { indices } from "../../numeric/grids.js";
import { delayedColumns, delaysOf, type Entry, type LinearSystem } from "./linear-system.js";
import { addComplex, complexEigenvalues, type Dense, eigenvalues, solveDense, transposed, zeros } from "./matrices.js";

/** Square, with the differential rows first and no delayed derivative. */
export interface Pencil extends LinearSystem {
  readonly differentialRows: number;
}

const MAX_NODES = 24;
const MIN_NODES = 4;
/** Without delay all roots may lie on the axis, and then each must be found. */
const MAX_UNDELAYED_SIZE = 420;

/**
 * Whether an entry belongs to the non-singular matrix K of the rates in differential rows and the states in
 * constraints.
 */
export function isLeading({ row, order, delay }: Entry, differentialRows: number): boolean {
  return row < differentialRows ? order === 1 : delay === 0;
}

/**
 * With w = K y the constraints are zeros in w, and the rest of w obeys w' = -B K⁻¹ w. This is that matrix, transposed.
 */
function flowMatrix(leading: Dense, rest: Dense): Dense {
  const solved = solveDense(transposed(leading), transposed(rest, leading.length));
  return rest.map((row, i) => solved?.[i].map((value) => -value) ?? new Float64Array(rest.length).fill(NaN));
}

/** The finite eigenvalues of the entries without delay. */
export function finiteEigenvalues({ size, entries, differentialRows }: Pencil): Complex[] {
  const [leading, rest] = [zeros(size), zeros(differentialRows, size)];
  for (const entry of entries.filter(({ delay }) => delay === 0)) {
    (isLeading(entry, differentialRows) ? leading : rest)[entry.row][entry.column] += entry.value;
  }
  return eigenvalues(flowMatrix(leading, rest));
}

/** The finite eigenvalues when each delayed value is the present one times a complex factor. */
export function frozenEigenvalues(
  { size, entries, differentialRows }: Pencil,
  factorOf: (delay: number) => Complex,
): Complex[] {
  const [leading, rest] = [zeros(2 * size), zeros(2 * differentialRows, 2 * size)];
  for (const { row, column, value, order, delay } of entries) {
    addComplex(row >= differentialRows || order === 1 ? leading : rest, row, column, factorOf(delay).scale(value));
  }
  return complexEigenvalues(transposed(flowMatrix(leading, rest)));
}

/** The values at x of the Lagrange polynomials through 0 and the nodes. */
export function lagrangeWeights(nodes: readonly number[], x: number): number[] {
  return withWeightOfZero(valueWeights(nodes, x), 1);
}

/** Interpolation is exact for constants, which fixes the weight of the node 0. */
function withWeightOfZero(weights: readonly number[], total: number): number[] {
  return [weights.reduce((rest, weight) => rest - weight, total), ...weights];
}

function guessesOf(pencil: Pencil): Complex[] {
  return finiteEigenvalues(pencil).filter((s) => s.isFinite && s.im >= 0);
}

/**
 * Approximate roots, by Breda, Maset and Vermiglio's collocation: the past of each delayed unknown is a polynomial
 * through Chebyshev points, which moves with time. Empty if that would exceed the size.
 */
export function spectralGuesses(pencil: Pencil, mostStates: number): Complex[] {
  const columns = delayedColumns(pencil);
  const count = Math.min(MAX_NODES, Math.floor((mostStates - pencil.size) / columns.length));
  if (columns.length === 0) return pencil.size > MAX_UNDELAYED_SIZE ? [] : guessesOf(pencil);
  if (count < MIN_NODES) return [];
  const longest = delaysOf(pencil).at(-1) ?? 0;
  const nodes = indices(count).map((k) => (Math.cos((Math.PI * (k + 1)) / count) - 1) / 2);
  const slopes = differentiationMatrix(nodes).map((row) => withWeightOfZero(row, 0));
  const added = columns.length * count;
  const rowOf = (column: number, node: number): number => columns.indexOf(column) * count + node - 1;
  const stateOf = (column: number, node: number): number => (node === 0 ? column : pencil.size + rowOf(column, node));

  const entries: Entry[] = [];
  const put = (row: number, column: number, value: number, order = 0): unknown =>
    entries.push({ row, column, value, order, delay: 0 });
  for (const { row, column, value, order, delay } of pencil.entries) {
    if (delay === 0) put(added + row, column, value, order);
    else
      lagrangeWeights(nodes, -delay / longest).forEach((weight, node) =>
        put(added + row, stateOf(column, node), value * weight),
      );
  }
  for (const column of columns) {
    for (let node = 1; node <= count; node++) {
      put(rowOf(column, node), stateOf(column, node), 1, 1);
      slopes[node - 1].forEach((slope, other) => put(rowOf(column, node), stateOf(column, other), -slope / longest));
    }
  }
  const size = pencil.size + added;
  const differentialRows = pencil.differentialRows + added;
  return guessesOf({ rows: size, size, entries, differentialRows });
}
