// Models that change with time: their refusal, and the way out of holding them still.
import { inliner } from "../../algebra/expr/definitions.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { add, type Expr, Has, input, sub, TIME, unknown, ZERO } from "../../algebra/expr/expr.js";
import { postOrder, rewriter, timeShift } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { ModelError, UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { Model } from "../../model/model.js";
import { parseExpression } from "../../model/parse.js";
import type { Held, StabilityOptions } from "../types.js";

/** The model changes with time, so it has no characteristic roots. */
export class TimeVaryingError extends UsageError {}

const MAX_QUOTED_NODES = 40;

/** The part of a formula that changes with time, without its constant terms and factors. */
function quoted(formula: Expr): string {
  const varying = (e: Expr): Expr[] => e.args.filter(({ has }) => has & Has.variation);
  let part = formula;
  while ((part.kind === "sum" || part.kind === "product") && varying(part).length === 1) [part] = varying(part);
  return postOrder([part]).length <= MAX_QUOTED_NODES ? formatExpr(part) : "a long formula";
}

function wayOut(culprit: Expr, { inputs }: Model): string {
  const [name] = postOrder([culprit]).flatMap((node) => (node.kind === "input" ? node.name : []));
  const [open] = postOrder([inliner({ inputs })(culprit)]).flatMap((node) => (node.kind === "input" ? node.name : []));
  const byConstant = (held: string): string => `--input ${held}=VALUE to hold ${held} at a constant`;
  const byTime = `--at TIME to judge the model with its inputs and t held at that time`;
  const flags = open ? byConstant(open) : name ? `${byTime}, or ${byConstant(name)}` : byTime;
  return `Add ${flags}. To see how solutions behave, use solve.`;
}

/** `what` is a coefficient or a delay. */
export function timeVaryingTerm(
  what: string,
  formula: Expr,
  reason: string,
  model: Model,
  row: number,
): TimeVaryingError {
  return new TimeVaryingError(
    `In ${model.equations[row].text}, ${what} is time-varying through ${quoted(formula)}, and ${reason}. ${wayOut(formula, model)}`,
  );
}

/** `residual` is that of the row, or what is left of it at rest. */
export function timeVaryingEquation(residual: Expr, model: Model, row: number): TimeVaryingError {
  const isGiven = ({ has }: Expr): boolean => !(has & Has.unknown) && (has & Has.variation) !== 0;
  const parts = postOrder([residual], ({ has }) => (has & Has.unknown) !== 0).flatMap((node) =>
    node.kind === "unknown" ? [sub(TIME, node.args[0])] : node.args,
  );
  const culprit = parts.find(isGiven) ?? residual;
  return new TimeVaryingError(
    `The nonlinear equation ${model.equations[row].text} is time-varying through ${quoted(culprit)}, ` +
      `so the model cannot be linearised at an equilibrium. ${wayOut(culprit, model)}`,
  );
}

/** The value of an option: a number, or a constant formula that may use the parameters. */
export function constantOption(given: number | string, model: Model, flag: string): Expr {
  const refusal = (cause: string): UsageError =>
    new UsageError(`${flag} needs a number or a constant such as 2*pi, but "${given}" ${cause}.`);
  try {
    const value = parseExpression(String(given), model);
    if (Number.isFinite(valueAt(inliner(model)(value))) && !(value.has & Has.variation)) return value;
  } catch (error) {
    if (error instanceof ModelError) throw refusal(`cannot be read: ${error.problem}`);
    throw error;
  }
  throw refusal("has no such value");
}

function constantInputs(model: Model, given: NonNullable<StabilityOptions["input"]>): Map<string, Expr> {
  const names = [...model.inputs.keys()];
  return new Map(
    Object.entries(given).map(([name, value]) => {
      if (model.inputs.has(name)) return [name, constantOption(value, model, `--input ${name}`)];
      const hint = model.parameters.has(name) ? ` It is a parameter: use --set.` : didYouMean(name, names);
      throw new UsageError(`--input names ${name}, which is not an input of the model.${hint}`);
    }),
  );
}

/** The model with constants for the inputs that `input` names and, with `at`, for all others and for t. */
export function heldStill(model: Model, { at, input: given = {} }: StabilityOptions): { model: Model; held: Held } {
  const constants = constantInputs(model, given);
  const inputs = new Map([...model.inputs, ...constants]);
  const time = at === undefined ? undefined : constantOption(at, model, "--at");
  const [withInputs, inline] = [inliner({ inputs }), inliner({ parameters: model.parameters, inputs })];
  const used = new Map(constants);
  const valueOf = (name: string, then: Expr): Expr => {
    const value = timeShift(then)(withInputs(input(name)));
    // An input without a definition has no value to hold. It matters only if it ends up in a coefficient.
    return value.has & Has.input ? input(name) : (used.set(name, value).get(name) as Expr);
  };
  const hold = rewriter((node, [argument]) => {
    if (node.kind === "input" && (time || constants.has(node.name)))
      return node.order > 0 ? ZERO : (constants.get(node.name) ?? valueOf(node.name, time ?? TIME));
    // The delay is held, and not the time at which the unknown is read.
    if (node.kind === "unknown" && time) return unknown(node.name, node.order, add(TIME, sub(argument, time)));
    return node === TIME ? time : undefined;
  });
  const equations = model.equations.map((equation) => ({ ...equation, residual: hold(equation.residual), left: ZERO }));
  const windows = model.windows.map((window) => ({ ...window, atRest: hold(window.atRest) }));
  const still: Model = { ...model, inputs, equations, windows, differentiated: [], withParameters: () => still };
  const values = [...used].map(([name, value]) => [name, valueAt(inline(value))] as const);
  const held = {
    time: time ? valueAt(inline(time)) : null,
    inputs: Object.fromEntries(values.filter(([, value]) => Number.isFinite(value))),
  };
  return { model: still, held };
}
