import { LimitError } from "../base/limits.js";
import { counted } from "../base/words.js";
import type { Context, Orders } from "./context.js";
import { type Domain, NeedsLifting } from "./domain.js";
import { shiftFor } from "./shift.js";
import { type Leveled, Staircase, type StaircasePass } from "./staircase.js";

/** A row of the final form, with the levels of its highest present and past derivatives: K⁺ − 1 and K⁻ − 1. */
export interface FinalRow<R> extends Leveled<R> {
  readonly pastLevel: number;
}

/** One round of shifting: its passes, and how many rows there were in all and what they determined when it ended. */
export interface Round<R> {
  readonly passes: StaircasePass<R>[];
  readonly rows: number;
  readonly rank: number;
  readonly constraints: number;
}

export interface Reduction<R> {
  readonly present: Staircase<R>;
  /** Holds the conditions on the history. */
  readonly past: Staircase<R>;
  /** The first round is the reduction of the pair (E, A). */
  readonly rounds: Round<R>[];
  /** Combinations in which every unknown cancels. */
  readonly vanishing: R[];
}

/** Runs `reduction` with more derivatives as states for as long as it asks for them. */
export function withLifting<T>(context: Context, orders: Orders, reduction: (orders: Orders) => T): T {
  for (let current = orders; ;) {
    try {
      return reduction(current);
    } catch (error) {
      if (!(error instanceof NeedsLifting)) throw error;
      const names = new Set(error.names);
      current = new Map([...current].map(([name, order]) => [name, names.has(name) ? order + 1 : order]));
      const limit = context.limits.derivativeOrder;
      if ([...current.values()].some((order) => order > limit)) {
        throw new LimitError("derivativeOrder", limit, "The hidden constraints need ever higher derivatives");
      }
    }
  }
}

/** Reduces the present terms; shifts each new condition on the past forward, adds it, and reduces again. */
function reduceAndShift<R>(context: Context, domain: Domain<R>, equations: readonly R[], orders: Orders): Reduction<R> {
  context.progress.stage = "finding the constraints";
  const onPass = (number: number, constraints: number): void => {
    context.progress.stage = `pass ${number}, differentiating ${counted(constraints, "constraint")}`;
  };
  const reduction: Reduction<R> = {
    present: new Staircase(domain, orders, false, onPass),
    past: new Staircase(domain, orders, true),
    rounds: [],
    vanishing: [],
  };
  const { present, past, rounds, vanishing } = reduction;
  for (let rows = equations, count = 0; rows.length > 0;) {
    if (rounds.length > context.limits.shifts) {
      throw new LimitError(
        "shifts",
        context.limits.shifts,
        "The search for a form was cut off: each shift reveals a new condition on the past",
      );
    }
    const earlierPasses = present.passes.length;
    const leftovers = present.absorb(rows).map((row) => past.leveled(row));
    count += rows.length;
    const [rank, constraints] = [present.top.space.rank, present.constraints.space.rank];
    rounds.push({ passes: present.passes.slice(earlierPasses), rows: count, rank, constraints });
    const shifted: R[] = [];
    for (const { row, level } of leftovers.sort((a, b) => Math.max(a.level, -2) - Math.max(b.level, -2))) {
      vanishing.push(...past.raiseTo(level));
      const before = past.totalRank;
      vanishing.push(...(level >= -1 ? past.absorb([row]) : [row]));
      if (past.totalRank > before) shifted.push(domain.shifted(row, shiftFor(context, domain.unknownsOf(row))));
    }
    rows = shifted;
  }
  return reduction;
}

export function reduce<R>(context: Context, domain: Domain<R>, equations: readonly R[]): Reduction<R> {
  return withLifting(context, context.orders, (orders) =>
    domain.settled(
      (own) => reduceAndShift(context, own, equations, orders),
      ({ present, past }) => [...past.allRows(), ...present.constraints.space.basis()],
    ),
  );
}

/** Lowers the row's highest past derivative by the conditions on the history, as far as they can but not below `floor`. */
export function lowered<R>(past: Staircase<R>, { row, level }: Leveled<R>, floor = -1): FinalRow<R> {
  let current = past.leveled(row);
  while (current.level >= floor && past.totalRank > 0) {
    past.raiseTo(current.level);
    const reduced = past.levels[current.level + 1].space.reduce(current.row);
    if (!reduced) break;
    current = past.leveled(reduced);
  }
  return { row: current.row, level, pastLevel: current.level };
}
