// Choices of rows and of states, by pivoting at one point.
import type { Expr } from "../../algebra/expr/expr.js";
import { Elimination } from "../../numeric/elimination.js";
import { indices } from "../../numeric/grids.js";
import { patternOf } from "../../numeric/pattern.js";
import type { FirstOrderForm } from "../../regularize/types.js";
import { slopesBy } from "./program.js";
import type { Judge } from "./tangents.js";

/** The differential rows by the rates, then the constraints by the states, with the constraints eliminated. */
function alongConstraints(
  { states, rates, algebraic }: FirstOrderForm,
  differential: readonly Expr[],
  judge: Judge,
  weights: Float64Array,
): Elimination {
  const constraints = algebraic.map(({ residual }) => residual);
  const rows = [...slopesBy(differential, rates), ...slopesBy(constraints, states)];
  const values = rows.flatMap((row) => {
    const slopes = row.map(([, slope]) => judge.samples(slope)[0]).map((x) => (Number.isFinite(x) ? x : 0));
    const size = slopes.reduce((most, x) => Math.max(most, Math.abs(x)), Number.MIN_VALUE);
    return slopes.map((x) => x / size);
  });
  const pattern = patternOf(
    rows.map((row) => row.map(([column]) => column)),
    states.length,
  );
  const elimination = new Elimination(pattern, indices(rows.length), (at) => values[at], weights);
  elimination.eliminateRows(differential.length, 0.1);
  return elimination;
}

/** As many differential rows as complete the constraints at the first sample. */
export function independentRows(form: FirstOrderForm, judge: Judge): Expr[] {
  const { states, differential } = form;
  const elimination = alongConstraints(form, differential, judge, new Float64Array(states.length).fill(1));
  const { columnsOf, valuesOf, isPivotRow } = elimination;
  for (let left = states.length - form.algebraic.length; left > 0; left--) {
    let best = { row: -1, column: -1, size: 0 };
    for (const row of differential.keys()) {
      for (const [k, value] of isPivotRow[row] ? [] : valuesOf[row].entries())
        if (Math.abs(value) > best.size) best = { row, column: columnsOf[row][k], size: Math.abs(value) };
    }
    if (best.row >= 0) elimination.pivot(best.row, best.column);
  }
  return differential.filter((_, row) => isPivotRow[row]);
}

/** Whether each state stays as it is while the constraints fix the others. Those of little weight stay if they can. */
export function heldStates(form: FirstOrderForm, judge: Judge, weights: Float64Array): boolean[] {
  const solved = new Set(alongConstraints(form, [], judge, weights).pivotColumns);
  return form.states.map((_, j) => !solved.has(j));
}
