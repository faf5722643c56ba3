// The classification and the ranks of the form, from singular values at sample points.
import { type Expr, isPresent, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { type Real, Reals } from "../../algebra/ball/real.js";
import { atTime } from "../../algebra/expr/traverse.js";
import { lazy } from "../../base/lazy.js";
import { stateCount } from "../../regularize/classify.js";
import type { Context } from "../../regularize/context.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { type Classification, classify, DELAY_TYPES, depthValues, STATES } from "../array/classify.js";
import { type ArrayPlan, SampledArray } from "../array/sampled-array.js";
import { levelOf, type Move, pastTimes, repeated, shapeOf, shiftFrom } from "../array/structure.js";
import { jacobianRow, PRECISIONS, type Sample } from "../points/samples.js";
import type { Subject } from "../subject.js";
import { type Check, failed, undecided } from "./check.js";
import {
  findingAt,
  type Findings,
  findingsOf,
  type Route,
  type Values,
  verdictOn,
  verdictOnModes,
} from "./rank-findings.js";

/** With several delays no one step serves, so the stack is made at the times that the form's certificates name. */
function planOf({ analysis, form }: Regularized, context: Context): ArrayPlan {
  const times = pastTimes(context);
  const shift = lazy(() => shiftFrom(context, times[0]));
  const named = lazy(() => (Object.values(form).flat() as Row[]).flatMap(({ certificate }) => certificate));
  const atNamedTimes = (shifts: number): Move[] =>
    [
      ...new Set([
        TIME,
        ...named()
          .filter((term) => term.shifts <= shifts)
          .map(({ at }) => at),
      ]),
    ].map((at) => (e) => context.withCanonicalTimes(atTime(e, at)));
  return {
    moves: (shifts) => (times.length > 1 && shifts > 0 ? atNamedTimes(shifts) : repeated((e) => shift()(e), shifts)),
    leastDepth: analysis.linear ? 0 : analysis.strangenessIndex + 1,
  };
}

/** The classification again, from the derivative array of the model alone. */
function classified(subject: Subject): { findings: Findings; groups: [string, (keyof Classification)[]][] } {
  const { system, context } = subject;
  const shape = shapeOf(context);
  const claimed: Classification = system.analysis;
  const plan = planOf(system, context);
  const route: Route = (sample, reals, numerical, note) => {
    const array = new SampledArray(context, sample, reals, numerical, plan);
    const depths = depthValues(array, shape, system.limits);
    note(
      { strangenessIndex: depths.length - 2, vanishing: depths[depths.length - 2].v },
      depths.flatMap(({ r, a }) => [r, a]),
    );
    const { classification } = classify(array, shape, system.limits);
    note(classification, [-classification.free, DELAY_TYPES.indexOf(classification.delayType ?? "retarded")]);
  };
  const findings = findingsOf(subject, context.residuals, route, claimed);
  const groups: [string, (keyof Classification)[]][] = shape.delayed
    ? [
        ["index", ["strangenessIndex", "vanishing"]],
        ["counts", ["differential", "algebraic", "free"]],
        ["delay", ["shiftIndex", "causal", "delayType"]],
      ]
    : [
        ["index", ["strangenessIndex", "differentiationIndex"]],
        ["counts", ["differential", "algebraic", "free", "vanishing", "initialValues"]],
      ];
  return { findings, groups };
}

/** The classification of the model, with its switches in place, against those of its modes and that of its start. */
export function listedModesCheck(subject: Subject, atStart: Classification, modes: readonly Classification[]): Check {
  const { findings, groups } = classified(subject);
  const keys = groups.flatMap(([, own]) => own);
  const isListed = [subject.system.analysis, ...modes].some((mode) => keys.every((key) => mode[key] === atStart[key]));
  const verdict = isListed
    ? verdictOnModes(keys, modes, findings)
    : failed("the classification at the start is that of no mode");
  return { name: "modes", ...verdict };
}

export function classificationChecks(subject: Subject): Check[] {
  const { system, context } = subject;
  const claimed: Classification = system.analysis;
  const { findings, groups } = classified(subject);
  const isPartial = pastTimes(context).length > 1 && system.form.historyConditions.length > 0;
  return groups.map(([name, keys]) => {
    const verdict = verdictOn(keys, claimed, findings);
    const isExcused = verdict.status === "failed" && isPartial && name !== "index";
    const excused = `${verdict.detail}, but with several delays the array holds only some of the shifts`;
    return { name, ...(isExcused ? undecided(excused) : verdict) };
  });
}

/**
 * The form has as many independent constraints as it claims, and its leading coefficients determine all that is
 * not free.
 */
function formRoute(system: Regularized): { rows: Expr[]; claimed: Values; route: Route } {
  const {
    form,
    orders,
    analysis: { differential, free, unknowns },
  } = system;
  const constraints = form.algebraic.map(({ residual }) => residual);
  const rows = [...form.differential.map(({ residual }) => residual), ...constraints];
  const claimed = {
    "rank of the constraints": stateCount(orders) - free - differential,
    "rank of the leading terms": unknowns.length - free,
    "surplus rows": 0,
  };

  const route: Route = (sample, reals, numerical, note) => {
    const valuation = sample.at(reals, rows);
    const jacobian = rows.map((row) => [...jacobianRow(valuation, row)].filter(([column]) => isPresent(column)));
    const height = ({ name, order }: Unknown): number => order - (orders.get(name) ?? 1);
    const leading = jacobian.map((row) => {
      const top = row.reduce((highest, [column]) => Math.max(highest, height(column)), STATES);
      return new Map<string, Real>(
        row.filter(([column]) => height(column) === top).map(([{ name }, value]) => [name, value]),
      );
    });
    const algebraic = jacobian
      .slice(form.differential.length)
      .filter((row) => row.every(([column]) => levelOf(column, orders) === STATES));
    const [constraintRank, leadingRank] = [
      numerical.rankOf(algebraic.map((row) => new Map(row))),
      numerical.rankOf(leading),
    ];
    const addedRank = leadingRank - numerical.rankOf(leading.slice(form.differential.length));
    note(
      {
        "rank of the constraints": constraintRank,
        "rank of the leading terms": leadingRank,
        "surplus rows": rows.length - constraintRank - addedRank,
      },
      [constraintRank, leadingRank],
    );
  };
  return { rows, claimed, route };
}

export function formCheck(subject: Subject): Check {
  const { rows, claimed, route } = formRoute(subject.system);
  return { name: "form", ...verdictOn(Object.keys(claimed), claimed, findingsOf(subject, rows, route, claimed)) };
}

/** The form has its full ranks at the sample, so it says there all that it says anywhere. */
export function isRegularAt({ system }: Subject, sample: Sample): boolean {
  const { claimed, route } = formRoute(system);
  const { values } = findingAt(route, sample, new Reals(PRECISIONS[0]), false);
  return Object.keys(claimed).every((key) => values[key] === claimed[key]);
}
