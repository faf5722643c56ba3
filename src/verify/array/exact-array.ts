import type { Context, Orders } from "../../regularize/context.js";
import type { Block, Domain, Space } from "../../regularize/domain.js";
import { lowered } from "../../regularize/reduction.js";
import { Staircase } from "../../regularize/staircase.js";
import { type ArrayRanks, type ArraySize, type Side, STATES } from "./classify.js";
import type { Move } from "./structure.js";

/**
 * A staircase that only sorts rows into levels. Its spaces offer nothing to differentiate: every derivative must come
 * from the array.
 */
function inertStaircase<R>(domain: Domain<R>, orders: Orders, past: boolean): Staircase<R> {
  const space = (block: Block): Space<R> => Object.assign(domain.space(block), { takeFresh: () => [] });
  return new Staircase(Object.assign(Object.create(domain) as Domain<R>, { space }), orders, past);
}

/** What the rows of one depth added. */
interface Layer<R> extends Record<Side, readonly number[]> {
  /** Combinations in which present and future cancel, and that are no derivatives of earlier ones. */
  readonly conditions: readonly R[];
  /** The same where every unknown cancels. */
  readonly vanishing: readonly R[];
}

/** The array for one number of shifts, sorted into levels. */
interface SortedArray<R> extends Record<Side, Staircase<R>> {
  readonly layers: Layer<R>[];
  /** The last block row, as far as its derivatives can add anything. */
  latest: { readonly row: R; readonly side: Side }[];
}

/**
 * The double-inflated array, eliminated exactly from its highest columns down. Two facts keep that small. The array is
 * block bidiagonal, so what the later times leave, once their own columns have cancelled, is what the array with one shift
 * less left, moved forward. And once a row has cancelled against earlier ones, so do its derivatives against theirs.
 */
export class ExactArray<R> implements ArrayRanks {
  private readonly byShifts: SortedArray<R>[] = [];
  private readonly pastLevels = new Map<string, number>();

  constructor(
    private readonly context: Context,
    private readonly domain: Domain<R>,
    private readonly equations: readonly R[],
    private readonly shift: Move,
  ) {}

  at({ shifts, depth }: ArraySize): SortedArray<R> {
    const {
      domain,
      context: { orders },
    } = this;
    this.byShifts[shifts] ??= {
      present: inertStaircase(domain, orders, false),
      past: inertStaircase(domain, orders, true),
      layers: [],
      latest: [],
    };
    const sorted = this.byShifts[shifts];
    for (let k = sorted.layers.length; k <= depth; k++) {
      const later = shifts > 0 ? this.at({ shifts: shifts - 1, depth: k }).layers[k].conditions : [];
      this.addLayer(sorted, [
        ...(k === 0 ? this.equations : []),
        ...later.map((row) => domain.shifted(row, this.shift)),
      ]);
    }
    return sorted;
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
    return Array.from({ length: level - STATES + 1 }, (_, i) => i + STATES).some(
      (own) => this.pastLevelAt(size, own) > pastLevel,
    );
  }

  /** The highest past level that the conditions cannot remove from the rows of one level. */
  private pastLevelAt(size: ArraySize, level: number): number {
    const key = `${size.shifts} ${size.depth} ${level}`;
    if (!this.pastLevels.has(key)) {
      const { present, past } = this.at(size);
      const rows = present.levels[level - STATES].space.basis();
      this.pastLevels.set(
        key,
        rows.reduce((highest, row) => Math.max(highest, lowered(past, { row, level }).pastLevel), -Infinity),
      );
    }
    return this.pastLevels.get(key) as number;
  }

  private ranks(size: ArraySize, side: Side): readonly number[] {
    return this.at(size).layers[size.depth][side];
  }

  private addLayer(sorted: SortedArray<R>, entering: readonly R[]): void {
    const { present, past } = sorted;
    const derivatives = sorted.latest.map(({ row, side }) => ({ row: this.domain.derivative(row), side }));
    const [conditions, vanishing]: R[][] = [[], []];
    sorted.latest = [];
    for (const { row, side } of [...derivatives, ...entering.map((own) => ({ row: own, side: "present" }))]) {
      const condition = side === "present" ? this.descend(present, row) : row;
      const rest = condition && this.descend(past, condition);
      if (rest) vanishing.push(rest);
      else sorted.latest.push(condition ? { row: condition, side: "past" } : { row, side: "present" });
      if (condition && !rest && side === "present") conditions.push(past.leveled(condition).row);
    }
    const ranksOf = ({ levels }: Staircase<R>): number[] => levels.map(({ space }) => space.rank);
    sorted.layers.push({ present: ranksOf(present), past: ranksOf(past), conditions, vanishing });
  }

  /**
   * Offers a row to each level from the top. If none gains rank, returns the combination in which all the staircase's
   * columns cancel.
   */
  private descend(staircase: Staircase<R>, row: R): R | undefined {
    staircase.raiseTo(
      this.domain.unknownsOf(row).reduce((highest, value) => Math.max(highest, staircase.levelOf(value)), 0),
    );
    let falling: R | undefined = row;
    for (const { block, space, candidates } of staircase.levels.toReversed()) {
      const stripped: R | undefined = this.domain.stripped(falling, block);
      if (!stripped) candidates.push(falling);
      falling = stripped ?? space.add([falling])[0];
      if (!falling) return undefined;
    }
    return falling;
  }
}
