// Completes the start that the solver found: the states that only outputs need, and the rates that IDA and ode15i want.
import { inliner } from "../../algebra/expr/definitions.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { floatProgram, valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, isPresent, sub, TIME, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { withoutOverflow } from "../../algebra/expr/overflow.js";
import { substitution } from "../../algebra/expr/traverse.js";
import type { Model } from "../../model/model.js";
import { nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";
import type { FirstOrderForm } from "../../regularize/types.js";
import type { Start } from "./course.js";
import { type Constant, slopesBy } from "./program.js";

/** The values of some variables at which the rows hold just after the start. `meanings` are the derivatives that they stand for. */
function solved(
  model: Model,
  { interval: [first, last], values }: Start,
  rows: readonly Expr[],
  variables: readonly Unknown[],
  meanings: readonly Unknown[],
): Float64Array {
  const inline = inliner(model);
  const time = first + 4 * Number.EPSILON * Math.max(Math.abs(first), 1e-12 * (last - first));
  const pastValue = ({ name, order }: Unknown, at: number): number => {
    const history = model.history.get(name);
    if (history && at < first) return valueAt(inline(timeDerivative(history, order)), at);
    return (at >= first || order === 0 ? values.get(unknown(name, order)) : 0) ?? 0;
  };
  const columns = new Map(variables.map((variable, j) => [variable, j]));
  const evaluator = (roots: readonly Expr[]): ((x: Float64Array, out: Float64Array) => void) => {
    const run = floatProgram(roots.map(withoutOverflow()));
    return (x, out) =>
      out.set(
        run((leaf, at) => {
          if (leaf.kind !== "unknown") return leaf === TIME ? time : NaN;
          return isPresent(leaf) ? (values.get(leaf) ?? x[columns.get(leaf) ?? -1]) : pastValue(leaf, at);
        }),
      );
  };
  const slopes = slopesBy(rows, variables);
  const equations = {
    pattern: patternOf(
      slopes.map((row) => row.map(([column]) => column)),
      variables.length,
    ),
    residual: evaluator(rows),
    jacobian: evaluator(slopes.flat().map(([, slope]) => slope)),
  };
  // What `init` or `guess` say of a rate picks the branch of x'^2 = 1.
  const given = new Map([...model.guess, ...model.init].map(({ target, value }) => [target, value]));
  const guess = Float64Array.from(meanings, (value) => valueAt(inline(given.get(value) ?? value), first) || 0);
  return nearestSolution(equations, guess, new Float64Array(variables.length)).x;
}

/** The values of all the states of a form, and their rates. */
function startPoint(model: Model, form: FirstOrderForm, start: Start): { values: number[]; rates: number[] } {
  const { states, rates, differential, algebraic } = form;
  const inline = inliner(model);
  const constraints = algebraic.map(({ residual }) => inline(residual));
  const missing = states.filter((state) => !start.values.has(state));
  const determining = slopesBy(constraints, missing).flatMap((slopes, i) => (slopes.length > 0 ? constraints[i] : []));
  const found = missing.length > 0 ? solved(model, start, determining, missing, missing) : [];
  const values = new Map(states.map((state) => [state, start.values.get(state) ?? found[missing.indexOf(state)]]));

  const derivatives = states.map(({ name, order }) => unknown(name, order + 1));
  const inRates = substitution(
    new Map(derivatives.flatMap((value, j) => (values.has(value) ? [] : [[value, rates[j]]]))),
  );
  const rows = [
    ...differential.map(inline),
    ...constraints.map((row) => inRates(timeDerivative(row))),
    ...derivatives.flatMap((value, j) => (values.has(value) ? sub(rates[j], value) : [])),
  ];
  return { values: [...values.values()], rates: [...solved(model, { ...start, values }, rows, rates, derivatives)] };
}

export function startConstants(model: Model, form: FirstOrderForm, start: Start): Constant[] {
  const { values, rates } = startPoint(model, form, start);
  return [
    { name: "start_time", value: start.interval[0] },
    { name: "end_time", value: start.interval[1] },
    { name: "start", value: values, comment: "Consistent at the start time, for the model's parameters." },
    { name: "start_rate", value: rates },
  ].map((constant) => ({ ...constant, isPublic: true }));
}
