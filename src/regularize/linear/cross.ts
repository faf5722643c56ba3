import type { Unknown } from "../../algebra/expr/expr.js";
import { tidy } from "../../algebra/poly/fraction.js";
import { withExponentialsAsPowers } from "../../algebra/poly/identities.js";
import { gcd } from "../../algebra/poly/gcd.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { absolute } from "../../algebra/expr/rational.js";
import { inCosines, withoutWaveFactors } from "../../algebra/poly/wave-division.js";
import type { Context } from "../context.js";
import type { Block } from "../domain.js";
import type { Echelon, Insertion } from "./echelon.js";
import { Safety, safetyOf } from "../pivot-safety.js";
import { combination, type LinearRow, withoutHiddenFactors, withTerm } from "./row.js";

/**
 * Fraction-free elimination for any coefficients. Multiplying a row by a pivot that vanishes at some time can leave
 * rows that are dependent there. So where neither of two entries p and q is safe, `careful` elimination rotates the
 * rows instead, as Givens does: the new pivot p² + q² vanishes only where both do. That costs longer formulas.
 */
export class CrossEchelon implements Echelon {
  /** `rows` is in the order of elimination: each is zero in the pivot columns before it. */
  constructor(
    private readonly context: Context,
    private readonly block: Block,
    private readonly careful: boolean,
    readonly rows = new Map<Unknown, LinearRow>(),
  ) {}

  insert(offered: LinearRow): Insertion {
    let [row, reduced, undoable, swapped] = [offered, offered, true, false];
    const multipliers: Polynomial[] = [];
    for (const column of this.rows.keys()) {
      const entry = row.terms.get(column);
      if (!entry) continue;
      if (this.vanishes(entry)) {
        row = withTerm(row, column, Polynomial.ZERO);
        continue;
      }
      let pivot = this.rows.get(column) as LinearRow;
      let [p, q] = withoutCommonFactor(entry, pivot.terms.get(column) as Polynomial);
      const weights = this.rotationWeights(p, q);
      if (weights) {
        this.rows.set(
          column,
          withoutHiddenFactors(combination(p.scale(weights[0]), row, q.scale(weights[1]), pivot), []),
        );
        swapped = true;
      } else if (this.safety(p) < this.safety(q)) {
        this.rows.set(column, row);
        [row, pivot, p, q, swapped] = [pivot, row, q, p, true];
      }
      row = withTerm(combination(q, row, p.neg(), pivot), column, Polynomial.ZERO);
      if (q.varies) multipliers.push(q);
      if (multipliers.length > 0) row = withoutHiddenFactors(row, multipliers);
      undoable &&= !swapped && this.safety(q) === Safety.constant;
      if (undoable) reduced = row;
    }
    const entries = [...row.terms].filter(([column]) => this.block.holds(column));
    entries.sort(
      ([, p], [, q]) =>
        this.safety(p) - this.safety(q) || p.length - q.length || p.monomials[0].degree - q.monomials[0].degree,
    );
    for (const [column, p] of entries) {
      if (!this.vanishes(p)) {
        if (p.has !== 0) this.context.takeAsPivot(p.toExpr());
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
    return new CrossEchelon(this.context, this.block, this.careful, new Map(this.rows));
  }

  /** Positive a and b for the new pivot a·p² + b·q², if the rows are to be rotated. Best is a constant. */
  private rotationWeights(p: Polynomial, q: Polynomial): readonly [bigint, bigint] | undefined {
    if (Math.min(this.safety(p), this.safety(q)) < Safety.mayVanish) return undefined;
    const [pSquare, qSquare] = [p, q].map((entry) => inCosines(entry.mul(entry)));
    const [a, b] = [absolute(qSquare.coefficients[0]), absolute(pSquare.coefficients[0])];
    if (!pSquare.combine(a, qSquare, b).varies) return [a, b];
    return this.careful ? [1n, 1n] : undefined;
  }

  private vanishes(p: Polynomial): boolean {
    return p.has !== 0 && this.context.vanishes(p.toExpr());
  }

  private safety(p: Polynomial): number {
    return p.varies ? safetyOf(this.context, p.toExpr()) : Safety.constant;
  }
}

function withoutCommonFactor(p: Polynomial, q: Polynomial): readonly Polynomial[] {
  const [a, b] = withExponentialsAsPowers([p, q]);
  const common = gcd(a, b);
  return withoutWaveFactors(common.isOne ? [p, q] : [a, b].map((own) => tidy(own.exactlyOver(common))), [p, q]);
}
