import { Elimination, type Reduced } from "../../algebra/elimination.js";
import { type Expr, Has, ONE, type Unknown } from "../../algebra/expr.js";
import { formatExpr } from "../../algebra/format.js";
import { unknownsIn } from "../../algebra/traverse.js";
import { UnsolvableError } from "../../base/errors.js";
import type { Context } from "../context.js";
import { type Block, NeedsLifting, type Space } from "../domain.js";
import { cancel } from "./cancel.js";
import type { Point } from "./point.js";
import { type ExpressionRow, isAffine, slopesOf } from "./row.js";

/** A coefficient has no real value at the point. */
export class BadPoint extends Error {}

/** Zero at the point, and not merely because a switch is off there. */
export function isNegligible(context: Context, point: Point, e: Expr): boolean {
  if (!point.valueOf(e)) throw new BadPoint();
  if (!point.isZero(e)) return false;
  const written = context.withInputs(e);
  return written.has & (Has.switch | Has.parameter) ? context.vanishes(e) || !(written.has & Has.switch) : true;
}

export function changingRank(columns: Iterable<Unknown>): UnsolvableError {
  const names = [...columns].slice(0, 5).map(formatExpr);
  return new UnsolvableError(
    "changing-rank",
    `A switch changes the structure of the model: near the start the equations do not determine ${names.join(", ")} as they do ` +
      "elsewhere, so no one form serves. Treat each piece as a model of its own, or give the switch a small leak.",
    { unknowns: names },
  );
}

/**
 * The span of the rows' Jacobians at a point. A row with a column of its own is independent by structure, once
 * that one entry has passed the exact test. The others are eliminated, and where one cancels, its corange vector
 * combines the rows that took part.
 */
export class ExpressionSpace implements Space<ExpressionRow> {
  private readonly members: ExpressionRow[] = [];
  private taken = 0;
  private readonly elimination: Elimination<Unknown, ExpressionRow>;

  constructor(private readonly context: Context, private readonly point: Point, private readonly block: Block) {
    this.elimination = new Elimination((e) => isNegligible(context, point, e));
  }

  get rank(): number {
    return this.elimination.rank;
  }

  add(row: ExpressionRow): ExpressionRow | undefined {
    const dependence = this.insert(row);
    if (!dependence) return undefined;
    const switched = [...dependence.entries].filter(([, entry]) => !isNegligible(this.context, this.point, entry));
    if (switched.length > 0) throw changingRank(switched.map(([column]) => column));
    const { row: remainder, cancelled } = this.cancelled(row, dependence);
    if (cancelled || this.block.past || this.block.level < 0) return remainder;
    const rows = [row, ...this.elimination.multipliers(dependence).keys()].map((own) => own.residual());
    const values = unknownsIn(rows.filter((e) => !isAffine(e, this.block.holds))).filter(this.block.holds);
    throw new NeedsLifting(values.map(({ name }) => name));
  }

  takeFresh(): ExpressionRow[] {
    const fresh = this.members.slice(this.taken);
    this.taken = this.members.length;
    return fresh;
  }

  extend(row: ExpressionRow): boolean {
    return !this.insert(row);
  }

  reduce(row: ExpressionRow): ExpressionRow | undefined {
    const reduced = this.elimination.reduce(slopesOf(row, this.block));
    if (![...reduced.entries.values()].every((entry) => isNegligible(this.context, this.point, entry))) return undefined;
    const result = this.cancelled(row, reduced);
    return result.cancelled ? result.row : undefined;
  }

  basis(): ExpressionRow[] {
    return this.members;
  }

  pivots(): Unknown[] {
    return this.elimination.pivotColumns();
  }

  /** Adds the row if it is independent, and else returns how it cancels. */
  private insert(row: ExpressionRow): Reduced<Unknown, ExpressionRow> | undefined {
    const slopes = slopesOf(row, this.block);
    // The model's own differential rows are eliminated in full: their pivots enter the hidden constraints, and must be safe.
    const mayGoFirst = this.block.level < 0 || row.derivativeOf !== undefined;
    const own = mayGoFirst ? this.bestPivot([...slopes].filter(([column]) => this.elimination.isUntouched(column))) : undefined;
    if (own) {
      this.elimination.prepend(row, slopes, own);
    } else {
      const reduced = this.elimination.reduce(slopes);
      const column = this.bestPivot([...reduced.entries]);
      if (!column) return reduced;
      this.elimination.append(row, reduced, column);
    }
    this.members.push(row);
    return undefined;
  }

  /** Best is a constant, then an entry that is not zero at the start itself, then the largest. */
  private bestPivot(entries: readonly (readonly [Unknown, Expr])[]): Unknown | undefined {
    const usable = entries.filter(([, entry]) => !isNegligible(this.context, this.point, entry) && !this.point.isZero(entry));
    if (usable.length <= 1) return usable[0]?.[0];
    const ranked = usable.map(([column, entry]) => ({
      column,
      risk: !(entry.has & Has.variation) ? 0 : Math.abs(this.context.atStart(entry)) > 0 ? 1 : 2,
      size: Math.round(8 * (this.point.valueOf(entry)?.size ?? 0)),
      place: this.context.position.get(column.name) ?? 0,
    }));
    return ranked.sort((a, b) => a.risk - b.risk || b.size - a.size || a.place - b.place)[0].column;
  }

  private cancelled(row: ExpressionRow, reduced: Reduced<Unknown, ExpressionRow>): ReturnType<typeof cancel> {
    const all = [...this.elimination.multipliers(reduced)];
    const needed = all.filter(([, multiplier]) => !isNegligible(this.context, this.point, multiplier));
    const unneeded = all.filter((part) => !needed.includes(part)).map(([, multiplier]) => multiplier);
    return cancel(this.context, this.point, [[row, ONE], ...needed], [...reduced.dropped, ...reduced.entries.values(), ...unneeded], this.block);
  }
}
