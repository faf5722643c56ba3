import { withinBudget } from "../../algebra/poly/budget.js";
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import type { Context } from "../context.js";
import type { Domain } from "../domain.js";
import { LinearDomain } from "./domain.js";

/**
 * Operations on terms that normal forms may take before shared expressions serve better. They pay most where
 * coefficients vary in t, since only they keep false singular times out, and grow least in t alone.
 */
const BUDGET = { inTimeAlone: 30_000_000, varying: 12_000_000, constant: 300_000, perEquation: 100 };

function valuesOfDelays(context: Context): Map<Expr, Expr> {
  const parameters = postOrder(unknownsIn(context.residuals).map(({ args }) => args[0])).filter(
    ({ kind }) => kind === "parameter",
  );
  return new Map(
    parameters.map((name) => [name, context.zero.inline(name)] as const).filter(([, value]) => value.kind === "number"),
  );
}

/** Does the work on a linear model in polynomial normal forms. Undefined if they grow too large. */
export function inLinearDomain<T>(context: Context, work: <R>(domain: Domain<R>) => T): T | undefined {
  const nodes = postOrder(context.coefficients());
  const hasFunctions = nodes.some(
    ({ has, kind }) => has & Has.time && !["time", "sum", "product", "power"].includes(kind),
  );
  const [varies, hasParameters] = [Has.time, Has.parameter].map((bit) => nodes.some(({ has }) => has & bit));
  const small = !hasFunctions && !hasParameters ? BUDGET.inTimeAlone : varies ? BUDGET.varying : BUDGET.constant;
  const budget = context.isLarge ? BUDGET.constant + BUDGET.perEquation * context.residuals.length : small;

  // A shift brings the delay into coefficients that vary. Its name stays there if that is cheap, and its value is nothing special.
  const delayValues = varies ? valuesOfDelays(context) : new Map<Expr, Expr>();
  if (delayValues.size > 0) {
    const earlier = new Set(context.specialZeros);
    const named = withinBudget(BUDGET.constant, () => work(new LinearDomain(context, true)));
    const special = [...context.specialZeros].filter((zero) => !earlier.has(zero));
    if (named && !postOrder(special).some((node) => delayValues.has(node))) return named;
    for (const zero of special) context.specialZeros.delete(zero);
  }
  const attempt = (careful: boolean): T | undefined =>
    withinBudget(budget, () => work(new LinearDomain(context, careful, delayValues)));
  return attempt(true) ?? (hasFunctions ? attempt(false) : undefined);
}
