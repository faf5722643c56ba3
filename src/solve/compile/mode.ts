// Everything about one structure of a model that is compiled once, and shared by all its runs. It never changes.
import { enclosure } from "../../algebra/ball/enclosure.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { floatProgram } from "../../algebra/expr/evaluate.js";
import {
  call,
  div,
  type Expr,
  Has,
  isReciprocal,
  parameter,
  sub,
  TIME,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { withoutOverflow } from "../../algebra/expr/overflow.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import { crossingSearch } from "../../algebra/switches/crossings.js";
import { BY_FLOOR, BY_SIGN, type Partition } from "../../algebra/switches/switch.js";
import { lazy } from "../../base/lazy.js";
import { compileKernel, shortRoutine, type Kernel } from "../../codegen/kernel.js";
import type { Column } from "../../model/model.js";
import type { Structures } from "../../modes/structures.js";

import type { Routine } from "../../numeric/code/instructions.js";
import type { Pattern } from "../../numeric/pattern.js";
import type { FirstOrderForm, Regularized } from "../../regularize/types.js";
import { type Block, movingBlocks } from "./blocks.js";
import type { ValueOf } from "./constants.js";
import { type Features, featuresOf, type SampledFunction } from "./features.js";
import { derivativesAlong, symbolicJacobian, type SymbolicJacobian } from "./jacobian.js";
import { type JumpCondition, jumpConditionsOf } from "./jump-conditions.js";
import { type Guard, Locking, type SignedGuard, START } from "./locking.js";

/** A generous bound on the relative error of one operation. */
export const ROUNDING = 16 * Number.EPSILON;

/** A sliding switch stays in branch 0 while its share lies between -1 and 1. */
const BY_SHARE: Partition = {
  kind: "floor",
  modeOf: (share) => (Math.abs(share) <= 1 ? 0 : Math.sign(share)),
  bounds: (branch) => (branch === 0 ? [-1, 1] : branch > 0 ? [1, Infinity] : [-Infinity, -1]),
};

/** The sign of a test that is kept as it is written. */
const BY_EXCESS: Partition = { ...BY_SIGN };

export interface Blueprint {
  /** Of the model as it is written. */
  readonly structures: Structures;
  /** The structure to compile, the switches that slide in it, and its rows. */
  readonly system: Regularized;
  readonly sliding: readonly number[];
  readonly form: FirstOrderForm;
  readonly columns: readonly Column[];
  readonly solvesStart: boolean;
}

export interface Linearization {
  readonly pattern: Pattern;
  readonly byState: Kernel;
  readonly byRate: Kernel;
}

const lacks = (entries: readonly Expr[], bits: number): boolean => entries.every(({ has }) => (has & bits) === 0);

function denominatorsOf(equations: readonly Expr[]): Expr[] {
  const found = postOrder(equations, ({ has }) => (has & Has.unknown) !== 0 && (has & Has.function) !== 0).flatMap(
    (node) => {
      if (node.kind === "call") return node.name === "tan" ? [call("cos", node.args[0])] : [];
      return isReciprocal(node) && node.args[1].kind === "number" && node.args[1].value.isInteger ? [node.args[0]] : [];
    },
  );
  return [...new Set(found)];
}

export class CompiledMode {
  readonly form: FirstOrderForm;
  readonly sliding: readonly number[];
  readonly states: readonly Unknown[];
  readonly size: number;
  readonly locking: Locking;
  /** The differential rows, then the constraints. */
  readonly rows: readonly Expr[];
  readonly differentialRows: number;
  readonly residual: Kernel;
  readonly residualRoutine: () => Routine | undefined;
  readonly jacobian: Linearization;
  readonly constraintPattern: Pattern;
  /** Whether some row holds the rate of each state. */
  readonly hasRate: Uint8Array;
  readonly traits: {
    readonly linear: boolean;
    readonly constantJacobian: boolean;
    readonly constantMass: boolean;
    readonly hasVaryingMass: readonly boolean[];
    readonly linearConstraints: boolean;
    /** Otherwise the rates must be solved for, from a guess, before a step can begin. */
    readonly linearInRates: boolean;
    /** Any polynomial through points that meet the constraints meets them too. */
    readonly flatConstraints: boolean;
  };
  /** By row: whether it is such a constraint. */
  readonly isFlat: () => readonly boolean[];
  readonly guards: ReturnType<CompiledMode["guardsOf"]>;
  readonly events: ReturnType<CompiledMode["eventsOf"]>;
  readonly jumps: ReturnType<CompiledMode["jumpsOf"]>;
  /** The model's own equations. Their F_y' tells what stays continuous, and their denominators where the poles are. */
  readonly equations: {
    readonly values: () => Kernel;
    readonly symbolic: () => SymbolicJacobian;
    readonly jacobian: () => Linearization;
    readonly denominators: readonly Expr[];
    readonly denominatorValues: () => Kernel;
  };
  /** Its `rate` holds y' and then y''. */
  readonly rowDerivatives: () => Kernel;
  readonly blocks: () => readonly Block[];
  readonly features: () => Features | undefined;
  readonly rowRanges: () => ReturnType<typeof enclosure>;
  /** The constraints that the form left out as redundant, and its own as the analysis prints them. */
  readonly redundant: () => ReturnType<typeof enclosure>;
  readonly printedConstraints: () => Kernel;
  /** `areStates` if they are the first states, in order. */
  readonly columns: { readonly values: readonly Expr[]; readonly areStates: boolean; readonly kernel: () => Kernel };
  private readonly safely = withoutOverflow();

  constructor(blueprint: Blueprint, valueOf: ValueOf) {
    const { structures, system, form, solvesStart } = blueprint;
    this.form = form;
    this.sliding = blueprint.sliding;
    this.states = form.states;
    this.size = form.states.length;
    const locking = (this.locking = new Locking(structures.generic.model, form, valueOf, solvesStart));
    const { lock, guarded } = locking;

    // Locking makes guards and slots, so it cannot wait until a function is compiled.
    const differential = form.differential.map(lock);
    const constraints = form.algebraic.map(({ residual }) => lock(residual));
    const equations = form.equations.map(lock);
    const redundant = form.redundant.map(({ residual }) => lock(residual));
    const printed = system.form.algebraic.map(({ residual }) => lock(residual));
    this.jumps = this.jumpsOf(jumpConditionsOf(structures.generic));
    this.events = this.eventsOf(blueprint);
    const columns = blueprint.columns.map(({ value }) => (locking.layout.has(value) ? value : guarded(value)));
    this.guards = this.guardsOf(blueprint);

    this.rows = [...differential, ...constraints];
    this.differentialRows = differential.length;
    this.residual = this.compile(this.rows);
    this.residualRoutine = lazy(() => shortRoutine(this.rows.map(this.safely), locking.layout));
    const jacobian = symbolicJacobian(this.rows, this.size, locking);
    const { pattern, byState, byRate } = jacobian;
    this.jacobian = this.linearize(jacobian);
    const firstEntry = pattern.rowStart[differential.length];
    this.constraintPattern = {
      rows: constraints.length,
      columns: this.size,
      rowStart: pattern.rowStart.subarray(differential.length).map((entry) => entry - firstEntry),
      column: pattern.column.subarray(firstEntry),
    };
    this.hasRate = new Uint8Array(this.size);
    byRate.forEach((entry, k) => entry !== ZERO && (this.hasRate[pattern.column[k]] = 1));
    const delayed = locking.delays.length > 0;
    const holdsTime = (rows: readonly Expr[]): boolean =>
      postOrder(rows, (node) => node.kind !== "unknown").includes(TIME);
    const ofRow = (entries: readonly Expr[], row: number): Expr[] =>
      entries.slice(pattern.rowStart[row], pattern.rowStart[row + 1]);
    const isFlat = (row: number): boolean =>
      lacks(ofRow(byState, row), Has.variation) &&
      !holdsTime([this.rows[row]]) &&
      !unknownsIn([this.rows[row]]).some((leaf) => locking.stateOfDelayed.has(leaf));
    this.isFlat = lazy(() => this.rows.map((_, row) => row >= differential.length && isFlat(row)));
    this.traits = {
      linear: !delayed && lacks(byState, Has.unknown) && lacks(byRate, Has.unknown),
      constantJacobian: !delayed && lacks(byState, Has.variation) && lacks(byRate, Has.variation),
      constantMass: lacks(byRate, Has.variation),
      hasVaryingMass: differential.map((_, row) => !lacks(ofRow(byRate, row), Has.variation)),
      linearConstraints: lacks(byState.slice(firstEntry), Has.unknown),
      linearInRates: unknownsIn(byRate).every((leaf) => locking.layout.get(leaf)?.array !== "rate"),
      flatConstraints: !delayed && lacks(byState.slice(firstEntry), Has.variation) && !holdsTime(constraints),
    };

    const symbolic = lazy(() => symbolicJacobian(equations, this.size, locking));
    const denominators = denominatorsOf(equations);
    this.equations = {
      values: lazy(() => this.compile(equations)),
      symbolic,
      jacobian: lazy(() => this.linearize(symbolic())),
      denominators,
      denominatorValues: lazy(() => this.compile(denominators)),
    };
    this.rowDerivatives = lazy(() => {
      const { derivatives, layout } = derivativesAlong(this.rows, this.size, locking);
      return compileKernel(derivatives.map(this.safely), layout);
    });
    this.blocks = lazy(() => movingBlocks(jacobian, differential.length, this.states, this.hasRate));
    this.features = lazy(() => this.featuresOf(this.rows));
    this.rowRanges = lazy(() => enclosure(this.rows.map(this.safely), ROUNDING));
    this.redundant = lazy(() => enclosure(redundant, ROUNDING));
    this.printedConstraints = lazy(() => this.compile(printed));
    this.columns = {
      values: columns,
      areStates: columns.every((value, j) => value === this.states[j]),
      kernel: lazy(() => this.compile(columns)),
    };
  }

  /** Where a value is among the states. */
  indexOf(value: Expr): number | undefined {
    const address = this.locking.layout.get(value);
    return address?.array === "y" ? address.index : undefined;
  }

  compile(outputs: readonly Expr[]): Kernel {
    return compileKernel(outputs.map(this.safely), this.locking.layout);
  }

  private linearize({ pattern, byState, byRate }: SymbolicJacobian): Linearization {
    return { pattern, byState: this.compile(byState), byRate: this.compile(byRate) };
  }

  private featuresOf(expressions: readonly Expr[]): Features | undefined {
    return featuresOf(expressions.map(this.safely), (outputs) => this.sampled(outputs));
  }

  private sampled(outputs: readonly Expr[]): SampledFunction {
    const { layout, delays } = this.locking;
    const readsPast = unknownsIn(outputs).some((leaf) => layout.get(leaf)?.array === "slots");
    const leaves = unknownsIn([...outputs, ...(readsPast ? delays.map(({ guard }) => guard.test) : [])]);
    const vanishing = readsPast ? delays.flatMap(({ values }) => values.flatMap(({ state }) => state ?? [])) : [];
    const read = (array: string): number[] =>
      leaves.flatMap((leaf) => (layout.get(leaf)?.array === array ? [this.locking.slotOf(leaf)] : []));
    return {
      kernel: compileKernel(outputs, layout),
      outputs: outputs.length,
      states: [...new Set([...read("y"), ...vanishing])],
      rates: read("rate"),
      readsPast,
    };
  }

  private jumpsOf(conditions: readonly JumpCondition[]): {
    readonly conditions: readonly JumpCondition[];
    /** Each condition's value, then the coefficients of its forcing. */
    readonly terms: readonly (readonly Expr[])[];
    readonly values: () => ReturnType<typeof floatProgram>;
    readonly ranges: () => ReturnType<typeof enclosure>;
    readonly gradients: () => Linearization;
  } {
    const terms = conditions.map(({ value, forcing }) =>
      [value, ...forcing.map(({ coefficient }) => coefficient)].map(this.locking.lock),
    );
    return {
      conditions,
      terms,
      values: lazy(() => floatProgram(terms.flat().map(this.safely))),
      ranges: lazy(() => enclosure(terms.flat().map(this.safely), ROUNDING)),
      gradients: lazy(() =>
        this.linearize(
          symbolicJacobian(
            terms.map(([value]) => value),
            this.size,
            this.locking,
          ),
        ),
      ),
    };
  }

  private eventsOf({ structures, solvesStart }: Blueprint): {
    /** An event fires when its count rises: a condition counts 0 or 1, and `every` the periods. */
    readonly counts: () => Kernel;
    /** The same from the tests themselves, at exactly the time given. */
    readonly literalCounts: () => Kernel;
    readonly resets: readonly (() => Kernel)[];
    /** By event: no equation or condition reads what it sets, as with a counter. */
    readonly onlyObserves: () => readonly boolean[];
  } {
    const { locking } = this;
    const events = solvesStart ? [] : structures.generic.model.events;
    const counts = events.map(({ trigger }) =>
      trigger.kind === "when" ? trigger.condition : call("floor", div(sub(TIME, START), trigger.period)),
    );
    const later = (outputs: readonly Expr[]): (() => Kernel) => lazy(() => this.compile(outputs));
    return {
      counts: later(counts.map((count) => locking.lockCondition(count))),
      literalCounts: later(counts.map(locking.literal)),
      onlyObserves: lazy(() => {
        const { equations, discrete } = structures.generic.model;
        const read = new Set(
          unknownsIn([...equations.map(({ residual }) => residual), ...counts]).map(({ name, order }) =>
            order === 0 ? name : "",
          ),
        );
        return events.map(({ resets }) =>
          resets.every(({ target: { name } }) => discrete.includes(name) && !read.has(name)),
        );
      }),
      resets: events.map(({ resets }) => later(resets.map(({ value }) => locking.guarded(value)))),
    };
  }

  private guardsOf({ structures, sliding, form }: Blueprint): {
    readonly all: readonly Guard[];
    /** The tests, in the order of `all`. */
    readonly tests: () => Kernel;
    readonly watched: () => Kernel;
    readonly onState: readonly Guard[];
    readonly readRates: boolean;
    readonly stateTests: () => SampledFunction;
    readonly stateRanges: () => ReturnType<typeof enclosure>;
    readonly stateFeatures: () => Features | undefined;
    /** Those in t alone, whose crossings are searched ahead, with the slots that their tests read. */
    readonly onTime: readonly { guard: Guard; reads: number[]; search: ReturnType<typeof crossingSearch> }[];
    /** By switch of the model, unless it is a table that nothing locks. */
    readonly ofSwitch: readonly (SignedGuard | undefined)[];
    /** By sliding switch: the guard on its share. */
    readonly ofShare: readonly Guard[];
    /** By delay: positive while its argument lies in the future, by more than the slot `futureMargin`. */
    readonly future: readonly (Guard | undefined)[];
    readonly futureMargin: number;
    /** Positive once a delayed argument has passed the time in the slot `generationStart`. */
    readonly generation: readonly Guard[];
    readonly generationStart: number;
    readonly arguments: () => Kernel;
  } {
    const { locking } = this;
    const ofSwitch = structures.switches.list.map(({ test, partition, node, effect }, index) => {
      const isStructural = structures.structural.includes(index);
      if (!isStructural && partition !== BY_SIGN && partition !== BY_FLOOR) return undefined;
      const own = locking.guardOn(partition, test, node, isStructural || sliding.includes(index) ? "jump" : "none");
      own.guard.needsSide ||= isStructural && effect === "kink" && partition === BY_SIGN && !own.guard.hasRoot;
      const sides = structures.switches.sidesOf(index);
      if (sides) locking.watchSides(own, sides);
      return own;
    });
    const ofShare = sliding.map(
      (index) =>
        locking.guard(BY_SHARE, structures.switches.shareOf(index), structures.switches.list[index].node, "jump").guard,
    );
    const [futureMargin, generationStart] = [locking.newSlot(parameter), locking.newSlot(parameter)];
    const signed = (test: Expr, source: Expr): Guard => locking.guard(BY_EXCESS, test, source, "none").guard;
    const future = locking.delays.map(({ guard: { test, source } }) =>
      sub(test, TIME).has & Has.variation ? signed(sub(sub(test, TIME), futureMargin), source) : undefined,
    );
    const generation =
      form.generations < Infinity
        ? locking.delays.map(({ guard }) => signed(sub(guard.test, generationStart), guard.source))
        : [];
    const all = locking.guards;
    const onState = all.filter(({ test }) => test.has & Has.unknown);
    const stateTests = onState.map(({ watched }) => this.safely(watched));
    const tests = lazy(() => this.compile(all.map(({ test }) => test)));
    return {
      all,
      tests,
      watched: all.every(({ test, watched }) => watched === test)
        ? tests
        : lazy(() => this.compile(all.map(({ watched }) => watched))),
      onState,
      readRates: unknownsIn(stateTests).some((leaf) => locking.layout.get(leaf)?.array === "rate"),
      stateTests: lazy(() => this.sampled(stateTests)),
      stateRanges: lazy(() => enclosure(stateTests, ROUNDING)),
      stateFeatures: lazy(() => this.featuresOf(stateTests)),
      onTime: all
        .filter(({ test }) => test.has & Has.time && !(test.has & Has.unknown) && timeDerivative(test) !== ZERO)
        .map((guard) => ({
          guard,
          reads: postOrder([guard.test]).flatMap((node) => locking.layout.get(node)?.index ?? []),
          search: crossingSearch(this.safely(guard.test)),
        })),
      ofSwitch,
      ofShare,
      future,
      futureMargin: locking.slotOf(futureMargin),
      generation,
      generationStart: locking.slotOf(generationStart),
      arguments: lazy(() => this.compile(locking.delays.map(({ guard }) => guard.test))),
    };
  }
}
