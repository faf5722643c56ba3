import { LimitError } from "../../base/limits.js";
import { onRelease, WeakTable } from "./memory.js";
import { countWork } from "./work.js";
import { Rational } from "./rational.js";
import type { Table } from "./table.js";

export type FunctionName =
  | "exp"
  | "log"
  | "sin"
  | "cos"
  | "tan"
  | "asin"
  | "acos"
  | "atan"
  | "atan2"
  | "sinh"
  | "cosh"
  | "tanh"
  | "asinh"
  | "acosh"
  | "atanh"
  | "erf"
  | "erfc"
  | "abs"
  | "sign"
  | "min"
  | "max"
  | "floor"
  | "mod";

type Shape =
  | { readonly kind: "number"; readonly value: Rational }
  | { readonly kind: "time" }
  | { readonly kind: "pi" }
  | { readonly kind: "parameter"; readonly name: string }
  /** The derivative of the given order of an input or an unknown, at the time args[0]. */
  | { readonly kind: "input"; readonly name: string; readonly order: number }
  | { readonly kind: "unknown"; readonly name: string; readonly order: number }
  /** Two or more args. A number, if any, comes first. */
  | { readonly kind: "sum" }
  | { readonly kind: "product" }
  /** args[0]^args[1]. Quotients and square roots are powers. */
  | { readonly kind: "power" }
  | { readonly kind: "call"; readonly name: FunctionName }
  /** args[1] where args[0] < 0 (or <= 0 unless strict), else args[2]. */
  | { readonly kind: "if"; readonly strict: boolean }
  /** The derivative of the given order of a table, at args[0]. */
  | { readonly kind: "table"; readonly table: Table; readonly order: number }
  /** The time s with map(s) = args[0], for an increasing map written in t. The map is no child: its t is bound. */
  | { readonly kind: "inverse"; readonly map: Expr };

/** An immutable, shared expression: equal structure means the same object, so `===` and Map keys compare structure. */
export type Expr = Shape & {
  /** Larger than the id of every child. */
  readonly id: number;
  /** Depends on the structure alone, so orders that use it are the same in every run. */
  readonly hash: number;
  /** The bits of `Has` for what occurs in it. */
  readonly has: number;
  readonly args: readonly Expr[];
  /** The last walk that met it. For `postOrder` alone. */
  mark: number;
};

export type Unknown = Extract<Expr, { kind: "unknown" }>;
export type Input = Extract<Expr, { kind: "input" }>;

export const Has = {
  time: 1,
  parameter: 2,
  input: 4,
  /** An unknown at t. */
  present: 8,
  /** An unknown at another time. */
  past: 16,
  unknown: 8 | 16,
  /** `if`, a table, or a function with a jump or a kink. */
  switch: 32,
  inverse: 64,
  /** A power or a smooth function of something with one of the other bits, but for a whole power of a constant. */
  function: 128,
  /** A second or higher derivative of an unknown. */
  higherDerivative: 256,
  /** Anything that is not constant in time. */
  variation: 1 | 4 | 8 | 16,
} as const;

const SWITCHING: ReadonlySet<string> = new Set(["abs", "sign", "min", "max", "floor", "mod"]);

/** What tells nodes of one kind apart, beside their args and their order. */
type Label = Rational | string | boolean | Expr | Table | undefined;

/** All kinds share one class, so that the engine sees one shape, and one field for their labels, since nodes are many. */
class Node {
  mark = 0;

  constructor(
    readonly kind: Expr["kind"],
    readonly label: Label,
    readonly order: number,
    readonly id: number,
    readonly hash: number,
    readonly has: number,
    readonly args: readonly Expr[],
  ) {}

  get value(): Label {
    return this.label;
  }

  get name(): Label {
    return this.label;
  }

  get strict(): Label {
    return this.label;
  }

  get map(): Label {
    return this.label;
  }

  get table(): Label {
    return this.label;
  }
}

const FIRST_SLOTS = 1 << 12;
const NO_ARGS: readonly Expr[] = [];

/** The nodes that are held strongly, in the order in which they were made. */
let held: Node[] = [];
/**
 * Open addressing, at most four fifths full. A slot is two numbers: the complement of a hash, which is never 0, and the
 * place in `held`. So a search seldom visits a node, and the garbage collector never visits the table.
 */
let slots = new Int32Array(2 * FIRST_SLOTS);
const released = new WeakTable<number, Node>();
/** The args of every value at t. */
let atTime: readonly Expr[] | undefined;
let created = 0;
let budget = { last: Infinity, size: Infinity };

/** Runs `work`, which may create at most `size` new nodes. */
export function withFormulaLimit<T>(size: number, work: () => T): T {
  const outer = budget;
  budget = { last: created + size, size };
  try {
    return work();
  } finally {
    budget = outer;
  }
}

function mix(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

export function hashText(text: string, seed = 17): number {
  let hash = seed;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

function hashInteger(hash: number, n: bigint): number {
  const small = Number(n);
  return (small | 0) === small ? mix(hash, small) : mix(hash, Number(n % 2147483647n));
}

function hashOf(kind: Expr["kind"], label: Label, order: number, args: readonly Expr[], first = 0): number {
  let hash = mix(kind.length, kind.charCodeAt(1) << 8);
  let own = order;
  if (typeof label === "string") hash = hashText(label, hash);
  else if (label instanceof Rational) hash = hashInteger(hashInteger(hash, label.numerator), label.denominator);
  else if (label) own += label === true ? 1 : label.hash;
  hash = mix(hash, own);
  for (let i = first; i < args.length; i++) hash = mix(hash, args[i].hash);
  return hash >>> 2;
}

/** The hash that the product of the factors from `first` on has, whether or not it has been made. */
export function hashOfProduct(factors: readonly Expr[], first: number): number {
  return factors.length === first + 1 ? factors[first].hash : hashOf("product", undefined, 0, factors, first);
}

function ownBits(kind: Expr["kind"], label: Label, order: number, args: readonly Expr[], inherited: number): number {
  switch (kind) {
    case "time":
    case "parameter":
    case "input":
      return Has[kind];
    case "unknown":
      return (args[0].kind === "time" ? Has.present : Has.past) | (order > 1 ? Has.higherDerivative : 0);
    case "if":
    case "table":
      return Has.switch;
    case "power":
      return (isWhole(args[1]) ? inherited & Has.variation : inherited) !== 0 ? Has.function : 0;
    case "call":
      return SWITCHING.has(label as string) ? Has.switch : inherited !== 0 ? Has.function : 0;
    case "inverse":
      return Has.inverse | ((label as Expr).has & (Has.parameter | Has.input));
    default:
      return 0;
  }
}

const isWhole = (e: Expr): boolean => e.kind === "number" && e.value.isInteger;

function matches(node: Node, kind: Expr["kind"], label: Label, order: number, args: readonly Expr[]): boolean {
  if (node.kind !== kind || node.order !== order || node.args.length !== args.length) return false;
  for (let i = 0; i < args.length; i++) if (node.args[i] !== args[i]) return false;
  return node.label === label || (kind === "number" && (label as Rational).equals(node.label as Rational));
}

/** An array that has grown keeps room to spare, so it is copied. */
function compact(args: readonly Expr[]): readonly Expr[] {
  if (args.length === 0) return NO_ARGS;
  return args.length === 1 && args[0].kind === "time" ? (atTime ??= args.slice()) : args.slice();
}

/** The one node of this shape. It simplifies nothing: the constructors in expr.ts do. */
export function intern(kind: Expr["kind"], args = NO_ARGS, label?: Label, order = 0): Expr {
  const hash = hashOf(kind, label, order, args);
  countWork(0.5 + args.length / 8);
  const mask = slots.length - 1;
  for (let at = (hash << 1) & mask; slots[at] !== 0; at = (at + 2) & mask) {
    if (slots[at] === ~hash && matches(held[slots[at + 1]], kind, label, order, args))
      return held[slots[at + 1]] as Expr;
  }
  return ((released.isEmpty ? undefined : revived(kind, args, label, order, hash)) ??
    create(kind, args, label, order, hash)) as Expr;
}

function revived(
  kind: Expr["kind"],
  args: readonly Expr[],
  label: Label,
  order: number,
  hash: number,
): Node | undefined {
  return released.find(hash, (node) => matches(node, kind, label, order, args));
}

function create(kind: Expr["kind"], args: readonly Expr[], label: Label, order: number, hash: number): Node {
  if (created >= budget.last) throw new LimitError("formulaSize", budget.size, "The formulas grow too large");
  let has = 0;
  for (let i = 0; i < args.length; i++) has |= args[i].has;
  has |= ownBits(kind, label, order, args, has);
  const node = new Node(kind, label, order, created++, hash, has, compact(args));
  if (5 * held.length > 2 * slots.length) enlarge();
  store(hash, held.push(node) - 1);
  return node;
}

function store(hash: number, place: number): void {
  const mask = slots.length - 1;
  let at = (hash << 1) & mask;
  while (slots[at] !== 0) at = (at + 2) & mask;
  slots[at] = ~hash;
  slots[at + 1] = place;
}

function enlarge(): void {
  const old = slots;
  slots = new Int32Array(2 * old.length);
  for (let at = 0; at < old.length; at += 2) if (old[at] !== 0) store(~old[at], old[at + 1]);
}

onRelease(() => {
  if (held.length === 0) return;
  for (const node of held) released.add(node.hash, node);
  [held, slots] = [[], new Int32Array(2 * FIRST_SLOTS)];
});
