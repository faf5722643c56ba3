import { withinBudget } from "../algebra/poly/budget.js";
import { TIME, unknown } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { withFormulaLimit } from "../algebra/expr/node.js";
import { toFloat } from "../algebra/ball/real.js";
import { lazy } from "../base/lazy.js";
import { withLimits } from "../base/limits.js";
import type { Model, ReadOptions } from "../model/model.js";
import { analysisOf, rankMatricesOf } from "./analysis.js";
import { delayTypeOf, passesOf, stateCount } from "./classify.js";
import { structuralSwitches } from "./conditions/structural-switches.js";
import { Context } from "./context.js";
import type { Domain } from "./domain.js";
import { firstOrderBuilder } from "./first-order.js";
import { formOf } from "./form.js";
import { inLinearDomain } from "./linear/attempt.js";
import { ExpressionDomain } from "./nonlinear/domain.js";
import { linearisedRound } from "./nonlinear/linearised-index.js";
import type { Point } from "./nonlinear/point.js";
import { isAffine } from "./nonlinear/row.js";
import { lowered, reduce } from "./reduction.js";
import type { Analysis, FirstOrderForm, FirstOrderRequest, Regularized } from "./types.js";

/** Operations on terms that the first-order form of a linear model may take in normal form. */
const FIRST_ORDER_BUDGET = 40_000_000;

function rankPointOf(context: Context, point: Point): Analysis["rankPoint"] {
  const states = [...context.orders].flatMap(([name, order]) =>
    Array.from({ length: order }, (_, k) => unknown(name, k)),
  );
  return Object.fromEntries(
    [TIME, ...states].map((value) => {
      const precise = point.valueOf(value);
      return [formatExpr(value), precise ? +toFloat(precise).toPrecision(6) : NaN];
    }),
  );
}

function regularizeIn<R>(context: Context, first: Domain<R>, linear: boolean): Regularized {
  const { model, limits } = context;
  const equations = context.residuals.map((residual, i) => first.equation(residual, i));
  const reduction = reduce(context, first, equations);
  const { present, past, rounds } = reduction;
  const { domain } = present;
  const rankPoint = !linear && domain instanceof ExpressionDomain ? rankPointOf(context, domain.test.point) : null;
  const final = present.independentRows().map((row) => lowered(past, row));
  const { form, implied } = formOf(domain, reduction, final);
  const lifted = stateCount(present.orders) > stateCount(context.orders);
  const pair = lifted ? linearisedRound(context, rounds[0].passes.length) : rounds[0];
  const passes = lazy(() =>
    passesOf([pair, ...(lifted ? [] : rounds.slice(1))], context.orders, (row) => domain.exported(row)),
  );
  const build = firstOrderBuilder(context, equations, reduction, final, delayTypeOf(final) === "advanced");
  const findings = { domain, equations, reduction, final, pair, form, implied, linear, rankPoint };
  const switches = lazy(() => structuralSwitches(context, rankMatricesOf(findings).decisive));
  let outgrown: Regularized | undefined;
  return {
    model,
    limits,
    analysis: analysisOf(context, findings),
    form,
    get passes() {
      return passes();
    },
    orders: present.orders,
    get structuralSwitches() {
      return switches();
    },
    firstOrder(request?: FirstOrderRequest) {
      const built = (): FirstOrderForm => withFormulaLimit(limits.formulaSize, () => build(request));
      if (domain instanceof ExpressionDomain) return built();
      // Normal forms of high derivatives can outgrow those of the form itself.
      const inNormalForm = outgrown ? undefined : withinBudget(FIRST_ORDER_BUDGET, built);
      if (inNormalForm) return inNormalForm;
      outgrown ??= withFormulaLimit(limits.formulaSize, () =>
        regularizeIn(context, new ExpressionDomain(context, false), linear),
      );
      return outgrown.firstOrder(request);
    },
  };
}

/** Finds the hidden constraints of a model, its strangeness-free form and its classification. */
export function regularize(written: Model, options: ReadOptions = {}): Regularized {
  const limits = withLimits(options.limits);
  const model = written.withParameters(options);
  return withFormulaLimit(limits.formulaSize, () => {
    const context = new Context(model, limits);
    const linear = context.residuals.every((residual) => isAffine(residual, () => true));
    const inNormalForm = linear ? inLinearDomain(context, (domain) => regularizeIn(context, domain, true)) : undefined;
    return inNormalForm ?? regularizeIn(context, new ExpressionDomain(context, !linear), linear);
  });
}
