import { TIME, type Unknown } from "../../algebra/expr/expr.js";
import { gcd } from "../../algebra/poly/gcd.js";
import { Monomial } from "../../algebra/poly/monomial.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import type { Context } from "../context.js";
import type { Block } from "../domain.js";
import type { Echelon, Insertion } from "./echelon.js";
import { combination, type LinearRow, withTerm } from "./row.js";

const timePowers: Monomial[] = [];
const timeTo = (power: number): Polynomial => Polynomial.term((timePowers[power] ??= Monomial.of([[TIME, power]])));

/** The coefficient of the highest power of t. */
function leadingCoefficient(p: Polynomial): Polynomial {
  return p.has === 0 ? Polynomial.constant(p.coefficients[0]) : p.coefficientsIn(TIME)[p.timeDegree];
}

/** Cancels the highest power of t in one column of `row` by `pivot`, whose degree there is no larger. */
function cancelled(row: LinearRow, pivot: LinearRow, column: Unknown): LinearRow {
  const [p, q] = [row.terms.get(column) as Polynomial, pivot.terms.get(column) as Polynomial];
  const [pLead, qLead] = [leadingCoefficient(p), leadingCoefficient(q)];
  const common = qLead.coefficients[0] < 0n ? gcd(pLead, qLead).neg() : gcd(pLead, qLead);
  return combination(
    qLead.exactlyOver(common),
    row,
    pLead.exactlyOver(common.neg()).mul(timeTo(p.timeDegree - q.timeDegree)),
    pivot,
  );
}

const degreeAt = (row: LinearRow, column: Unknown): number => row.terms.get(column)?.timeDegree ?? -1;

/**
 * Elimination for coefficients that are polynomials in t, to weak Popov form (Mulders and Storjohann).
 * No row is ever multiplied by a function of t, so no false singular time can arise, and degrees stay least.
 */
export class EuclideanEchelon implements Echelon {
  constructor(
    private readonly context: Context,
    private readonly block: Block,
    readonly rows = new Map<Unknown, LinearRow>(),
  ) {}

  insert(offered: LinearRow): Insertion {
    let [row, reduced, swapped] = [offered, offered, false];
    let isOwn = true;
    for (;;) {
      const column = this.leadingColumn(row);
      if (isOwn) reduced = row;
      if (!column) return { reduced, remainder: row, swapped };
      const entry = row.terms.get(column) as Polynomial;
      if (entry.has !== 0 && this.context.vanishes(leadingCoefficient(entry).toExpr())) {
        row = withTerm(row, column, entry.sub(leadingCoefficient(entry).mul(timeTo(entry.timeDegree))));
        continue;
      }
      const pivot = this.rows.get(column);
      if (pivot && degreeAt(pivot, column) <= entry.timeDegree) {
        // A number is a better pivot than a parameter, which every later row would carry as a factor.
        if (entry.isConstant && !pivot.terms.get(column)?.isConstant) {
          this.rows.set(column, row);
          [row, isOwn] = [pivot, false];
          continue;
        }
        row = cancelled(row, pivot, column);
        continue;
      }
      if (entry.has !== 0) this.context.takeAsPivot(leadingCoefficient(entry).toExpr());
      this.rows.set(column, row);
      if (!pivot) return { reduced, swapped };
      [row, swapped, isOwn] = [pivot, true, false];
    }
  }

  /** Popov form: in each pivot's column, every other row has a lower degree. */
  reducedRows(): LinearRow[] {
    const pivots = [...this.rows.keys()].sort((a, b) => this.compare(a, b));
    return pivots.map((own) => {
      let row = this.rows.get(own) as LinearRow;
      const excess = (column: Unknown): number =>
        degreeAt(row, column) - degreeAt(this.rows.get(column) as LinearRow, column);
      for (;;) {
        const reducible = pivots.filter((column) => column !== own && excess(column) >= 0);
        if (reducible.length === 0) return row;
        const column = reducible.reduce((best, next) => (degreeAt(row, next) > degreeAt(row, best) ? next : best));
        row = cancelled(row, this.rows.get(column) as LinearRow, column);
      }
    });
  }

  copy(): Echelon {
    return new EuclideanEchelon(this.context, this.block, new Map(this.rows));
  }

  private compare(a: Unknown, b: Unknown): number {
    const place = (column: Unknown): number => this.context.position.get(column.name) ?? 0;
    return b.order - a.order || place(a) - place(b) || a.hash - b.hash || a.id - b.id;
  }

  /** The first of the columns of highest degree. */
  private leadingColumn(row: LinearRow): Unknown | undefined {
    let best: Unknown | undefined;
    let degree = -1;
    row.terms.forEach(({ timeDegree }, column) => {
      if (timeDegree < degree || !this.block.holds(column)) return;
      if (timeDegree > degree || this.compare(column, best as Unknown) < 0) best = column;
      degree = timeDegree;
    });
    return best;
  }
}
