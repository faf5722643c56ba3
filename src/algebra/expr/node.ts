import { LimitError } from "../../base/limits.js";
import { onRelease, WeakTable } from "./memory.js";
import { countWork } from "./work.js";
import type { Rational } from "./rational.js";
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
  /** Anything that is not constant in time. */
  variation: 1 | 4 | 8 | 16,
} as const;

const SWITCHING: ReadonlySet<string> = new Set(["abs", "sign", "min", "max", "floor", "mod"]);

/** Every node has all fields, so that the engine sees one shape. */
interface Fields {
  kind: Expr["kind"];
  value?: Rational;
  name?: string;
  order?: number;
  strict?: boolean;
  map?: Expr;
  table?: Table;
}

/** A node as it is stored. */
type Stored = Expr & Fields & { next: Stored | undefined };

const FIRST_BUCKETS = 1 << 12;
const emptyBuckets = (size: number): (Stored | undefined)[] => new Array<Stored | undefined>(size).fill(undefined);

/** Chained through the nodes themselves, which spares an array for each. Its length is a power of two. */
let buckets = emptyBuckets(FIRST_BUCKETS);
let held = 0;
const released = new WeakTable<number, Stored>();
const NO_ARGS: readonly Expr[] = [];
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

function hashOf({ kind, value, name, order, strict, map, table }: Fields, args: readonly Expr[]): number {
  let hash = mix(kind.length, kind.charCodeAt(1) << 8);
  if (value) hash = hashInteger(hashInteger(hash, value.numerator), value.denominator);
  if (name !== undefined) hash = hashText(name, hash);
  hash = mix(hash, (order ?? 0) + (strict ? 1 : 0) + (map?.hash ?? table?.hash ?? 0));
  for (const arg of args) hash = mix(hash, arg.hash);
  return hash >>> 2;
}

function ownBits({ kind, name, map }: Fields, args: readonly Expr[]): number {
  switch (kind) {
    case "time":
    case "parameter":
    case "input":
      return Has[kind];
    case "unknown":
      return args[0].kind === "time" ? Has.present : Has.past;
    case "if":
    case "table":
      return Has.switch;
    case "call":
      return SWITCHING.has(name ?? "") ? Has.switch : 0;
    case "inverse":
      return Has.inverse | ((map?.has ?? 0) & (Has.parameter | Has.input));
    default:
      return 0;
  }
}

function matches(node: Fields & { args: readonly Expr[] }, fields: Fields, args: readonly Expr[]): boolean {
  if (node.kind !== fields.kind || node.args.length !== args.length) return false;
  if (node.value && fields.value) return node.value.equals(fields.value);
  for (let i = 0; i < args.length; i++) if (node.args[i] !== args[i]) return false;
  return (
    node.name === fields.name &&
    node.order === fields.order &&
    node.strict === fields.strict &&
    node.map === fields.map &&
    node.table === fields.table
  );
}

/** The one node of this shape. It simplifies nothing: the constructors in expr.ts do. */
export function intern(shape: Shape, args: readonly Expr[]): Expr {
  const fields: Fields = shape;
  const hash = hashOf(fields, args);
  countWork(0.5 + args.length / 8);
  for (let node = buckets[hash & (buckets.length - 1)]; node; node = node.next) {
    if (node.hash === hash && matches(node, fields, args)) return node;
  }

  const old = released.isEmpty ? undefined : released.find(hash, (node) => matches(node, fields, args));
  if (old) return old;

  if (created >= budget.last) throw new LimitError("formulaSize", budget.size, "The formulas grow too large");
  let has = ownBits(fields, args);
  for (const arg of args) has |= arg.has;
  const { kind, value, name, order, strict, map, table } = fields;
  const node = {
    kind,
    value,
    name,
    order,
    strict,
    map,
    table,
    id: created++,
    hash,
    has,
    // An array that has grown keeps room to spare.
    args: args.length === 0 ? NO_ARGS : args.slice(),
    mark: 0,
    next: undefined,
  } as Stored;
  if (++held > buckets.length) grow();
  store(node);
  return node;
}

function store(node: Stored): void {
  const slot = node.hash & (buckets.length - 1);
  node.next = buckets[slot];
  buckets[slot] = node;
}

function moveAll(size: number, keep: (node: Stored) => void): void {
  const old = buckets;
  buckets = emptyBuckets(size);
  for (let node of old) {
    while (node) {
      const { next } = node;
      node.next = undefined;
      keep(node);
      node = next;
    }
  }
}

const grow = (): void => moveAll(4 * buckets.length, store);

onRelease(() => {
  moveAll(FIRST_BUCKETS, (node) => released.add(node.hash, node));
  held = 0;
});
