// What a standard solver takes: as many rows as states, of index 1, and a consistent start.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, parameter } from "../../algebra/expr/expr.js";
import { substitution } from "../../algebra/expr/traverse.js";
import { counted } from "../../base/words.js";
import { type Course, judgeOf, pathAt } from "./course.js";
import { differentialRows } from "./differential-rows.js";
import { independentRows } from "./pivots.js";
import { type Addition, type Basis, jacobian, type Routine, slopesBy, vector } from "./program.js";
import { startConstants } from "./start.js";

/** With more rows to spare than this, their combinations in closed form grow too long. */
const LARGEST_SURPLUS = 24;

const DOUBTS = {
  sampled: "were chosen for the solution from the model's start. From another start they may become dependent.",
  local: "are one choice, made at the start. They may become dependent later on, where a driver would choose anew.",
};

function chosenRows({ system, form }: Basis, { start, path }: Course): { rows: readonly Expr[]; doubt?: string } {
  const { states, rates, differential, algebraic } = form;
  const surplus = differential.length + algebraic.length - states.length;
  const closed = surplus <= LARGEST_SURPLUS ? differentialRows(form, judgeOf(system, form, path), 0) : undefined;
  if (closed) return { rows: closed.rows, doubt: closed.isLocal ? DOUBTS.sampled : undefined };
  const rows = independentRows(
    form,
    judgeOf(system, form, () => start && pathAt(start)),
  );
  const constraints = algebraic.map(({ residual }) => residual);
  const leading = [...slopesBy(rows, rates), ...slopesBy(constraints, states)].flat();
  return { rows, doubt: leading.some(([, slope]) => slope.has & Has.variation) ? DOUBTS.local : undefined };
}

/** The derivatives by t, with the states and rates held. */
function timeSlopes({ form }: Basis, rows: readonly Expr[]): Expr[] {
  const pairs = [...form.states, ...form.rates].map((value): [Expr, Expr] => [value, parameter(`#${value.id}`)]);
  const [hold, release] = [pairs, pairs.map(([value, held]): [Expr, Expr] => [held, value])].map((entries) =>
    substitution(new Map(entries)),
  );
  return rows.map((row) => release(timeDerivative(hold(row))));
}

function squareRoutines(basis: Basis, differential: readonly Expr[]): Routine[] {
  const { form, constraints, past, writeOut } = basis;
  const rows = [...differential, ...constraints];
  const isWhole = differential === form.differential;
  const routines = [
    vector("residual", "As many rows as states, of index 1: differential rows, then the constraints.", rows),
    jacobian(rows, "state", form.states, "square_residual"),
    jacobian(rows, "rate", form.rates, "square_residual"),
  ].map((own) => ({ ...own, name: `square_${own.name}`, ...(isWhole && { entries: [], sameAs: own.name }) }));
  if (past.length > 0 || rows.some((row) => writeOut(row).has & Has.input)) return routines;
  const summary = "The exact derivative of each row of square_residual by t alone.";
  return [...routines, vector("square_jacobian_time", summary, timeSlopes(basis, rows))];
}

/** `obstacle` says why the course has no start. */
export function forOtherSolvers(basis: Basis, course: Course, obstacle: string): Addition {
  const { system, form } = basis;
  const needed = form.states.length - form.algebraic.length;
  const outputs = system.model.outputs.length > 0 ? [basis.outputs] : [];
  const constants = course.start ? startConstants(system.model, form, course.start) : [];
  const notes = course.start ? [...course.start.warnings] : [`The file holds no start values. ${obstacle}`];
  const { rows, doubt } = system.analysis.free > 0 ? { rows: [], doubt: undefined } : chosenRows(basis, course);
  if (rows.length !== needed)
    return {
      routines: outputs,
      constants,
      notes: ["No choice of rows determines all the states.", ...notes],
      warnings: [],
    };
  const warnings = doubt ? [`The differential rows of square_residual ${doubt}`] : [];
  const summary = `square_residual suits a solver for index 1 as it is. It begins with ${counted(needed, "differential row")}.`;
  return {
    routines: [...squareRoutines(basis, rows), ...outputs],
    constants: [{ name: "degrees_of_freedom", value: needed, isWhole: true, isPublic: true }, ...constants],
    notes: [summary, ...warnings, ...notes],
    warnings,
  };
}
