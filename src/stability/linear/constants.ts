import { preciseEvaluator } from "../../algebra/ball/precise.js";
import { EXACT_ZERO, toFloat, withEnoughBits } from "../../algebra/ball/real.js";
import { type Expr, Has, scale } from "../../algebra/expr/expr.js";
import { Rational } from "../../algebra/expr/rational.js";
import { postOrder } from "../../algebra/expr/traverse.js";

/** The value of a formula without names, times a factor, right to the last digit whatever cancels in it. */
export function constantValue(formula: Expr, factor = Rational.ONE): number {
  const e = scale(factor, formula);
  if (e.kind === "number") return e.value.toNumber();
  const ball = withEnoughBits((reals) => preciseEvaluator(reals, () => EXACT_ZERO)(e))?.value;
  return ball ? toFloat(ball) : NaN;
}

export function parametersIn(roots: readonly Expr[]): string[] {
  return postOrder(roots, ({ has }) => (has & Has.parameter) !== 0).flatMap((node) =>
    node.kind === "parameter" ? [node.name] : [],
  );
}
