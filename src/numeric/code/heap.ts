// Memory for generated code. The code is WebAssembly where the engine allows it, and JavaScript elsewhere.
import { lazy } from "../../base/lazy.js";
import { type External, Routine, typed } from "./instructions.js";
import { compileJavaScript } from "./javascript.js";
import { encodeModule } from "./webassembly.js";

const PAGE_BYTES = 1 << 16;
/** Addresses stay positive as 32-bit numbers. */
const MAX_BYTES = 2 ** 31 - PAGE_BYTES;
const ALIGNMENT = 16;
const MAX_VIEWS = 1000;
/** So many variables exceed the 4 kB that older browsers compile on their main thread. */
const PROBE_VARIABLES = 300;

/** An array as generated code takes it: its address for WebAssembly, and itself for JavaScript. */
export type Pointer = number | Float64Array | Int32Array;

/** Compiled code that takes pointers and whole numbers, as its routine's parameters say. */
export type Procedure = (...args: Pointer[]) => void;

/** The bytes that an array takes in a heap. */
export function bytesFor(length: number, { BYTES_PER_ELEMENT }: { BYTES_PER_ELEMENT: number } = Float64Array): number {
  return Math.ceil((length * BYTES_PER_ELEMENT) / ALIGNMENT) * ALIGNMENT;
}

const compilesVectors = lazy((): boolean => {
  const probe = new Routine("probe", []);
  for (let k = 0; k < PROBE_VARIABLES; k++) probe.define(typed("pair", k));
  try {
    return Boolean(new WebAssembly.Module(encodeModule(probe).bytes));
  } catch {
    return false;
  }
});

function newMemory(bytes: number): WebAssembly.Memory | undefined {
  if (bytes > MAX_BYTES || !compilesVectors()) return undefined;
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  } catch {
    // It reserves gigabytes of addresses, which `ulimit -v` may forbid.
    return undefined;
  }
}

interface ViewType<View> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): View;
  new (buffer: ArrayBuffer, at: number, length: number): View;
}

export class Heap {
  /** Undefined if the code on this heap is JavaScript. */
  readonly memory: WebAssembly.Memory | undefined;
  /** The same object as `memory.buffer`, which is slow to look up. */
  readonly buffer: ArrayBuffer | undefined;
  /** In bytes. */
  used = 0;
  /** By address. A solve that is repeated asks for the same ones, and making them would show in its time. */
  private readonly views = new Map<number, Float64Array | Int32Array>();

  /** The arrays may take that many bytes together. */
  constructor(readonly bytes: number) {
    this.memory = newMemory(bytes);
    this.buffer = this.memory?.buffer;
  }

  /** It starts with whatever an earlier array left there. */
  reals(length: number): Float64Array {
    return this.view<Float64Array>(Float64Array, length);
  }

  ints(values: Int32Array): Int32Array {
    if (!this.buffer) return values;
    const copy = this.view<Int32Array>(Int32Array, values.length);
    copy.set(values);
    return copy;
  }

  /** Worth keeping, since an address is slow to look up. */
  pointer(array: Float64Array | Int32Array): Pointer {
    return this.memory ? array.byteOffset : array;
  }

  /** Arrays made from now on overlap those made since `used` had that value. */
  rewind(used = 0): this {
    this.used = used;
    return this;
  }

  private view<View extends Float64Array | Int32Array>(type: ViewType<View>, length: number): View {
    const { buffer, used, views } = this;
    if (!buffer) return new type(length);
    this.used += bytesFor(length, type);
    const known = views.get(used);
    if (known instanceof type && known.length === length) return known;
    if (views.size >= MAX_VIEWS) views.clear();
    const view = new type(buffer, used, length);
    views.set(used, view);
    return view;
  }
}

const SHARED_BYTES = 1 << 25;
const sharedHeap = lazy(() => new Heap(SHARED_BYTES));
let holder: Lease | undefined;
let leases = 0;

/**
 * A heap for a series of computations. A heap of its own would cost more than a small solve, and nothing tells when
 * one is free again, so small leases share one: whoever enters puts the last holder's arrays aside.
 */
export class Lease {
  readonly heap: Heap;
  readonly number = ++leases;
  private putAside: Uint8Array | undefined;

  constructor(bytes: number) {
    this.heap = bytes <= SHARED_BYTES ? sharedHeap() : new Heap(bytes);
    this.enter();
  }

  /** Must come before any use of the heap, or of its arrays, that may follow a use by another lease. */
  enter(): void {
    const { heap } = this;
    if (holder === this || !heap.buffer || heap.bytes > SHARED_BYTES) return;
    if (holder) holder.putAside = new Uint8Array(heap.buffer, 0, heap.used).slice();
    if (this.putAside) new Uint8Array(heap.buffer).set(this.putAside);
    heap.rewind(this.putAside?.length);
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    holder = this;
  }
}

/** The leases that the work takes are not entered after it, so their arrays need not be put aside. */
export function withLeases<T>(work: () => T): T {
  const earlier = leases;
  const result = work();
  if (holder && holder.number > earlier) holder = undefined;
  return result;
}

/** A routine that is compiled once, and runs on any heap. */
export class Program<Compiled = Procedure> {
  private encoded: { readonly module: WebAssembly.Module; readonly externals: readonly External[] } | undefined;
  private javascript: Compiled | undefined;
  private readonly instances = new WeakMap<WebAssembly.Memory, Compiled>();

  constructor(readonly routine: Routine) {}

  /** The routine as a function, which takes pointers into this heap for its arrays. */
  on({ memory }: Heap): Compiled {
    if (!memory) return (this.javascript ??= compileJavaScript<Compiled>(this.routine));
    if (!this.instances.has(memory)) this.instances.set(memory, this.instantiate(memory));
    return this.instances.get(memory) as Compiled;
  }

  private instantiate(memory: WebAssembly.Memory): Compiled {
    if (!this.encoded) {
      const { bytes, externals } = encodeModule(this.routine);
      this.encoded = { module: new WebAssembly.Module(bytes), externals };
    }
    const { module, externals } = this.encoded;
    const host = Object.fromEntries([["memory", memory], ...externals.entries()]) as WebAssembly.ModuleImports;
    return new WebAssembly.Instance(module, { host }).exports[this.routine.name] as Compiled;
  }
}
