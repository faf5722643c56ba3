// An integral without a window is z' = A z + B w, read as C z. Two that share a rate can have a mode that the model's own
// unknowns do not see, or cannot excite. Kalman's decomposition finds those.
import { type Expr, Has, ZERO } from "../../algebra/expr/expr.js";
import type { Complex } from "../../numeric/complex.js";
import { indices } from "../../numeric/grids.js";
import { constantValue } from "../linear/constants.js";
import type { Linearizer, SymbolicSystem, Term } from "../linear/linearize.js";
import { eigenvalues } from "../linear/matrices.js";

/** A sum that has cancelled this far is zero, whatever the units of its terms. */
const CANCELLED = 1e-12;

type Vector = readonly number[];

function dot(a: Vector, b: Vector): number {
  const terms = a.map((value, k) => value * b[k]);
  const total = terms.reduce((sum, term) => sum + term, 0);
  return Math.abs(total) <= CANCELLED * Math.max(0, ...terms.map(Math.abs)) ? 0 : total;
}

const less = (a: Vector, factor: number, b: Vector): number[] => a.map((value, k) => dot([value, b[k]], [1, -factor]));

/**
 * The least subspace that holds the vectors and that the matrix maps into itself: a basis, the transpose of the matrix
 * in that basis, and the eigenvalues that are left outside.
 */
function invariantSpan(
  matrix: readonly Vector[],
  vectors: readonly Vector[],
): { basis: Vector[]; transposed: Vector[]; outside: Complex[] } {
  let basis: Vector[] = [];
  const pivots: number[] = [];
  const image = (vector: Vector): number[] => matrix.map((row) => dot(row, vector));
  const reduced = (vector: Vector): Vector => basis.reduce((rest, own, k) => less(rest, rest[pivots[k]], own), vector);
  const open = [...vectors];
  for (const vector of open) {
    const rest = reduced(vector);
    const pivot = rest.findIndex((value) => value !== 0);
    if (pivot < 0) continue;
    const added = rest.map((value) => value / rest[pivot]);
    basis = [...basis.map((own) => less(own, own[pivot], added)), added];
    pivots.push(pivot);
    open.push(image(added));
  }
  const others = indices(matrix.length).filter((k) => !pivots.includes(k));
  const quotient = others.map((j) => reduced(matrix.map((row) => row[j])));
  return {
    basis,
    transposed: basis.map(image).map((mapped) => pivots.map((pivot) => mapped[pivot])),
    outside: eigenvalues(quotient.map((column) => Float64Array.from(others, (i) => column[i]))),
  };
}

/** `linear` says that the model itself is, and not only its linearisation. */
export function hiddenModes({ rows, terms }: SymbolicSystem, { model, zero }: Linearizer, linear: boolean): Complex[] {
  const { unknowns, auxiliary, windows } = model;
  const own = auxiliary.filter((name) => !windows.some(({ unknown }) => unknown === name));
  const columns = own.map((name) => unknowns.indexOf(name));
  const ownRows = own.map((name) => rows - auxiliary.length + auxiliary.indexOf(name));
  const varies = (e: Expr): boolean => (e.has & Has.variation) !== 0;
  const valueOf = ({ coefficient }: Term): number =>
    varies(coefficient) ? 1 : constantValue(zero.inline(coefficient));
  const isRate = ({ row, column, order, delay }: Term): boolean =>
    order === 1 && delay === ZERO && column === columns[ownRows.indexOf(row)];
  const leads = ownRows.map((row) => valueOf(terms.find((term) => term.row === row && isRate(term)) as Term));

  const matrix = own.map(() => own.map(() => 0));
  const [inputs, outputs] = [new Map<string, number[]>(), new Map<string, number[]>()];
  const enter = (vectors: typeof inputs, place: number, term: Term, at: number, value: number): void => {
    const key = `${place} ${term.order} ${term.delay.id} ${varies(term.coefficient) ? term.coefficient.id : ""}`;
    const vector = vectors.get(key) ?? own.map(() => 0);
    vectors.set(key, vector.with(at, vector[at] + value));
  };
  // What only the start or the history excites is a true mode, and so is one that nonlinear terms may feed.
  let onlyDriven = linear;
  for (const term of terms.filter((candidate) => !isRate(candidate))) {
    const [i, j] = [ownRows.indexOf(term.row), columns.indexOf(term.column)];
    const isPlain = term.order === 0 && term.delay === ZERO;
    if (i >= 0 && j >= 0 && isPlain && !varies(term.coefficient)) {
      matrix[i][j] -= valueOf(term) / leads[i];
      continue;
    }
    if (i >= 0) enter(inputs, term.column, term, i, valueOf(term) / leads[i]);
    if (j >= 0) enter(outputs, term.row, term, j, valueOf(term));
    if (i >= 0 && !isPlain) onlyDriven = false;
  }

  const seen = invariantSpan(
    matrix.map((_, j) => matrix.map((row) => row[j])),
    [...outputs.values()],
  );
  const excited = invariantSpan(
    seen.transposed,
    [...inputs.values()].map((vector) => seen.basis.map((row) => dot(row, vector))),
  );
  return [...seen.outside, ...excited.outside.filter(({ re, abs }) => onlyDriven || re < -CANCELLED * abs)];
}
