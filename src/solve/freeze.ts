// Makes expressions smooth. Each switch reads a mode and each delayed value a slot,
// and guards say when a mode is out of date.
import { inliner } from "../algebra/expr/definitions.js";
import { timeDerivative } from "../algebra/expr/derivative.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import {
  add,
  call,
  conditional,
  div,
  type Expr,
  factorsOf,
  Has,
  mul,
  neg,
  num,
  ONE,
  parameter,
  PI,
  pow,
  splitCoefficient,
  sub,
  termsOf,
  TIME,
  TWO,
  unknown,
  type Unknown,
  ZERO,
} from "../algebra/expr/expr.js";
import { atTime, postOrder, rewriter } from "../algebra/expr/traverse.js";
import type { Address } from "../codegen/kernel.js";
import type { Model } from "../model/model.js";
import { isRationalBell } from "./exponents.js";

/**
 * How a guard's value gives its mode: by its sign, by its floor, or by the smooth piece of the past that it falls in.
 * Piece -1 is the history.
 */
export type Partition = "sign" | "floor" | "piece";

export interface Guard {
  readonly partition: Partition;
  readonly test: Expr;
  /** The slot that holds the mode. */
  readonly slot: number;
  /** A switch that it serves, or the delayed value whose argument or history it watches. For messages. */
  source: Expr;
  /** Whether the equations jump, only bend, or do not depend on the mode at all. */
  effect: "jump" | "kink" | "none";
}

export interface DelayedValue {
  readonly source: Unknown;
  /** Undefined where the form does not determine it. */
  readonly state: number | undefined;
  readonly value: Unknown;
  readonly slope: Expr;
  /** Its history just before the start. NaN without one. */
  readonly historyEnd: number;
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

const PULSE_SHAPES: ReadonlySet<string> = new Set(["exp", "tanh", "cosh", "atan"]);
/** A pulse is narrow if so many of it fit into the interval. */
const NARROW_PULSE = 100;
/** From this exponent on, a power is all but nil between the peaks of its base. */
const PULSE_POWER = 6;

/** The history of an unknown or of its derivative, with nothing written out. */
export function historyOf(model: Model, name: string, order: number, start: Expr): Expr | undefined {
  const typed = model.history.get(name);
  if (typed) return timeDerivative(typed, order);
  const held = model.init.find(({ target }) => target.name === name && target.order === 0);
  return held && (order === 0 ? atTime(held.value, start) : ZERO);
}

export class Freezer {
  /** Inner guards come before those whose tests use their modes. */
  readonly guards: Guard[] = [];
  readonly delays: DelayedArgument[] = [];
  readonly layout = new Map<Expr, Address>();
  readonly inline: (e: Expr) => Expr;
  slotCount = 0;
  private readonly rewrite = rewriter((node, args) => this.replace(node, args), Has.variation);
  private readonly known: Record<Partition, Map<Expr, Guard>> = { sign: new Map(), floor: new Map(), piece: new Map() };
  private readonly depths = new Map<Expr, number>();
  private readonly delayOf = new Map<Guard, DelayedArgument>();
  private readonly stateIndex: Map<Expr, number>;

  constructor(
    private readonly model: Model,
    private readonly start: Expr,
    states: readonly Unknown[],
    rates: readonly Unknown[],
  ) {
    this.inline = inliner(model);
    this.stateIndex = new Map(states.map((state, index) => [state, index]));
    states.forEach((state, index) => this.layout.set(state, { array: "y", index }));
    rates.forEach((rate, index) => this.layout.set(rate, { array: "rate", index }));
  }

  /** With parameters and inputs written out, and free of switches and delays. */
  readonly freeze = (e: Expr): Expr => this.rewrite(this.inline(e));

  /** A new number that the run sets. No user can write its name. */
  newSlot<T extends Expr>(make: (name: string) => T): T {
    const leaf = make(`#slot${this.slotCount}`);
    this.layout.set(leaf, { array: "slots", index: this.slotCount++ });
    return leaf;
  }

  slotOf(leaf: Expr): number {
    return (this.layout.get(leaf) as Address).index;
  }

  /** The guard on a frozen test, made if it is new. */
  guard(partition: Partition, test: Expr, source: Expr, effect: Guard["effect"]): Guard {
    let guard = this.known[partition].get(test);
    if (!guard) {
      if (partition !== "piece" && test.has & Has.unknown) this.pace(test);
      guard = { partition, test, source, effect, slot: this.slotOf(this.newSlot(parameter)) };
      this.known[partition].set(test, guard);
      this.guards.push(guard);
    }
    if (effect === "jump" || guard.effect === "none") guard.effect = effect;
    return guard;
  }

  /** A wave that only a test sees would not shorten the steps, so each quarter of its period ends one. */
  private pace(test: Expr): void {
    for (const node of postOrder([test], ({ has }) => (has & Has.time) !== 0)) {
      if (node.kind !== "call" || (node.name !== "sin" && node.name !== "cos") || node.has & Has.unknown) continue;
      this.guard("floor", div(mul(TWO, node.args[0]), PI), node, "none");
    }
  }

  /**
   * A narrow smooth pulse, such as a bell curve or a difference of tanh, gets a step that ends on its flank.
   * One that a high power makes gets a step that ends on its peak.
   */
  markPulses(rows: readonly Expr[], span: number): void {
    for (const node of postOrder(rows, ({ has }) => (has & Has.time) !== 0)) {
      if (node.has & Has.unknown) continue;
      const slope = isPulsePower(node) || isRationalBell(node) ? timeDerivative(node.args[0]) : ZERO;
      if (slope.has & Has.time) this.guard("sign", slope, node, "none");
      if (node.kind !== "call" || !PULSE_SHAPES.has(node.name)) continue;
      if (Math.abs(valueAt(timeDerivative(node.args[0]))) * span < NARROW_PULSE) continue;
      this.guard("sign", add(node.args[0], ONE), node, "none");
    }
  }

  private mode(partition: Partition, test: Expr, source: Expr, effect: Guard["effect"]): Expr {
    if (partition === "sign" && this.known.sign.has(neg(test)))
      return neg(modeOf(this.guard(partition, neg(test), source, effect)));
    return modeOf(this.guard(partition, test, source, effect));
  }

  private replace(node: Expr, args: readonly Expr[]): Expr | undefined {
    const [a, b] = args;
    if (node.kind === "unknown") return a === TIME ? node : this.delayed(node, a);
    if (node.kind === "if" && a.has & Has.variation) {
      const mode = this.mode("sign", a, node, "jump");
      const resting = a.has & Has.unknown ? rootsAtRest(a, mode) : (branch: Expr): Expr => branch;
      return conditional(mode, node.strict, resting(b), resting(args[2]));
    }
    if (isRoot(node)) return this.rootOfKink(node, pow(a, b));
    if (node.kind !== "call" || args.every(({ has }) => (has & Has.variation) === 0)) return undefined;
    switch (node.name) {
      case "sign":
        return this.mode("sign", a, node, "jump");
      case "abs":
        return this.kink(node, a, neg(a), call("abs", a), a);
      case "min":
        return this.kink(node, sub(a, b), a, call("min", a, b), b);
      case "max":
        return this.kink(node, sub(a, b), b, call("max", a, b), a);
      case "floor":
        return this.mode("floor", a, node, "jump");
      case "mod":
        return sub(a, mul(b, this.mode("floor", div(a, b), node, "jump")));
      case "atan2": {
        // Left of the axis, the angle is measured from the negative side, which is smooth across the cut.
        const side = this.mode("sign", b, node, "kink");
        const turn = conditional(this.mode("sign", conditional(side, true, a, ONE), node, "jump"), true, neg(PI), PI);
        return conditional(side, true, add(call("atan2", neg(a), neg(b)), turn), call("atan2", a, b));
      }
      default:
        return undefined;
    }
  }

  /** In mode 0 a kink in the unknowns is not frozen, so noise about it needs no events. */
  private kink(source: Expr, test: Expr, below: Expr, unfrozen: Expr, above: Expr): Expr {
    if ((test.has & Has.variation) === 0) return unfrozen;
    const mode = this.mode("sign", test, source, "kink");
    return conditional(mode, true, below, test.has & Has.unknown ? conditional(mode, false, unfrozen, above) : above);
  }

  /** A root of abs(x) or of max(x, 0). */
  private rootOfKink(root: Expr, frozen: Expr): Expr {
    const kink = factorsOf(root.args[0]).find(
      (factor) =>
        factor.kind === "call" && (factor.name === "abs" || (factor.name === "max" && factor.args.includes(ZERO))),
    );
    const test = kink ? this.rewrite(add(...kink.args)) : ZERO;
    return kink && test.has & Has.unknown ? zeroAtRest(this.mode("sign", test, kink, "jump"), frozen) : frozen;
  }

  private justBeforeStart(e: Expr): number {
    const start = valueAt(this.inline(this.start));
    return valueAt(this.inline(e), start - 4 * Number.EPSILON * Math.abs(start) - Number.MIN_VALUE);
  }

  private delayed(source: Unknown, argument: Expr): Expr {
    const guard = this.guard("piece", argument, source, "jump");
    let delay = this.delayOf.get(guard);
    if (!delay) {
      const depth =
        1 + postOrder([argument]).reduce((deepest, node) => Math.max(deepest, this.depths.get(node) ?? 0), 0);
      delay = { source: source.args[0], guard, weight: this.newSlot(parameter), values: [], depth };
      this.delayOf.set(guard, delay);
      this.delays.push(delay);
    }
    const history = historyOf(this.model, source.name, source.order, this.start);
    const value: DelayedValue = {
      source,
      state: this.stateIndex.get(unknown(source.name, source.order)),
      value: this.newSlot(unknown),
      slope: this.newSlot(parameter),
      historyEnd: history ? this.justBeforeStart(history) : NaN,
      missingHistory: history ? undefined : this.newSlot(parameter),
    };
    delay.values.push(value);
    this.depths.set(value.value, delay.depth);
    // The history's own switches must fall silent once the argument has left it.
    const inHistory = conditional(modeOf(guard), true, argument, this.start);
    const firstNewGuard = this.guards.length;
    const before = history ? this.rewrite(atTime(this.inline(history), inHistory)) : value.missingHistory;
    for (const historySwitch of this.guards.slice(firstNewGuard)) historySwitch.source = source;
    return conditional(modeOf(guard), true, before ?? ZERO, value.value);
  }
}

/** A high power, or the reciprocal of something that holds one, as in 1/(1 + u^8). */
function isPulsePower({ kind, args }: Expr): boolean {
  if (kind !== "power") return false;
  const exponent = valueAt(args[1]);
  return Math.abs(exponent) >= PULSE_POWER || (exponent < 0 && postOrder([args[0]]).some(isPulsePower));
}

function isRoot({ kind, args }: Expr): boolean {
  return kind === "power" && args[1].kind === "number" && args[1].value.sign > 0 && !args[1].value.isInteger;
}

/** A root magnifies rounding errors, so the root of a test is exactly 0 while the test rests at zero. */
function zeroAtRest(mode: Expr, root: Expr): Expr {
  return conditional(mode, true, root, conditional(mode, false, ZERO, root));
}

/** Applies that to each root of a multiple of the test. */
function rootsAtRest(test: Expr, mode: Expr): (branch: Expr) => Expr {
  const monic = (e: Expr): Expr => (e === ZERO ? e : div(e, num(splitCoefficient(termsOf(e)[0])[0])));
  const holdsTest = (base: Expr): boolean => [base, ...factorsOf(base)].map(monic).includes(monic(test));
  return rewriter(
    (node) => (isRoot(node) && holdsTest(node.args[0]) ? zeroAtRest(mode, node) : undefined),
    Has.unknown,
  );
}

function modeOf(guard: Guard): Expr {
  return parameter(`#slot${guard.slot}`);
}
