// Points that meet the constraints: at the start, after a jump, and between the steps.
import { type Equations, type Nearest, nearestSolution, type Slack } from "../../numeric/nearest.js";
import { PriorityElimination } from "../../numeric/nearest-step.js";
import { patternOf } from "../../numeric/pattern.js";
import { isolatedSolution } from "../../numeric/relaxation.js";
import type { ActiveMode } from "../active/mode.js";

/** What moves first to reach consistency. A state that has a rate gets `integrated` on top. */
export const Priority = {
  auxiliary: -1,
  unguessed: 0,
  integrated: 0.5,
  guess: 1,
  /** A velocity that nothing sets stays 0 sooner than the guess for a force is kept. */
  unguessedVelocity: 1.25,
  history: 2,
  keptByForm: 3,
  keptByModel: 4,
  untouched: 4.5,
  projectedInit: 5,
  init: Infinity,
} as const;

const MAX_PROJECTION_STEPS = 5;
/** A projection moves by about a tolerance, so it need be the shortest only to this share of that. */
const SHORT_ENOUGH = 1e-4;
/** An unknown whose own error is controlled is not moved by more than so many times the defect, for the errors of others. */
const MAX_LEVERAGE = 10;

/** The sum of value times variable. Columns ascend. */
export interface LinearForm {
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

export function evaluateForm({ columns, values }: LinearForm, x: ArrayLike<number>): number {
  return columns.reduce((total, column, k) => total + values[k] * x[column], 0);
}

/** Where the states would like to stay, and how much. Further variables, tied to them by linear rows, may follow. */
export class Targets {
  readonly start: number[];
  readonly priority: number[];

  constructor(
    start: ArrayLike<number>,
    priority: ArrayLike<number>,
    readonly rows: (LinearForm & { readonly equals: number })[] = [],
  ) {
    this.start = Array.from(start);
    this.priority = Array.from(priority);
  }

  addVariable(start: number, priority: number): number {
    this.priority.push(priority);
    return this.start.push(start) - 1;
  }

  /** The same targets, with everything of a given priority fixed. */
  holding(priority: number): Targets {
    return new Targets(
      this.start,
      this.priority.map((own) => (own >= priority ? Infinity : own)),
      this.rows,
    );
  }

  /** Asks that a linear form keep the value it has at the start, plus a change. */
  keep(form: LinearForm, priority: number, change = 0): void {
    const { columns, values } = form;
    const isPlain = columns.length === 1 && change === 0;
    if (isPlain) this.priority[columns[0]] = Math.max(this.priority[columns[0]], priority);
    if (isPlain || columns.length === 0) return;
    const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const kept = this.addVariable((evaluateForm(form, this.start) + change) / largest, priority);
    this.rows.push({ columns: [...columns, kept], values: [...values, -largest], equals: 0 });
  }
}

/** The constraints' part of the residuals and of F_y at a point. */
function residualsAt(mode: ActiveMode, t: number, y: Float64Array): Float64Array {
  mode.residual(t, y, mode.rate, mode.scratch.rows);
  return mode.scratch.rows.subarray(mode.compiled.differentialRows);
}

function gradientsAt(mode: ActiveMode, t: number, y: Float64Array): Float64Array {
  mode.byState(t, y, mode.rate, 0, mode.scratch.entries);
  return mode.scratch.entries.subarray(mode.compiled.jacobian.pattern.rowStart[mode.compiled.differentialRows]);
}

/** The change of y that would explain the worst residual, in tolerances, with the residuals and the Jacobian in those units. */
export function defectAt(
  mode: ActiveMode,
  t: number,
  y: Float64Array,
): { defect: number; residuals: Float64Array; entries: Float64Array } {
  const { rows, rowStart, column } = mode.compiled.constraintPattern;
  const [residuals, entries] = [residualsAt(mode, t, y), gradientsAt(mode, t, y)];
  let defect = 0;
  for (let i = 0; i < rows; i++) {
    let allowed = 0;
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
      entries[k] *= mode.tolerance.of(column[k], y[column[k]]);
      allowed += Math.abs(entries[k]);
    }
    if (residuals[i] !== 0) defect = Math.max(defect, Math.abs(residuals[i]) / allowed);
  }
  return { defect, residuals, entries };
}

/** Moves y onto the constraints, the algebraic unknowns first, unless its defect is within a share of the tolerance. */
export function project(mode: ActiveMode, t: number, y: Float64Array, share: number, isControlled = false): void {
  const { constraintPattern: pattern, hasRate } = mode.compiled;
  let previous: { y: Float64Array; defect: number } | undefined;
  for (let step = 0; pattern.rows > 0; step++) {
    const { defect, residuals, entries } = defectAt(mode, t, y);
    if (previous && !(defect < previous.defect)) return y.set(previous.y);
    if (!(defect > share) || step === MAX_PROJECTION_STEPS) return;
    previous = { y: y.slice(), defect };
    let move = new PriorityElimination(pattern, entries, hasRate).solve(residuals, undefined, SHORT_ENOUGH);
    if (isControlled && move.some((tolerances) => Math.abs(tolerances) > MAX_LEVERAGE * defect))
      move = new PriorityElimination(pattern, entries, new Uint8Array(y.length)).solve(
        residuals,
        undefined,
        SHORT_ENOUGH,
      );
    for (let j = 0; j < y.length; j++) y[j] -= move[j] * mode.tolerance.of(j, y[j]);
  }
}

/** Moves the mode's rates to the nearest that meet the differential rows. */
export function settleRates(mode: ActiveMode, t: number, y: Float64Array): void {
  const { jacobian, differentialRows: rows, size } = mode.compiled;
  const { rowStart, column } = jacobian.pattern;
  const equations: Equations = {
    pattern: {
      rows,
      columns: size,
      rowStart: rowStart.subarray(0, rows + 1),
      column: column.subarray(0, rowStart[rows]),
    },
    residual(rate, out) {
      mode.residual(t, y, rate, mode.scratch.rows);
      out.set(mode.scratch.rows.subarray(0, rows));
    },
    jacobian: (rate, out) =>
      out.set(mode.evaluate(jacobian.byRate, t, y, rate, mode.scratch.entries).subarray(0, out.length)),
  };
  const { x, converged } = nearestSolution(equations, mode.rate, new Float64Array(size));
  if (converged) mode.rate.set(x);
}

/** Unless the branches `follow` the point at which they are evaluated, they stay as they are. */
function constraintsOf(mode: ActiveMode, t: number, { start, rows }: Targets, follow: boolean): Equations {
  const { constraintPattern: own, traits, differentialRows } = mode.compiled;
  const ownColumns = (): number[][] =>
    Array.from({ length: own.rows }, (_, i) => [...own.column.subarray(own.rowStart[i], own.rowStart[i + 1])]);
  const linearEntries = rows.flatMap(({ values }) => values);
  const moveTo = (x: Float64Array): unknown => follow && mode.guards.update(t, x, () => true);
  return {
    pattern:
      rows.length > 0
        ? patternOf([...ownColumns(), ...rows.map(({ columns }) => columns)], start.length)
        : { ...own, columns: start.length },
    linear: traits.linearConstraints && !follow,
    residual: (x, out) => {
      moveTo(x);
      out.set(residualsAt(mode, t, x));
      rows.forEach((row, i) => (out[own.rows + i] = evaluateForm(row, x) - row.equals));
    },
    jacobian: (x, out) => {
      moveTo(x);
      out.set(gradientsAt(mode, t, x));
      out.set(linearEntries, own.column.length);
    },
    noise: (x, out) => out.set(mode.roundOffAt(t, x).slice(differentialRows)),
  };
}

/** The consistent point nearest to the targets. Unless the branches `follow` Newton's iterates, they stay as they are. */
export function nearestConsistent(
  mode: ActiveMode,
  t: number,
  targets: Targets,
  slack: Slack,
  follow = false,
): Nearest {
  const equations = constraintsOf(mode, t, targets, follow);
  const result = nearestSolution(equations, Float64Array.from(targets.start), targets.priority, slack);
  if (follow) mode.guards.update(t, result.x, () => true);
  return result;
}

/** Where the constraints fix every movable value: a point that meets them, if following the branches finds one. */
export function isolatedPoint(mode: ActiveMode, t: number, targets: Targets, slack: Slack): Float64Array | undefined {
  return isolatedSolution(
    constraintsOf(mode, t, targets, true),
    Float64Array.from(targets.start),
    targets.priority,
    slack,
  );
}
