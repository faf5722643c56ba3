import { timeDerivative } from "../../algebra/expr/derivative.js";
import { isPresent, mul, sum, unknown } from "../../algebra/expr/expr.js";
import type { Context } from "../context.js";
import type { Round } from "../reduction.js";
import { Staircase } from "../staircase.js";
import { ExpressionDomain } from "./domain.js";
import { totalGradient } from "./row.js";

const variationOf = (name: string): string => `#variation ${name}`;

/**
 * The first round of the reduction for the model linearised along a solution. Making derivatives into states can
 * raise the index, so where that was needed the model's own index is taken from here.
 */
export function linearisedRound(context: Context, depth: number): Round<never> {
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
