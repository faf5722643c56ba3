// The rates of all the states at a consistent start, as IDA and ode15i want them.
import { inliner } from "../../algebra/expr/definitions.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { floatProgram, valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, isPresent, sub, TIME, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { substitution } from "../../algebra/expr/traverse.js";
import { nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";
import type { Model } from "../../model/model.js";
import type { FirstOrderForm } from "../../regularize/types.js";
import { slopesBy } from "./program.js";

/** They meet the differential rows and the derivatives of the constraints just after the start. */
export function consistentRates(
  model: Model,
  { states, rates, differential, algebraic }: FirstOrderForm,
  [first, last]: readonly number[],
  values: ArrayLike<number>,
): Float64Array {
  const inline = inliner(model);
  const time = first + 4 * Number.EPSILON * Math.max(Math.abs(first), 1e-12 * (last - first));
  const derivatives = states.map(({ name, order }) => unknown(name, order + 1));
  const known = new Map<Expr, number>(states.map((state, j) => [state, values[j]]));
  const inRates = substitution(
    new Map(derivatives.flatMap((value, j) => (known.has(value) ? [] : [[value, rates[j]]]))),
  );
  const rows = [
    ...differential.map(inline),
    ...algebraic.map(({ residual }) => inRates(timeDerivative(inline(residual)))),
    ...derivatives.flatMap((value, j) => (known.has(value) ? sub(rates[j], value) : [])),
  ];

  const pastValue = ({ name, order }: Unknown, at: number): number => {
    const history = model.history.get(name);
    if (history && at < first) return valueAt(inline(timeDerivative(history, order)), at);
    return (at >= first || order === 0 ? known.get(unknown(name, order)) : 0) ?? 0;
  };
  const columns = new Map<Expr, number>(rates.map((rate, j) => [rate, j]));
  const evaluator = (roots: readonly Expr[]): ((rate: Float64Array, out: Float64Array) => void) => {
    const run = floatProgram(roots);
    return (rate, out) =>
      out.set(
        run((leaf, at) => {
          if (leaf.kind !== "unknown") return leaf === TIME ? time : NaN;
          return isPresent(leaf) ? (known.get(leaf) ?? rate[columns.get(leaf) ?? -1]) : pastValue(leaf, at);
        }),
      );
  };
  const slopes = slopesBy(rows, rates);
  const pattern = patternOf(
    slopes.map((row) => row.map(([column]) => column)),
    states.length,
  );
  // What `init` or `guess` say of a rate picks the branch of x'^2 = 1.
  const given = new Map<Expr, Expr>([...model.guess, ...model.init].map(({ target, value }) => [target, value]));
  const guess = Float64Array.from(derivatives, (value) => valueAt(inline(given.get(value) ?? value), first) || 0);
  const equations = {
    pattern,
    residual: evaluator(rows),
    jacobian: evaluator(slopes.flat().map(([, slope]) => slope)),
  };
  return nearestSolution(equations, guess, new Float64Array(states.length)).x;
}
