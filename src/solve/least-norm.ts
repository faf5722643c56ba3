// Redundant supports: the motion is unique, but the forces are not. Those of least norm meet the conditions of Lagrange,
// z + Cᵀμ = 0 with C the constraints' Jacobian in the algebraic unknowns, which join the form as further constraints.
import { gradient } from "../algebra/expr/derivative.js";
import { type Expr, mul, sum, unknown } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { UnsolvableError } from "../base/errors.js";
import { listed } from "../base/words.js";
import { indices } from "../numeric/grids.js";
import { PriorityElimination } from "../numeric/nearest-step.js";
import { entriesOf } from "../numeric/pattern.js";
import type { FirstOrderForm } from "../regularize/types.js";
import type { ActiveMode } from "./active/mode.js";
import type { Start } from "./initial/start.js";
import type { StepMonitor } from "./monitors/monitor.js";
import type { Variant } from "./prepared.js";
import { requireDetermined } from "./refusals.js";

/** The terms that a free direction adds to a differential row must cancel to this share, or to the root of the tolerance. */
const CANCELLATION = 1e-6;

interface Freedom {
  /** The constraints that fix algebraic unknowns, the unknowns that they leave open, and whether the motion feels those. */
  readonly rows: number[];
  readonly open: number[];
  readonly movesStates: boolean;
  readonly count: number;
}

/** Looks at the first `rows` constraints and the first `size` states, which are the form's own. */
function freedomAt(
  mode: ActiveMode,
  t: number,
  y: Float64Array,
  { rows, columns: size }: { rows: number; columns: number },
): Freedom {
  const { jacobian, differentialRows, constraintPattern, hasRate } = mode.compiled;
  const { rowStart, column } = jacobian.pattern;
  const { entries } = mode.scratch;
  mode.byState(t, y, mode.rate, 0, entries);
  const priority = Array.from(hasRate, (has, j) => (has || j >= size ? Infinity : 0));
  const elimination = new PriorityElimination(
    { ...constraintPattern, rows },
    entries.subarray(rowStart[differentialRows]),
    priority,
  );
  const directions = elimination.freeColumns.map((free) => elimination.direction(free));
  const share = Math.max(CANCELLATION, Math.sqrt(mode.tolerance.rtol));
  const isFelt = (direction: Float64Array, row: number): boolean => {
    const terms = entriesOf(jacobian.pattern, row).map((at) => entries[at] * direction[column[at]]);
    const largest = indices(size).reduce((most, j) => Math.max(most, Math.abs(direction[j])), 0);
    const scale = indices(rowStart[differentialRows]).reduce(
      (most, at) => (priority[column[at]] === 0 ? Math.max(most, Math.abs(entries[at]) * largest) : most),
      0,
    );
    return Math.abs(terms.reduce((a, b) => a + b, 0)) > share * Math.max(...terms.map(Math.abs), share * scale);
  };
  const dependent = new Set(elimination.dependentRows);
  return {
    rows: indices(rows).filter((row) => !dependent.has(row)),
    open: indices(size).filter((j) => directions.some((direction) => Math.abs(direction[j]) > CANCELLATION)),
    movesStates: directions.some((direction) => indices(differentialRows).some((row) => isFelt(direction, row))),
    count: directions.length,
  };
}

function withLagrangeRows(form: FirstOrderForm, rows: readonly number[], hasRate: Uint8Array): FirstOrderForm {
  const multipliers = rows.map((row) => unknown(`#multiplier${row}`));
  const gradients = rows.map((row) => gradient(form.algebraic[row].residual));
  const conditions = form.states.flatMap((state, j) => {
    if (hasRate[j]) return [];
    const terms: Expr[] = gradients.flatMap((own, k) =>
      own.has(state) ? [mul(own.get(state) as Expr, multipliers[k])] : [],
    );
    return [{ residual: sum(state.order === 0 ? [state, ...terms] : terms), certificate: [], onManifold: false }];
  });
  return {
    ...form,
    states: [...form.states, ...multipliers],
    rates: [...form.rates, ...rows.map((row) => unknown(`#rate of multiplier${row}`))],
    algebraic: [...form.algebraic, ...conditions],
  };
}

/** From a start of the form as it is: the variant that fixes what is open, and a warning that names it. */
export function leastNormVariant(plain: Variant, { mode, y }: Start): { variant: Variant; warning: string } {
  const { system, compiled, context } = mode;
  const { rows, open, movesStates, count } = freedomAt(mode, context.start, y, compiled.constraintPattern);
  const free = listed(system.analysis.freeUnknowns);
  const changesMotion = `the choice of ${free} changes the motion, and --least-norm serves only where that is unique.`;
  if (movesStates || count !== system.analysis.free)
    throw new UnsolvableError("free-unknowns", `The solution is not unique: ${changesMotion}`, {
      unknowns: system.analysis.freeUnknowns,
    });
  // That it does not at the start proves nothing of later times.
  const monitor = (own: ActiveMode): StepMonitor => ({
    inspect: () =>
      freedomAt(own, own.integrator().end, own.integrator().next, compiled.constraintPattern).movesStates
        ? { kind: "stop", stop: { reason: "several-modes", cause: `from here on ${changesMotion}` } }
        : undefined,
  });
  const rewrite: Variant["rewrite"] = (own, form) => {
    if (own.form !== system.form) requireDetermined(own);
    const hasRate = Uint8Array.from(form.states, (state) => compiled.hasRate[compiled.indexOf(state) ?? -1] ?? 0);
    return own.form === system.form ? withLagrangeRows(form, rows, hasRate) : form;
  };
  const names = listed(open.filter((j) => compiled.states[j].order === 0).map((j) => formatExpr(compiled.states[j])));
  return {
    variant: { ...plain, key: `least norm ${rows}`, rewrite, monitor },
    warning: `The motion is unique, but the values of ${names} are not. Those of least norm are given.`,
  };
}
