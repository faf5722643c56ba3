import { isPresent, type Unknown } from "../algebra/expr/expr.js";
import type { Orders } from "./context.js";
import type { Block, Domain, Space } from "./domain.js";

interface Level<R> {
  readonly block: Block;
  readonly space: Space<R>;
  /** The rows that reached this level: derivatives of the level below, and the others. */
  readonly derived: R[];
  readonly candidates: R[];
}

/** The ranks before one pass, and the rows that lost their highest derivatives in it. */
export interface StaircasePass<R> {
  readonly constraints: number;
  readonly rank: number;
  /** s: by how much the new constraints exceeded what their derivatives added to the rank. */
  readonly strangeness: number;
  readonly found: R[];
}

export interface Leveled<R> {
  readonly row: R;
  readonly level: number;
}

/**
 * Rows sorted by their highest derivative, and closed under differentiation: level -1 holds the constraints, level 0
 * the rows in the rates, and each level the derivatives of the one below. A row that depends on the others of its
 * level loses its highest derivatives and falls: that is how hidden constraints appear. One staircase looks at the
 * present values of the unknowns, another at the past ones.
 */
export class Staircase<R> {
  readonly levels: Level<R>[] = [];
  readonly passes: StaircasePass<R>[] = [];
  private readonly isFirstOrder: boolean;

  constructor(
    readonly domain: Domain<R>,
    readonly orders: Orders,
    private readonly past = false,
    private readonly onPass?: (number: number, constraints: number) => void,
  ) {
    this.isFirstOrder = [...orders].every(([name, order]) => order === 1 && name[0] !== "#");
    this.raiseTo(0);
  }

  get constraints(): Level<R> {
    return this.levels[0];
  }

  get top(): Level<R> {
    return this.levels[this.levels.length - 1];
  }

  /** The sum of the ranks of the levels. */
  get totalRank(): number {
    return this.levels.reduce((total, { space }) => total + space.rank, 0);
  }

  /** Rows that span every level. */
  allRows(): R[] {
    return this.levels.flatMap(({ space }) => space.basis());
  }

  levelOf(value: Unknown): number {
    // Looking a name up is dear in a large model. Only internal names, which start with #, can be missing.
    const order = this.isFirstOrder && value.name[0] !== "#" ? 1 : this.orders.get(value.name);
    return order === undefined || isPresent(value) === this.past ? -Infinity : Math.max(value.order - order, -1);
  }

  block(level: number): Block {
    return { level, past: this.past, holds: (value) => this.levelOf(value) === level };
  }

  /** The row without the terms that vanish above its true level, which is -Infinity if it holds none of the staircase's values. */
  leveled(row: R): Leveled<R> {
    let current = row;
    for (let level = this.writtenLevel(row); level >= -1; level--) {
      const stripped = this.domain.stripped(current, this.block(level));
      if (!stripped) return { row: current, level };
      current = stripped;
    }
    return { row: current, level: -Infinity };
  }

  /** Adds rows and all that follows from them. Returns the combinations that hold none of the staircase's values. */
  absorb(rows: readonly R[]): R[] {
    const leftovers = this.raiseTo(rows.reduce((level, row) => Math.max(level, this.writtenLevel(row)), 0));
    leftovers.push(...this.cascade(rows, () => []).leftovers);
    return leftovers.concat(this.close());
  }

  raiseTo(level: number): R[] {
    const leftovers: R[] = [];
    while (this.levels.length < level + 2) {
      const block = this.block(this.levels.length - 1);
      this.levels.push({ block, space: this.domain.space(block), derived: [], candidates: [] });
      leftovers.push(...this.close());
    }
    return leftovers;
  }

  /** The constraints, and at each level the rows that the derivatives from below do not account for. */
  independentRows(): Leveled<R>[] {
    return this.levels.flatMap((own) => {
      const rows = own === this.constraints ? own.space.basis() : this.completing(own);
      return rows.map((row) => ({ row, level: own.block.level }));
    });
  }

  private completing({ block, space, derived, candidates }: Level<R>): readonly R[] {
    if (derived.length + candidates.length === space.rank) return candidates;
    return this.domain.completion({ block, rank: space.rank, derived, candidates });
  }

  private writtenLevel(row: R): number {
    return this.domain.unknownsOf(row).reduce((level, value) => Math.max(level, this.levelOf(value)), -Infinity);
  }

  /** Differentiates what is new, pass by pass, until nothing is. */
  private close(): R[] {
    const leftovers: R[] = [];
    for (;;) {
      const arriving = this.levels
        .slice(0, -1)
        .map(({ space }) => space.takeFresh().map((row) => this.domain.derivative(row)));
      if (arriving.every((rows) => rows.length === 0)) return leftovers;
      const [constraints, rank] = [this.constraints.space.rank, this.levels[1].space.rank];
      this.onPass?.(this.passes.length + 1, constraints);
      const { found, leftovers: fallen } = this.cascade([], (level) => arriving[level.block.level] ?? []);
      const newConstraints = constraints - (this.passes.at(-1)?.constraints ?? 0);
      this.passes.push({ constraints, rank, strangeness: newConstraints - (this.levels[1].space.rank - rank), found });
      leftovers.push(...fallen);
    }
  }

  private cascade(rows: readonly R[], derivedFor: (level: Level<R>) => R[]): { found: R[]; leftovers: R[] } {
    let falling = rows;
    let found: R[] = [];
    for (const level of this.levels.toReversed()) {
      const [passing, offered]: R[][] = [[], []];
      const offer = (row: R, record: R[]): void => {
        const stripped = this.domain.stripped(row, level.block);
        if (stripped) return void passing.push(stripped);
        record.push(row);
        offered.push(row);
      };
      for (const row of derivedFor(level)) offer(row, level.derived);
      for (const row of falling) offer(row, level.candidates);
      falling = passing.concat(level.space.add(offered));
      if (level.block.level === 0) found = [...falling];
    }
    return { found, leftovers: [...falling] };
  }
}
