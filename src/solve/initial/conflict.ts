// The refusal of start values, in the user's terms.
import { inliner } from "../../algebra/expr/definitions.js";
import { floatEvaluator } from "../../algebra/expr/evaluate.js";
import { formatExpr } from "../../algebra/print/format.js";
import { UnsolvableError } from "../../base/errors.js";
import { counted, listed, numberText, timeText } from "../../base/words.js";
import type { Nearest } from "../../numeric/nearest.js";
import { rowOrigin, rowText } from "../../regularize/wording.js";
import type { ActiveMode } from "../active/mode.js";
import { shortened, valuesText, writtenEquation } from "../diagnose/wording.js";

/** A constraint as the user wrote it, where it is an equation of the model or an initial one. */
function writtenAs({ system, compiled, context }: ActiveMode, i: number): string | undefined {
  const row = compiled.form.algebraic[i];
  return (
    context.model.initialEquations.find(({ residual }) => residual === row.residual) ?? writtenEquation(system, row)
  )?.text;
}

function textOf(mode: ActiveMode, i: number): string {
  return shortened(writtenAs(mode, i) ?? rowText(mode.system, mode.compiled.form.algebraic[i]));
}

function brokenConstraint(mode: ActiveMode, result: Nearest): number {
  const isConstraint = (i: number): boolean => i < mode.compiled.constraintPattern.rows;
  const conflicts = result.conflicts.filter(isConstraint);
  return conflicts.find((i) => writtenAs(mode, i)) ?? conflicts[0] ?? result.involved.find(isConstraint) ?? 0;
}

export function constraintText(mode: ActiveMode, result: Nearest): string {
  return textOf(mode, brokenConstraint(mode, result));
}

/** `solvableWithoutInit` tells whether the constraints can be met once the init values may move. */
export function startConflict(
  mode: ActiveMode,
  result: Nearest,
  fixed: ReadonlySet<number>,
  solvableWithoutInit: boolean,
): UnsolvableError {
  const { system } = mode;
  const { start, model } = mode.context;
  const { form, states, constraintPattern: pattern } = mode.compiled;
  const isConstraint = (i: number): boolean => i < pattern.rows;
  const statesOf = (i: number): number[] => [...pattern.column.subarray(pattern.rowStart[i], pattern.rowStart[i + 1])];
  const named = (columns: Iterable<number>): [string, number][] =>
    [...columns].map((j) => [formatExpr(states[j]), result.x[j]]);

  const broken = brokenConstraint(mode, result);
  const isWritten = writtenAs(mode, broken) !== undefined;
  const row = form.algebraic[broken];
  const others = broken === result.conflicts[0] ? result.involved.filter((i) => isConstraint(i) && i !== broken) : [];
  const multiplier = writtenEquation(system, row) ? inliner(model)(row.certificate[0].multiplier) : undefined;
  const residual =
    result.residual[broken] / ((multiplier && floatEvaluator(mode.leafValues(start, result.x))(multiplier)) || 1);
  const involved = [...new Set([broken, ...others].flatMap(statesOf))];
  const details = {
    condition: textOf(mode, broken),
    residual,
    time: start,
    values: Object.fromEntries(named(involved)),
  };

  const constraint =
    row.certificate.length === 0 ? "the initial equation" : isWritten ? "the constraint" : "the hidden constraint";
  const origin = isWritten ? "" : `    (${rowOrigin(row, model)})`;
  const quoted = `\n  ${details.condition}${origin}\n`;
  const together = others.length > 0 ? `It is coupled to: ${listed(others.map((i) => textOf(mode, i)))}.\n` : "";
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
  const isCertain =
    given.length === involved.length || (result.contradictory && mode.compiled.traits.linearConstraints);
  const freedom = system.analysis.initialValues;
  const advice = [
    freedom !== null && fixed.size > freedom
      ? `The model has ${counted(freedom, "free start value")}, and init sets ${fixed.size}. `
      : "",
    `Change ${given.length > 0 ? listed(given.map((j) => formatExpr(states[j]))) : "the init values"}, `,
    "turn one into a `guess`, or use --project-init to move to the nearest consistent point.",
    isCertain ? "" : " If these values are right, a better `guess` for the others is needed.",
  ].join("");
  return new UnsolvableError("inconsistent-start", `The init values break ${constraint}${quoted}${where}${advice}`, {
    ...details,
    certain: isCertain,
  });
}
