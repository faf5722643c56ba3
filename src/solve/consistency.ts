// Points that meet the constraints: at the start, after a jump, and between the steps.
import { type Equations, type Nearest, nearestSolution, type Slack } from "../numeric/nearest.js";
import { PriorityElimination } from "../numeric/nearest-step.js";
import { patternOf } from "../numeric/pattern.js";
import type { Regime } from "./regime.js";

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
  projectedInit: 5,
  init: Infinity,
} as const;

/** Changes of mode tried at one time before the modes are left to follow Newton's iterates. */
const MAX_MODE_ROUNDS = 12;
const MAX_PROJECTION_STEPS = 5;
/** A move this much larger than the defect comes from a coefficient that is rounding noise. */
const MAX_LEVERAGE = 1e7;
const PUSH = { tolerances: 0.1, resolutions: 16 };
const CONTINUATION = { longer: 1000, noise: 1e-9 };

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

export class Consistency {
  private readonly allRows: Float64Array;
  private readonly allEntries: Float64Array;
  /** The constraints' part of those. */
  private readonly constraintRows: Float64Array;
  private readonly constraintEntries: Float64Array;

  constructor(private readonly regime: Regime) {
    const {
      rows,
      differentialRows,
      jacobian: { pattern },
    } = regime.problem;
    this.allRows = new Float64Array(rows.length);
    this.allEntries = new Float64Array(pattern.column.length);
    this.constraintRows = this.allRows.subarray(differentialRows);
    this.constraintEntries = this.allEntries.subarray(pattern.rowStart[differentialRows]);
  }

  /** The constraints' residuals, in an array that is reused. */
  private residuals(t: number, y: Float64Array): Float64Array {
    this.regime.residual(t, y, this.regime.rate, this.allRows);
    return this.constraintRows;
  }

  private jacobian(t: number, y: Float64Array): Float64Array {
    this.regime.byState(t, y, this.regime.rate, 0, this.allEntries);
    return this.constraintEntries;
  }

  /** The change of y that would explain the worst residual, in tolerances. It leaves the Jacobian scaled by them. */
  defect(t: number, y: Float64Array, rtol: number, atol: number): number {
    const { rows, rowStart, column } = this.regime.problem.constraintPattern;
    const residuals = this.residuals(t, y);
    const entries = this.jacobian(t, y);
    let worst = 0;
    for (let i = 0; i < rows; i++) {
      let allowed = 0;
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        entries[k] *= rtol * Math.abs(y[column[k]]) + atol;
        allowed += Math.abs(entries[k]);
      }
      if (residuals[i] !== 0) worst = Math.max(worst, Math.abs(residuals[i]) / allowed);
    }
    return worst;
  }

  /** Moves y onto the constraints, the algebraic unknowns first, unless its defect is within the tolerance. */
  project(t: number, y: Float64Array, rtol: number, atol: number): void {
    const { constraintPattern: pattern, hasRate } = this.regime.problem;
    let previous: { y: Float64Array; defect: number } | undefined;
    for (let step = 0; pattern.rows > 0; step++) {
      const defect = this.defect(t, y, rtol, atol);
      if (previous && !(defect < previous.defect)) return y.set(previous.y);
      if (!(defect > 1) || step === MAX_PROJECTION_STEPS) return;
      previous = { y: y.slice(), defect };
      const moveWith = (priority: Uint8Array): Float64Array =>
        new PriorityElimination(pattern, this.constraintEntries, priority).solve(this.constraintRows);
      let move = moveWith(hasRate);
      if (move.some((value) => Math.abs(value) > MAX_LEVERAGE * defect)) move = moveWith(new Uint8Array(y.length));
      for (let j = 0; j < y.length; j++) y[j] -= move[j] * (rtol * Math.abs(y[j]) + atol);
    }
  }

  /**
   * Pushes the integrals along their rates by a part of the tolerance, and moves y there if that lies beyond a switch.
   * No step can reach a switch at which the slope is infinite, as where q*abs(q) = p reverses. The modes stay as they are.
   */
  pushAcrossSwitch(t: number, y: Float64Array, { rtol, atol }: Slack): boolean {
    const {
      slots,
      rate,
      problem: { hasRate, freezer },
    } = this.regime;
    const time = y.reduce(
      (least, value, j) => (hasRate[j] ? Math.min(least, (rtol * Math.abs(value) + atol) / Math.abs(rate[j])) : least),
      Infinity,
    );
    if (!(time < Infinity)) return false;
    const pushed = y.map(
      (value, j) =>
        value +
        hasRate[j] * Math.max(PUSH.tolerances * time, PUSH.resolutions * this.regime.problem.resolution(t)) * rate[j],
    );
    const before = slots.slice();
    const { x, converged } = this.settle(t, new Targets(pushed, hasRate).holding(1), { rtol: 0, atol: 0 });
    const isAcross = converged && freezer.guards.some(({ slot }) => slots[slot] !== before[slot]);
    slots.set(before);
    if (isAcross) y.set(x);
    return isAcross;
  }

  /**
   * The solution a moment after t, if it goes on without a jump where its slope is infinite, as y^3 = t does at 0.
   * Then it moves far less in that moment than in a longer one. The modes stay as they are.
   */
  continuation(t: number, y: Float64Array, moment: number): Float64Array | undefined {
    const { slots, rate, problem } = this.regime;
    const before = slots.slice();
    const after = (time: number): Nearest => {
      const pushed = y.map((value, j) => value + problem.hasRate[j] * time * rate[j]);
      const result = this.settle(t + time, new Targets(pushed, problem.hasRate).holding(1), { rtol: 0, atol: 0 });
      slots.set(before);
      return result;
    };
    const [near, far] = [after(moment), after(CONTINUATION.longer * moment)];
    const isContinuous = (value: number, j: number): boolean =>
      Math.abs(near.x[j] - value) <= Math.abs(far.x[j] - value) / 2 + CONTINUATION.noise * Math.abs(value);
    return near.converged && far.converged && y.every(isContinuous) ? near.x : undefined;
  }

  /** Moves the regime's rates to the nearest that meet the differential rows, if those are nonlinear in them. */
  settleRates(t: number, y: Float64Array): void {
    const { regime, allRows, allEntries } = this;
    const {
      linearInRates,
      jacobian: { pattern, byRate },
      differentialRows: rows,
      size,
    } = regime.problem;
    if (linearInRates) return;
    const entries = pattern.rowStart[rows];
    const { x, converged } = nearestSolution(
      {
        pattern: {
          rows,
          columns: size,
          rowStart: pattern.rowStart.subarray(0, rows + 1),
          column: pattern.column.subarray(0, entries),
        },
        residual(rate, out) {
          regime.residual(t, y, rate, allRows);
          out.set(allRows.subarray(0, rows));
        },
        jacobian(rate, out) {
          byRate(t, y, rate, allEntries, regime.slots);
          out.set(allEntries.subarray(0, entries));
        },
      },
      regime.rate,
      new Float64Array(size),
    );
    if (converged) regime.rate.set(x);
  }

  private equations(t: number, { start, rows }: Targets, followModes: boolean): Equations {
    const { regime } = this;
    const { constraintPattern: own, linearConstraints, constraintNoise } = regime.problem;
    const ownColumns = (): number[][] =>
      Array.from({ length: own.rows }, (_, i) => [...own.column.subarray(own.rowStart[i], own.rowStart[i + 1])]);
    const linearEntries = rows.flatMap(({ values }) => values);
    return {
      pattern:
        rows.length > 0
          ? patternOf([...ownColumns(), ...rows.map(({ columns }) => columns)], start.length)
          : { ...own, columns: start.length },
      linear: linearConstraints && !followModes,
      residual: (x, out) => {
        if (followModes) regime.update(t, x);
        out.set(this.residuals(t, x));
        rows.forEach((row, i) => (out[own.rows + i] = evaluateForm(row, x) - row.equals));
      },
      jacobian: (x, out) => {
        if (followModes) regime.update(t, x);
        out.set(this.jacobian(t, x));
        out.set(linearEntries, own.column.length);
      },
      noise: (x, out) => out.set(constraintNoise()(regime.leafValues(t, x))),
    };
  }

  /** The consistent point nearest to the targets, with modes that agree with it where there are such. */
  settle(t: number, targets: Targets, slack: Slack): Nearest {
    const { regime } = this;
    const start = Float64Array.from(targets.start);
    const frozen = this.equations(t, targets, false);
    let result = nearestSolution(frozen, start, targets.priority, slack);
    if (regime.problem.stateGuards.length === 0) return result;
    let modes = regime.slots.slice();
    for (let round = 0; round < MAX_MODE_ROUNDS; round++) {
      const changed = regime.update(t, result.x);
      if (!changed && result.converged) return result;
      if (!changed) break;
      modes = regime.slots.slice();
      result = nearestSolution(frozen, start, targets.priority, slack);
    }
    const following = nearestSolution(this.equations(t, targets, true), start, targets.priority, slack);
    regime.update(t, following.x);
    if (following.converged) return following;
    regime.slots.set(modes);
    return result;
  }
}
