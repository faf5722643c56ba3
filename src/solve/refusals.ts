// Reasons not to begin a solve.
import { inliner } from "../algebra/expr/definitions.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { type Expr, Has } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { simplify } from "../algebra/poly/simplify.js";
import { postOrder, unknownsIn } from "../algebra/expr/traverse.js";
import { zeroTest } from "../algebra/zero/zero.js";
import { ModelError, UnsolvableError } from "../base/errors.js";
import { listed, numberText, timeText } from "../base/words.js";
import type { Model } from "../model/model.js";
import type { Regularized } from "../regularize/types.js";
import { rowOrigin, rowText } from "../regularize/wording.js";
import { largestOn } from "./initial/conditions.js";
import { shortened } from "./diagnose/wording.js";

export function requireDetermined({ analysis, model }: Regularized): void {
  const { free, freeUnknowns, shiftIndex, delayType } = analysis;
  if (free > 0) {
    const count = free === 1 ? "one more equation" : `${free} more equations`;
    throw new UnsolvableError(
      "free-unknowns",
      `The solution is not unique: ${listed(freeUnknowns)} can be chosen freely` +
        `${delayType ? ", and no shift in time changes that" : ""}. ` +
        (analysis.vanishing > 0 &&
        !unknownsIn(model.equations.map(({ residual }) => residual)).some(
          ({ name, order }) => order > 0 && freeUnknowns.includes(name),
        )
          ? `If the motion is unique all the same, as with redundant supports, --least-norm takes the values of least norm. Else add ${count}.`
          : `Add ${count}, or declare what is given: a constant with \`param\`, a function of t with \`input\`.`),
      { unknowns: freeUnknowns },
    );
  }
  if (shiftIndex === null) {
    throw new UnsolvableError(
      "no-shift",
      ["No shift in time was found that determines the solution from its past.", ...analysis.warnings].join(" "),
    );
  }
}

function namesWithoutValue(roots: readonly Expr[]): Expr[] {
  return postOrder(roots, ({ has }) => (has & (Has.parameter | Has.input)) !== 0);
}

/** The interval, once every name that a solve needs has a value. */
export function requireNumbers(model: Model): [number, number] {
  const inline = inliner(model);
  const symbolic = [...model.parameters.values(), ...model.inputs.values()].includes(undefined);
  const needed = !symbolic
    ? []
    : namesWithoutValue(
        [
          ...model.equations.map(({ residual }) => residual),
          ...[...model.init, ...model.guess].map(({ value }) => value),
          ...model.history.values(),
          ...(model.interval ?? []),
        ].map(inline),
      );
  const named = (kind: string): string[] => [
    ...new Set(needed.flatMap((node) => (node.kind === kind && "name" in node ? [node.name] : []))),
  ];
  const [parameters, inputs] = [named("parameter"), named("input")];
  const lacking = [
    parameters.length > 0 &&
      `a value for ${listed(parameters)} (write \`param ${parameters[0]} = ...\`, or use --set ${parameters[0]}=...)`,
    inputs.length > 0 && `a definition of ${listed(inputs)} (write \`input ${inputs[0]} = ...\`)`,
    !model.interval && "an interval (write `time 0 .. 10`, or use --time 0..10)",
  ].filter((item) => item !== false);
  if (lacking.length > 0 || !model.interval) throw new ModelError(`A solve needs ${lacking.join(", and ")}.`);
  const [start, end] = model.interval.map((bound) => valueAt(inline(bound)));
  if (!(start < end && Number.isFinite(end - start))) {
    throw new ModelError(
      `The interval must be finite and run forwards, but it is ${numberText(start)} .. ${numberText(end)}.`,
    );
  }
  return [start, end];
}

export function requireInputConditions(system: Regularized): void {
  const { model, form } = system;
  if (form.inputConditions.length === 0) return;
  const { isZero, verdict, inline } = zeroTest(model);
  const broken = form.inputConditions.find(({ residual }) => !isZero(residual));
  if (!broken) return;
  const condition = rowText(system, broken);
  const writtenOut =
    inline(broken.residual) === broken.residual
      ? ""
      : `With the definitions written out, that is\n  0 = ${shortened(formatExpr(simplify(inline(broken.residual))))}\n`;
  // Unknowns that only implicit constraints determine stay in a condition, which then is no function of t to measure.
  const worst = broken.residual.has & Has.unknown ? undefined : largestOn(system, broken.residual);
  const evidence = worst
    ? `This fails: the two sides differ by ${numberText(Math.abs(worst.residual))} at ${timeText(worst.time)}.`
    : "This fails where the other equations hold.";
  if (!worst && verdict(broken.residual) === "undecided") {
    const doubt = `The equations can hold together only under the condition\n  ${condition}    (${rowOrigin(broken, model)})\n`;
    throw new UnsolvableError("input-condition", `${doubt}${writtenOut}It could be neither proved nor refuted.`, {
      condition,
      certain: false,
    });
  }
  throw new UnsolvableError(
    "input-condition",
    "The equations contradict each other. They can hold together only under the condition\n" +
      `  ${condition}    (${rowOrigin(broken, model)})\n${writtenOut}${evidence}`,
    { condition, ...worst, equations: broken.certificate.map(({ equation }) => equation + 1) },
  );
}
