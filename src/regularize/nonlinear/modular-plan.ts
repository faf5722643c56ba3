// Elimination modulo a prime costs no growth of formulas or numbers. It says which rows of a large Jacobian depend on
// each other, so that exact work is done on those alone. It is a plan only: all that is kept of it is proved.
import { type Expr, Has, mul, num, sum, type Unknown } from "../../algebra/expr/expr.js";
import { reconstructed } from "../../algebra/modular/constants.js";
import { eliminated, type ModularRow } from "../../algebra/modular/rank.js";
import { FIELD } from "../../algebra/modular/residue.js";
import type { Context } from "../context.js";

export type Jacobian = readonly ReadonlyMap<Unknown, Expr>[];

/** Exact elimination is left alone beyond this many multiplications, and so many more for each entry. */
const EXACT_WORK = { base: 20_000, perEntry: 10 };
/** And beyond a chain of this many rows, each of which makes the numbers longer. */
const EXACT_DEPTH = 60;

/** Undefined if some entry has no value in the prime field. */
export function residuesOf(context: Context, jacobian: Jacobian): ModularRow<Unknown>[] | undefined {
  const matrix: ModularRow<Unknown>[] = [];
  for (const row of jacobian) {
    const residues = new Map<Unknown, number>();
    for (const [column, entry] of row) {
      const residue = context.residue(entry);
      if (Number.isNaN(residue)) return undefined;
      residues.set(column, residue);
    }
    matrix.push(residues);
  }
  return matrix;
}

interface Plan {
  /** For each row. Undefined where it depends on those before it. */
  readonly pivots: readonly (Unknown | undefined)[];
  /** The numbers of the rows that take part in the dependence of these. */
  coupled(rows: readonly number[]): Set<number>;
  /** Whether eliminating these rows exactly would fill them with long numbers or formulas. */
  isHeavy(rows: ReadonlySet<number>): boolean;
  /** The multipliers of the earlier rows that cancel a dependent one, if they are small fractions. */
  constantCorange(row: number): Map<number, Expr> | undefined;
}

/** Columns without unknowns take the pivots first: their rank is the same at every point. */
export function planFor(context: Context, jacobian: Jacobian): Plan | undefined {
  const matrix = residuesOf(context, jacobian);
  if (!matrix) return undefined;
  const varying = new Set<Unknown>();
  for (const row of jacobian) for (const [column, entry] of row) if (entry.has & Has.unknown) varying.add(column);
  const { echelon, pivots } = eliminated(matrix, (column) => Number(varying.has(column)));
  return {
    pivots,
    coupled: (rows) => new Set(echelon.corangeVector(new Map(rows.map((row) => [row, FIELD.hash([row])]))).keys()),
    isHeavy(rows) {
      const part = matrix.filter((_, row) => rows.has(row));
      const allowed = part.reduce((total, { size }) => total + EXACT_WORK.perEntry * size, EXACT_WORK.base);
      const exceeds = ({ work, depth }: typeof echelon): boolean => work > allowed || depth > EXACT_DEPTH;
      return exceeds(echelon) && exceeds(eliminated(part).echelon);
    },
    constantCorange(row) {
      const multipliers = new Map<number, Expr>();
      const terms = new Map<Unknown, Expr[]>();
      for (const [other, residue] of echelon.corangeVector(new Map([[row, 1]]))) {
        const value = reconstructed(residue);
        if (!value) return undefined;
        multipliers.set(other, num(value));
        for (const [column, entry] of jacobian[other])
          terms.set(column, [...(terms.get(column) ?? []), mul(num(value), entry)]);
      }
      return [...terms.values()].every((own) => context.vanishes(sum(own))) ? multipliers : undefined;
    },
  };
}
