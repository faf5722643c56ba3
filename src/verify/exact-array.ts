import type { Expr } from "../algebra/expr.js";
import type { Context, Orders } from "../regularize/context.js";
import type { Block, Domain, Space } from "../regularize/domain.js";
import { lowered } from "../regularize/reduction.js";
import { Tower } from "../regularize/tower.js";
import { type ArrayRanks, type ArraySize, type Side, STATES } from "./classify.js";
import { levelOf } from "./structure.js";

/** A tower that only sorts rows into levels. Its spaces offer nothing to differentiate: every derivative must come from the array. */
function inertTower<R>(domain: Domain<R>, orders: Orders, past: boolean): Tower<R> {
  const space = (block: Block): Space<R> => Object.assign(domain.space(block), { takeFresh: () => [] });
  return new Tower(Object.assign(Object.create(domain) as Domain<R>, { space }), orders, past);
}

/** The array for one number of shifts, sorted into levels. */
export interface Staircase<R> extends Record<Side, Tower<R>> {
  /** For each depth: the ranks at each level, and the new combinations in which present and future cancel. */
  readonly layers: (Record<Side, number[]> & { readonly conditions: R[]; readonly vanishing: R[] })[];
}

/**
 * The double-inflated array, eliminated exactly from its highest columns down. It is block bidiagonal, so what is left
 * of the later times, once their own columns have cancelled, is what the array with one shift less left, moved forward.
 */
export class ExactArray<R> implements ArrayRanks {
  private readonly staircases: Staircase<R>[] = [];
  private readonly blockRows: (readonly R[])[];

  constructor(
    private readonly context: Context,
    private readonly domain: Domain<R>,
    equations: readonly R[],
    private readonly shift: (e: Expr) => Expr,
  ) {
    this.blockRows = [equations];
  }

  at({ shifts, depth }: ArraySize): Staircase<R> {
    const { domain, context: { orders } } = this;
    const staircase = (this.staircases[shifts] ??= { present: inertTower(domain, orders, false), past: inertTower(domain, orders, true), layers: [] });
    const { present, past, layers } = staircase;
    for (let k = layers.length; k <= depth; k++) {
      this.blockRows[k] ??= this.blockRows[k - 1].map((row) => domain.derivative(row));
      const later = shifts > 0 ? this.at({ shifts: shifts - 1, depth: k }).layers[k].conditions : [];
      const fallen = this.descend(present, [...this.blockRows[k], ...later.map((row) => domain.shifted(row, this.shift))]);
      const conditions = fallen.map((row) => past.leveled(row)).filter(({ level }) => level >= STATES).map(({ row }) => row);
      const vanishing = this.descend(past, fallen);
      const ranksOf = ({ levels }: Tower<R>): number[] => levels.map(({ space }) => space.rank);
      layers.push({ present: ranksOf(present), past: ranksOf(past), conditions, vanishing });
    }
    return staircase;
  }

  rowsIn(size: ArraySize, side: Side): number {
    return this.ranks(size, side).reduce((total, rank) => total + rank, 0);
  }

  rowsAt(size: ArraySize, side: Side, level: number): number {
    return this.ranks(size, side)[level - STATES] ?? 0;
  }

  highestLevel(size: ArraySize, side: Side): number {
    return this.ranks(size, side).length - 1 + STATES;
  }

  needsPast(size: ArraySize, level: number, pastLevel: number): boolean {
    const { present, past } = this.at(size);
    const rows = present.levels.slice(0, level - STATES + 1).flatMap(({ space }) => space.basis());
    return rows.some((row) => lowered(past, { row, level }, pastLevel + 1).pastLevel > pastLevel);
  }

  private ranks(size: ArraySize, side: Side): number[] {
    return this.at(size).layers[size.depth][side];
  }

  /** Offers rows to each level from the top, and returns the combinations in which all the tower's columns cancel. */
  private descend(tower: Tower<R>, rows: readonly R[]): R[] {
    const values = rows.flatMap((row) => this.domain.unknownsOf(row)).filter((value) => tower.levelOf(value) >= STATES);
    tower.raiseTo(values.reduce((highest, value) => Math.max(highest, levelOf(value, tower.orders)), 0));
    return tower.levels.reduceRight((falling, { block, space, candidates }) => falling.flatMap((row) => {
      const stripped = this.domain.stripped(row, block);
      if (stripped) return [stripped];
      candidates.push(row);
      const remainder = space.add(row);
      return remainder ? [remainder] : [];
    }), [...rows]);
  }
}
