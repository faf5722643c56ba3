import { type Expr, Has } from "../algebra/expr/expr.js";
import { lazy } from "../base/lazy.js";
import { bytesFor, Heap, type Pointer, Program } from "../numeric/code/heap.js";
import type { Routine } from "../numeric/code/instructions.js";
import { compileJavaScript } from "../numeric/code/javascript.js";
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
