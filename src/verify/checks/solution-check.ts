// A numeric solution, put into the equations as they were written.
import type { Expr } from "../../algebra/expr/expr.js";
import { lazy } from "../../base/lazy.js";
import { numberText, timeText } from "../../base/words.js";
import { affordable, heldAt } from "../points/survey.js";
import { type Trace, traced } from "../points/trace.js";
import type { Subject } from "../subject.js";
import { type Check, failed, undecided, type Verdict } from "./check.js";

/** A defect counts only if it stays when the tolerance is divided by this. */
const TIGHTENING = 100;
/** Beyond the times that are needed, more are tried up to this many values of equations. */
const EFFORT = 2000;

/** For each expression, how far its bounds along the solution stay from zero, with their sign. */
const defectsAt = (roots: readonly Expr[], trace: Trace, t: number, cuts: readonly number[]): number[] =>
  trace.boundsOf(roots, t, cuts).map(([low, high]) => (low > 0 ? low : high < 0 ? high : 0));

function solutionVerdict({ system, context }: Subject, trace: Trace): Verdict {
  const equations = system.model.equations.map(({ residual }) => context.zero.inline(residual));
  const survey = trace.surveyOf(equations);
  const finer = lazy(() => traced(system, context, trace.rtol / TIGHTENING));
  const times = affordable(survey, EFFORT / equations.length);
  let unconfirmed: Verdict | undefined;
  for (const t of times) {
    const defects = defectsAt(equations, trace, t, survey.cuts);
    if (defects.every((defect) => defect === 0)) continue;
    const finding = (i: number): string =>
      `misses equation ${i + 1} by ${numberText(Math.abs(defects[i]), 3)} at ${timeText(t)}`;
    const second = finer();
    if (second && second.solution.span[1] >= trace.solution.span[1]) {
      const again = defectsAt(equations, second, t, survey.cuts);
      const lasting = defects.findIndex((defect, i) => defect !== 0 && again[i] / defect > 1 / 2);
      if (lasting >= 0) return failed(finding(lasting));
    } else {
      const suspect = defects.findIndex((defect) => defect !== 0);
      unconfirmed ??= undecided(`${finding(suspect)}, and no finer solve tells whether that is its own error`);
    }
  }
  const [, reached] = trace.solution.span;
  const verdict = unconfirmed ?? heldAt(survey, times.length, "satisfies every equation, to within its own error,");
  if (trace.isCutShort) return undecided(`${verdict.detail}; beyond ${timeText(reached)} it takes too many steps`);
  const endsEarly = reached < (context.zero.interval?.[1] ?? reached);
  return endsEarly ? { ...verdict, detail: `${verdict.detail}; the solve ends at ${timeText(reached)}` } : verdict;
}

export const solutionChecks = (subject: Subject): Check[] =>
  subject.trace ? [{ name: "solution", ...solutionVerdict(subject, subject.trace) }] : [];
