// The kernels of a small system's step, written out for its size, its pivots and its addresses once they have served
// for long. A whole Newton iteration is then one call, with the equations inside it.
import { type Lease, type Pointer, Program } from "../../../numeric/code/heap.js";
import { add, multiply } from "../../../numeric/code/instructions.js";
import { Span, Unrolled } from "../../../numeric/code/unrolling.js";
import { isShort, type LuPlan } from "../../../numeric/sparse/plan.js";
import type { ShiftedLu } from "../../../numeric/sparse/shifted.js";
import type { Workspace } from "../../workspace.js";
import type { Blocks } from "./blocks.js";
import { Scalar } from "./kernels.js";

/** By then the looped kernels have lost about as much time as it takes to write and compile these. */
const FACTORIZATIONS_BEFORE_UNROLLING = 10_000;

export const STACKS = [
  "constants",
  "increments",
  "states",
  "rates",
  "residuals",
  "y",
  "weight",
  "split",
  "solved",
  "correction",
  "polynomial",
  "slots",
] as const;
export type Stacks<T> = Readonly<Record<(typeof STACKS)[number], T>>;

export interface UnrolledStep {
  readonly factor: () => void;
  readonly iterate: () => void;
  /** Otherwise the residuals must be evaluated before each iteration. */
  readonly evaluates: boolean;
}

interface Layout {
  readonly lease: Lease;
  readonly at: Stacks<Pointer>;
  readonly blocks: Blocks;
  readonly workspace: Workspace;
}

function unrolledStep(
  { lease: { heap }, at, blocks: { rule, programs }, workspace: { system } }: Layout,
  lu: ShiftedLu,
): UnrolledStep {
  const { rows, size } = system;
  const spans = Object.fromEntries(STACKS.map((name) => [name, Span.at(at[name] as number)])) as Stacks<Span>;
  const { constants, increments, states, rates, residuals, y, weight, split, solved, correction, slots } = spans;
  const residual = system.residualCode?.routine();

  const iterate = new Unrolled("iterate");
  for (let k = 0; residual && k < rule.stages; k++) {
    const inside = add(constants.entry(Scalar.start), multiply(rule.nodes[k], constants.entry(Scalar.step)));
    const time = iterate.define(k < rule.stages - 1 ? inside : constants.entry(Scalar.end));
    const vectors = [states.from(k * size), rates.from(k * size), residuals.from(k * rows)];
    iterate.inline(residual, [time, ...vectors, slots, new Span()]);
  }
  iterate.inline(programs.split.routine, [constants, rows, residuals, split]);
  lu.inlineSolve(iterate, split, solved);
  iterate.inline(programs.update.routine, [constants, size, increments, states, rates, y, weight, solved, correction]);

  return {
    factor: new Program(lu.unrolledFactorization()).on(heap),
    iterate: new Program(iterate).on(heap),
    evaluates: residual !== undefined,
  };
}

/** How a plan of pivots has been used with one number of stages. Every run of its system has the same layout. */
export class Usage {
  private static readonly known = new WeakMap<LuPlan, Usage[]>();
  private factorizations = 0;
  private step: UnrolledStep | undefined;

  static of({ plan, pairs }: ShiftedLu): Usage {
    const byPairs = Usage.known.get(plan) ?? [];
    Usage.known.set(plan, byPairs);
    return (byPairs[pairs] ??= new Usage());
  }

  /** Counts a factorization, and gives the unrolled kernels from the time that they are worth having. */
  count(layout: Layout, lu: ShiftedLu): UnrolledStep | undefined {
    if (++this.factorizations === FACTORIZATIONS_BEFORE_UNROLLING && layout.lease.heap.memory && isShort(lu.plan))
      this.step = unrolledStep(layout, lu);
    return this.step;
  }
}
