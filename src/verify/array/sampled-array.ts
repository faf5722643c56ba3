import { type Expr, TIME, type Unknown } from "../../algebra/expr/expr.js";
import type { PreciseEvaluator } from "../../algebra/ball/precise.js";
import type { Real, Reals } from "../../algebra/ball/real.js";
import type { Context } from "../../regularize/context.js";
import { type ArrayRanks, type ArraySize, type Side, STATES } from "./classify.js";
import { arrayResiduals } from "./derivative-array.js";
import { jacobianRow, type Sample } from "../points/samples.js";
import type { NumericalRanks, SparseMatrix } from "./singular-values.js";
import { isFuture, levelOf, type Move } from "./structure.js";

export interface ArrayPlan {
  /** What takes the equations from t to each time of the stack. */
  moves(shifts: number): Move[];
  /**
   * The point satisfies at least this many derivatives, since a rank may rest on a constraint that is not yet
   * reached.
   */
  readonly leastDepth: number;
}

/** A level below the states: every column of a side lies above it. */
const ALL = STATES - 1;

/** The Jacobian of the derivative array at one sample. Every count is a difference of ranks of some of its columns. */
export class SampledArray implements ArrayRanks {
  private readonly ranks = new Map<string, number>();
  private readonly sides = new Map<Expr, Side | "future">([[TIME, "present"]]);
  private readonly jacobianRows = new Map<Expr, ReadonlyMap<Unknown, Real>>();
  private point: (ArraySize & { readonly valuation: PreciseEvaluator }) | undefined;

  constructor(
    private readonly context: Context,
    private readonly sample: Sample,
    private readonly reals: Reals,
    private readonly numerical: NumericalRanks,
    private readonly plan: ArrayPlan,
  ) {}

  rowsIn(size: ArraySize, side: Side): number {
    return this.rankAbove(size, side, ALL) - this.rankAbove(size, side, Infinity);
  }

  rowsAt(size: ArraySize, side: Side, level: number): number {
    return this.rankAbove(size, side, level - 1) - this.rankAbove(size, side, level);
  }

  highestLevel(size: ArraySize, side: Side): number {
    const columns = this.jacobian(size)
      .flatMap((row) => [...row.keys()])
      .filter((column) => this.sideOf(column) === side);
    return columns.reduce((highest, column) => Math.max(highest, levelOf(column, this.context.orders)), 0);
  }

  needsPast(size: ArraySize, level: number, pastLevel: number): boolean {
    const rowsLeft = (past: number): number => this.rank(size, ALL, past) - this.rank(size, level, past);
    return rowsLeft(pastLevel) < rowsLeft(Infinity);
  }

  private rankAbove(size: ArraySize, side: Side, level: number): number {
    return side === "present" ? this.rank(size, level, Infinity) : this.rank(size, ALL, level);
  }

  /** The rank of all future columns together with the present and the past ones above the given levels. */
  private rank(size: ArraySize, present: number, past: number): number {
    const matrix = this.jacobian(size);
    const floors = { future: ALL, present, past };
    const chosen = matrix.map(
      (row) =>
        new Map([...row].filter(([column]) => levelOf(column, this.context.orders) > floors[this.sideOf(column)])),
    );
    const counts = { future: 0, present: 0, past: 0 };
    for (const row of chosen) for (const column of row.keys()) counts[this.sideOf(column)]++;
    const key = `${size.shifts} ${size.depth} ${counts.present} ${counts.past}`;
    if (!this.ranks.has(key)) this.ranks.set(key, this.numerical.rankOf(chosen));
    return this.ranks.get(key) as number;
  }

  private sideOf({ args: [at] }: Unknown): Side | "future" {
    if (!this.sides.has(at)) this.sides.set(at, isFuture(this.context, at) ? "future" : "past");
    return this.sides.get(at) as Side | "future";
  }

  private jacobian(size: ArraySize): SparseMatrix<Unknown> {
    if (!this.point || this.point.shifts < size.shifts || this.point.depth < size.depth) {
      const reached = { shifts: size.shifts, depth: Math.max(size.depth, this.point?.depth ?? this.plan.leastDepth) };
      this.point = { ...reached, valuation: this.sample.at(this.reals, this.residuals(reached)) };
      this.jacobianRows.clear();
    }
    const { valuation } = this.point;
    return this.residuals(size).map((residual) => {
      if (!this.jacobianRows.has(residual)) this.jacobianRows.set(residual, jacobianRow(valuation, residual));
      return this.jacobianRows.get(residual) as ReadonlyMap<Unknown, Real>;
    });
  }

  private residuals({ shifts, depth }: ArraySize): Expr[] {
    const rows = arrayResiduals(this.context, depth);
    return this.plan.moves(shifts).flatMap((move) => rows.map(move));
  }
}
