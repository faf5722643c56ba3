import { type Expr, isPresent, unknown, type Unknown } from "../algebra/expr.js";
import type { Real, Reals } from "../algebra/real.js";
import type { Context } from "../regularize/context.js";
import { CannotTell } from "./check.js";
import { type ArrayRanks, type ArraySize, type Side, STATES } from "./classify.js";
import { arrayResiduals } from "./derivative-array.js";
import { jacobianRow, type Sample, type Valuation } from "./samples.js";
import type { NumericalRanks, SparseMatrix } from "./singular-values.js";
import { levelOf, pastTimes, shiftFrom } from "./structure.js";

/** A level below the states: every column of a side lies above it. */
const ALL = STATES - 1;

/** The Jacobian of the derivative array at one sample. Every count is a difference of ranks of some of its columns. */
export class SampledArray implements ArrayRanks {
  private readonly ranks = new Map<string, number>();
  private readonly futureTimes = new Set<Expr>();
  private readonly jacobianRows = new Map<Expr, ReadonlyMap<Unknown, Real>>();
  private point: (ArraySize & { readonly valuation: Valuation }) | undefined;
  private shift: ((e: Expr) => Expr) | undefined;

  /** `leastDepth`: the point satisfies at least this many derivatives, since a rank may rest on a constraint not yet reached. */
  constructor(
    private readonly context: Context,
    private readonly sample: Sample,
    private readonly reals: Reals,
    private readonly numerical: NumericalRanks,
    private readonly leastDepth: number,
  ) {}

  rowsIn(size: ArraySize, side: Side): number {
    return this.rankAbove(size, side, ALL) - this.rankAbove(size, side, Infinity);
  }

  rowsAt(size: ArraySize, side: Side, level: number): number {
    return this.rankAbove(size, side, level - 1) - this.rankAbove(size, side, level);
  }

  highestLevel(size: ArraySize, side: Side): number {
    const columns = this.jacobian(size).flatMap((row) => [...row.keys()]).filter((column) => this.sideOf(column) === side);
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
    const chosen = matrix.map((row) => new Map([...row].filter(([column]) => levelOf(column, this.context.orders) > floors[this.sideOf(column)])));
    const counts = { future: 0, present: 0, past: 0 };
    for (const row of chosen) for (const column of row.keys()) counts[this.sideOf(column)]++;
    const key = `${size.shifts} ${size.depth} ${counts.present} ${counts.past}`;
    if (!this.ranks.has(key)) this.ranks.set(key, this.numerical.rankOf(chosen));
    return this.ranks.get(key) as number;
  }

  private sideOf(column: Unknown): Side | "future" {
    return isPresent(column) ? "present" : this.futureTimes.has(column.args[0]) ? "future" : "past";
  }

  private jacobian(size: ArraySize): SparseMatrix<Unknown> {
    if (!this.point || this.point.shifts < size.shifts || this.point.depth < size.depth) {
      const reached = { shifts: size.shifts, depth: Math.max(size.depth, this.point?.depth ?? this.leastDepth) };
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
    const shift = shifts > 0 ? (this.shift ??= this.soleShift()) : shiftFrom(this.context, undefined);
    let probe: Expr = unknown(this.context.model.unknowns[0]);
    for (let j = 0; j < shifts; j++) {
      probe = shift(probe);
      this.futureTimes.add(probe.args[0]);
    }
    return arrayResiduals(this.context, { shifts, depth }, shift);
  }

  private soleShift(): (e: Expr) => Expr {
    const times = pastTimes(this.context);
    if (times.length > 1) throw new CannotTell("the equations must be shifted, and with several delays no one array holds the shifts");
    return shiftFrom(this.context, times[0]);
  }
}
