import { withinBudget } from "../../algebra/budget.js";
import { gradient } from "../../algebra/derivative.js";
import { Has } from "../../algebra/expr.js";
import { postOrder } from "../../algebra/traverse.js";
import type { Context } from "../context.js";
import type { Domain } from "../domain.js";
import { LinearDomain } from "./domain.js";

/**
 * Operations on terms that normal forms may take before shared expressions serve better. They pay most where
 * coefficients vary in t, since only they keep false singular times out, and grow least in t alone.
 */
const BUDGET = { inTimeAlone: 30_000_000, varying: 12_000_000, constant: 300_000, perEquation: 100 };
const SMALL_MODEL = 40;

/** Does the work on a linear model in polynomial normal forms. Undefined if they grow too large. */
export function inLinearDomain<T>(context: Context, work: <R>(domain: Domain<R>) => T): T | undefined {
  const nodes = postOrder(context.residuals.flatMap((residual) => [...gradient(residual).values()]));
  const hasFunctions = nodes.some(({ has, kind }) => has & Has.time && !["time", "sum", "product", "power"].includes(kind));
  const [varies, hasParameters] = [Has.time, Has.parameter].map((bit) => nodes.some(({ has }) => has & bit));
  const count = context.residuals.length;
  const small = !hasFunctions && !hasParameters ? BUDGET.inTimeAlone : varies ? BUDGET.varying : BUDGET.constant;
  const budget = count <= SMALL_MODEL ? small : BUDGET.constant + BUDGET.perEquation * count;
  const attempt = (careful: boolean): T | undefined => withinBudget(budget, () => work(new LinearDomain(context, careful)));
  return attempt(true) ?? (hasFunctions ? attempt(false) : undefined);
}
