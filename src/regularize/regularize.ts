import { toFloat } from "../algebra/ball/real.js";
import { TIME, unknown } from "../algebra/expr/expr.js";
import { dropCaches, releasedWith } from "../algebra/expr/memory.js";
import { withFormulaLimit } from "../algebra/expr/node.js";
import { withWorkLimit } from "../algebra/expr/work.js";
import { withinBudget } from "../algebra/poly/budget.js";
import { formatExpr } from "../algebra/print/format.js";
import { lazy } from "../base/lazy.js";
import { withLimits } from "../base/limits.js";
import type { Model } from "../model/model.js";
import { analysisOf, type Findings, rankMatricesOf } from "./analysis.js";
import { delayTypeOf, passesOf, stateCount } from "./classify.js";
import { structuralSwitches } from "./conditions/structural-switches.js";
import { Context } from "./context.js";
import type { Domain } from "./domain.js";
import { firstOrderBuilder } from "./first-order.js";
import { formOf } from "./form.js";
import { inLinearDomain } from "./linear/attempt.js";
import { ExpressionDomain } from "./nonlinear/domain.js";
import { unliftedRound } from "./nonlinear/linearised-index.js";
import type { Point } from "./nonlinear/point.js";
import { isAffine } from "./nonlinear/row.js";
import { lowered, reduce } from "./reduction.js";
import { hasSameEquations, reuseTest } from "./reuse.js";
import type { Analysis, FirstOrderForm, FirstOrderRequest, Pass, Regularized, RegularizeOptions } from "./types.js";

/** Operations on terms that the first-order form of a linear model may take in normal form. */
const FIRST_ORDER_BUDGET = 40_000_000;

/** Beyond this many equations, memory is dearer than working derivatives out again. */
const HUGE_MODEL = 20_000;

/** Each new value leaves a few numbers behind. A release drops caches too, so it waits for this many. */
const REVALUATIONS_PER_RELEASE = 500;
let revaluations = 0;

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

function withinLimits<T>({ limits, progress }: Pick<Context, "limits" | "progress">, run: () => T): T {
  const report = (work: number): void => progress.report?.({ stage: progress.stage, work });
  return withFormulaLimit(limits.formulaSize, () => withWorkLimit(limits.analysisWork, report, run));
}

/** What the systems for all the parameter values that one form serves have in common. */
interface Shared<R> {
  readonly base: Context;
  readonly findings: Findings<R>;
  passes(): Pass[];
  firstOrder(request?: FirstOrderRequest): FirstOrderForm;
  serves(other: Context): boolean;
}

function systemFor<R>(context: Context, shared: Shared<R>): Regularized {
  const { base, findings } = shared;
  const { model, limits } = context;
  const switches = lazy(() => structuralSwitches(context, () => rankMatricesOf(findings).decisive));
  const anew = lazy(() => regularize(model, { limits }));
  let [checked, isServed] = [base.verdicts.size, true];
  const system: Regularized = {
    model,
    limits,
    analysis: analysisOf(context, findings),
    form: findings.form,
    get passes() {
      return shared.passes();
    },
    orders: findings.reduction.present.orders,
    get structuralSwitches() {
      return switches();
    },
    firstOrder(request) {
      const form = shared.firstOrder(request);
      // Building it may have taken further verdicts, at the values that were first analysed.
      if (context !== base && checked < base.verdicts.size)
        [isServed, checked] = [shared.serves(context), base.verdicts.size];
      return isServed ? form : anew().firstOrder(request);
    },
    withValues(options) {
      const changed = model.withParameters(options);
      if (changed === model) return system;
      const other = hasSameEquations(base.model, changed)
        ? new Context(changed, limits, { sameEquations: base, isOpenEnded: findings.form.historyConditions.length > 0 })
        : undefined;
      if (other && ++revaluations % REVALUATIONS_PER_RELEASE === 0) releasedWith(other);
      return other && shared.serves(other) ? systemFor(other, shared) : regularize(changed, { limits });
    },
  };
  return system;
}

function regularizeIn<R>(context: Context, first: Domain<R>, linear: boolean): Regularized {
  const equations = context.residuals.map((residual, i) => first.equation(residual, i));
  const reduction = reduce(context, first, equations);
  const { present, past, rounds } = reduction;
  const { domain } = present;
  context.progress.stage = "choosing the rows of the form";
  const rankPoint = lazy(() =>
    !linear && domain instanceof ExpressionDomain ? rankPointOf(context, domain.test.point) : null,
  );
  const final = present.independentRows().map((row) => lowered(past, row));
  const { form, implied } = formOf(domain, reduction, final);
  const lifted = stateCount(present.orders) > stateCount(context.orders);
  const pair = lifted ? unliftedRound(context, rounds[0], present.orders, linear) : rounds[0];
  const findings: Findings<R> = {
    ...{ domain, equations, reduction, final, pair, form, implied, linear },
    get rankPoint() {
      return rankPoint();
    },
  };
  const build = firstOrderBuilder(context, equations, reduction, final, delayTypeOf(final) === "advanced");
  let outgrown: Regularized | undefined;
  return systemFor(context, {
    base: context,
    findings,
    passes: lazy(() =>
      passesOf([pair, ...(lifted ? [] : rounds.slice(1))], context.orders, (row) => domain.exported(row)),
    ),
    firstOrder(request) {
      const built = (): FirstOrderForm => withinLimits(context, () => build(request));
      if (domain instanceof ExpressionDomain) return built();
      // Normal forms of high derivatives can outgrow those of the form itself.
      const inNormalForm = outgrown ? undefined : withinBudget(FIRST_ORDER_BUDGET, built);
      if (inNormalForm) return inNormalForm;
      outgrown ??= withinLimits(context, () => regularizeIn(context, new ExpressionDomain(context, false), linear));
      return outgrown.firstOrder(request);
    },
    serves: reuseTest(context, findings),
  });
}

function regularizeWith(context: Context): Regularized {
  releasedWith(context);
  const linear = context.residuals.every((residual) => isAffine(residual, () => true));
  const inNormalForm = linear ? inLinearDomain(context, (domain) => regularizeIn(context, domain, true)) : undefined;
  return inNormalForm ?? regularizeIn(context, new ExpressionDomain(context, !linear), linear);
}

/** Finds the hidden constraints of a model, its strangeness-free form and its classification. */
export function regularize(written: Model, options: RegularizeOptions = {}): Regularized {
  const limits = withLimits(options.limits);
  const model = written.withParameters(options);
  const progress = { stage: "reading the coefficients", report: options.onProgress };
  try {
    return withinLimits({ limits, progress }, () => {
      const context = new Context(model, limits, { progress });
      const system = regularizeWith(context);
      // A shifted row holds the equations at times after the end.
      const looksAhead = system.form.historyConditions.length > 0 && context.reliesOnEnd();
      return looksAhead ? regularizeWith(new Context(model, limits, { progress, isOpenEnded: true })) : system;
    });
  } finally {
    progress.report = undefined;
    if (model.equations.length > HUGE_MODEL) dropCaches();
  }
}
