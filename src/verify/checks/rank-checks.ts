// The classification and the ranks of the form, from singular values at sample points.
import { type Expr, Has, isPresent, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { type Real, Reals, withEnoughBits } from "../../algebra/ball/real.js";
import { atTime } from "../../algebra/expr/traverse.js";
import { lazy } from "../../base/lazy.js";
import { stateCount } from "../../regularize/classify.js";
import type { Context } from "../../regularize/context.js";
import { totalGradient } from "../../regularize/nonlinear/row.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { attempted, type Check, failed, passed, TOO_LARGE, undecided, type Verdict } from "./check.js";
import { type Classification, classify, depthValues, STATES } from "../array/classify.js";
import { type ArrayPlan, SampledArray } from "../array/sampled-array.js";
import { consistentPoints, jacobianRow, PRECISIONS, type Sample, samplesText, sampleTimes } from "../array/samples.js";
import { NumericalRanks } from "../array/singular-values.js";
import { levelOf, type Move, pastTimes, repeated, shapeOf, shiftFrom } from "../array/structure.js";

const CONSISTENT_POINTS = 2;
/** Larger models get one sample. */
const MOST_EQUATIONS_RESAMPLED = 20;
const MOST_TRIES_WHEN_LARGE = 2;

type Values = Readonly<Record<string, unknown>>;

/**
 * What a route makes of one sample. It notes its values as it finds them, so that the early ones survive a later
 * doubt.
 */
type Route = (sample: Sample, reals: Reals, numerical: NumericalRanks, note: (values: Values) => void) => void;

interface Finding {
  readonly sample: Sample;
  readonly values: Values;
  /** Why some values are missing. */
  readonly why: string;
  readonly numerical: NumericalRanks;
}

function findingAt(route: Route, sample: Sample, reals: Reals, auditAll: boolean): Finding {
  const [values, numerical] = [{}, new NumericalRanks(reals, auditAll)];
  const outcome = attempted(() => route(sample, reals, numerical, (found) => Object.assign(values, found)));
  return { sample, values, numerical, why: "why" in outcome ? outcome.why : "" };
}

/** A disagreement counts only once high precision has shown that rounding did not cause it. */
function findingsOf(system: Regularized, context: Context, route: Route, claimed: Values): Finding[] {
  const { linear } = system.analysis;
  const wanted = context.residuals.length > MOST_EQUATIONS_RESAMPLED ? 1 : linear ? Infinity : CONSISTENT_POINTS;
  const findings: Finding[] = [];
  for (const sample of linear ? sampleTimes(context) : consistentPoints(context)) {
    let finding = findingAt(route, sample, new Reals(PRECISIONS[0]), false);
    if (Object.entries(finding.values).some(([key, value]) => value !== claimed[key])) {
      const audited = withEnoughBits((reals) => findingAt(route, sample, reals, true), PRECISIONS);
      finding = audited?.value ?? {
        ...finding,
        values: {},
        why: "floating point cannot tell: the model is too close to singular",
      };
    }
    findings.push(finding);
    if (finding.why === TOO_LARGE || findings.filter(({ why }) => why === "").length >= wanted) break;
    if (wanted === 1 && findings.length >= MOST_TRIES_WHEN_LARGE) break;
  }
  return findings;
}

const valuesText = (keys: readonly string[], values: Values): string =>
  keys.map((key) => `${key} = ${values[key]}`).join(", ");

function verdictOn(
  keys: readonly string[],
  claimed: Values,
  findings: readonly Finding[],
  excuse: string | undefined,
): Verdict {
  const decided = findings.filter(({ values }) => keys.every((key) => key in values));
  if (decided.length === 0) return undecided(`${findings[0].why}; the exact result stands`);
  const where = (some: readonly Finding[]): string => samplesText(some.map(({ sample }) => sample));
  const differing = decided.filter(({ values }) => keys.some((key) => values[key] !== claimed[key]));
  const gap = NumericalRanks.gapOf(decided.map(({ numerical }) => numerical));
  if (differing.length === 0) return passed(`${valuesText(keys, claimed)} at ${where(decided)}; ${gap}`);
  const wrong = keys.filter((key) => differing[0].values[key] !== claimed[key]);
  const [found, stated] = [valuesText(wrong, differing[0].values), wrong.map((key) => `${claimed[key]}`).join(", ")];
  const difference = `the ranks at ${where(differing)} give ${found}, not ${stated} (${gap})`;
  if (differing.length < decided.length)
    return undecided(`${difference}, though those at other samples agree: a rank is not constant`);
  return excuse ? undecided(`${difference}, but ${excuse}`) : failed(difference);
}

/** Why ranks at a few samples need not be those of the whole interval. */
function switchExcuse(context: Context, rows: readonly Expr[]): string | undefined {
  const switches = rows.some((row) =>
    [...totalGradient(row).values()].some((slope) => context.zero.inline(slope).has & Has.switch),
  );
  return switches ? "a coefficient switches, so they may differ elsewhere" : undefined;
}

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
export function classificationChecks(system: Regularized, context: Context): Check[] {
  const shape = shapeOf(context);
  const claimed: Classification = system.analysis;
  const plan = planOf(system, context);
  const route: Route = (sample, reals, numerical, note) => {
    const array = new SampledArray(context, sample, reals, numerical, plan);
    const depths = depthValues(array, shape, system.limits);
    note({ strangenessIndex: depths.length - 2, vanishing: depths[depths.length - 2].v });
    note(classify(array, shape, system.limits).classification);
  };
  const findings = findingsOf(system, context, route, claimed);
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
  const isPartial = pastTimes(context).length > 1 && system.form.historyConditions.length > 0;
  const excuse = (name: string): string | undefined =>
    switchExcuse(context, context.residuals) ??
    (isPartial && name !== "index" ? "with several delays the array holds only some of the shifts" : undefined);
  return groups.map(([name, keys]) => ({ name, ...verdictOn(keys, claimed, findings, excuse(name)) }));
}

/**
 * The form has as many independent constraints as it claims, and its leading coefficients determine all that is
 * not free.
 */
export function formCheck(system: Regularized, context: Context): Check {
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
    note({
      "rank of the constraints": constraintRank,
      "rank of the leading terms": leadingRank,
      "surplus rows": rows.length - constraintRank - addedRank,
    });
  };
  const verdict = verdictOn(
    Object.keys(claimed),
    claimed,
    findingsOf(system, context, route, claimed),
    switchExcuse(context, rows),
  );
  return { name: "form", ...verdict };
}
