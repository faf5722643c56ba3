// The strangeness-free form of a linear model, read off its derivative array.
import { withinBudget } from "../algebra/budget.js";
import { type Expr, Has, ZERO } from "../algebra/expr.js";
import { withFormulaLimit } from "../algebra/node.js";
import { defaultLimits } from "../base/limits.js";
import type { Model, ReadOptions } from "../model/model.js";
import { analysisOf } from "../regularize/analysis.js";
import { MARKERS } from "../regularize/certificate.js";
import { Context } from "../regularize/context.js";
import type { Domain } from "../regularize/domain.js";
import { LinearDomain } from "../regularize/linear/domain.js";
import { ExpressionDomain } from "../regularize/nonlinear/domain.js";
import { lowered, type Round } from "../regularize/reduction.js";
import type { Tower } from "../regularize/tower.js";
import type { Form, Regularized, Row } from "../regularize/types.js";
import { type Classified, classify, type Stage, STATES } from "./classify.js";
import { ExactArray } from "./exact-array.js";
import { shapeOf, shiftFrom, soleDelayedTime } from "./structure.js";

/** Operations on terms that normal forms may take before shared expressions take over. */
const NORMAL_FORM_BUDGET = 40_000_000;

export interface ArrayForm extends Pick<Regularized, "model" | "limits" | "analysis" | "form" | "orders">, Omit<Classified, "classification"> {
  /** The columns of U: the differential rows of the form first, then derivatives of lower rows, constraints and conditions. */
  corange(): Row[];
}

/** Drops the levels above the one where the rows are complete, and tells each level what the one below implies. */
function trim<R>(tower: Tower<R>, level: number, domain: Domain<R>): void {
  tower.levels.splice(level - STATES + 1);
  tower.levels.slice(1).forEach(({ derived }, below) => {
    const lower = tower.levels[below];
    for (const row of lower.space.basis()) if (!domain.stripped(domain.derivative(row), tower.levels[below + 1].block)) derived.push(domain.derivative(row));
  });
}

/** The combinations in which every unknown cancels, without those that are derivatives or shifts of others. */
function generators<R>(array: ExactArray<R>, { shifts, depth }: Stage, domain: Domain<R>, shift: (e: Expr) => Expr): R[] {
  const span = domain.space(MARKERS);
  const found: R[] = [];
  for (let k = 0; k <= depth; k++) {
    for (let j = 0; j <= shifts; j++) {
      for (const row of array.at({ shifts: j, depth }).layers[k].vanishing) {
        if (!span.extend(row)) continue;
        found.push(row);
        for (let moved = row, times = j; times <= shifts; times++, moved = times <= shifts ? domain.shifted(moved, shift) : moved) {
          for (let derived = moved, order = k; order <= depth; order++, derived = domain.derivative(derived)) span.extend(derived);
        }
      }
    }
  }
  return found;
}

function formIn<R>(context: Context, domain: Domain<R>, shift: (e: Expr) => Expr): ArrayForm {
  const { model, limits, orders } = context;
  const shape = shapeOf(context);
  const equations = context.residuals.map((residual, i) => domain.equation(residual, i));
  const array = new ExactArray(context, domain, equations, shift);
  const { classification, depths, stages } = classify(array, shape, limits);
  const last = stages[stages.length - 1];
  const { present, past, layers } = array.at(last);
  const cancelled = generators(array, last, domain, shift);

  trim(present, last.present.level, domain);
  const final = present.independentRows().map((row) => lowered(past, row));
  const implied = present.levels.flatMap(({ derived, block: { level } }) => derived.map((row) => lowered(past, { row, level }).row));
  trim(past, last.past.level, domain);
  const exported = (rows: readonly R[]): Row[] => rows.map((row) => domain.exported(row));
  const vanishing = exported(cancelled);
  const form: Form = {
    differential: exported(final.filter(({ level }) => level > STATES).map(({ row }) => row)),
    algebraic: exported(final.filter(({ level }) => level === STATES).map(({ row }) => row)),
    inputConditions: vanishing.filter(({ residual }) => residual !== ZERO && (residual.has & (Has.input | Has.parameter) || !context.zero.isZero(residual))),
    historyConditions: exported(past.independentRows().map(({ row }) => row)),
  };

  // The wording, the assumptions and the singular times are found from these rows as from any others.
  const pair: Round<R> = { passes: [], rows: shape.equations, rank: depths[0].r - shape.states + shape.unknowns, constraints: depths[0].a };
  const reduction = { present, past, rounds: [pair], vanishing: cancelled };
  const described = analysisOf(context, { domain, equations, reduction, final, pair, form, implied: vanishing.filter((_, i) => domain.isImplied(cancelled[i])), linear: true, rankPoint: null });
  const corange = (): Row[] => [
    ...form.differential, ...exported(implied), ...form.algebraic,
    ...exported([...past.constraints.space.basis(), ...layers.flatMap((layer) => layer.vanishing)]),
  ];
  return { model, limits, orders, form, analysis: { ...described, ...classification }, depths, stages, corange };
}

/** The form and the classification of a linear model with at most one constant delay, from its derivative array. */
export function regularizeByArray(written: Model, options: ReadOptions = {}): ArrayForm {
  const limits = { ...defaultLimits, ...options.limits };
  const model = written.withParameters(options);
  return withFormulaLimit(limits.formulaSize, () => {
    const context = new Context(model, limits);
    const shift = shiftFrom(context, soleDelayedTime(context, "The array route"));
    const inNormalForm = withinBudget(NORMAL_FORM_BUDGET, () => formIn(context, new LinearDomain(context, true), shift));
    if (inNormalForm) return inNormalForm;
    const domain = new ExpressionDomain(context, false);
    return domain.settled(() => formIn(context, domain, shift), () => []);
  });
}
