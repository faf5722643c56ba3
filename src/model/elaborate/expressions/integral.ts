// The limits and the integrand of `integral`.
import { valueAt } from "../../../algebra/expr/evaluate.js";
import { type Expr, Has, sub, TIME } from "../../../algebra/expr/expr.js";
import { postOrder } from "../../../algebra/expr/traverse.js";
import { writtenName } from "../../../base/names.js";
import type { ReductionSyntax, Syntax } from "../../syntax/syntax.js";
import { fromParts } from "../../transform/complex.js";
import { AGE, holdsAge, separated } from "../../transform/kernels.js";
import type { Valuation } from "../scope.js";
import type { Context } from "./context.js";
import { withinReduction } from "./loops.js";

function isMinusInfinity({ scope }: Context, node: Syntax): boolean {
  const operand =
    node.kind === "sum" && node.terms.length === 1 && node.terms[0].negated ? node.terms[0].operand : undefined;
  return (
    operand?.kind === "name" && /^(inf|infinity|∞)$/i.test(operand.name) && !scope.meaningOf(operand.name, operand)
  );
}

/** How long before t the limits lie, or the fixed time that is the lower one. */
function limitsOf(context: Context, { loops: [loop] }: ReductionSyntax): { near: Expr; far?: Expr; since?: Expr } {
  const { source, scope } = context;
  const isConstant = (e: Expr): boolean => !(e.has & Has.variation);
  const lower = isMinusInfinity(context, loop.first) ? undefined : context.real(loop.first);
  const near = sub(TIME, context.real(loop.last));
  if (!isConstant(near)) throw source.error("The upper limit of an integral is t, or t less a constant.", loop.last);
  const holds = (test: (value: number) => boolean, e: Expr): boolean =>
    scope.assume(`${loop.from} ${e.id}`, ({ withValues }: Valuation) => !test(valueAt(withValues(e))));
  if (!holds((age) => age < 0, near)) throw source.error("This limit lies in the future.", loop.last);
  if (!lower || isConstant(lower)) return { near, since: lower };
  const far = sub(TIME, lower);
  if (!isConstant(far)) {
    throw source.error(
      "The lower limit of an integral is t less a constant, the start of the interval, or -inf.",
      loop.first,
    );
  }
  if (!holds((length) => length <= 0, sub(far, near))) {
    throw source.error("The lower limit of this integral must lie before the upper one.", loop);
  }
  return { near, far };
}

export function integral(context: Context, node: ReductionSyntax): Expr {
  const { source, integrals, role } = context;
  const fail = (problem: string, span: Syntax = node): never => {
    throw source.error(problem, span);
  };
  if (role.forbidden & Has.unknown) fail(`${role.noun} cannot hold an integral. Name it with let.`);
  if (!integrals) return fail("An integral belongs in an equation, a let, an event or an output of the model.");
  if (node.loops.length > 1) fail("An integral runs over one variable.");
  return withinReduction(context, node, () => {
    const [{ index }] = node.loops;
    const limits = limitsOf(context, node);
    let parts: readonly Expr[] = [];
    context.binding(index, [sub(TIME, AGE)], () => (parts = context.evaluateParts(node.body, role)));
    const isNested = [...context.locals.values()].some((local) => postOrder([local]).includes(AGE));
    if (isNested || parts.some((part) => integrals.holdsIntegral(part))) fail("An integral cannot hold another one.");
    if (postOrder(parts).some((part) => part.kind === "input" && part.name[0] === "#")) {
      fail("An integral cannot depend on a function's argument.");
    }
    const taken = postOrder(parts).filter((part) => part.kind === "unknown" || part.kind === "input");
    if (taken.length > 0 && !taken.some(holdsAge)) {
      const name = writtenName(taken[0].name);
      fail(
        `Nothing is taken at ${index} here. Write ${name}(${index}), or put ${name} before the integral.`,
        node.body,
      );
    }
    const form = `k(t - ${index})*g, where g holds values at ${index} alone, and k is a polynomial times exponentials, sines and cosines`;
    const values = parts.map((part) => {
      const terms = separated(part) ?? fail(`An integrand must be a sum of terms ${form}.`, node.body);
      return integrals.valueOf(terms, { ...limits, place: source.place(node) });
    });
    const count = context.scope.unknowns.size + integrals.count;
    if (count > source.limits.unknowns)
      throw source.exceeds("unknowns", `With this integral the model has ${count} unknowns`, node);
    return fromParts(values);
  });
}
