// Making derivatives into states can raise the index, so where that was needed the model's own passes are found here.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { isPresent, mul, sum, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { modularRank, type ModularRow } from "../../algebra/modular/rank.js";
import { stateCount } from "../classify.js";
import type { Context, Orders } from "../context.js";
import { NeedsLifting } from "../domain.js";
import type { Round } from "../reduction.js";
import { Staircase, type StaircasePass } from "../staircase.js";
import { ExpressionDomain } from "./domain.js";
import { residuesOf } from "./modular-plan.js";
import { totalGradient } from "./row.js";
import { LimitError } from "../../base/limits.js";

const variationOf = (name: string): string => `#variation ${name}`;

/** The first round of the reduction for the model linearised along a solution. */
function alongSolution(context: Context, depth: number): Round<never> {
  const array = context.residuals.flatMap((residual) =>
    Array.from({ length: depth + 1 }, (_, k) => timeDerivative(residual, k)),
  );
  const domain = new ExpressionDomain(context, true, { known: array });
  const rows = context.residuals.map((residual, i) => {
    const present = [...totalGradient(residual)].filter(([value]) => isPresent(value));
    return domain.equation(
      sum(present.map(([{ name, order }, slope]) => mul(slope, unknown(variationOf(name), order)))),
      i,
    );
  });
  const orders = new Map([...context.orders].map(([name, order]) => [variationOf(name), order]));
  return domain.settled(
    (own) => {
      const staircase = new Staircase(own, orders);
      staircase.absorb(rows);
      const passes = staircase.passes.map((pass) => ({ ...pass, found: [] }));
      return {
        passes,
        rows: rows.length,
        rank: staircase.top.space.rank,
        constraints: staircase.constraints.space.rank,
      };
    },
    () => [],
  );
}

/**
 * The same from the derivative array modulo a prime: after k passes, the rows at each level span what the first k
 * derivatives of the equations say of that level. Undefined unless it ends at the counts that are known.
 */
function fromArray(context: Context, final: Omit<Round<never>, "passes">, deepest: number): Round<never> | undefined {
  const levelOf = ({ name, order }: Unknown): number => Math.max(order - (context.orders.get(name) as number), -1);
  const counts: { constraints: number; rank: number }[] = [];
  let array: ModularRow<Unknown>[] = [];
  while (counts.at(-1)?.constraints !== final.constraints) {
    const slopes = context.residuals.map((residual) => [...totalGradient(timeDerivative(residual, counts.length))]);
    const rows = residuesOf(
      context,
      slopes.map((row) => new Map(row.filter(([value]) => isPresent(value)))),
    );
    if (!rows || counts.length > deepest) return undefined;
    array = array.concat(rows);
    const rankFrom = (level: number): number =>
      modularRank(array.map((row) => new Map([...row].filter(([value]) => levelOf(value) >= level))));
    const [whole, ofRates] = [final.rank === final.rows ? array.length : rankFrom(-1), rankFrom(0)];
    counts.push({ constraints: whole - ofRates, rank: ofRates - rankFrom(1) });
  }
  const passes = counts.map(({ constraints, rank }, k): StaircasePass<never> => {
    const gained = (counts[k + 1] ?? final).rank - rank;
    return { constraints, rank, strangeness: constraints - (counts[k - 1]?.constraints ?? 0) - gained, found: [] };
  });
  return { ...final, passes };
}

/** `lifted` is the first round of the reduction with the given orders. */
export function unliftedRound<R>(context: Context, lifted: Round<R>, orders: Orders, linear: boolean): Round<never> {
  const constraints = lifted.constraints - stateCount(orders) + stateCount(context.orders);
  const depth = lifted.passes.length;
  try {
    if (!linear) return alongSolution(context, depth);
  } catch (error) {
    if (!(error instanceof NeedsLifting)) throw error;
  }
  const round = fromArray(context, { rows: lifted.rows, rank: lifted.rank, constraints }, depth);
  if (round) return round;
  throw new LimitError(
    "formulaSize",
    context.limits.formulaSize,
    "The index lies behind a block that is too large to eliminate",
  );
}
