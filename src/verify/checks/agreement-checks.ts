// The form and the equations against each other in numbers, in both directions. No verdict here rests on the test for
// zero or on an elimination, and a failure is a point at which a ball around the defect excludes zero.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, sub, ZERO } from "../../algebra/expr/expr.js";
import { EXACT_ZERO, isZeroBall, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import type { PreciseEvaluator } from "../../algebra/ball/precise.js";
import { spend } from "../../algebra/poly/budget.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { counted, listed, numberText, timeText } from "../../base/words.js";
import { multipliedOut } from "../../regularize/certificate.js";
import type { Row } from "../../regularize/types.js";
import { rowOrigin } from "../../regularize/wording.js";
import { evaluatorOf } from "../points/projection.js";
import { consistentSample, intervalOf, type Sample, surveyAlong } from "../points/samples.js";
import { type State, statesAcross, valuesIn } from "../points/states.js";
import { affordable, heldAt, landmarksOf, surveyOf } from "../points/survey.js";
import type { Subject } from "../subject.js";
import { described } from "./certificate-checks.js";
import { attempted, type Check, checked, failed, passed, undecided, type Verdict, worstOf } from "./check.js";
import { isRegularAt } from "./rank-checks.js";

/** A defect is looked for with few bits, and must then show with many. */
const BITS = { rough: 128, fine: 1280 };
/** Units of work for one node in ball arithmetic. */
const NODE_COST = 10;
/** Beyond the times that are needed, more are tried until so many nodes have been evaluated. */
const EFFORT = { evaluated: 40_000, projected: 1500 };

/** The size of a defect that is the same at both precisions. */
function provedDefect(defectIn: (reals: Reals) => Real | undefined): number | undefined {
  const rough = defectIn(new Reals(BITS.rough));
  const fine = rough && !isZeroBall(rough) ? defectIn(new Reals(BITS.fine)) : undefined;
  return rough && fine && Math.abs(fine.size - rough.size) < 1 ? Math.abs(toFloat(fine)) : undefined;
}

/** A point is found to so many bits, and so it need not meet a row whose only hold on it is a far smaller factor. */
function withoutTinyValues(evaluate: PreciseEvaluator): PreciseEvaluator {
  return (e) => {
    const value = evaluate(e);
    return value && value.size < -BITS.fine / 2 ? EXACT_ZERO : value;
  };
}

const offBy = (defect: number): string => `off by ${defect > 0 ? numberText(defect, 3) : "less than 1e-308"}`;

function pointText(t: number, state: State): string {
  const values = [...state].map(([name, value]) => `${name} = ${numberText(value)}`);
  return listed([timeText(t), ...values], 4);
}

/** The difference is claimed to be zero for all values of the unknowns, so they are moved across every switch as well. */
function rowVerdict(subject: Subject, row: Row, difference: Expr, effort: number): Verdict & { points: number } {
  const survey = surveyOf([difference], intervalOf(subject.context));
  const landmarks = landmarksOf([difference]);
  const size = postOrder([difference]).length;
  const name = `${described(subject.system, row)} (${rowOrigin(row) || "no equation"})`;
  let points = 0;
  for (const [k, t] of affordable(survey, effort / size).entries()) {
    for (const state of [new Map(), ...(k < survey.needed ? statesAcross(landmarks, t) : [])]) {
      spend(NODE_COST * size);
      const defect = provedDefect((reals) => {
        const value = evaluatorOf(reals, valuesIn(state, t))(difference);
        points += Number(value !== undefined);
        return value;
      });
      if (defect !== undefined) return { ...failed(`${name} is ${offBy(defect)} at ${pointText(t, state)}`), points };
    }
  }
  const doubt = points === 0 ? "it has no real value at any point tried" : survey.doubt;
  return { ...(doubt ? undecided(`nothing speaks against ${name}, but ${doubt}`) : passed("")), points };
}

/** Each row against the combination of the equations that its certificate names. */
function formFromEquations(subject: Subject): Verdict {
  const { system, context } = subject;
  const residuals = system.model.equations.map(({ residual }) => residual);
  const rows = (Object.values(system.form).flat() as Row[]).filter(({ onManifold }) => !onManifold);
  const open = rows
    .map((row) => ({
      row,
      difference: context.zero.inline(sub(row.residual, multipliedOut(row.certificate, residuals))),
    }))
    .filter(({ difference }) => difference !== ZERO);
  const verdicts = open.map(({ row, difference }) =>
    rowVerdict(subject, row, difference, EFFORT.evaluated / open.length),
  );
  const points = verdicts.reduce((total, verdict) => total + verdict.points, 0);
  const ways = [
    ...(open.length < rows.length ? [`${rows.length - open.length} term by term`] : []),
    ...(open.length > 0 ? [`${open.length} at ${counted(points, "point")} across the interval`] : []),
  ];
  const { status, detail } =
    worstOf(verdicts) ?? passed(`the rows equal their combinations of the equations: ${ways.join(", ")}`);
  return { status, detail };
}

/** Puts points that satisfy the form into the equations, which shows a dropped term or a dropped equation. */
function equationsFromForm(subject: Subject): Verdict {
  const { system, context } = subject;
  const { differential, algebraic } = system.form;
  const rows = [...differential, ...algebraic].map(({ residual }) => context.zero.inline(residual));
  const held = new Set(rows);
  const equations = system.model.equations
    .map(({ residual }, i) => ({ residual: context.zero.inline(context.withCanonicalTimes(residual)), number: i + 1 }))
    .filter(({ residual }) => !held.has(residual) && !held.has(sub(ZERO, residual)));
  if (equations.length === 0) return passed("each equation is a row of the form");

  const residuals = equations.map(({ residual }) => residual);
  const extended = [...rows, ...rows.slice(differential.length).map((row) => timeDerivative(row))];
  const objectionAt = (sample: Sample): Verdict | undefined => {
    const values = residuals.map(sample.at(new Reals(BITS.rough), extended));
    const suspect = equations.find((_, i) => values[i] && !isZeroBall(values[i]));
    const defect = suspect && provedDefect((reals) => sample.at(reals, extended)(suspect.residual));
    if (
      defect === undefined ||
      !isRegularAt(subject, { ...sample, at: (reals) => withoutTinyValues(sample.at(reals, extended)) })
    )
      return undefined;
    return failed(`where the form holds at ${timeText(sample.t)}, equation ${suspect?.number} is ${offBy(defect)}`);
  };

  const survey = surveyAlong(subject, residuals);
  let [count, why] = [0, ""];
  for (const t of affordable(survey, EFFORT.projected / postOrder(extended).length)) {
    const outcome = attempted(() => objectionAt(consistentSample(subject, t)));
    if ("why" in outcome) why = outcome.why;
    else if (outcome.result) return outcome.result;
    else count++;
  }
  return count > 0 ? heldAt(survey, count, "points that satisfy the form satisfy the equations") : undecided(why);
}

export function agreementChecks(subject: Subject): Check[] {
  const { form } = subject.system;
  // A shifted row implies its equation at another time, and a condition takes the place of one.
  const isPointwise =
    form.historyConditions.length === 0 &&
    form.inputConditions.every(({ residual }) => subject.context.zero.isZero(residual));
  const hasIdentities = (Object.values(form).flat() as Row[]).some(({ onManifold }) => !onManifold);
  return [
    ...(hasIdentities ? [checked("form from equations", () => formFromEquations(subject))] : []),
    ...(isPointwise ? [checked("equations from form", () => equationsFromForm(subject))] : []),
  ];
}
