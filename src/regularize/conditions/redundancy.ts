import { div, type Expr, Has, isReciprocal, TIME } from "../../algebra/expr/expr.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { withinBudget } from "../../algebra/poly/budget.js";
import { toFraction } from "../../algebra/poly/fraction.js";
import { simplify } from "../../algebra/poly/simplify.js";
import type { Context } from "../context.js";
import { excludesZero, varyingFactors } from "../pivot-safety.js";
import type { CertificateTerm, Row } from "../types.js";
import { zerosInTime } from "./zeros-in-time.js";

const FACTOR_BUDGET = 20_000;
const MOST_TRIED = 50;

function isNeverZero(context: Context, e: Expr): boolean {
  if (excludesZero(context, e)) return true;
  const zeros =
    e.has & Has.unknown ? undefined : withinBudget(FACTOR_BUDGET, () => zerosInTime(context, toFraction(e).numerator));
  return zeros !== undefined && zeros.complete && zeros.times.length + zeros.pieces.length === 0;
}

/**
 * Whether the combination can be solved for this term all along a solution. The multiplier of a quaternion's fourth
 * rate equation is q3, and without that equation nothing tells which way q3 leaves zero.
 */
function followsEverywhere(context: Context, term: CertificateTerm, certificate: readonly CertificateTerm[]): boolean {
  const ratios = certificate
    .map(({ multiplier }) => div(multiplier, term.multiplier))
    .filter(({ has }) => has & Has.variation);
  const divisors = postOrder(
    ratios.map((ratio) => simplify(ratio)),
    ({ has }) => (has & Has.variation) !== 0,
  )
    .filter(isReciprocal)
    .flatMap(({ args }) => varyingFactors(args[0]));
  // A substitution divides by the equation that it solves, and that pole is only apparent.
  const isSolved = (divisor: Expr): boolean =>
    certificate.some(({ equation }) => context.constantFor(div(divisor, context.residuals[equation])).has === 0);
  return divisors.every((divisor) => isSolved(divisor) || isNeverZero(context, divisor));
}

/** For each combination that cancels entirely, the last equation that it uses undifferentiated and can do without. */
export function redundantEquations(context: Context, implied: readonly Row[]): number[] {
  const named = new Set<number>();
  for (const { certificate } of implied) {
    const differentiated = new Set(
      certificate.filter(({ order, at }) => order > 0 || at !== TIME).map(({ equation }) => equation),
    );
    const last = certificate
      .filter(({ equation }) => !named.has(equation + 1) && !differentiated.has(equation))
      .slice(-MOST_TRIED)
      .findLast((term) => followsEverywhere(context, term, certificate));
    if (last) named.add(last.equation + 1);
  }
  return [...named].sort((a, b) => a - b);
}
