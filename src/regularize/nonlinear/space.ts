import { Elimination, type Reduced } from "../../algebra/elimination.js";
import { type Expr, Has, ONE, type Unknown } from "../../algebra/expr.js";
import { formatExpr } from "../../algebra/format.js";
import { unknownsIn } from "../../algebra/traverse.js";
import { UnsolvableError } from "../../base/errors.js";
import type { Context } from "../context.js";
import { type Block, NeedsLifting, type Space } from "../domain.js";
import { Risk, riskOf } from "../risk.js";
import { cancel } from "./cancel.js";
import type { Point } from "./point.js";
import { type ExpressionRow, isAffine, slopesOf } from "./row.js";

type Dependence = Reduced<Unknown, ExpressionRow>;

/** The risk allowed in each sweep over the waiting rows. One pivot can make the next one safe, hence the repeats. */
const SWEEPS = [Risk.notInInterval, Risk.notInInterval, Risk.notInInterval, Risk.somewhere, Risk.atStart];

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
  private fresh: ExpressionRow[] = [];
  private elimination: Elimination<Unknown, ExpressionRow>;
  /** The rows that hold the pivots, and whether one of those could vanish. */
  private pivotRows: ExpressionRow[] = [];
  private risky = false;

  constructor(private readonly context: Context, private readonly point: Point, private readonly block: Block) {
    this.elimination = this.emptyElimination();
  }

  get rank(): number {
    return this.elimination.rank;
  }

  /**
   * A pivot that vanishes later on spoils the rows found with it, and a constraint that is kept in place of a safer one
   * turns singular. So where rows cancel, safe pivots come first, and among rates they displace earlier ones that are not.
   */
  add(rows: readonly ExpressionRow[]): ExpressionRow[] {
    const [earlier, wasRisky] = [[...this.pivotRows], this.risky];
    const remainders: ExpressionRow[] = [];
    let waiting = rows;
    if (this.block.level < 0) {
      const independent = rows.every((row) => this.insert(row, Risk.atStart, 1) === "added");
      if (independent) waiting = [];
      else if (this.rank > earlier.length) this.restart(earlier);
    } else if (wasRisky && rows.length > 0) {
      waiting = [...earlier, ...rows];
      this.restart([]);
    }
    for (const allowed of SWEEPS) {
      waiting = waiting.filter((row) => {
        const outcome = this.insert(row, allowed, 1);
        if (typeof outcome === "object") remainders.push(this.remainderOf(row, outcome));
        return outcome === "postponed";
      });
    }
    const isPivotRow = new Set(this.pivotRows);
    if (this.rank > earlier.length) this.fresh = this.fresh.concat(rows.filter((row) => isPivotRow.has(row)));
    this.pivotRows = [...earlier, ...rows].filter((row) => isPivotRow.has(row));
    return remainders;
  }

  takeFresh(): ExpressionRow[] {
    return this.fresh.splice(0);
  }

  extend(row: ExpressionRow): boolean {
    // Rows come in the order of the unknowns, so a pivot in the last column is met last and fills least.
    return this.insert(row, Risk.atStart, -1) === "added";
  }

  reduce(row: ExpressionRow): ExpressionRow | undefined {
    const reduced = this.elimination.reduce(slopesOf(row, this.block));
    if (![...reduced.entries.values()].every(this.isNegligible)) return undefined;
    const result = this.cancelled(row, reduced);
    return result.cancelled ? result.row : undefined;
  }

  basis(): ExpressionRow[] {
    return this.pivotRows;
  }

  pivots(): Unknown[] {
    return this.elimination.pivotColumns();
  }

  private readonly isNegligible = (e: Expr): boolean => isNegligible(this.context, this.point, e);

  private emptyElimination(): Elimination<Unknown, ExpressionRow> {
    return new Elimination((e) => this.isNegligible(e));
  }

  private restart(rows: readonly ExpressionRow[]): void {
    [this.elimination, this.pivotRows, this.risky] = [this.emptyElimination(), [], false];
    for (const row of rows) this.insert(row, Risk.atStart, 1);
  }

  /** Adds the row if it has a pivot of at most the allowed risk. If it has none at all, returns how it cancels. */
  private insert(row: ExpressionRow, allowed: number, direction: number): Dependence | "added" | "postponed" {
    const slopes = slopesOf(row, this.block);
    // The model's own differential rows are eliminated in full: a mass matrix is safe only on its diagonal.
    const mayGoFirst = this.block.level < 0 || row.derivativeOf !== undefined;
    // Among constraints that are all kept no pivot enters a formula, so none needs weighing.
    const weighs = this.block.level >= 0 || allowed < Risk.atStart;
    const untouched = mayGoFirst ? [...slopes].filter(([column]) => this.elimination.isUntouched(column)) : [];
    let pivot = this.bestPivot(untouched, weighs, direction);
    if (pivot && pivot.risk <= allowed) {
      this.elimination.prepend(row, slopes, pivot.column);
    } else {
      const reduced = this.elimination.reduce(slopes);
      pivot = this.bestPivot([...reduced.entries], weighs, direction);
      if (!pivot) return reduced;
      if (pivot.risk > allowed) return "postponed";
      this.elimination.append(row, reduced, pivot.column);
    }
    this.pivotRows.push(row);
    this.risky ||= pivot.risk > Risk.notInInterval;
    return "added";
  }

  /** The entry of least risk, then the largest, then the first or the last. */
  private bestPivot(entries: readonly [Unknown, Expr][], weighs: boolean, direction: number): { column: Unknown; risk: number } | undefined {
    const usable = entries.filter(([, entry]) => !this.isNegligible(entry) && !this.point.isZero(entry));
    const ranked = usable.map(([column, entry]) => ({
      column,
      risk: !weighs && entry.has & Has.variation ? Risk.somewhere : riskOf(this.context, entry),
      size: Math.round(8 * (this.point.valueOf(entry)?.size ?? 0)),
      place: direction * (this.context.position.get(column.name) ?? 0),
    }));
    return ranked.sort((a, b) => a.risk - b.risk || b.size - a.size || a.place - b.place).at(0);
  }

  private remainderOf(row: ExpressionRow, dependence: Dependence): ExpressionRow {
    const switched = [...dependence.entries].filter(([, entry]) => !this.isNegligible(entry));
    if (switched.length > 0) throw changingRank(switched.map(([column]) => column));
    const { row: remainder, cancelled } = this.cancelled(row, dependence);
    if (cancelled || this.block.past || this.block.level < 0) return remainder;
    const rows = [row, ...this.elimination.multipliers(dependence).keys()].map((own) => own.residual());
    const values = unknownsIn(rows.filter((e) => !isAffine(e, this.block.holds))).filter(this.block.holds);
    throw new NeedsLifting(values.map(({ name }) => name));
  }

  private cancelled(row: ExpressionRow, reduced: Dependence): ReturnType<typeof cancel> {
    const all = [...this.elimination.multipliers(reduced)];
    const needed = all.filter(([, multiplier]) => !this.isNegligible(multiplier));
    const unneeded = all.map(([, multiplier]) => multiplier).filter(this.isNegligible);
    return cancel(this.context, this.point, [[row, ONE], ...needed], [...reduced.dropped, ...reduced.entries.values(), ...unneeded], this.block);
  }
}
