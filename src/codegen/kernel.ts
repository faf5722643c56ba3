import { type Expr, Has } from "../algebra/expr/expr.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { lazy } from "../base/lazy.js";
import { bytesFor, Heap, type Pointer, Program } from "../numeric/code/heap.js";
import type { Routine } from "../numeric/code/instructions.js";
import { compileJavaScript } from "../numeric/code/javascript.js";
import { indices } from "../numeric/grids.js";
import { copy } from "../numeric/vectors.js";
import { Assignments } from "./kernel/assignments.js";
import { type Group, groupedByShape } from "./kernel/loops.js";
import { MAX_ROUTINE_SIZE, routineOf, sizeOf } from "./kernel/routines.js";
import type { Kernel, Layout } from "./kernel/types.js";

export type { Address, Kernel } from "./kernel/types.js";

/** JavaScript is slow until the engine has optimised it. Below this many instructions that costs next to nothing. */
const MIN_WEBASSEMBLY_SIZE = 120;
/** Optimised JavaScript needs no copies of its arrays. After this many calls, that repays its slow start. */
const CALLS_BEFORE_JAVASCRIPT = 50_000;
const MAX_INLINED_SIZE = 400;
/** Loops are taken if they shorten the code by this factor. */
const LOOP_GAIN = 4;

/** Instructions take far more memory than the loops that they become, so many outputs are compiled this many at a time. */
const BATCH = 1 << 14;

/** A kernel keeps nothing between its calls, so all but the largest work in the same memory. */
const sharedHeap = lazy(() => new Heap(1 << 20));

const totalSize = (groups: readonly Group[]): number => groups.reduce((total, group) => total + sizeOf(group), 0);

function inJavaScript(routine: Routine, sharedCount: number): Kernel {
  const run = compileJavaScript<(...args: [...Parameters<Kernel>, shared: Float64Array]) => void>(routine);
  const shared = new Float64Array(sharedCount);
  return (t, y, rate, out, slots) => run(t, y, rate, out, slots, shared);
}

/** Undefined where there is no WebAssembly. The results are those of JavaScript, bit for bit. */
function inWebAssembly(
  routine: Routine,
  { list, lengths, sharedCount }: Assignments,
  calls: number,
): Kernel | undefined {
  const sizes = [lengths.y, lengths.rate, list.length - sharedCount, lengths.slots, sharedCount];
  const bytes = sizes.reduce((total, size) => total + bytesFor(size), 0);
  const heap = bytes <= sharedHeap().bytes ? sharedHeap().rewind() : new Heap(bytes);
  if (!heap.memory) return undefined;
  const arrays = sizes.map((size) => heap.reals(size));
  const [ownY, ownRate, ownOut, ownSlots] = arrays;
  const [yAt, rateAt, outAt, slotsAt, sharedAt] = arrays.map((array) => heap.pointer(array));
  const run = new Program<(t: number, ...arrays: Pointer[]) => void>(routine).on(heap);
  let optimised: Kernel | undefined;
  return (t, y, rate, out, slots) => {
    if (optimised) return optimised(t, y, rate, out, slots);
    copy(y, ownY, ownY.length);
    copy(rate, ownRate, ownRate.length);
    copy(slots, ownSlots, ownSlots.length);
    run(t, yAt, rateAt, outAt, slotsAt, sharedAt);
    copy(ownOut, out, ownOut.length);
    if (--calls === 0) optimised = compileJavaScript<Kernel>(routine);
  };
}

/** The routine of a kernel that is worth writing into its caller, several times over. */
export function shortRoutine(outputs: readonly Expr[], layout: Layout): Routine | undefined {
  if (outputs.some(({ has }) => has & Has.inverse)) return undefined;
  const { list, sharedCount } = new Assignments(outputs, layout, compileKernel);
  const groups = list.map((assignment) => [assignment]);
  return totalSize(groups) <= MAX_INLINED_SIZE ? routineOf(groups, sharedCount) : undefined;
}

/** Compiles expressions whose leaves, but for t and pi, are all in the layout. */
export function compileKernel(outputs: readonly Expr[], layout: Layout): Kernel {
  if (outputs.length < 2 * BATCH || !sharesLittle(outputs)) return kernelOf(outputs, layout);
  const batches = batchesOf(outputs).map((batch) => kernelOf(batch, layout));
  return (t, y, rate, out, slots) => batches.forEach((run, k) => run(t, y, rate, out.subarray(k * BATCH), slots));
}

function batchesOf(outputs: readonly Expr[]): Expr[][] {
  return indices(Math.ceil(outputs.length / BATCH)).map((k) => outputs.slice(k * BATCH, (k + 1) * BATCH));
}

/** Each batch works out again what it shares with another. */
function sharesLittle(outputs: readonly Expr[]): boolean {
  const operations = (roots: readonly Expr[]): number =>
    postOrder(roots, ({ kind, args }) => args.length > 0 && kind !== "unknown").length;
  return batchesOf(outputs).reduce((total, batch) => total + operations(batch), 0) <= 2 * operations(outputs) + BATCH;
}

function kernelOf(outputs: readonly Expr[], layout: Layout): Kernel {
  const assignments = new Assignments(outputs, layout, compileKernel);
  const { list, lengths, sharedCount } = assignments;
  const size = list.reduce((total, assignment) => total + sizeOf([assignment]), 0);
  // One routine keeps its shared values in variables.
  const isOneRoutine = size <= MAX_ROUTINE_SIZE;
  const loops = isOneRoutine ? undefined : groupedByShape(list);
  if (loops && LOOP_GAIN * totalSize(loops) <= size) return inJavaScript(routineOf(loops, sharedCount), sharedCount);

  const routine = routineOf(
    list.map((assignment) => [assignment]),
    sharedCount,
  );
  // Its arguments must be worth copying, and the map of an inverse would have to be handed the arrays.
  const copies = lengths.y + lengths.rate + lengths.slots;
  const suitsWebAssembly =
    size >= Math.max(MIN_WEBASSEMBLY_SIZE, copies) && !outputs.some(({ has }) => has & Has.inverse);
  return (
    (suitsWebAssembly && inWebAssembly(routine, assignments, isOneRoutine ? CALLS_BEFORE_JAVASCRIPT : Infinity)) ||
    (isOneRoutine ? compileJavaScript<Kernel>(routine) : inJavaScript(routine, sharedCount))
  );
}
