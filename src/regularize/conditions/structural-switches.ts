// The switches on one of whose branches the generic form may lose its rank.
import { type Expr, Has, neg } from "../../algebra/expr/expr.js";
import { maximalMinor } from "../../algebra/linear/determinant.js";
import { withinBudget } from "../../algebra/poly/budget.js";
import { overCommonDenominator, toFraction } from "../../algebra/poly/fraction.js";
import { switchesIn } from "../../algebra/switches/switch.js";
import type { Context } from "../context.js";
import { blocksOf, type Matrix } from "./minors.js";

const DETERMINANT_BUDGET = 20_000;

/** The factors of the block's determinant that may be zero throughout some branch, or else all its entries. */
function suspectsIn(context: Context, block: Matrix): Expr[] {
  const entries = block.flatMap((row) => [...row.values()].map(context.withInputs));
  if (!entries.some(({ has }) => has & Has.switch)) return [];
  const factors = withinBudget(DETERMINANT_BUDGET, () => {
    const polynomials = block.map((row) => {
      const { numerators } = overCommonDenominator([...row.values()].map((e) => toFraction(context.withInputs(e))));
      return new Map([...row.keys()].map((column, k) => [column, numerators[k]]));
    });
    return maximalMinor(polynomials, (p) => context.zero.isZero(p.toExpr())).factors.map((p) => p.toExpr());
  });
  return factors?.filter((factor) => factor.has & Has.switch && context.zero.mayVanishOnBranch(factor)) ?? entries;
}

/** As they occur in the model's equations, with the inputs written out. */
export function structuralSwitches(context: Context, matrices: () => readonly Matrix[]): Expr[] {
  const own = switchesIn(context.residuals.map(context.withInputs)).filter(({ test }) => test.has & Has.variation);
  if (own.length === 0) return [];
  const suspects = matrices()
    .flatMap(blocksOf)
    .flatMap((block) => suspectsIn(context, block));
  const tests = new Set(
    switchesIn(suspects).flatMap(({ test }) => (test.has & Has.variation ? [test, neg(test)] : [])),
  );
  const ownTests = new Set(own.flatMap(({ test }) => [test, neg(test)]));
  // A test that a shift has moved can no longer be traced to its switch.
  const isTraced = [...tests].every((test) => ownTests.has(test));
  return own.filter(({ test }) => !isTraced || tests.has(test)).map(({ node }) => node);
}
