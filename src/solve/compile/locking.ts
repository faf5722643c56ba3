// Discontinuity locking. Each switch reads its branch from a slot, and so does each delayed value, which makes the
// equations smooth throughout a step. Guards say when a slot is out of date.
import {
  add,
  call,
  conditional,
  div,
  type Expr,
  factorsOf,
  Has,
  lookup,
  mul,
  neg,
  ONE,
  parameter,
  PI,
  pow,
  sub,
  TIME,
  unknown,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { Table } from "../../algebra/expr/table.js";
import { atTime, postOrder, rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { BY_FLOOR, BY_SIGN, type Partition, switchOf } from "../../algebra/switches/switch.js";
import type { Address } from "../../codegen/kernel.js";
import type { Model } from "../../model/model.js";
import { monic, writerOf } from "../../modes/switches.js";
import { indices } from "../../numeric/grids.js";
import type { FirstOrderForm } from "../../regularize/types.js";
import { historyOf } from "../initial/given.js";
import { Constants, SLOT_PREFIX, type ValueOf } from "./constants.js";

/** The start of the interval, and the init value that an unknown has held before it, as names that a run gives values. */
export const START = parameter("#start");
export const heldValue = (name: string): Expr => parameter(`#held ${name}`);

export interface Guard {
  readonly index: number;
  /** The branches of a delayed argument are the smooth pieces of the past. Piece -1 is the history. */
  readonly partition: Partition | "past";
  readonly test: Expr;
  /** The slot that holds the branch, and the leaf that reads it. */
  readonly slot: number;
  readonly branch: Expr;
  /** A switch that it serves, or the delayed value whose argument or history it watches. For messages. */
  source: Expr;
  /** Whether the equations jump, only bend, or do not depend on the branch at all. */
  effect: "jump" | "kink" | "none";
  /** It serves only kinks in the unknowns, which its branch 0 leaves unlocked. So round-off about them needs no events. */
  isSoft: boolean;
  /** A root of the test is 0 in branch 0, where the test may come to rest, as the difference of two tanks' levels does. */
  hasRoot: boolean;
  /** It is a kink that changes the structure. Both sides hold where its test is 0, and only a side has a structure. */
  needsSide: boolean;
  /** What stands for the test at consistent points, in the present branch. */
  watched: Expr;
}

/** The branch of some test is that of the guard times the sign. */
export interface SignedGuard {
  readonly guard: Guard;
  readonly sign: number;
}

export interface DelayedValue {
  readonly source: Unknown;
  /** The present value whose past it is, and its place among the states, unless the form does not determine it. */
  readonly variable: Unknown;
  readonly state: number | undefined;
  readonly value: Unknown;
  readonly slope: Expr;
  /** Stands in for a history that the model lacks. */
  readonly missingHistory?: Expr;
}

export interface DelayedArgument {
  readonly source: Expr;
  readonly guard: Guard;
  /** How far the delayed values move with the present ones, from 0 to 1. */
  readonly weight: Expr;
  readonly values: DelayedValue[];
  /** 1, and more where the argument holds delayed values itself. */
  readonly depth: number;
}

export class Locking {
  /** Inner guards come before those whose tests use their branches. */
  readonly guards: Guard[] = [];
  readonly delays: DelayedArgument[] = [];
  readonly layout = new Map<Expr, Address>();
  /** The guard of each switch and delayed value as it is written, by which another structure finds its own. */
  readonly bySource = new Map<Expr, SignedGuard>();
  readonly constants: Constants;
  /** By state: the leaf that a discrete unknown is read from, and that of a start value which serves as a history. */
  readonly discrete = new Map<number, Expr>();
  readonly held = new Map<Unknown, Expr>();
  readonly stateOfDelayed = new Map<Expr, number | undefined>();
  slotCount = 0;
  private readonly write: (e: Expr) => Expr;
  private readonly locked: (e: Expr) => Expr;
  private readonly known = new Map<Guard["partition"] | Table, Map<Expr, Guard>>();
  private readonly guardedTests = new Set<Expr>();
  private readonly depths = new Map<Expr, number>();
  private readonly delayOf = new Map<Guard, DelayedArgument>();
  /** What stands for a present value: the rate for a highest derivative, and a slot for a discrete unknown. */
  private readonly standIns = new Map<Expr, Expr>();
  private readonly inInitialEquations: ReadonlySet<Expr>;
  /** The switches being locked are those of a condition, on which no equation depends. */
  private inCondition = false;

  /** While the start is being solved, discrete unknowns and the start values that serve as a history are unknown too. */
  constructor(
    private readonly model: Model,
    { states, rates }: Pick<FirstOrderForm, "states" | "rates">,
    valueOf: ValueOf,
    private readonly solvesStart = false,
  ) {
    this.write = writerOf(model);
    this.constants = new Constants(valueOf, () => this.newSlot(parameter));
    this.inInitialEquations = new Set(unknownsIn(model.initialEquations.map(({ residual }) => residual)));
    states.forEach((state, index) => this.layout.set(state, { array: "y", index }));
    const discrete = new Set(solvesStart ? [] : model.discrete);
    states.forEach((state, index) => {
      this.layout.set(rates[index], { array: "rate", index });
      const derivative = rates[index].name === state.name ? undefined : unknown(state.name, state.order + 1);
      if (derivative && !this.layout.has(derivative)) this.standIns.set(derivative, rates[index]);
      if (state.order > 0 || !discrete.has(state.name)) return;
      this.discrete.set(index, this.newSlot(parameter));
      this.standIns.set(state, this.discrete.get(index) as Expr);
    });
    const within = this.standIns.size > 0 ? Has.variation : Has.past | Has.switch | Has.function;
    this.locked = rewriter((node, args) => (node.has & Has.variation ? this.replace(node, args) : undefined), within);
  }

  /** Free of inputs, switches and delays. */
  readonly lock = (e: Expr): Expr => this.constants.hoist(this.locked(this.prepared(e)));

  /** The same, but each switch takes the branch that its test calls for. */
  readonly literal = (e: Expr): Expr => this.constants.hoist(this.withDelaysLocked(this.prepared(e)));

  /** That again, but for the jumps that have a guard: on its boundary, only the guard knows the side. */
  readonly guarded = (e: Expr): Expr => this.constants.hoist(this.withGuardedLocked(this.prepared(e)));

  lockCondition(e: Expr): Expr {
    this.inCondition = true;
    const locked = this.lock(e);
    this.inCondition = false;
    return locked;
  }

  private prepared(e: Expr): Expr {
    return this.constants.fold(this.write(e));
  }

  private readonly withDelaysLocked = rewriter(
    (node) => (node.kind === "unknown" ? this.locked(node) : undefined),
    Has.unknown,
  );

  private readonly withGuardedLocked = rewriter((node, args) => {
    if (node.kind === "unknown") return this.locked(node);
    const found = switchOf(node);
    if (found?.effect !== "jump" || !this.guardedTests.has(monic(found.test).test)) return undefined;
    if (node.kind === "if")
      return conditional(this.branch(BY_SIGN, this.locked(found.test), node, "none"), node.strict, args[1], args[2]);
    return node.kind === "call" && node.name !== "mod"
      ? this.branch(found.partition, this.locked(found.test), node, "none")
      : undefined;
  }, Has.variation);

  /** A new number that the run sets. */
  newSlot<T extends Expr>(make: (name: string) => T): T {
    const leaf = make(`${SLOT_PREFIX}${this.slotCount}`);
    this.layout.set(leaf, { array: "slots", index: this.slotCount++ });
    return leaf;
  }

  slotOf(leaf: Expr): number {
    return (this.layout.get(leaf) as Address).index;
  }

  /** The guard on a test as the model writes it. */
  guardOn(partition: Partition, test: Expr, source: Expr, effect: Guard["effect"]): SignedGuard {
    return this.guard(partition, this.locked(this.prepared(test)), source, effect);
  }

  /** Gives a guard simpler tests for its two sides, as the model writes them. */
  watchSides({ guard, sign }: SignedGuard, sides: readonly Expr[]): void {
    const [below, above] = (sign < 0 ? sides.toReversed().map(neg) : sides).map((side) =>
      this.constants.hoist(this.locked(this.prepared(side))),
    );
    guard.watched = conditional(guard.branch, true, below, conditional(guard.branch, false, guard.test, above));
  }

  /** The guard on a locked test, made if it is new. */
  guard(partition: Guard["partition"], locked: Expr, source: Expr, effect: Guard["effect"]): SignedGuard {
    const { test, sign } = partition === BY_SIGN ? monic(locked) : { test: locked, sign: 1 };
    const key = partition === "past" || partition.kind !== "knots" ? partition : (source as { table: Table }).table;
    const alike = this.known.get(key) ?? new Map<Expr, Guard>();
    let guard = alike.get(test);
    if (!guard) {
      const branch = this.newSlot(parameter);
      const isSoft = effect === "kink" && (test.has & Has.unknown) !== 0;
      const index = this.guards.length;
      const hoisted = this.constants.hoist(test);
      guard = {
        index,
        partition,
        test: hoisted,
        watched: hoisted,
        slot: this.slotOf(branch),
        branch,
        source,
        effect,
        isSoft,
        hasRoot: false,
        needsSide: false,
      };
      this.known.set(key, alike.set(test, guard));
      this.guards.push(guard);
    }
    if (effect === "jump" || guard.effect === "none") guard.effect = effect;
    if (effect === "jump" || this.inCondition) guard.isSoft = false;
    return { guard, sign };
  }

  private branch(partition: Partition, test: Expr, source: Expr, effect: Guard["effect"]): Expr {
    const { guard, sign } = this.guard(partition, test, source, this.inCondition ? "none" : effect);
    if (effect === "jump") this.guardedTests.add(monic(switchOf(source)?.test ?? ZERO).test);
    if (!this.bySource.has(source)) this.bySource.set(source, { guard, sign });
    return sign < 0 ? neg(guard.branch) : guard.branch;
  }

  private replace(node: Expr, args: readonly Expr[]): Expr | undefined {
    const [a, b] = args;
    if (node.kind === "unknown") return a === TIME ? (this.standIns.get(node) ?? node) : this.delayed(node, a);
    if (isRoot(node)) return this.rootOfKink(node, pow(a, b));
    if ((node.kind === "if" ? [a] : args).every(({ has }) => (has & Has.variation) === 0)) return undefined;
    if (node.kind === "if") {
      const branch = this.branch(BY_SIGN, a, node, "jump");
      const resting = a.has & Has.unknown ? this.rootsAtRest(a, node) : (e: Expr): Expr => e;
      return conditional(branch, node.strict, resting(b), resting(args[2]));
    }
    if (node.kind === "table") {
      const { table, order } = node;
      if (order < table.degree) return undefined;
      const pieces = indices(table.knots.length + 1);
      const byPiece = Table.of(
        "interp",
        pieces,
        pieces.map((piece) => table.valueAt(0, order, piece)),
      );
      return lookup(byPiece, this.branch(switchOf(node)?.partition as Partition, a, node, "jump"));
    }
    switch (node.kind === "call" && node.name) {
      case "sign":
        return this.branch(BY_SIGN, a, node, "jump");
      case "abs":
        return this.kink(node, a, neg(a), call("abs", a), a);
      case "min":
        return this.kink(node, sub(a, b), a, call("min", a, b), b);
      case "max":
        return this.kink(node, sub(a, b), b, call("max", a, b), a);
      case "floor":
        return this.branch(BY_FLOOR, a, node, "jump");
      case "mod":
        return sub(a, mul(b, this.branch(BY_FLOOR, div(a, b), node, "jump")));
      case "atan2": {
        // Left of the axis, the angle is measured from the negative side, which is smooth across the cut.
        const side = this.branch(BY_SIGN, b, node, "kink");
        const turn = conditional(
          this.branch(BY_SIGN, conditional(side, true, a, ONE), node, "jump"),
          true,
          neg(PI),
          PI,
        );
        return conditional(side, true, add(call("atan2", neg(a), neg(b)), turn), call("atan2", a, b));
      }
      default:
        return undefined;
    }
  }

  private kink(source: Expr, test: Expr, below: Expr, unlocked: Expr, above: Expr): Expr {
    if ((test.has & Has.variation) === 0) return unlocked;
    const branch = this.branch(BY_SIGN, test, source, "kink");
    return conditional(
      branch,
      true,
      below,
      test.has & Has.unknown ? conditional(branch, false, unlocked, above) : above,
    );
  }

  /** A root magnifies round-off, so the root of a test is exactly 0 while the test rests at zero. */
  private zeroAtRest(test: Expr, source: Expr, root: Expr): Expr {
    const { guard } = this.guard(BY_SIGN, test, source, this.inCondition ? "none" : "jump");
    guard.hasRoot = true;
    return conditional(guard.branch, true, root, conditional(guard.branch, false, ZERO, root));
  }

  /** A root of abs(x) or of max(x, 0). */
  private rootOfKink(root: Expr, locked: Expr): Expr {
    const kink = factorsOf(root.args[0]).find(
      (factor) =>
        factor.kind === "call" && (factor.name === "abs" || (factor.name === "max" && factor.args.includes(ZERO))),
    );
    const test = kink ? this.locked(add(...kink.args)) : ZERO;
    return kink && test.has & Has.unknown ? this.zeroAtRest(test, kink, locked) : locked;
  }

  /** The roots of multiples of an `if`'s test, in its branches. */
  private rootsAtRest(test: Expr, source: Expr): (branch: Expr) => Expr {
    const holdsTest = (base: Expr): boolean =>
      [base, ...factorsOf(base)].some((e) => monic(e).test === monic(test).test);
    return rewriter(
      (node) => (isRoot(node) && holdsTest(node.args[0]) ? this.zeroAtRest(test, source, node) : undefined),
      Has.unknown,
    );
  }

  /** Without a history, an unknown has held its init value, or the start value that initial equations give it. */
  private historyOf({ name, order }: Unknown): Expr | undefined {
    const present = unknown(name);
    const given = historyOf(this.model, name, order);
    if (this.model.history.has(name)) return given;
    if (!given && !this.inInitialEquations.has(present)) return undefined;
    if (order > 0) return ZERO;
    if (given) return heldValue(name);
    if (this.solvesStart) return present;
    if (!this.held.has(present)) this.held.set(present, this.newSlot(parameter));
    return this.held.get(present);
  }

  private delayed(source: Unknown, argument: Expr): Expr {
    const { guard } = this.guard("past", argument, source, "jump");
    this.bySource.set(source, { guard, sign: 1 });
    let delay = this.delayOf.get(guard);
    if (!delay) {
      const depth =
        1 + postOrder([argument]).reduce((deepest, node) => Math.max(deepest, this.depths.get(node) ?? 0), 0);
      delay = { source: source.args[0], guard, weight: this.newSlot(parameter), values: [], depth };
      this.delayOf.set(guard, delay);
      this.delays.push(delay);
    }
    const variable = unknown(source.name, source.order);
    const history = this.historyOf(source);
    const value: DelayedValue = {
      source,
      variable,
      state: this.layout.get(variable)?.index,
      value: this.newSlot(unknown),
      slope: this.newSlot(parameter),
      missingHistory: history ? undefined : this.newSlot(parameter),
    };
    delay.values.push(value);
    this.stateOfDelayed.set(value.value, value.state);
    this.depths.set(value.value, delay.depth);
    // The history's own switches must fall silent once the argument has left it.
    const inHistory = conditional(guard.branch, true, argument, START);
    const firstNewGuard = this.guards.length;
    const before =
      history && this.model.history.has(source.name) ? this.locked(atTime(this.prepared(history), inHistory)) : history;
    for (const historySwitch of this.guards.slice(firstNewGuard)) historySwitch.source = source;
    return conditional(guard.branch, true, before ?? value.missingHistory ?? ZERO, value.value);
  }
}

function isRoot({ kind, args }: Expr): boolean {
  return kind === "power" && args[1].kind === "number" && args[1].value.sign > 0 && !args[1].value.isInteger;
}
