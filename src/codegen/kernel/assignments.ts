// Expressions as assignments of instruction trees: first what is shared, then the outputs.
import { floatEvaluator, floatFunctions, invertIncreasing } from "../../algebra/expr/evaluate.js";
import { type Expr, type FunctionName, Has, isReciprocal, MINUS_ONE } from "../../algebra/expr/expr.js";
import { hashText } from "../../algebra/expr/node.js";
import { NodeMap } from "../../algebra/expr/node-map.js";
import type { Table } from "../../algebra/expr/table.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { sorted } from "../../base/sorted.js";
import * as code from "../../numeric/code/instructions.js";
import type { Type, Value } from "../../numeric/code/instructions.js";
import type { Kernel, Layout } from "./types.js";

export const PARAMETER_TYPES: readonly Type[] = ["real", "reals", "reals", "reals", "reals", "reals"];
/** The parameters of every routine of a kernel: those of `Kernel`, then the array of shared values. */
export const PARAMETERS = new code.Routine("kernel", PARAMETER_TYPES).parameters;
const [TIME, Y, RATE, OUT, SLOTS] = PARAMETERS;
export const SHARED = PARAMETERS[5];
const ARRAYS = { y: Y, rate: RATE, slots: SLOTS };

export interface Assignment {
  /** It sets this entry of `out`, or of the shared values. */
  readonly array: Value;
  readonly index: number;
  readonly value: Value;
  /** Its arithmetic instructions. */
  readonly size: number;
  /** It reads only the results of lower levels. */
  readonly level: number;
}

/** A larger tree is cut, which bounds its depth, and gives long sums of any length the same few shapes. */
const MAX_TREE_SIZE = 48;
/** Powers up to this one are written as products, which are several times as fast as Math.pow. */
const MAX_UNROLLED_POWER = 6;

const NATIVE: Readonly<Partial<Record<FunctionName, (a: Value, b: Value) => Value>>> = {
  abs: code.abs,
  floor: code.floor,
  min: code.min,
  max: code.max,
};

interface Tree {
  readonly value: Value;
  readonly size: number;
  readonly level: number;
}

/** An expression as a tree. A minus sign or a reciprocal is left for the sum or the product around it to absorb. */
interface Lowered {
  uses: number;
  tree: Tree;
  pending: "negate" | "invert" | undefined;
  /** Equal for expressions that differ only in their numbers and indices, whatever else is compiled with them. */
  shape: number;
}

const leaf = (value: Value): Tree => ({ value, size: 0, level: 0 });
const UNIT = leaf(code.real(1));
const byShape = (a: Lowered, b: Lowered): number => a.shape - b.shape;

function scrambled(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
  return (mixed ^ (mixed >>> 13)) >> 2;
}

const wordHashes = new Map<string, number>();

function hashOfWord(word: string): number {
  return wordHashes.get(word) ?? (wordHashes.set(word, hashText(word)).get(word) as number);
}

export class Assignments {
  readonly list: Assignment[] = [];
  sharedCount = 0;
  /** The length of each array that is read. */
  readonly lengths = { y: 0, rate: 0, slots: 0 };
  private readonly lowered = new NodeMap<Lowered>();
  private readonly lookups = new Map<Table, (at: number, order: number) => number>();
  private readonly constantValue = floatEvaluator();

  /** `compile` serves the map of an inverse, which is a function of its own. */
  constructor(
    outputs: readonly Expr[],
    private readonly layout: Layout,
    private readonly compile: (outputs: readonly Expr[], layout: Layout) => Kernel,
  ) {
    const nodes = postOrder(outputs, (node) => this.enter(node));
    for (const output of outputs) this.of(output).uses++;
    for (const { args } of nodes) for (let k = 0; k < args.length; k++) this.of(args[k]).uses++;
    for (const node of nodes) this.lower(node);
    outputs.forEach((output, index) => {
      const { value, size, level } = this.whole(this.of(output));
      this.list.push({ array: OUT, index, value, size, level });
    });
  }

  private of(node: Expr): Lowered {
    return this.lowered.get(node) as Lowered;
  }

  /** Whether the node is computed from its args. Otherwise it is read, or worked out here. */
  private enter(node: Expr): boolean {
    const address = node.kind === "sum" || node.kind === "product" ? undefined : this.layout.get(node);
    let value: Value | undefined;
    if (address) {
      value = code.load(ARRAYS[address.array], address.index);
      this.lengths[address.array] = Math.max(this.lengths[address.array], address.index + 1);
    } else if (node.kind === "time") value = TIME;
    else if (node.kind === "number") value = code.real(node.value.toNumber());
    else if ((node.has & (Has.variation | Has.parameter)) === 0) value = code.real(this.constantValue(node));
    const shape = value ? scrambled(hashOfWord(address?.array ?? value.operation)) : 0;
    this.lowered.set(node, { uses: 0, tree: value ? leaf(value) : UNIT, pending: undefined, shape });
    return !value;
  }

  private lower(node: Expr): void {
    const own = this.of(node);
    const args = node.args.map((arg) => this.of(arg));
    let shape = hashOfWord(node.kind === "call" ? node.name : node.kind);
    for (let k = 0; k < args.length; k++) shape = (shape + args[k].shape) | 0;
    const isNegated = node.kind === "product" && node.args[0] === MINUS_ONE;
    // These two numbers decide the instructions.
    if (isNegated) shape ^= MINUS_ONE.hash;
    if (node.kind === "power" && node.args[1].kind === "number") shape ^= node.args[1].hash;
    own.shape = scrambled(shape);
    own.pending = isNegated ? "negate" : isReciprocal(node) ? "invert" : undefined;
    own.tree = this.treeOf(node, isNegated ? args.slice(1) : args);
    // One product of two leaves costs no more than to store and load it.
    const isCheap = own.tree.size === 1 && own.tree.value.operation === "multiply";
    if (own.uses > 1 && !isCheap) own.tree = this.stored(own.tree);
  }

  private treeOf(node: Expr, args: Lowered[]): Tree {
    if (node.kind === "sum") return this.sum(sorted(args, byShape));
    if (node.kind === "product") return this.product(sorted(args, byShape));
    const trees = args.map((arg) => this.whole(arg));
    switch (node.kind) {
      case "power": {
        const [, exponent] = node.args;
        if (exponent.kind === "number") return this.power(trees[0], Math.abs(exponent.value.toNumber()));
        return this.applied((...values) => code.call(Math.pow, values), ...trees);
      }
      case "call":
        return this.applied(
          NATIVE[node.name] ?? ((...values) => code.call(floatFunctions[node.name], values)),
          ...trees,
        );
      case "if": {
        const compare = node.strict ? code.less : code.atMost;
        return this.applied((test, yes, no) => code.choose(compare(test, 0), yes, no), ...trees);
      }
      case "table": {
        const { table, order } = node;
        if (!this.lookups.has(table)) this.lookups.set(table, (at, derivative) => table.valueAt(at, derivative));
        return this.applied((at) => code.call(this.lookups.get(table)!, [at, code.real(order)]), ...trees);
      }
      case "inverse": {
        const invert = inverseOf(this.compile([node.map], this.layout));
        return this.applied((at) => code.call(invert, [at, Y, RATE, SLOTS]), ...trees);
      }
      default:
        throw new Error(`No value was provided for the ${node.kind} ${"name" in node ? node.name : ""}`);
    }
  }

  private sum(terms: readonly Lowered[]): Tree {
    let total = this.whole(terms[0]);
    for (let k = 1; k < terms.length; k++) {
      const term = terms[k];
      total =
        term.pending === "negate"
          ? this.joined(code.subtract, total, term.tree)
          : this.joined(code.add, total, this.whole(term));
    }
    return total;
  }

  private product(factors: readonly Lowered[]): Tree {
    let above: Tree | undefined;
    let below: Tree | undefined;
    for (const factor of factors) {
      if (factor.pending === "invert") below = below ? this.joined(code.multiply, below, factor.tree) : factor.tree;
      else above = above ? this.joined(code.multiply, above, this.whole(factor)) : this.whole(factor);
    }
    return below ? this.joined(code.divide, above ?? UNIT, below) : (above as Tree);
  }

  private power(base: Tree, exponent: number): Tree {
    if (exponent === 1) return base;
    if (exponent === 0.5) return this.applied(code.sqrt, base);
    if (!Number.isInteger(2 * exponent) || exponent === 0 || exponent > MAX_UNROLLED_POWER)
      return this.applied((value) => code.call(Math.pow, [value, code.real(exponent)]), base);
    const factor = this.stored(base);
    let power = Number.isInteger(exponent) ? factor : this.applied(code.sqrt, factor);
    for (let k = 1; k < exponent; k++) power = this.joined(code.multiply, power, factor);
    return power;
  }

  private whole({ tree, pending }: Lowered): Tree {
    if (!pending) return tree;
    return pending === "negate" ? this.applied(code.negate, tree) : this.joined(code.divide, UNIT, tree);
  }

  private joined(operate: (a: Value, b: Value) => Value, a: Tree, b: Tree): Tree {
    return this.bounded(operate(a.value, b.value), a.size + b.size + 1, Math.max(a.level, b.level));
  }

  private applied(operate: (...values: Value[]) => Value, ...trees: Tree[]): Tree {
    const size = trees.reduce((total, tree) => total + tree.size, 1);
    return this.bounded(
      operate(...trees.map(({ value }) => value)),
      size,
      Math.max(...trees.map(({ level }) => level)),
    );
  }

  private bounded(value: Value, size: number, level: number): Tree {
    const tree = { value, size, level };
    return size > MAX_TREE_SIZE ? this.stored(tree) : tree;
  }

  /** The tree as a shared value, which is computed once. */
  private stored(tree: Tree): Tree {
    const { value, size, level } = tree;
    if (size === 0) return tree;
    const index = this.sharedCount++;
    this.list.push({ array: SHARED, index, value, size, level });
    return { value: code.load(SHARED, index), size: 0, level: level + 1 };
  }
}

function inverseOf(map: Kernel): (value: number, y: Float64Array, rate: Float64Array, slots: Float64Array) => number {
  const out = new Float64Array(1);
  return (value, y, rate, slots) => invertIncreasing((t) => (map(t, y, rate, out, slots), out[0]), value);
}
