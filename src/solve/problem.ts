// Everything about a system that is compiled once and shared by all its solves.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { type Expr, Has, parameter, sub, TIME, type Unknown, ZERO } from "../algebra/expr/expr.js";
import { postOrder, unknownsIn } from "../algebra/expr/traverse.js";
import { lazy } from "../base/lazy.js";
import { compileKernel, type Kernel } from "../codegen/kernel.js";
import type { Pattern } from "../numeric/pattern.js";
import type { FirstOrderForm, Regularized } from "../regularize/types.js";
import { errorBounds } from "../algebra/ball/enclosure.js";
import { exponentsIn } from "./exponents.js";
import { type Block, foldingBlocks } from "./folds.js";
import { Freezer, type Guard } from "./freeze.js";
import { symbolicJacobian, type SymbolicJacobian } from "./jacobian.js";
import { polesOf } from "./poles.js";
import { redundancyCheck } from "./redundancy.js";
import { NO_SMOOTHING, type Smoothing, smoothingOf } from "./smoothness.js";
import { TimeGuard } from "./time-guard.js";
import { type Watch, watchesOf } from "./watches.js";

/** A generous bound on the relative error of one operation. */
const ROUNDING = 16 * Number.EPSILON;

export interface Linearization {
  readonly pattern: Pattern;
  readonly byState: Kernel;
  readonly byRate: Kernel;
}

export class Problem {
  readonly states: readonly Unknown[];
  readonly size: number;
  readonly start: number;
  readonly end: number;
  readonly freezer: Freezer;
  /** The differential rows, then the constraints, frozen. */
  readonly rows: readonly Expr[];
  readonly differentialRows: number;
  readonly residual: Kernel;
  readonly exponents: { readonly count: number; readonly kernel: Kernel } | undefined;
  readonly poles: ReturnType<typeof polesOf>;
  readonly foldingBlocks: readonly Block[];
  readonly jacobian: Linearization;
  readonly constraintPattern: Pattern;
  readonly traits: { readonly linear: boolean; readonly constantJacobian: boolean; readonly constantMass: boolean };
  readonly linearConstraints: boolean;
  /** Otherwise the rates must be solved for, from a guess, before a step can begin. */
  readonly linearInRates: boolean;
  /** Any polynomial through points that meet the constraints meets them too. */
  readonly flatConstraints: boolean;
  /** Whether some row holds the rate of each state. */
  readonly hasRate: Uint8Array;
  readonly timeGuards: TimeGuard[] = [];
  readonly stateGuards: Guard[] = [];
  /** By slot: the guard serves only kinks in the unknowns, so its mode 0 is right on both sides. */
  readonly isSoft: Uint8Array;
  /** The guards' tests, in the order of `freezer.guards`. */
  readonly guardValues: () => Kernel;
  readonly argumentValues: () => Kernel;
  /** By delay: positive while its argument lies in the future, by more than the slot `futureMargin`. */
  readonly futureGuards: (Guard | undefined)[];
  readonly futureMargin: number;
  /** Positive once a delayed argument has passed the time in the slot `generationStart`. */
  readonly generationGuards: Guard[] = [];
  readonly generationStart: number;
  readonly watches: readonly Watch[];
  readonly watchValues: () => Kernel;
  readonly watchJacobian: () => Linearization;
  readonly smoothing: Smoothing;
  /** The model's own equations: their F_y' tells what stays continuous. */
  readonly equations: () => Linearization;
  /** The constraints as the analysis prints them. */
  readonly formConstraints: () => Kernel;
  readonly constraintNoise: () => (leaf: (node: Expr) => number) => number[];
  readonly stateGuardNoise: () => (leaf: (node: Expr) => number) => number[];
  readonly checkRedundant: ReturnType<typeof redundancyCheck> | undefined;
  /** The slot of each of the form's settings. */
  readonly settingSlots: number[];

  /** `settings` are names in the form whose values each run chooses. */
  constructor(
    readonly system: Regularized,
    readonly form: FirstOrderForm,
    settings: readonly Expr[] = [],
  ) {
    const { model, analysis } = system;
    const interval = model.interval ?? [ZERO, ZERO];
    this.states = form.states;
    this.size = form.states.length;
    const freezer = (this.freezer = new Freezer(model, interval[0], form.states, form.rates));
    [this.start, this.end] = interval.map((e) => valueAt(freezer.inline(e)));
    const compile = (outputs: readonly Expr[]): Kernel => compileKernel(outputs, freezer.layout);
    const linearize = ({ pattern, byState, byRate }: SymbolicJacobian): Linearization => ({
      pattern,
      byState: compile(byState),
      byRate: compile(byRate),
    });
    this.settingSlots = settings.map((setting) => freezer.slotOf(freezer.newSlot(() => setting)));

    const differential = form.differential.map(freezer.freeze);
    const constraints = form.algebraic.map(({ residual }) => freezer.freeze(residual));
    // Freezing makes guards, so it cannot wait until these are compiled.
    const modelled = form.equations.length > 0;
    const equations = form.equations.map(freezer.freeze);
    const formConstraints = modelled ? system.form.algebraic.map(({ residual }) => freezer.freeze(residual)) : [];
    this.watches = modelled ? watchesOf(system, freezer.inline) : [];
    const watched = this.watches.map(({ value }) => freezer.freeze(value));
    const redundant = form.redundant.map(({ residual }) => freezer.freeze(residual));
    this.checkRedundant = redundant.length > 0 ? redundancyCheck(redundant) : undefined;
    this.rows = [...differential, ...constraints];
    freezer.markPulses(this.rows, this.end - this.start);
    this.differentialRows = differential.length;
    this.residual = compile(this.rows);
    const exponents = exponentsIn(this.rows);
    this.exponents = exponents.length > 0 ? { count: exponents.length, kernel: compile(exponents) } : undefined;
    this.poles = polesOf(equations, compile);
    this.formConstraints = lazy(() => compile(formConstraints));
    this.watchValues = lazy(() => compile(watched));
    this.watchJacobian = lazy(() => linearize(symbolicJacobian(watched, this.size, freezer)));
    this.equations = lazy(() => linearize(symbolicJacobian(equations, this.size, freezer)));
    this.constraintNoise = lazy(() => errorBounds(constraints, ROUNDING));

    const jacobian = symbolicJacobian(this.rows, this.size, freezer);
    const { pattern, byState, byRate } = jacobian;
    const firstEntry = pattern.rowStart[differential.length];
    this.jacobian = linearize(jacobian);
    this.constraintPattern = {
      rows: constraints.length,
      columns: this.size,
      rowStart: pattern.rowStart.subarray(differential.length).map((entry) => entry - firstEntry),
      column: pattern.column.subarray(firstEntry),
    };
    const lacks = (entries: readonly Expr[], bits: number): boolean => entries.every(({ has }) => (has & bits) === 0);
    const delayed = freezer.delays.length > 0;
    this.traits = {
      linear: !delayed && lacks(byState, Has.unknown) && lacks(byRate, Has.unknown),
      constantJacobian: !delayed && lacks(byState, Has.variation) && lacks(byRate, Has.variation),
      constantMass: lacks(byRate, Has.variation | Has.parameter),
    };
    this.linearConstraints = lacks(byState.slice(firstEntry), Has.unknown);
    this.linearInRates = unknownsIn(byRate).every((leaf) => freezer.layout.get(leaf)?.array !== "rate");
    this.flatConstraints = !delayed && lacks(byState.slice(firstEntry), Has.variation) && !holdsTime(constraints);
    this.hasRate = new Uint8Array(this.size);
    byRate.forEach((entry, k) => entry !== ZERO && (this.hasRate[pattern.column[k]] = 1));
    this.foldingBlocks = this.linearConstraints ? [] : foldingBlocks(this, byState);

    const [margin, generationStart] = [freezer.newSlot(parameter), freezer.newSlot(parameter)];
    [this.futureMargin, this.generationStart] = [freezer.slotOf(margin), freezer.slotOf(generationStart)];
    this.futureGuards = freezer.delays.map(({ guard: { test, source } }) => {
      const lead = sub(test, TIME);
      if (form.generations < Infinity)
        this.generationGuards.push(freezer.guard("sign", sub(test, generationStart), source, "none"));
      return valueAt(lead) < 0 ? undefined : freezer.guard("sign", sub(lead, margin), source, "none");
    });
    for (const guard of freezer.guards) {
      if (unknownsIn([guard.test]).length > 0) this.stateGuards.push(guard);
      else this.timeGuards.push(new TimeGuard(guard, timeDerivative(guard.test), freezer.layout));
    }
    this.isSoft = new Uint8Array(freezer.slotCount);
    for (const { slot, effect } of this.stateGuards) this.isSoft[slot] = Number(effect === "kink");
    this.stateGuardNoise = lazy(() =>
      errorBounds(
        this.stateGuards.map(({ test }) => test),
        ROUNDING,
      ),
    );
    this.guardValues = lazy(() => compile(freezer.guards.map(({ test }) => test)));
    this.argumentValues = lazy(() => compile(freezer.delays.map(({ guard }) => guard.test)));
    const fades = delayed && analysis.delayType !== "advanced";
    this.smoothing = fades ? smoothingOf(differential, constraints, this.size, freezer) : NO_SMOOTHING;
  }

  /** Times closer together than this are one time. */
  resolution(t: number): number {
    return 32 * Number.EPSILON * Math.max(Math.abs(t), Math.abs(this.start), (this.end - this.start) * 1e-12);
  }
}

/** Whether t occurs other than as the argument of an unknown. */
function holdsTime(rows: readonly Expr[]): boolean {
  return postOrder(rows, (node) => node.kind !== "unknown").includes(TIME);
}
