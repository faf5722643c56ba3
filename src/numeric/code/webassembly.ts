// Instructions in the binary format of WebAssembly, with its 128-bit vectors as pairs.
import {
  type External,
  numbered,
  type Operation,
  type Routine,
  type Statement,
  type Type,
  type Value,
} from "./instructions.js";

const [I32, F64, V128] = [0x7f, 0x7c, 0x7b];
/** An array is the address of its first entry. */
const VALUE_TYPES: Readonly<Record<Type, number>> = { int: I32, real: F64, pair: V128, reals: I32, ints: I32 };

type Opcodes = Readonly<Partial<Record<Operation | "store", number>>>;
// prettier-ignore
const OPCODES: Readonly<Partial<Record<Type, Opcodes>>> = {
  int: { load: 0x28, store: 0x36, less: 0x48, atMost: 0x4c, add: 0x6a, subtract: 0x6b, multiply: 0x6c },
  real: {
    load: 0x2b, store: 0x39, less: 0x63, atMost: 0x65, abs: 0x99, negate: 0x9a, floor: 0x9c, sqrt: 0x9f,
    add: 0xa0, subtract: 0xa1, multiply: 0xa2, divide: 0xa3, min: 0xa4, max: 0xa5,
  },
  pair: {
    load: 0x00, store: 0x0b, both: 0x14, lane: 0x21, less: 0x49, atMost: 0x4b, choose: 0x52, abs: 0xec, negate: 0xed, sqrt: 0xef,
    add: 0xf0, subtract: 0xf1, multiply: 0xf2, divide: 0xf3, min: 0xf4, max: 0xf5,
  },
};
// prettier-ignore
const Op = {
  block: 0x02, loop: 0x03, end: 0x0b, branch: 0x0c, branchIf: 0x0d, call: 0x10, select: 0x1b, get: 0x20, set: 0x21,
  tee: 0x22, intConstant: 0x41, realConstant: 0x44, isZero: 0x45, shiftLeft: 0x74, vector: 0xfd,
} as const;
const VectorOp = { loadBoth: 0x0a, shuffle: 0x0d, replaceLane: 0x22 } as const;
const Section = { custom: 0, types: 1, imports: 2, functions: 3, exports: 7, code: 10 } as const;
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const [NO_RESULT, FUNCTION_TYPE, FUNCTION, MEMORY, FUNCTION_NAMES] = [0x40, 0x60, 0, 2, 1];
const SWAPPED_BYTES = [8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7];

class Bytes {
  private buffer = new Uint8Array(256);
  private view = new DataView(this.buffer.buffer);
  private length = 0;

  get content(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): this {
    const at = this.extend(1);
    this.buffer[at] = value;
    return this;
  }

  bytes(values: ArrayLike<number>): this {
    const at = this.extend(values.length);
    this.buffer.set(values, at);
    return this;
  }

  unsigned(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    return this.byte(value);
  }

  signed(value: number): this {
    for (; value > 0x3f || value < -0x40; value >>= 7) this.byte((value & 0x7f) | 0x80);
    return this.byte(value & 0x7f);
  }

  real(value: number): this {
    const at = this.extend(Float64Array.BYTES_PER_ELEMENT);
    this.view.setFloat64(at, value, true);
    return this;
  }

  sized(values: ArrayLike<number>): this {
    return this.unsigned(values.length).bytes(values);
  }

  name(text: string): this {
    return this.sized(Array.from(text, (character) => character.charCodeAt(0)));
  }

  private extend(count: number): number {
    if (this.length + count > this.buffer.length) {
      const larger = new Uint8Array(2 * (this.length + count));
      larger.set(this.buffer);
      [this.buffer, this.view] = [larger, new DataView(larger.buffer)];
    }
    return (this.length += count) - count;
  }
}

/** Imports come first among the functions, so they must all be known before any code is written. */
function collect(statements: readonly Statement[], routines: Map<Routine, number>, calls: Map<External, Value>): void {
  const visit = (value: Value): void => {
    if (value.operation === "call") calls.set(value.external as External, value);
    for (let k = 0; k < value.args.length; k++) visit(value.args[k]);
  };
  for (const statement of statements) {
    if (statement.kind === "while") collect(statement.body, routines, calls);
    else if (statement.kind === "run") numbered(routines, statement.routine);
    else visit(statement.value);
  }
}

class Body extends Bytes {
  /** A local after the routine's own, for a pair that an instruction takes twice. */
  private readonly spare: number;

  constructor(
    { parameters, variables, body }: Routine,
    private readonly functions: Map<Routine | External | undefined, number>,
  ) {
    super();
    this.spare = variables.length;
    const locals = variables.slice(parameters.length);
    this.unsigned(locals.length + 1);
    for (const { type } of locals) this.byte(1).byte(VALUE_TYPES[type]);
    this.byte(1).byte(V128);
    for (const statement of body) this.statement(statement);
    this.byte(Op.end);
  }

  private statement(statement: Statement): void {
    switch (statement.kind) {
      case "define":
      case "assign": {
        const { target, value } = statement;
        const offset = target.operation === "load" ? this.address(target) : undefined;
        this.value(value);
        if (offset === undefined) this.byte(Op.set).unsigned(target.number);
        else this.opcode(value.type, "store").byte(0).unsigned(offset);
        return;
      }
      case "while":
        this.bytes([Op.block, NO_RESULT, Op.loop, NO_RESULT]);
        this.value(statement.condition).bytes([Op.isZero, Op.branchIf, 1]);
        for (const inner of statement.body) this.statement(inner);
        this.bytes([Op.branch, 0, Op.end, Op.end]);
        return;
      case "run":
        this.values(statement.args).call(statement.routine);
    }
  }

  private call(callee: Routine | External | undefined): this {
    return this.byte(Op.call).unsigned(numbered(this.functions, callee));
  }

  private opcode(type: Type, operation: keyof Opcodes): this {
    const code = OPCODES[type]?.[operation];
    if (code === undefined) throw new TypeError(`WebAssembly has no ${operation} for ${type}`);
    return type === "pair" ? this.byte(Op.vector).unsigned(code) : this.byte(code);
  }

  /** Computes the address of an entry, but for the constant number of bytes that it returns. */
  private address({ args: [array, index] }: Value): number {
    const shift = array.type === "ints" ? 2 : 3;
    // V8 spends a register on each such number, but none on an address that is constant as a whole.
    if (array.operation === "constant" && index.operation === "constant") {
      this.byte(Op.intConstant).signed(array.number + (index.number << shift));
      return 0;
    }
    this.value(array);
    if (index.operation === "constant") return index.number << shift;
    const last = index.operation === "add" ? index.args[1] : undefined;
    const offset = last?.operation === "constant" && last.number >= 0 ? last.number : undefined;
    this.value(offset === undefined ? index : index.args[0]);
    this.byte(Op.intConstant).byte(shift).byte(Op.shiftLeft).opcode("int", "add");
    return (offset ?? 0) << shift;
  }

  private values(values: readonly Value[]): this {
    for (let k = 0; k < values.length; k++) this.value(values[k]);
    return this;
  }

  private value(value: Value): this {
    const { operation, type, args, number } = value;
    switch (operation) {
      case "constant":
        return type === "real" ? this.byte(Op.realConstant).real(number) : this.byte(Op.intConstant).signed(number);
      case "variable":
        return this.byte(Op.get).unsigned(number);
      case "load": {
        const offset = this.address(value);
        return this.opcode(type, "load").byte(0).unsigned(offset);
      }
      case "call":
        return this.values(args).call(value.external);
      case "choose":
        this.value(args[1]).value(args[2]).value(args[0]);
        return args[0].type === "pair" ? this.opcode(type, operation) : this.byte(Op.select);
      case "pair":
        return this.value(args[0]).opcode(type, "both").value(args[1]).bytes([Op.vector, VectorOp.replaceLane, 1]);
      case "both": {
        if (args[0].operation !== "load") return this.value(args[0]).opcode(type, "both");
        const offset = this.address(args[0]);
        return this.bytes([Op.vector, VectorOp.loadBoth, 0]).unsigned(offset);
      }
      case "lane":
        return this.value(args[0]).opcode("pair", "lane").byte(number);
      case "swap":
        this.value(args[0]).byte(Op.tee).unsigned(this.spare).byte(Op.get).unsigned(this.spare);
        return this.bytes([Op.vector, VectorOp.shuffle]).bytes(SWAPPED_BYTES);
      default:
        return this.values(args).opcode(type, operation);
    }
  }
}

/** A module that exports the routine under its name. From `host` it imports `memory`, and `externals` by position. */
export function encodeModule(exported: Routine): { bytes: Uint8Array<ArrayBuffer>; externals: External[] } {
  const routines = new Map([[exported, 0]]);
  const calls = new Map<External, Value>();
  for (const { body } of routines.keys()) collect(body, routines, calls);
  const [externals, defined] = [[...calls.keys()], [...routines.keys()]];
  const functions = new Map([...externals, ...defined].map((each, k) => [each, k]));

  const module = new Bytes().bytes(HEADER);
  const section = <Item>(
    id: number,
    items: readonly Item[],
    write: (to: Bytes, item: Item, k: number) => void,
  ): void => {
    const content = new Bytes().unsigned(items.length);
    items.forEach((item, k) => write(content, item, k));
    module.byte(id).sized(content.content);
  };
  // Each function has a type of its own, with its own number.
  const signatures = [...[...calls.values()].map(({ args }) => args), ...defined.map(({ parameters }) => parameters)];
  section(Section.types, signatures, (to, parameters, k) => {
    to.byte(FUNCTION_TYPE).sized(parameters.map(({ type }) => VALUE_TYPES[type]));
    to.sized(k < externals.length ? [F64] : []);
  });
  section(Section.imports, [...externals, undefined], (to, external, k) => {
    if (external) to.name("host").name(String(k)).byte(FUNCTION).unsigned(k);
    else to.name("host").name("memory").bytes([MEMORY, 0, 0]);
  });
  section(Section.functions, defined, (to, _, k) => to.unsigned(externals.length + k));
  section(Section.exports, [exported], (to, { name }) => to.name(name).byte(FUNCTION).unsigned(externals.length));
  section(Section.code, defined, (to, routine) => to.sized(new Body(routine, functions).content));
  // Profilers show the names in this section.
  const names = new Bytes().unsigned(defined.length);
  defined.forEach(({ name }, k) => names.unsigned(externals.length + k).name(name));
  module.byte(Section.custom).sized(new Bytes().name("name").byte(FUNCTION_NAMES).sized(names.content).content);
  return { bytes: module.content, externals };
}
