// The one list of instructions from which numerical code is generated, as JavaScript or as WebAssembly.

/** A pair is two reals that are worked on at once. `reals` and `ints` are arrays. */
export type Type = "int" | "real" | "pair" | "reals" | "ints";

type Unary = "negate" | "abs" | "sqrt" | "floor";
type Binary = "add" | "subtract" | "multiply" | "divide" | "min" | "max";
type Comparison = "less" | "atMost";
export type Operation =
  | Unary
  | Binary
  | Comparison
  | "constant"
  | "variable"
  | "table"
  | "load"
  | "choose"
  | "call"
  | "pair"
  | "both"
  | "lane"
  | "swap";

/** What generated code uses from outside: a function of numbers, or a table. */
export type External = ((...args: never[]) => number) | Float64Array | Int32Array;

/** A tree of instructions. A value that occurs twice is computed twice: put it in a variable. */
export interface Value {
  readonly operation: Operation;
  readonly type: Type;
  readonly args: readonly Value[];
  /** The value of a constant, the number of a variable, or a lane. */
  readonly number: number;
  readonly external: External | undefined;
}

/** A plain number becomes a constant of the type that is needed, and a real becomes a pair of two like it. */
export type Operand = Value | number;

const NO_ARGS: readonly Value[] = [];

export function instruction(operation: Operation, type: Type, args = NO_ARGS, number = 0, external?: External): Value {
  return { operation, type, args, number, external };
}

export function typed(type: Type, operand: Operand): Value {
  if (typeof operand !== "number" && operand.type === type) return operand;
  if (type === "pair") return instruction("both", type, [typed("real", operand)]);
  if (typeof operand === "number") return instruction("constant", type, NO_ARGS, operand);
  throw new TypeError(`Expected ${type}, not ${operand.type}`);
}

const int = (operand: Operand): Value => typed("int", operand);
export const real = (operand: Operand): Value => typed("real", operand);

/** Two plain numbers are whole ones. */
function commonType(a: Operand, b: Operand): Type {
  if (typeof a === "number") return typeof b === "number" ? "int" : b.type;
  return typeof b !== "number" && b.type === "pair" ? "pair" : a.type;
}

function binary(operation: Binary | Comparison): (a: Operand, b: Operand) => Value {
  return (a, b) => {
    const type = commonType(a, b);
    return instruction(operation, type, [typed(type, a), typed(type, b)]);
  };
}

const unary =
  (operation: Unary) =>
  (a: Value): Value =>
    instruction(operation, a.type, [a]);

export const add = binary("add");
export const subtract = binary("subtract");
export const multiply = binary("multiply");
export const divide = binary("divide");
export const min = binary("min");
export const max = binary("max");
/** A comparison serves only as a condition. It fails for NaN, and that of pairs chooses each lane by itself. */
export const less = binary("less");
export const atMost = binary("atMost");
export const negate = unary("negate");
export const abs = unary("abs");
export const sqrt = unary("sqrt");
export const floor = unary("floor");

/** Both values may be computed. */
export function choose(condition: Value, whenTrue: Operand, otherwise: Operand): Value {
  const type = commonType(whenTrue, otherwise);
  return instruction("choose", type, [condition, typed(type, whenTrue), typed(type, otherwise)]);
}

export function call(external: (...args: never[]) => number, args: readonly Value[]): Value {
  return instruction("call", "real", args, 0, external);
}

/** A constant array. Only JavaScript can read one. */
export function table(values: Float64Array | Int32Array): Value {
  return instruction("table", values instanceof Int32Array ? "ints" : "reals", NO_ARGS, 0, values);
}

/** As a pair, the entries at `index` and after it. */
export function load(array: Value, index: Operand, type: Type = array.type === "ints" ? "int" : "real"): Value {
  return instruction("load", type, [array, int(index)]);
}

export const pair = (first: Operand, second: Operand): Value =>
  instruction("pair", "pair", [real(first), real(second)]);
export const lane = (of: Value, which: number): Value => instruction("lane", "real", [of], which);
export const swap = (of: Value): Value => instruction("swap", "pair", [of]);

export type Statement =
  | { readonly kind: "define" | "assign"; readonly target: Value; readonly value: Value }
  | { readonly kind: "while"; readonly condition: Value; readonly body: readonly Statement[] }
  | { readonly kind: "run"; readonly routine: Routine; readonly args: readonly Value[] };

/** A function without a result, written statement by statement. */
export class Routine {
  readonly parameters: readonly Value[];
  /** The parameters come first. */
  readonly variables: Value[] = [];
  readonly body: Statement[] = [];
  private block = this.body;

  /** The name is for profilers. */
  constructor(
    readonly name: string,
    types: readonly Type[],
  ) {
    this.parameters = types.map((type) => this.newVariable(type));
  }

  /** A new variable, which lasts until the end of the loop that it is in. */
  define(value: Value): Value {
    const variable = this.newVariable(value.type);
    this.block.push({ kind: "define", target: variable, value });
    return variable;
  }

  /** The target is a variable or a `load`. */
  assign(target: Value, value: Operand): void {
    this.block.push({ kind: "assign", target, value: typed(target.type, value) });
  }

  /** From `from` up to, but without, `to`; or down to it, if the step is negative. `to` is computed once. */
  loop(from: Operand, to: Operand, write: (counter: Value) => void, step = 1): void {
    const [counter, end] = [this.define(int(from)), this.define(int(to))];
    const [outer, body] = [this.block, []];
    this.block = body;
    write(counter);
    this.assign(counter, add(counter, step));
    this.block = outer;
    outer.push({ kind: "while", condition: step > 0 ? less(counter, end) : less(end, counter), body });
  }

  run(routine: Routine, args: readonly Operand[]): void {
    this.block.push({ kind: "run", routine, args: args.map((arg, k) => typed(routine.parameters[k].type, arg)) });
  }

  private newVariable(type: Type): Value {
    const variable = instruction("variable", type, NO_ARGS, this.variables.length);
    this.variables.push(variable);
    return variable;
  }
}

/** The position of an item in a list to which it is added if it is new. */
export function numbered<Item>(list: Map<Item, number>, item: Item): number {
  if (!list.has(item)) list.set(item, list.size);
  return list.get(item) as number;
}
