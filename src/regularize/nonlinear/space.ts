import { Elimination, type Reduced } from "../../algebra/linear/elimination.js";
import { type Expr, Has, ONE, type Unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { UnsolvableError } from "../../base/errors.js";
import type { Context } from "../context.js";
import { type Block, NeedsLifting, type Space } from "../domain.js";
import { Risk, riskOf } from "../pivot-safety.js";
import { cancel, type Combination } from "./cancel.js";
import type { Point } from "./point.js";
import { type ExpressionRow, isAffine, slopesOf } from "./row.js";
import { provedIndependent } from "./structure.js";

type Dependence = Reduced<Unknown, ExpressionRow>;

/** The risk allowed in each sweep over the waiting rows. One pivot can make the next one safe, hence the repeats. */
const SWEEPS = [Risk.notInInterval, Risk.notInInterval, Risk.notInInterval, Risk.somewhere, Risk.atStart];

/** A coefficient has no real value at the point. */
export class BadPoint extends UnsolvableError {
  constructor() {
    super(
      "no-consistent-point",
      "The equations have no real value near the start. Give `guess` values at which they do.",
    );
  }
}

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
 * The span of the rows' Jacobians at a point. Where structural analysis cannot prove new rows independent, sparse
 * elimination takes over, and for a row that cancels, its corange vector combines the rows that took part.
 */
export class ExpressionSpace implements Space<ExpressionRow> {
  private members: ExpressionRow[] = [];
  private fresh: ExpressionRow[] = [];
  private readonly withRiskyPivot = new Set<ExpressionRow>();
  /** Of the members, once it has been needed. */
  private eliminated: Elimination<Unknown, ExpressionRow> | undefined;

  constructor(
    private readonly context: Context,
    private readonly point: Point,
    private readonly block: Block,
    /** Told of the values in which differentiated constraints were combined by a pivot that may vanish. */
    private readonly onRiskyCombination: (values: readonly Unknown[]) => void,
  ) {}

  get rank(): number {
    return this.members.length;
  }

  add(rows: readonly ExpressionRow[]): ExpressionRow[] {
    if (rows.length === 0) return [];
    const all = [...this.members, ...rows];
    let dependent = new Map<ExpressionRow, Dependence>();
    this.eliminated = undefined;
    if (
      !provedIndependent(
        this.point,
        all.map((row) => slopesOf(row, this.block)),
      )
    ) {
      // Constraints that are in keep their place. Among rates, a safer row may take that of an earlier one.
      dependent = this.eliminate(this.block.level < 0 ? [this.members, rows] : [all]);
    }
    const members = all.filter((row) => !dependent.has(row));
    if (members.length > this.rank) this.fresh = this.fresh.concat(rows.filter((row) => !dependent.has(row)));
    this.members = members;
    return all.flatMap((row) => (dependent.has(row) ? this.remainderOf(row, dependent.get(row) as Dependence) : []));
  }

  takeFresh(): ExpressionRow[] {
    return this.fresh.splice(0);
  }

  extend(row: ExpressionRow): boolean {
    // Rows come in the order of the unknowns, so a pivot in the last column is met last and fills least.
    const added = this.insert(row, Risk.atStart, -1) === "added";
    if (added) this.members.push(row);
    return added;
  }

  reduce(row: ExpressionRow): ExpressionRow | undefined {
    const reduced = this.elimination.reduce(slopesOf(row, this.block));
    if (![...reduced.entries.values()].every(this.isNegligible)) return undefined;
    const { parts, dropped } = this.corangeVector(row, reduced);
    const result = cancel(this.context, this.point, parts, dropped, this.block);
    return result.cancelled ? result.row : undefined;
  }

  basis(): ExpressionRow[] {
    return this.members;
  }

  pivots(): Unknown[] {
    return this.elimination.pivotColumns();
  }

  private readonly isNegligible = (e: Expr): boolean => isNegligible(this.context, this.point, e);

  private get elimination(): Elimination<Unknown, ExpressionRow> {
    if (!this.eliminated) this.eliminate([this.members]);
    return this.eliminated as Elimination<Unknown, ExpressionRow>;
  }

  /**
   * Eliminates the batches in turn, and returns the rows that cancel. A pivot that vanishes later on would spoil the
   * rows found with it, so within a batch the safe ones come first, and then the short rows, which keep combinations local.
   */
  private eliminate(batches: readonly (readonly ExpressionRow[])[]): Map<ExpressionRow, Dependence> {
    this.eliminated = new Elimination(this.isNegligible);
    const dependent = new Map<ExpressionRow, Dependence>();
    for (const batch of batches) {
      const keyed = batch.map((row) => {
        const slopes = [...slopesOf(row, this.block).values()];
        // Of two constraints that give the same derivative, the one with the larger coefficient is farther from a zero.
        const size = row.derivativeOf && slopes.length === 1 ? (this.point.valueOf(slopes[0])?.size ?? 0) : 0;
        return { row, width: slopes.length, size };
      });
      let waiting = keyed.sort((a, b) => a.width - b.width || b.size - a.size).map(({ row }) => row);
      for (const allowed of SWEEPS) {
        waiting = waiting.filter((row) => {
          const outcome = this.insert(row, allowed, 1);
          if (typeof outcome === "object") dependent.set(row, outcome);
          return outcome === "postponed";
        });
      }
    }
    return dependent;
  }

  /** Adds the row if it has a pivot of at most the allowed risk. If it has none at all, returns how it cancels. */
  private insert(row: ExpressionRow, allowed: number, direction: number): Dependence | "added" | "postponed" {
    const { elimination } = this;
    const slopes = slopesOf(row, this.block);
    // The model's own differential rows are eliminated in full: a mass matrix is safe only on its diagonal.
    const mayGoFirst = this.block.level < 0 || row.derivativeOf !== undefined;
    const own = this.bestPivot(
      mayGoFirst ? [...slopes].filter(([column]) => elimination.isUntouched(column)) : [],
      direction,
    );
    if (own && own.risk <= allowed) {
      elimination.prepend(row, slopes, own.column);
      this.notePivot(row, own.risk);
      return "added";
    }
    const reduced = elimination.reduce(slopes);
    const pivot = this.bestPivot([...reduced.entries], direction);
    if (!pivot) return reduced;
    if (pivot.risk > allowed) return "postponed";
    elimination.append(row, reduced, pivot.column);
    this.notePivot(row, pivot.risk);
    return "added";
  }

  private notePivot(row: ExpressionRow, risk: number): void {
    if (risk >= Risk.somewhere && row.derivativeOf) this.withRiskyPivot.add(row);
    else this.withRiskyPivot.delete(row);
  }

  /** The entry of least risk, then the largest, then the first or the last. */
  private bestPivot(
    entries: readonly [Unknown, Expr][],
    direction: number,
  ): { column: Unknown; risk: number } | undefined {
    const usable = entries.filter(([, entry]) => !this.isNegligible(entry) && !this.point.isZero(entry));
    const ranked = usable.map(([column, entry]) => ({
      column,
      risk: riskOf(this.context, entry),
      size: Math.round(8 * (this.point.valueOf(entry)?.size ?? 0)),
      place: direction * (this.context.position.get(column.name) ?? 0),
    }));
    return ranked.sort((a, b) => a.risk - b.risk || b.size - a.size || a.place - b.place).at(0);
  }

  private remainderOf(row: ExpressionRow, dependence: Dependence): ExpressionRow {
    const switched = [...dependence.entries].filter(([, entry]) => !this.isNegligible(entry));
    if (switched.length > 0) throw changingRank(switched.map(([column]) => column));
    const { parts, dropped } = this.corangeVector(row, dependence);
    const circuit = parts.map(([own]) => own);
    if (this.block.level >= 0 && !this.block.past && circuit.some((own) => this.withRiskyPivot.has(own))) {
      const columns = new Set(circuit.flatMap((own) => [...slopesOf(own, this.block).keys()]));
      // Only a dependence that the pattern itself forces goes away when its values become states.
      if (columns.size < circuit.length) this.onRiskyCombination([...columns]);
    }
    const { row: remainder, cancelled } = cancel(this.context, this.point, parts, dropped, this.block);
    if (cancelled || this.block.past || this.block.level < 0) return remainder;
    const rows = circuit.map((own) => own.residual());
    const values = unknownsIn(rows.filter((e) => !isAffine(e, this.block.holds))).filter(this.block.holds);
    throw new NeedsLifting(values.map(({ name }) => name));
  }

  /** The rows that take part in a dependence with their multipliers, and what was taken as zero to find them. */
  private corangeVector(row: ExpressionRow, reduced: Dependence): { parts: Combination; dropped: Expr[] } {
    const all = [...this.elimination.multipliers(reduced)];
    const needed = all.filter(([, multiplier]) => !this.isNegligible(multiplier));
    const unneeded = all.map(([, multiplier]) => multiplier).filter(this.isNegligible);
    return { parts: [[row, ONE], ...needed], dropped: [...reduced.dropped, ...reduced.entries.values(), ...unneeded] };
  }
}
