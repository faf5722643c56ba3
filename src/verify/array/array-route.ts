// The strangeness-free form of a linear model, read off its derivative array.
import { withFormulaLimit } from "../../algebra/expr/node.js";
import { withLimits } from "../../base/limits.js";
import type { Model, ReadOptions } from "../../model/model.js";
import { analysisOf } from "../../regularize/analysis.js";
import { Context } from "../../regularize/context.js";
import type { Domain } from "../../regularize/domain.js";
import { inLinearDomain } from "../../regularize/linear/attempt.js";
import { ExpressionDomain } from "../../regularize/nonlinear/domain.js";
import { lowered, type Round } from "../../regularize/reduction.js";
import { formOf } from "../../regularize/form.js";
import type { Staircase } from "../../regularize/staircase.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { type Classified, classify, type Stage, STATES } from "./classify.js";
import { ExactArray } from "./exact-array.js";
import { type Move, shapeOf, shiftFrom, soleDelayedTime } from "./structure.js";

export interface ArrayForm
  extends Pick<Regularized, "model" | "limits" | "analysis" | "form" | "orders">, Omit<Classified, "classification"> {
  /**
   * The columns of U: the differential rows of the form first, then derivatives of lower rows, constraints and
   * conditions.
   */
  corange(): Row[];
}

/** Drops the levels above the one where the rows are complete, and tells each level what the one below implies. */
function trim<R>(staircase: Staircase<R>, level: number, domain: Domain<R>): void {
  staircase.levels.splice(level - STATES + 1);
  staircase.levels.slice(1).forEach(({ block, derived }, below) => {
    const derivatives = staircase.levels[below].space.basis().map((row) => domain.derivative(row));
    derived.push(...derivatives.filter((row) => !domain.stripped(row, block)));
  });
}

/**
 * The combinations in which every unknown cancels. One that leaves out the first or the last time repeats one with
 * fewer shifts.
 */
function vanishingRows<R>(array: ExactArray<R>, stages: readonly Stage[], domain: Domain<R>): R[] {
  const { depth } = stages[stages.length - 1];
  return stages.flatMap(({ shifts }) =>
    array
      .at({ shifts, depth })
      .layers.flatMap(({ vanishing }) => vanishing)
      .filter((row) => {
        const used = domain.exported(row).certificate.map((term) => term.shifts);
        return used.includes(0) && used.includes(shifts);
      }),
  );
}

function derivativesUpTo<R>(domain: Domain<R>, row: R, order: number): R[] {
  return order === 0 ? [row] : [row, ...derivativesUpTo(domain, domain.derivative(row), order - 1)];
}

function formIn<R>(context: Context, domain: Domain<R>, shift: Move): ArrayForm {
  const { model, limits, orders } = context;
  const shape = shapeOf(context);
  const equations = context.residuals.map((residual, i) => domain.equation(residual, i));
  const array = new ExactArray(context, domain, equations, shift);
  const { classification, depths, stages } = classify(array, shape, limits);
  const last = stages[stages.length - 1];
  const { present, past, layers } = array.at(last);

  trim(present, last.present.level, domain);
  const final = present.independentRows().map((row) => lowered(past, row));
  const derived = present.levels.flatMap((own) =>
    own.derived.map((row) => lowered(past, { row, level: own.block.level }).row),
  );
  trim(past, last.past.level, domain);
  const pair: Round<R> = {
    passes: [],
    rows: shape.equations,
    rank: depths[0].r - shape.states + shape.unknowns,
    constraints: depths[0].a,
  };
  const reduction = { present, past, rounds: [pair], vanishing: vanishingRows(array, stages, domain) };
  const { form, implied } = formOf(domain, reduction, final);

  // The wording, the assumptions and the singular times are found from these rows as from any others.
  const described = analysisOf(context, {
    domain,
    equations,
    reduction,
    final,
    pair,
    form,
    implied,
    linear: true,
    rankPoint: null,
  });
  const corange = (): Row[] => {
    const vanishing = layers.flatMap((layer, k) =>
      layer.vanishing.flatMap((row) => derivativesUpTo(domain, row, last.depth - k)),
    );
    const exported = (rows: readonly R[]): Row[] => rows.map((row) => domain.exported(row));
    return [
      ...form.differential,
      ...exported(derived),
      ...form.algebraic,
      ...exported([...past.constraints.space.basis(), ...vanishing]),
    ];
  };
  return { model, limits, orders, form, analysis: Object.assign(described, classification), depths, stages, corange };
}

/** The form and the classification of a linear model with at most one constant delay, from its derivative array. */
export function regularizeByArray(written: Model, options: ReadOptions = {}): ArrayForm {
  const limits = withLimits(options.limits);
  const model = written.withParameters(options);
  return withFormulaLimit(limits.formulaSize, () => {
    const context = new Context(model, limits);
    const shift = shiftFrom(context, soleDelayedTime(context, "The array route"));
    const inNormalForm = inLinearDomain(context, (domain) => formIn(context, domain, shift));
    if (inNormalForm) return inNormalForm;
    const domain = new ExpressionDomain(context, false);
    return domain.settled(
      (own) => formIn(context, own, shift),
      () => [],
    );
  });
}
