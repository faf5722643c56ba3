import { Has, type Unknown } from "../../algebra/expr.js";
import { tidy } from "../../algebra/fraction.js";
import { gcd } from "../../algebra/gcd.js";
import { Polynomial } from "../../algebra/polynomial.js";
import type { Context } from "../context.js";
import type { Block } from "../domain.js";
import type { Echelon, Insertion } from "./echelon.js";
import { combination, type LinearRow, withTerm } from "./row.js";

/** A constant, or a constant times exponentials: zero at no time. */
function isUnit(p: Polynomial): boolean {
  if (!p.varies) return true;
  return p.length === 1 && [...p.atoms()].every((atom) => !(atom.has & Has.variation) || (atom.kind === "call" && atom.name === "exp"));
}

/**
 * Fraction-free elimination for any coefficients. A pivot that vanishes at some time can leave rows that are
 * dependent there, so pivots that never vanish are preferred, then those that do not at the start.
 */
export class CrossEchelon implements Echelon {
  /** In the order of elimination: each row is zero in the pivot columns before it. */
  constructor(private readonly context: Context, private readonly block: Block, readonly rows = new Map<Unknown, LinearRow>()) {}

  insert(offered: LinearRow): Insertion {
    let [row, reduced, undoable, swapped] = [offered, offered, true, false];
    for (const column of this.rows.keys()) {
      let p = row.terms.get(column);
      if (!p) continue;
      if (this.vanishes(p)) {
        row = withTerm(row, column, Polynomial.ZERO);
        continue;
      }
      let pivot = this.rows.get(column) as LinearRow;
      let q = pivot.terms.get(column) as Polynomial;
      const common = gcd(p, q);
      [p, q] = [p.exactlyOver(common), q.exactlyOver(common)];
      if (!isUnit(p) && !isUnit(q) && isUnit(tidy(p.mul(p).add(q.mul(q))))) {
        // A rotation: the new pivot is the common factor alone.
        this.rows.set(column, combination(p, row, q, pivot));
        swapped = true;
      } else if (this.risk(p) < this.risk(q)) {
        this.rows.set(column, row);
        [row, pivot, p, q, swapped] = [pivot, row, q, p, true];
      }
      row = combination(q, row, p.neg(), pivot);
      undoable &&= !swapped && isUnit(q);
      if (undoable) reduced = row;
    }
    const entries = [...row.terms].filter(([column]) => this.block.holds(column));
    entries.sort(([, p], [, q]) => this.risk(p) - this.risk(q) || p.length - q.length || p.monomials[0].degree - q.monomials[0].degree);
    for (const [column, p] of entries) {
      if (!this.vanishes(p)) {
        this.rows.set(column, row);
        return { reduced, swapped };
      }
      row = withTerm(row, column, Polynomial.ZERO);
    }
    return { reduced, remainder: row, swapped };
  }

  reducedRows(): LinearRow[] {
    return [...this.rows.values()];
  }

  copy(): Echelon {
    return new CrossEchelon(this.context, this.block, new Map(this.rows));
  }

  private vanishes(p: Polynomial): boolean {
    return p.has !== 0 && this.context.vanishes(p.toExpr());
  }

  private risk(p: Polynomial): number {
    if (isUnit(p)) return 0;
    return p.has & Has.switch ? 3 : Math.abs(this.context.atStart(p.toExpr())) > 0 ? 1 : 2;
  }
}
