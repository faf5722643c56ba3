// The refusal of start values, in the user's terms.
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { formatExpr } from "../algebra/print/format.js";
import { UnsolvableError } from "../base/errors.js";
import { counted, listed, numberText, timeText } from "../base/words.js";
import type { Nearest } from "../numeric/nearest.js";
import { rowOrigin, rowText } from "../regularize/wording.js";
import type { Regime } from "./regime.js";
import { shortened, valuesText, writtenEquation } from "./wording.js";

/** `solvableWithoutInit` tells whether the constraints can be met once the init values may move. */
export function startConflict(
  regime: Regime,
  result: Nearest,
  fixed: ReadonlySet<number>,
  solvableWithoutInit: boolean,
): UnsolvableError {
  const { system, form, states, start, freezer, constraintPattern: pattern } = regime.problem;
  const isConstraint = (i: number): boolean => i < pattern.rows;
  const writtenAs = (i: number): string | undefined => writtenEquation(system, form.algebraic[i])?.text;
  const textOf = (i: number): string => shortened(writtenAs(i) ?? rowText(system, form.algebraic[i]));
  const statesOf = (i: number): number[] => [...pattern.column.subarray(pattern.rowStart[i], pattern.rowStart[i + 1])];
  const named = (columns: Iterable<number>): [string, number][] =>
    [...columns].map((j) => [formatExpr(states[j]), result.x[j]]);

  const conflicts = result.conflicts.filter(isConstraint);
  const broken = conflicts.find(writtenAs) ?? conflicts[0] ?? result.involved.find(isConstraint);
  const row = form.algebraic[broken];
  const others = broken === result.conflicts[0] ? result.involved.filter((i) => isConstraint(i) && i !== broken) : [];
  const multiplier = writtenAs(broken) ? freezer.inline(row.certificate[0].multiplier) : undefined;
  const residual =
    result.residual[broken] / ((multiplier && floatEvaluator(regime.leafValues(start, result.x))(multiplier)) || 1);
  const involved = [...new Set([broken, ...others].flatMap(statesOf))];
  const details = { condition: textOf(broken), residual, time: start, values: Object.fromEntries(named(involved)) };

  const constraint = writtenAs(broken) ? "the constraint" : "the hidden constraint";
  const origin = writtenAs(broken) ? "" : `    (${rowOrigin(row)})`;
  const quoted = `\n  ${details.condition}${origin}\n`;
  const together = others.length > 0 ? `It is coupled to: ${listed(others.map(textOf))}.\n` : "";
  const found = Number.isFinite(residual) ? `Its residual is ${numberText(residual)}` : "It is undefined";
  const values = involved.length > 0 ? `, with ${valuesText(named(involved))}` : "";
  const where = `${found} at ${timeText(start)}${values}.\n${together}`;
  if (!solvableWithoutInit) {
    const advice = "It may have no real solution there. If it has one, a `guess` near it will find it.";
    return new UnsolvableError(
      "no-consistent-point",
      `No start values were found that meet ${constraint}${quoted}${where}${advice}`,
      details,
    );
  }
  const given = involved.filter((j) => fixed.has(j));
  const isCertain = given.length === involved.length || (result.contradictory && regime.problem.linearConstraints);
  const freedom = system.analysis.initialValues;
  const advice = [
    freedom !== null && fixed.size > freedom
      ? `The model has ${counted(freedom, "free start value")}, and init sets ${fixed.size}. `
      : "",
    `Change ${given.length > 0 ? listed(given.map((j) => formatExpr(states[j]))) : "the init values"}, `,
    "turn one into a `guess`, or use --project-init to move to the nearest consistent point.",
    isCertain ? "" : " If these values are right, a better `guess` for the others is needed.",
  ].join("");
  return new UnsolvableError(
    "inconsistent-start",
    `The init values break ${constraint}${quoted}${where}${advice}`,
    details,
  );
}
