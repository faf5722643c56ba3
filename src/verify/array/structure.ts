// What the routes by the derivative array need to know of a model before they take any rank.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { functionOfTime } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, isPresent, ONE, sub, TIME, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import { stateCount } from "../../regularize/classify.js";
import { type Context, type Orders, symbolicValue } from "../../regularize/context.js";
import { isAffine } from "../../regularize/nonlinear/row.js";
import { shiftFor } from "../../regularize/shift.js";
import { type Shape, STATES } from "./classify.js";

export const levelOf = ({ name, order }: Unknown, orders: Orders): number =>
  Math.max(order - (orders.get(name) ?? 1), STATES);

export function shapeOf({ model, residuals, orders }: Context): Shape {
  return {
    equations: residuals.length,
    unknowns: model.unknowns.length,
    states: stateCount(orders),
    delayed: model.delayed,
  };
}

/** The distinct arguments of delayed values. */
export function pastTimes({ residuals }: Context): Expr[] {
  return [
    ...new Set(
      unknownsIn(residuals)
        .filter((value) => !isPresent(value))
        .map(({ args }) => args[0]),
    ),
  ];
}

/** Takes an expression to another time. */
export type Move = (e: Expr) => Expr;

/** Moves an expression forward, so that the past time `at` becomes t. Without one, nothing moves. */
export const shiftFrom = (context: Context, at: Expr | undefined): Move =>
  at ? shiftFor(context, [unknown(context.model.unknowns[0], 0, at)]) : (e) => e;

/** No move, then the shift once, twice and so on. */
export function repeated(shift: Move, shifts: number): Move[] {
  const moves: Move[] = [(e) => e];
  for (let j = 0; j < shifts; j++) moves.push((e) => shift(moves[j](e)));
  return moves;
}

/**
 * Only a shift can make an argument lie ahead of t. It is judged inside the interval, since a delay may be zero at
 * the start.
 */
export function isFuture(context: Context, at: Expr): boolean {
  if (at.has & Has.unknown || pastTimes(context).includes(at)) return false;
  const [start, end] = context.zero.interval ?? [0, 1];
  return functionOfTime(context.zero.inline(sub(at, TIME)), symbolicValue)(start + (end - start) * Math.SQRT1_2) > 0;
}

/** Writes each value of an unknown as a function of its argument. */
export const replacing = (functionOf: (value: Unknown, at: Expr) => Expr): ((e: Expr) => Expr) =>
  rewriter((node, [at]) => (node.kind === "unknown" ? functionOf(node, at) : undefined), Has.unknown);

/** The first of the wishes that the model does not use, or else the first with underscores. */
export function freshName({ unknowns, parameters, inputs, abbreviations }: Model, wishes: readonly string[]): string {
  const isFree = (name: string): boolean =>
    !unknowns.includes(name) && ![parameters, inputs, abbreviations].some((names) => names.has(name));
  let name = wishes.find(isFree) ?? wishes[0];
  while (!isFree(name)) name += "_";
  return name;
}

/**
 * The argument t - tau of a linear model, or undefined without delay. Any other model is refused in the name of
 * `what`.
 */
export function soleDelayedTime(context: Context, what: string): Expr | undefined {
  const refuse = (why: string): never => {
    throw new UsageError(
      `${what} takes a linear model with at most one constant delay, but ${why}. The default route of analyze takes any model.`,
    );
  };
  const nonlinear = context.residuals.findIndex((residual) => !isAffine(residual, () => true));
  if (nonlinear >= 0) refuse(`equation ${nonlinear + 1} is nonlinear`);
  const times = pastTimes(context);
  const varying = times.find((at) => !context.zero.isZero(sub(timeDerivative(at), ONE)));
  if (varying) refuse(`the delay ${formatExpr(sub(TIME, varying))} varies`);
  if (times.length > 1) refuse(`this one has the delays ${times.map((at) => formatExpr(sub(TIME, at))).join(" and ")}`);
  return times[0];
}
