// Routines written out as straight-line code, for sizes and patterns that are known. The arithmetic and its order stay.
import {
  instruction,
  lane,
  load,
  pair,
  real,
  Routine,
  type Statement,
  type Type,
  typed,
  type Value,
} from "./instructions.js";

/** An array from some entry on. Without an array it is scratch, which begins as zeros and never goes to memory. */
export class Span {
  constructor(
    readonly array?: Value,
    readonly offset = 0,
    /** What is known to stand in the array. */
    readonly entries: (Value | undefined)[] = [],
  ) {}

  /** The array at an address. Only WebAssembly can read one. */
  static at(address: number): Span {
    return new Span(typed("reals", address));
  }

  from(offset: number): Span {
    return new Span(this.array, this.offset + offset, this.entries);
  }

  entry(index: number): Value {
    const at = this.offset + index;
    return this.entries[at] ?? (this.array ? load(this.array, at) : real(0));
  }
}

/** Whole numbers, and lists of them, must be known. */
type Argument = number | Int32Array | Span | Value;

const ON_WHOLE_NUMBERS: Partial<Record<Value["operation"], (a: number, b: number) => number>> = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  less: (a, b) => Number(a < b),
};

const isConstant = ({ operation, args }: Value): boolean =>
  operation === "constant" || ((operation === "both" || operation === "pair") && args.every(isConstant));

const isZero = ({ operation, args, number }: Value): boolean =>
  operation === "both" ? isZero(args[0]) : operation === "constant" && number === 0;

/** An instruction, without the work on zeros that sums begin with. At most the sign of a zero changes. */
function folded({ operation, type, number, external }: Value, args: readonly Value[]): Value {
  const [a, b] = args;
  if ((operation === "add" || operation === "subtract") && isZero(b)) return a;
  if (operation === "add" && isZero(a)) return b;
  if ((operation === "swap" || (operation === "multiply" && isConstant(b))) && isZero(a)) return a;
  return instruction(operation, type, args, number, external);
}

/** One call of a routine that is being written out. */
class Expansion {
  private readonly bound: Argument[];

  constructor(
    private readonly into: Unrolled,
    args: readonly Argument[],
  ) {
    this.bound = [...args];
  }

  block(statements: readonly Statement[]): void {
    for (const statement of statements) {
      if (statement.kind === "while") while (this.whole(statement.condition)) this.block(statement.body);
      else if (statement.kind === "run")
        this.into.inline(
          statement.routine,
          statement.args.map((arg) => this.argument(arg)),
        );
      else if (statement.target.operation === "load") this.store(statement.target, statement.value);
      else this.bound[statement.target.number] = this.argument(statement.value);
    }
  }

  private argument(value: Value): Argument {
    if (value.operation === "variable") return this.bound[value.number];
    return value.type === "int" ? this.whole(value) : this.named(value);
  }

  private whole({ operation, args, number }: Value): number {
    if (operation === "constant") return number;
    if (operation === "variable") return this.bound[number] as number;
    if (operation === "load") return (this.argument(args[0]) as Int32Array)[this.whole(args[1])];
    return ON_WHOLE_NUMBERS[operation]!(this.whole(args[0]), this.whole(args[1]));
  }

  /** The value as it is now, whatever is stored later. */
  private named(value: Value): Value {
    const found = this.value(value);
    return found.operation === "variable" || isConstant(found) ? found : this.into.define(found);
  }

  private place({ args: [array, index] }: Value): Span {
    return (this.argument(array) as Span).from(this.whole(index));
  }

  private store(target: Value, value: Value): void {
    const [{ array, offset, entries }, stored] = [this.place(target), this.named(value)];
    if (array) this.into.assign(load(array, offset, stored.type), stored);
    if (stored.type === "pair") for (const k of [0, 1]) entries[offset + k] = lane(stored, k);
    else entries[offset] = stored;
  }

  private loaded(value: Value): Value {
    const span = this.place(value);
    if (value.type !== "pair") return span.entry(0);
    const [first, second] = [span.entry(0), span.entry(1)];
    if (isZero(first) && isZero(second)) return typed("pair", 0);
    if (first.operation === "load" && second.operation === "load") return load(first.args[0], span.offset, "pair");
    const isWhole = [first, second].every(
      ({ operation, number, args }, k) => operation === "lane" && number === k && args[0] === first.args[0],
    );
    return isWhole ? first.args[0] : pair(first, second);
  }

  private value(value: Value): Value {
    if (value.operation === "constant") return value;
    if (value.operation === "variable") return this.bound[value.number] as Value;
    if (value.operation === "load") return this.loaded(value);
    return folded(
      value,
      value.args.map((arg) => this.value(arg)),
    );
  }
}

export class Unrolled extends Routine {
  constructor(name: string, types: readonly Type[] = []) {
    super(name, types);
  }

  /** Appends what a call of the routine does. No two arrays may overlap, unless they come from one span. */
  inline(routine: Routine, args: readonly Argument[]): this {
    new Expansion(this, args).block(routine.body);
    return this;
  }
}
