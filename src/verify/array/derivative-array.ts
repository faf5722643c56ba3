import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, neg, TIME, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { withFormulaLimit } from "../../algebra/expr/node.js";
import { shortened } from "../../algebra/poly/simplify.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import { LimitError, type Limits, withLimits } from "../../base/limits.js";
import type { Model, ReadOptions } from "../../model/model.js";
import { Context } from "../../regularize/context.js";
import { repeated, replacing, shiftFrom, soleDelayedTime } from "./structure.js";

/** M·z = P·(the past of z) + g. Every entry is a formula in the model language. */
export interface DerivativeArray {
  /** Which equation, counted from 1, was differentiated and shifted how often. */
  readonly rows: { readonly equation: number; readonly order: number; readonly shifts: number }[];
  /** The columns of M: the unknowns, then their first derivatives and so on, at t and then at each later time. */
  readonly columns: string[];
  /** The columns of P: the same at t - tau. None without delay. */
  readonly pastColumns: string[];
  readonly M: string[][];
  readonly P: string[][];
  readonly g: string[];
}

export interface DerivativeArrayOptions extends ReadOptions {
  /** How often the equations are differentiated. 1 by default. */
  readonly depth?: number;
  /** How many later times t + tau, t + 2*tau, … are stacked below t. 0 by default. */
  readonly shifts?: number;
}

/** The rows of the unshifted array as expressions that are zero, order by order. */
export function arrayResiduals({ residuals }: Context, depth: number): Expr[] {
  return Array.from({ length: depth + 1 }, (_, k) => residuals.map((residual) => timeDerivative(residual, k))).flat();
}

/** The coefficients of some values in a linear row. */
export const coefficientsOf = (residual: Expr, columns: readonly Unknown[]): Expr[] =>
  columns.map((column) => shortened(gradient(residual).get(column) ?? ZERO));

/** The terms of a linear row that are free of unknowns, moved to the right side. */
export const forcingOf = (residual: Expr): Expr => shortened(neg(replacing(() => ZERO)(residual)));

function requireCount(name: string, value: number, limit: keyof Limits, limits: Limits): void {
  if (!Number.isInteger(value) || value < 0)
    throw new UsageError(`${name} must be a whole number of at least 0, not ${String(value)}.`);
  if (value > limits[limit]) throw new LimitError(limit, limits[limit], `${name} is ${value}`);
}

/** The derivative array of a linear model with at most one constant delay, double-inflated if `shifts` is given. */
export function derivativeArray(written: Model, options: DerivativeArrayOptions = {}): DerivativeArray {
  if (typeof written?.withParameters !== "function")
    throw new UsageError("derivativeArray takes a model, as parseModel returns it.");
  const { depth = 1, shifts = 0 } = options;
  const limits = withLimits(options.limits);
  requireCount("depth", depth, "derivativeOrder", limits);
  requireCount("shifts", shifts, "shifts", limits);
  const model = written.withParameters({ set: options.set, limits: options.limits });
  return withFormulaLimit(limits.formulaSize, () => {
    const context = new Context(model, limits);
    const delayedTime = soleDelayedTime(context, "derivativeArray");
    if (!delayedTime && shifts > 0) throw new UsageError("This model has no delay to shift by, so shifts must be 0.");
    const moves = repeated(shiftFrom(context, delayedTime), shifts);
    const highest = unknownsIn(context.residuals).reduce((most, { order }) => Math.max(most, order), 1) + depth;
    const entries =
      model.equations.length * (depth + 1) * (shifts + 1) * model.unknowns.length * (highest + 1) * (shifts + 2);
    if (entries > limits.formulaSize)
      throw new LimitError("formulaSize", limits.formulaSize, `The array would have ${entries} entries`);

    const valuesAt = (at: Expr): Unknown[] =>
      Array.from({ length: highest + 1 }, (_, k) => model.unknowns.map((name) => unknown(name, k, at))).flat();
    const columns = moves.flatMap((move) => valuesAt(TIME).map(move) as Unknown[]);
    const pastColumns = delayedTime ? valuesAt(delayedTime) : [];
    const residuals = moves.flatMap((move) => arrayResiduals(context, depth).map(move));
    const count = model.equations.length;
    return {
      rows: residuals.map((_, i) => ({
        equation: (i % count) + 1,
        order: Math.floor(i / count) % (depth + 1),
        shifts: Math.floor(i / count / (depth + 1)),
      })),
      columns: columns.map(formatExpr),
      pastColumns: pastColumns.map(formatExpr),
      M: residuals.map((residual) => coefficientsOf(residual, columns).map(formatExpr)),
      P: residuals.map((residual) => coefficientsOf(residual, pastColumns).map(neg).map(formatExpr)),
      g: residuals.map(forcingOf).map(formatExpr),
    };
  });
}
