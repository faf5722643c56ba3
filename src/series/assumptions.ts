// What the formulas take for granted, and the refusal where it is false.
import { conditional, type Expr, Has, sub, ZERO, isReciprocal } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { postOrder, unknownsIn } from "../algebra/expr/traverse.js";
import { UnsolvableError } from "../base/errors.js";
import { writtenName } from "../base/names.js";
import { factor } from "../cas/cas.js";
import { rowText } from "../regularize/wording.js";
import { requireHistoryConditions } from "../solve/initial/conditions.js";
import { requireInputConditions } from "../solve/refusals.js";
import type { InitialValueProblem } from "./initial-value-problem.js";
import { piecesOf } from "./pieces/stretch.js";
import { NAMES } from "./values.js";

const NAME = /`[^`]*`|[\p{L}_][\p{L}\p{M}\p{N}_.]*(?:\[[^\]]*\])?/gu;

/** Refuses broken conditions on the inputs and the history. Those that names without values leave open are returned. */
export function openConditions(problem: InitialValueProblem): string[] {
  const { system, model, zero, start } = problem;
  const { inputConditions, historyConditions } = system.form;
  if (model.interval && ![...model.parameters.values(), ...model.inputs.values()].includes(undefined)) {
    requireInputConditions(system);
    requireHistoryConditions(system);
    return [];
  }
  return [...inputConditions, ...historyConditions].flatMap((row) => {
    const [residual, condition] = [zero.inline(row.residual), rowText(system, row)];
    const isOnHistory = historyConditions.includes(row);
    const whileBeforeStart = unknownsIn([residual]).reduce(
      (inner, { args: [at] }) => conditional(sub(at, start), true, inner, ZERO),
      residual,
    );
    const values = isOnHistory
      ? piecesOf(problem, () => undefined, [whileBeforeStart])[0].map(({ formula }) => formula)
      : [residual];
    const remaining = values.filter((value) => !zero.isZero(value));
    if (remaining.length === 0) return [];
    if (remaining.every((value) => value.has & NAMES)) return [isOnHistory ? `${condition} on the history` : condition];
    throw isOnHistory
      ? new UnsolvableError(
          "history-condition",
          `The history breaks a condition. Before the start it must satisfy\n  ${condition}`,
          { condition },
        )
      : new UnsolvableError(
          "input-condition",
          `The equations contradict each other. They can hold together only if\n  ${condition}`,
          { condition },
        );
  });
}

/** The parameters that were taken as positive, and the constants that the formulas or the form divide by. */
export function parameterAssumptions(
  { signs, form, system, model }: InitialValueProblem,
  formulas: readonly Expr[],
): string[] {
  const divisors = postOrder(formulas)
    .filter(isReciprocal)
    .map(({ args: [base] }) => base);
  const factors = [...new Set([...divisors, ...form.pivots])]
    .filter((e) => (e.has & ~Has.function) === Has.parameter)
    .flatMap(factor)
    .map(([part]) => (part.kind === "power" ? part.args[0] : part))
    .filter((part) => part.has !== 0 && !(part.kind === "parameter" && signs.assumedPositive.has(part.name)));
  const open = new Set([...model.parameters].flatMap(([name, value]) => (value ? [] : [writtenName(name)])));
  const isOpen = (text: string): boolean => (text.match(NAME) ?? []).some((name) => open.has(name));
  return [
    ...[...signs.assumedPositive].map((name) => `${writtenName(name)} > 0`),
    ...factors.map((part) => `${formatExpr(part)} != 0`),
    ...(open.size > 0 ? system.analysis.assumptions.filter(isOpen) : []),
  ];
}
