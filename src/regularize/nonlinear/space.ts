import { Elimination, type Reduced } from "../../algebra/linear/elimination.js";
import { type Expr, ONE, type Unknown } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { type Block, NeedsLifting, type Space } from "../domain.js";
import { Safety, safetyOf } from "../pivot-safety.js";
import { cancel, type Combination } from "./cancel.js";
import type { ManifoldTest } from "./manifold-test.js";
import { type ExpressionRow, isAffine, slopesOf } from "./row.js";
import { type Jacobian, planFor } from "./modular-plan.js";
import { confirmsPivots, FEW_ROWS, provedIndependent } from "./structure.js";

/** The rows that take part in a dependence with their multipliers, and what was taken as zero to find them. */
interface Dependence {
  readonly parts: Combination;
  readonly dropped: readonly Expr[];
}

type Remainder = Reduced<Unknown, ExpressionRow>;

interface Candidate {
  readonly column: Unknown;
  readonly entry: Expr;
  readonly safety: number;
}

/** Less safe than any pivot that has a value at the point. */
const DORMANT = Safety.zeroAtStart + 1;
/** The pivots allowed in each sweep over the waiting rows. One pivot can make the next one safe, hence the repeats. */
const SWEEPS = [
  Safety.constant,
  Safety.nonzero,
  Safety.nonzero,
  Safety.nonzero,
  Safety.mayVanish,
  Safety.zeroAtStart,
  DORMANT,
];

/** The run that a space belongs to. It may answer what it is told by throwing. */
interface Observer {
  /** Differentiated constraints were combined, in these values, by a pivot that may vanish. */
  unsafeCombination(values: readonly Unknown[]): void;
  dormantPivot(pivot: Expr): void;
  /** The constraints found so far. */
  constraints(): readonly ExpressionRow[];
  /** Rows were added, and these are now the basis. */
  grown(basis: readonly ExpressionRow[]): void;
}

/**
 * The span of the rows' Jacobians at a point. Where structural analysis cannot prove new rows independent, sparse
 * elimination takes over, and for a row that cancels, its corange vector combines the rows that took part.
 */
export class ExpressionSpace implements Space<ExpressionRow> {
  private members: ExpressionRow[] = [];
  private fresh: ExpressionRow[] = [];
  private readonly withUnsafePivot = new Set<ExpressionRow>();
  /** Of the members, once it has been needed. */
  private eliminated: Elimination<Unknown, ExpressionRow> | undefined;

  constructor(
    private readonly test: ManifoldTest,
    private readonly block: Block,
    private readonly observer: Observer,
  ) {}

  get rank(): number {
    return this.members.length;
  }

  add(rows: readonly ExpressionRow[]): ExpressionRow[] {
    if (rows.length === 0) return [];
    const all = [...this.members, ...rows];
    // Constraints that are in keep their place. Among rates, a safer row may take that of an earlier one.
    const batches = this.block.level < 0 ? [this.members, rows] : [all];
    const dependent = provedIndependent(this.test, this.jacobianOf(all))
      ? new Map<ExpressionRow, Dependence>()
      : ((all.length > FEW_ROWS ? this.planned(batches) : undefined) ?? this.eliminate(batches));
    this.eliminated = undefined;
    const members = all.filter((row) => !dependent.has(row));
    if (members.length > this.rank) this.fresh = this.fresh.concat(rows.filter((row) => !dependent.has(row)));
    this.members = members;
    this.observer.grown(members);
    return all.flatMap((row) => dependent.get(row) ?? []).map((dependence) => this.remainderOf(dependence));
  }

  takeFresh(): ExpressionRow[] {
    return this.fresh.splice(0);
  }

  extend(row: ExpressionRow): boolean {
    // Rows come in the order of the unknowns, so a pivot in the last column is met last and fills least.
    const added = this.insert(row, this.test.dividesByDormant ? DORMANT : Safety.zeroAtStart, -1) === "added";
    if (added) this.members.push(row);
    return added;
  }

  reduce(row: ExpressionRow): ExpressionRow | undefined {
    const reduced = this.elimination.reduce(slopesOf(row, this.block));
    if (![...reduced.entries.values()].every(this.test.isNegligible)) return undefined;
    const { parts, dropped } = this.corangeVector(row, reduced);
    const result = cancel(this.test, parts, dropped, this.block);
    return result.cancelled ? result.row : undefined;
  }

  basis(): ExpressionRow[] {
    return this.members;
  }

  pivots(): Unknown[] {
    const jacobian = this.jacobianOf(this.members);
    const pivots = this.rank > FEW_ROWS ? planFor(this.test.context, jacobian)?.pivots : undefined;
    const isConfirmed = pivots?.every((value) => value !== undefined) && confirmsPivots(this.test, jacobian, pivots);
    return isConfirmed ? (pivots as Unknown[]) : this.elimination.pivotColumns();
  }

  private jacobianOf(rows: readonly ExpressionRow[]): Jacobian {
    return rows.map((row) => slopesOf(row, this.block));
  }

  /** Eliminates only the rows that are coupled modulo the prime. Undefined if the ranks at the point are others. */
  private planned(batches: readonly (readonly ExpressionRow[])[]): Map<ExpressionRow, Dependence> | undefined {
    const widths = new Map(batches.flat().map((row) => [row, slopesOf(row, this.block).size]));
    const rows = batches.flatMap((batch) => batch.toSorted((a, b) => (widths.get(a) ?? 0) - (widths.get(b) ?? 0)));
    const jacobian = this.jacobianOf(rows);
    const plan = planFor(this.test.context, jacobian);
    if (!plan || !confirmsPivots(this.test, jacobian, plan.pivots)) return undefined;
    const constant = new Map<ExpressionRow, Dependence>();
    const unsolved = [...rows.keys()].filter((k) => {
      const vector = plan.pivots[k] ? undefined : plan.constantCorange(k);
      if (vector)
        constant.set(rows[k], {
          parts: [...vector].map(([other, multiplier]) => [rows[other], multiplier]),
          dropped: [],
        });
      return !plan.pivots[k] && !vector;
    });
    if (unsolved.length === 0) return constant;
    const coupled = plan.coupled(unsolved);
    if (this.block.level >= 0 && !this.block.past && plan.isHeavy(coupled)) {
      // As states, these values are left to the solver's own elimination, in floating point. Those that only
      // differentiated constraints hold must not follow, or the same dependence would return one level up.
      const own = [...coupled].filter((k) => !rows[k].derivativeOf);
      const lifted = own.length > 0 ? own : [...coupled];
      throw new NeedsLifting(lifted.flatMap((k) => [...jacobian[k].keys()].map(({ name }) => name)));
    }
    const isCoupled = new Set([...coupled].map((k) => rows[k]));
    const dependent = this.eliminate(batches.map((batch) => batch.filter((row) => isCoupled.has(row))));
    return dependent.size === unsolved.length ? new Map([...constant, ...dependent]) : undefined;
  }

  private get elimination(): Elimination<Unknown, ExpressionRow> {
    if (!this.eliminated) this.eliminate([this.members]);
    return this.eliminated as Elimination<Unknown, ExpressionRow>;
  }

  /**
   * Eliminates the batches in turn, and returns the rows that cancel. A pivot that vanishes later on would spoil the
   * rows found with it, so within a batch the safe ones come first, and then the short rows, which keep combinations local.
   */
  private eliminate(batches: readonly (readonly ExpressionRow[])[]): Map<ExpressionRow, Dependence> {
    this.eliminated = new Elimination(this.test.isIdentity);
    const dependent = new Map<ExpressionRow, Dependence>();
    for (const batch of batches) {
      const keyed = batch.map((row) => {
        const slopes = [...slopesOf(row, this.block).values()];
        // Of two constraints that give the same derivative, the one with the larger coefficient is farther from a zero.
        const size = row.derivativeOf && slopes.length === 1 ? this.test.sizeOf(slopes[0]) : 0;
        return { row, width: slopes.length, size };
      });
      let waiting = keyed.sort((a, b) => a.width - b.width || b.size - a.size).map(({ row }) => row);
      for (const allowed of SWEEPS) {
        waiting = waiting.filter((row) => {
          const outcome = this.insert(row, allowed, 1);
          if (typeof outcome === "object") dependent.set(row, this.corangeVector(row, outcome));
          return outcome === "postponed";
        });
      }
    }
    return dependent;
  }

  /** Adds the row if it has a pivot that is safe enough. If it has none at all, returns how it cancels. */
  private insert(row: ExpressionRow, allowed: number, direction: number): Remainder | "added" | "postponed" {
    const { elimination } = this;
    const slopes = slopesOf(row, this.block);
    // The model's own differential rows are eliminated in full: a mass matrix is safe only on its diagonal.
    const mayGoFirst = this.block.level < 0 || row.derivativeOf !== undefined;
    const own = this.bestPivot(
      mayGoFirst ? [...slopes].filter(([column]) => elimination.isUntouched(column)) : [],
      direction,
    );
    if (own && own.safety <= allowed) {
      elimination.prepend(row, slopes, own.column);
      this.notePivot(row, own);
      return "added";
    }
    const reduced = elimination.reduce(slopes);
    const pivot = this.bestPivot([...reduced.entries], direction);
    if (!pivot) return reduced;
    if (pivot.safety > allowed) return "postponed";
    elimination.append(row, reduced, pivot.column);
    this.notePivot(row, pivot);
    return "added";
  }

  private notePivot(row: ExpressionRow, { entry, safety }: Candidate): void {
    if (safety === DORMANT) this.observer.dormantPivot(entry);
    if (safety >= Safety.mayVanish && row.derivativeOf) this.withUnsafePivot.add(row);
    else this.withUnsafePivot.delete(row);
  }

  /** The safest entry, then the largest, then the first or the last. */
  private bestPivot(entries: readonly [Unknown, Expr][], direction: number): Candidate | undefined {
    const { test } = this;
    const ranked = entries
      .filter(([, entry]) => !test.isNegligible(entry))
      .map(([column, entry]) => ({
        column,
        entry,
        safety: test.standing(entry) === "dormant" ? DORMANT : safetyOf(test.context, entry),
        size: Math.round(8 * test.sizeOf(entry)),
        place: direction * (test.context.position.get(column.name) ?? 0),
      }));
    return ranked.sort((a, b) => a.safety - b.safety || b.size - a.size || a.place - b.place).at(0);
  }

  private remainderOf({ parts, dropped }: Dependence): ExpressionRow {
    const circuit = parts.map(([own]) => own);
    if (this.block.level >= 0 && !this.block.past && circuit.some((own) => this.withUnsafePivot.has(own))) {
      const columns = new Set(circuit.flatMap((own) => [...slopesOf(own, this.block).keys()]));
      // Only a dependence that the pattern itself forces goes away when its values become states.
      if (columns.size < circuit.length) this.observer.unsafeCombination([...columns]);
    }
    const lower = this.block.level >= 0 && !this.block.past ? this.observer.constraints() : [];
    const { row: remainder, cancelled } = cancel(this.test, parts, dropped, this.block, lower);
    if (cancelled || this.block.past || this.block.level < 0) return remainder;
    const rows = circuit.map((own) => own.residual());
    const values = unknownsIn(rows.filter((e) => !isAffine(e, this.block.holds))).filter(this.block.holds);
    throw new NeedsLifting(values.map(({ name }) => name));
  }

  private corangeVector(row: ExpressionRow, reduced: Remainder): Dependence {
    this.test.relyOn(reduced.entries.values());
    const needed = [...this.elimination.multipliers(reduced)]
      // One that vanishes on this branch of the constraints alone is kept, so that the row holds on the others.
      .filter(([, multiplier]) => !this.test.isIdentity(multiplier))
      // Large terms that cancel only in exact arithmetic would be noise to a solver.
      .map(([own, multiplier]) => [own, this.test.context.constantFor(multiplier)] as const);
    return { parts: [[row, ONE], ...needed], dropped: [...reduced.entries.values()] };
  }
}
