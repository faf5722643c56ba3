// Every row of the form against the combination of the model's equations that it claims to be.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, neg, sub, ZERO } from "../../algebra/expr/expr.js";
import { intern } from "../../algebra/expr/node.js";
import { isZeroBall, withEnoughBits } from "../../algebra/ball/real.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { atTime } from "../../algebra/expr/traverse.js";
import { secondOpinionIsZero } from "../../cas/cas.js";
import { multipliedOut } from "../../regularize/certificate.js";
import type { Context } from "../../regularize/context.js";
import { typedEquation } from "../../regularize/sides.js";
import type { Form, Regularized, Row } from "../../regularize/types.js";
import { rowOrigin, rowText } from "../../regularize/wording.js";
import { attempted, type Check, checked, failed, passed, undecided, type Verdict, worstOf } from "./check.js";
import { PRECISIONS, samplesAtStart } from "../points/samples.js";
import type { Subject } from "../subject.js";

const KINDS: Record<keyof Form, string> = {
  differential: "differential row",
  algebraic: "constraint",
  inputConditions: "input condition",
  historyConditions: "history condition",
};
/** More rows of one kind share a line. */
const MOST_LINES = 12;
const LONGEST_QUOTE = 60;
/** algebrite takes up to half a second for a row. */
const MOST_OPINIONS = 6;
const LARGEST_OPINION = 120;

export function described(system: Regularized, row: Row): string {
  const text = writtenSize(row.residual) < LONGEST_QUOTE ? rowText(system, row) : undefined;
  return text && text.length <= LONGEST_QUOTE ? text : "the row";
}

/**
 * Whether the difference vanishes where some constraints hold, with as many derivatives as the row took, or why
 * that is open.
 */
function vanishesOn(constraints: readonly Row[], subject: Subject, row: Row, difference: Expr): boolean | string {
  const { context } = subject;
  const depth = Math.max(...row.certificate.map(({ order }) => order));
  const times = [...new Set(row.certificate.map(({ at }) => at))];
  const derivatives = constraints.flatMap(({ residual }) =>
    Array.from({ length: depth + 1 }, (_, k) => timeDerivative(residual, k)),
  );
  const rows = [
    ...new Set([
      ...derivatives,
      ...times.flatMap((at) => derivatives.map((e) => context.withCanonicalTimes(atTime(e, at)))),
    ]),
  ];
  let why = "it has no real value at the consistent points";
  for (const sample of samplesAtStart(subject)) {
    const outcome = attempted(() => withEnoughBits((reals) => sample.at(reals, rows)(difference), PRECISIONS)?.value);
    if ("why" in outcome) why = outcome.why;
    else if (outcome.result) return isZeroBall(outcome.result);
  }
  return why;
}

function certificateVerdict(subject: Subject, row: Row): Verdict {
  const { system, context } = subject;
  const difference = sub(row.residual, context.withCanonicalTimes(multipliedOut(row.certificate, context.residuals)));
  const [text, origin] = [described(system, row), rowOrigin(row) || "no equation"];
  const verdict = context.zero.verdict(difference);
  if (verdict === "zero") return passed(`${text} follows exactly from ${origin}`);
  if (verdict === "undecided" && !row.onManifold)
    return undecided(`no identity proves that ${text} follows from ${origin}, and no value refutes it`);
  // Where a constraint itself holds, any multiple of its certificate vanishes too, so the others alone must do.
  const { algebraic } = system.form;
  const holds =
    row.onManifold &&
    vanishesOn(
      algebraic.filter((other) => other !== row),
      subject,
      row,
      difference,
    );
  if (typeof holds === "string") return undecided(`${text} is claimed only where the constraints hold, and ${holds}`);
  if (holds) return passed(`${text} follows from ${origin} where the constraints hold, tried at a consistent point`);
  if (row.onManifold && algebraic.includes(row) && vanishesOn(algebraic, subject, row, difference) !== false) {
    return undecided(`${text} agrees with its certificate (${origin}) only where it holds itself`);
  }
  return failed(`${text} is not what its certificate (${origin}) multiplies out to`);
}

export function certificateChecks(subject: Subject): Check[] {
  return Object.entries(KINDS).flatMap(([key, kind]) => {
    const rows = subject.system.form[key as keyof Form];
    const checks = rows.map((row, i) => checked(`${kind} ${i + 1}`, () => certificateVerdict(subject, row)));
    if (checks.length <= MOST_LINES) return checks;
    const open = checks.filter(({ status }) => status !== "passed");
    const summary = passed(
      `${checks.length - open.length} of ${checks.length} certificates multiply out to their rows`,
    );
    const shown = [...new Set([worstOf(open) as Check, ...open])].slice(0, Math.min(open.length, MOST_LINES));
    return [...(open.length < checks.length ? [{ name: `${kind}s`, ...summary }] : []), ...shown];
  });
}

/** The row minus its certificate with nothing collected, so that all cancelling is left to algebrite. */
function uncollectedDifference(context: Context, row: Row, write: (e: Expr) => Expr): Expr {
  const terms = [
    neg(row.residual),
    ...row.certificate.map((term) => context.withCanonicalTimes(multipliedOut([term], context.residuals))),
  ];
  return intern("sum", [ZERO, ...terms.map(write)]);
}

function opinionOn(context: Context, row: Row): boolean | undefined {
  if (secondOpinionIsZero(uncollectedDifference(context, row, (e) => e))) return true;
  // With names in place of values, "no" may only mean that the row rests on those values.
  const written = uncollectedDifference(context, row, context.zero.inline);
  const opinion = secondOpinionIsZero(written);
  return written.has & Has.inverse ? opinion || undefined : opinion;
}

/** algebrite's view of the derived rows that are small enough, if there are any. */
export function secondOpinionChecks({ system, context }: Subject): Check[] {
  const derived = (Object.values(system.form).flat() as Row[]).filter((row) => !typedEquation(system.model, row));
  const small = derived
    .filter((row) => writtenSize(row.residual) <= LARGEST_OPINION && !row.onManifold)
    .slice(0, MOST_OPINIONS);
  const opinions = small
    .map((row) => attempted(() => opinionOn(context, row)))
    .map((outcome) => ("result" in outcome ? outcome.result : undefined));
  const denied = small[opinions.indexOf(false)];
  if (denied)
    return [
      {
        name: "algebrite",
        ...failed(`finds that ${described(system, denied)} (${rowOrigin(denied)}) differs from its certificate`),
      },
    ];
  const confirmed = opinions.filter(Boolean).length;
  const share =
    confirmed === derived.length
      ? "every derived row"
      : `${confirmed} of the ${derived.length} derived rows, and gives no opinion on the rest`;
  return confirmed > 0 ? [{ name: "algebrite", ...passed(`confirms the certificate of ${share}`) }] : [];
}
