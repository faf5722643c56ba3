// `exact`, `history` and the inputs, put into the equations and conditions.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import {
  conditional,
  type Expr,
  Has,
  num,
  sub,
  termsOf,
  unknown,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { isZeroBall, Reals, toFloat } from "../../algebra/ball/real.js";
import type { Interval } from "../../algebra/ball/enclosure.js";
import type { PreciseEvaluator } from "../../algebra/ball/precise.js";
import { smoothPieces } from "../../algebra/switches/crossings.js";
import { atTime, unknownsIn } from "../../algebra/expr/traverse.js";
import type { Context } from "../../regularize/context.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { equationList, rowText } from "../../regularize/wording.js";
import { type Check, checked, failed, passed, shortNumber, undecided, type Verdict, worstOf } from "./check.js";
import { givenStart, type GivenValue, historyOf } from "../../solve/initial/given.js";
import type { Subject } from "../subject.js";
import { intervalOf, timeSample } from "../points/samples.js";
import { affordable, surveyOf } from "../points/survey.js";
import { replacing } from "../array/structure.js";

const BITS = 256;
/** Beyond the times that are needed, more are tried up to this many values of identities. */
const EFFORT = 2000;
/**
 * Defects relative to the largest term: the first is that of full doubles, the second that of numbers typed with
 * few digits.
 */
const ROUNDING = { double: 1e-13, typed: 1e-6 };

interface Identity {
  /** The subject of a sentence about it, such as "equation 2". */
  readonly what: string;
  /** Terms that add up to zero. They are kept apart as the scale of a defect. */
  readonly terms: readonly Expr[];
}

const startOf = ({ model }: Context): Expr => model.interval?.[0] ?? ZERO;

/** Tries identities in t across the interval, and in every piece between their switches. */
function tried(
  context: Context,
  identities: readonly Identity[],
  success: string,
  interval: Interval = intervalOf(context),
): Verdict {
  const reals = new Reals(BITS);
  const valuations = new Map<number, PreciseEvaluator>();
  const verdicts = identities.map(({ what, terms }): Verdict => {
    const written = terms.map(context.zero.inline);
    const survey = surveyOf(written, interval);
    const defects = affordable(survey, EFFORT / identities.length).flatMap((t) => {
      if (!valuations.has(t)) valuations.set(t, timeSample(context, t).at(reals, []));
      const values = written.map((term) => valuations.get(t)?.(term));
      if (!values.every((value) => value !== undefined)) return [];
      const total = values.reduce((a, b) => reals.add(a, b), reals.integer(0));
      return [
        {
          t,
          size: toFloat(total),
          relative: isZeroBall(total) ? 0 : 2 ** (total.size - Math.max(...values.map(({ size }) => size))),
        },
      ];
    });
    if (defects.length === 0) return undecided(`${what} has no real value at any time tried`);
    const { t, size, relative } = defects.reduce((worst, next) => (next.relative > worst.relative ? next : worst));
    if (relative <= ROUNDING.double)
      return survey.doubt ? undecided(`${success}, but ${survey.doubt}`) : passed(success);
    if (written.some(({ has }) => has & Has.input)) return undecided(`${what} depends on inputs without a definition`);
    const when = written.some(({ has }) => has & Has.time) ? ` at t = ${shortNumber(t)}` : "";
    const defect = `is off by ${shortNumber(Math.abs(size), 3)}${when}`;
    if (relative <= ROUNDING.typed) return undecided(`${what} ${defect}, which rounded numbers could explain`);
    return written.some(({ has }) => has & Has.parameter)
      ? undecided(`${what} does not hold for all values of the parameters`)
      : failed(`${what} ${defect}`);
  });
  return worstOf(verdicts) ?? passed(success);
}

const identity = (what: string, residual: Expr, write: (e: Expr) => Expr): Identity => ({
  what,
  terms: termsOf(residual).map(write),
});

export function exactChecks({ system, context }: Subject): Check[] {
  const { model, form } = system;
  if (model.exact.size === 0) return [];
  const start = startOf(context);
  const exactAt = ({ name, order }: Unknown, at: Expr): Expr =>
    atTime(timeDerivative(model.exact.get(name) as Expr, order), at);
  const onSolution = replacing((value, at) => {
    const past = value.has & Has.past ? historyOf(system.model, value.name, value.order) : undefined;
    return past ? conditional(sub(at, start), true, atTime(past, at), exactAt(value, at)) : exactAt(value, at);
  });
  const isKnown = (residual: Expr): boolean => unknownsIn([residual]).every(({ name }) => model.exact.has(name));

  const equations = checked("exact", () => {
    const numbers = context.residuals.flatMap((residual, i) => (isKnown(residual) ? [i + 1] : []));
    const isWhole = numbers.length === context.residuals.length;
    const derived = isWhole
      ? []
      : [...form.differential, ...form.algebraic].filter(({ residual }) => isKnown(residual));
    if (numbers.length + derived.length === 0) return undecided("every equation holds an unknown that has no `exact`");
    const identities = [
      ...numbers.map((number) => identity(`equation ${number}`, context.residuals[number - 1], onSolution)),
      ...derived.map((row) => identity(rowText(system, row), row.residual, onSolution)),
    ];
    const which = isWhole
      ? "every equation"
      : `${numbers.length > 0 ? `${equationList(numbers)} and ` : ""}each row of the form in its unknowns alone`;
    const verdict = tried(context, identities, `satisfies ${which}, across the interval`);
    const event = model.events.find(({ resets, renews }) => resets.length > 0 && !renews);
    return event && verdict.status === "passed"
      ? undecided(`${verdict.detail}, but is not tried against events such as "${event.text}"`)
      : verdict;
  });

  // Where there are constraints, the solution may jump away from the end of the history.
  const sources = {
    init: "the init value",
    history: form.algebraic.length === 0 && "the end of the history",
    guess: false,
  };
  const targets = new Set([
    ...model.init.map(({ target }) => target),
    ...[...model.history.keys()].map((name) => unknown(name)),
  ]);
  const givenFor = givenStart(model);
  const starts = [
    ...[...targets].filter(isKnown).flatMap((target) => {
      const { source, value } = givenFor(target) as GivenValue;
      const what = `against ${sources[source]} of ${formatExpr(target)}, it`;
      return sources[source] ? [{ what, terms: [exactAt(target, start), sub(ZERO, value)] }] : [];
    }),
    ...model.initialEquations
      .filter(({ residual }) => isKnown(residual))
      .map(({ residual, text }) =>
        identity(`against ${text}, it`, residual, (term) => atTime(onSolution(term), start)),
      ),
  ];
  if (starts.length === 0) return [equations];
  return [equations, checked("exact at the start", () => tried(context, starts, "takes the given start values"))];
}

function historyVerdict(system: Regularized, context: Context, row: Row): Verdict {
  const [text, values] = [rowText(system, row), unknownsIn([row.residual])];
  const missing = values.find((value) => !historyOf(system.model, value.name, value.order));
  if (missing) return undecided(`${missing.name} has no history to try ${text} on`);
  const withHistory = replacing((value, at) => atTime(historyOf(system.model, value.name, value.order) as Expr, at));
  const leads = [...new Set(values.map(({ args: [at] }) => sub(withHistory(at), startOf(context))))];
  const whileBeforeStart = (term: Expr): Expr =>
    leads.reduce((inner, lead) => conditional(lead, true, inner, ZERO), withHistory(term));
  // The condition may end early, so the times are spread over the part of the interval where it applies.
  const [first] = smoothPieces([context.zero.inline(whileBeforeStart(num(1)))], intervalOf(context));
  const conditions = [identity(text, row.residual, whileBeforeStart)];
  const verdicts = [first && ([first.from, first.to] as const), undefined].map((interval) =>
    tried(context, conditions, `satisfies ${text}`, interval),
  );
  return worstOf(verdicts) ?? verdicts[0];
}

export function conditionChecks({ system, context }: Subject): Check[] {
  const { inputConditions, historyConditions } = system.form;
  const inputs = inputConditions.map((row) =>
    checked("inputs", () => {
      const text = rowText(system, row);
      if (context.zero.isZero(row.residual)) return passed(`satisfy ${text}`);
      if (row.residual.has & Has.unknown) return undecided(`${text} depends on the solution`);
      const verdict = tried(context, [identity(`the condition for a solution, ${text},`, row.residual, (e) => e)], "");
      return verdict.status === "passed" ? undecided(`${text} holds to rounding, but not exactly`) : verdict;
    }),
  );
  return [...inputs, ...historyConditions.map((row) => checked("history", () => historyVerdict(system, context, row)))];
}
