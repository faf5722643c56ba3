// The events of a model against its solution: each fires when it should, and sets what it says.
import { valueAt } from "../../algebra/expr/evaluate.js";
import type { Expr } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { counted, numberText, timeText } from "../../base/words.js";
import type { ModelEvent } from "../../model/model.js";
import { insidePieces } from "../points/survey.js";
import type { Trace } from "../points/trace.js";
import type { Subject } from "../subject.js";
import { type Check, failed, passed, undecided, type Verdict } from "./check.js";

/** Times this close, relative to the interval and to their size, are the same. */
const SAME_TIME = 1e-9;
const MOST_RESETS_TRIED = 50;

/** A time at which the event was due and did not fire. */
function missedFiring(trace: Trace, trigger: ModelEvent["trigger"], fired: readonly number[]): number | undefined {
  const [start, end] = trace.solution.span;
  if (trigger.kind === "every") {
    const [period, slack] = [valueAt(trigger.period), SAME_TIME * Math.max(end - start, Math.abs(end))];
    for (let k = 0, due = start + period; due < end - slack; due = start + (++k + 1) * period)
      if (!(Math.abs(fired[k] - due) <= slack)) return due;
    return undefined;
  }
  const { cuts } = trace.surveyOf([trigger.condition]);
  let [lastFalse, next] = [NaN, 0];
  for (const t of insidePieces(cuts)) {
    const [[low, high]] = trace.boundsOf([trigger.condition], t, cuts);
    while (fired[next] < lastFalse) next++;
    if (low > 0 && lastFalse < t && !(fired[next] <= t)) return t;
    if (low > 0 || high < 1) lastFalse = low > 0 ? NaN : t;
  }
  return undefined;
}

function eventVerdict({ context }: Subject, trace: Trace, { trigger, resets, text }: ModelEvent): Verdict {
  const { events, span } = trace.solution;
  const inline = (e: Expr): Expr => context.zero.inline(e);
  const fired = [...new Set(events.filter(({ cause }) => cause === text).map(({ time }) => time))];
  const written =
    trigger.kind === "every"
      ? { ...trigger, period: inline(trigger.period) }
      : { ...trigger, condition: inline(trigger.condition) };
  const missed = missedFiring(trace, written, fired);
  if (missed !== undefined) return failed(`"${text}" has not fired by ${timeText(missed)}, though it was due`);

  // Where two things happen at once, the values between them cannot be seen.
  const isAlone = (t: number): boolean => t < span[1] && events.filter(({ time }) => time === t).length === 1;
  const tried = resets.length > 0 ? fired.slice(0, MOST_RESETS_TRIED).filter(isAlone) : [];
  for (const t of tried) {
    for (const { target, value } of resets) {
      const [wanted, found] = [trace.limitOf(inline(value), t, -1), trace.limitOf(target, t, 1)];
      if (found[0] > wanted[1] || found[1] < wanted[0]) {
        const [is, ought] = [found, wanted].map(([low, high]) => numberText((low + high) / 2, 4));
        return failed(`after "${text}" at ${timeText(t)}, ${formatExpr(target)} is ${is}, not ${ought}`);
      }
    }
  }
  const setting = tried.length > 0 ? `, and sets what it says at ${tried.length} of them` : "";
  return passed(`"${text}" fires ${counted(fired.length, "time")}, is never missed${setting}`);
}

export function eventChecks(subject: Subject): Check[] {
  const { system, trace } = subject;
  return system.model.events
    .filter(({ renews, failure }) => !renews && failure === undefined)
    .map((event) => ({
      name: "event",
      ...(trace ? eventVerdict(subject, trace, event) : undecided(`there is no solution to try "${event.text}" on`)),
    }));
}
