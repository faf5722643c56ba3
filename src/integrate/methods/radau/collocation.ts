import { bytesFor, Lease, type Pointer, type Procedure } from "../../../numeric/code/heap.js";
import { RowFactors } from "../../../numeric/sparse/row-factors.js";
import { ShiftedLu } from "../../../numeric/sparse/shifted.js";
import { copy } from "../../../numeric/vectors.js";
import { weightedNorm } from "../../control/tolerance.js";
import { Collocation, PROBES } from "../../newton/collocation.js";
import type { Workspace } from "../../workspace.js";
import { type Blocks, blocksOf, constantCount } from "./blocks.js";
import { Scalar } from "./kernels.js";
import { MOST_STAGES } from "./stages.js";
import { STACKS, type Stacks, type UnrolledStep, Usage } from "./unrolled.js";

const MOST_PAIRS = MOST_STAGES >> 1;
/** The heap has room for factors of so many entries, and so many more for each of the matrix. Unused room is free. */
const FACTOR_ROOM = { fixed: 200_000, perEntry: 3 };
/** No stack is longer than this many vectors. */
const STACK_LENGTH = MOST_STAGES + PROBES;

/** Collocation with the linear algebra of the simplified Newton iteration, in generated code on a heap. */
export class RadauCollocation extends Collocation {
  blocks!: Blocks;
  /** The weighted norm of the last correction. */
  norm = 0;
  readonly lease: Lease;
  private readonly constants: Float64Array;
  /** Copies of the workspace's y, and of the inverse weights. */
  private readonly y: Float64Array;
  private readonly weight: Float64Array;
  /** The residuals in the blocks' coordinates, the corrections there, and the corrections of the increments. */
  private readonly split: Float64Array;
  private readonly solved: Float64Array;
  private readonly correction: Float64Array;
  readonly at: Stacks<Pointer>;
  private kernels!: Readonly<Record<keyof Blocks["programs"], Procedure>>;
  /** The factors of all blocks. Without them the workspace's LU serves, one block at a time. */
  private shifted: ShiftedLu | undefined;
  private usage: Usage | undefined;
  private unrolled: UnrolledStep | undefined;
  private readonly slots: Float64Array;
  private readonly factorsAt: number;
  private readonly factorRoom: number;

  constructor(workspace: Workspace, stages: number) {
    const { size, rows, pattern, residualCode } = workspace.system;
    const slotCount = residualCode?.slots.length ?? 0;
    const factorRoom = FACTOR_ROOM.fixed + FACTOR_ROOM.perEntry * pattern.column.length;
    const stackBytes =
      STACKS.length * bytesFor(STACK_LENGTH * Math.max(rows, size)) +
      bytesFor(constantCount(MOST_STAGES)) +
      bytesFor(slotCount);
    const lease = new Lease(stackBytes + ShiftedLu.bytes(pattern, factorRoom, MOST_PAIRS));
    const { heap } = lease;
    const allocate = (length: number): Float64Array => heap.reals(length);
    super(workspace, blocksOf(stages).rule, MOST_STAGES, allocate);
    this.lease = lease;
    this.at = {
      constants: heap.pointer((this.constants = allocate(constantCount(MOST_STAGES)))),
      increments: heap.pointer(this.increments),
      states: heap.pointer(this.states),
      rates: heap.pointer(this.rates),
      residuals: heap.pointer(this.residuals),
      y: heap.pointer((this.y = allocate(size))),
      weight: heap.pointer((this.weight = allocate(size))),
      split: heap.pointer((this.split = allocate(MOST_STAGES * rows))),
      solved: heap.pointer((this.solved = allocate(MOST_STAGES * size))),
      correction: heap.pointer((this.correction = allocate(MOST_STAGES * size))),
      polynomial: heap.pointer(this.polynomial),
      slots: heap.pointer((this.slots = allocate(slotCount))),
    };
    this.factorsAt = heap.used;
    this.factorRoom = factorRoom;
    this.useStages(stages);
  }

  /** Comes first in each attempt at a step. False if the increments and the factors of the last are gone. */
  begin(end: number, stages: number): boolean {
    this.lease.enter();
    const isIntact = stages === this.rule.stages;
    if (!isIntact) this.useStages(stages);
    this.aimAt(end, this.blocks.rule);
    const { constants, workspace, slots } = this;
    constants[Scalar.perStep] = 1 / this.h;
    constants[Scalar.start] = workspace.t;
    constants[Scalar.step] = this.h;
    constants[Scalar.end] = end;
    if (slots.length > 0) copy(workspace.system.residualCode!.slots, slots, slots.length);
    copy(this.workspace.y, this.y, this.y.length);
    return isIntact;
  }

  /** Sets the weights for a step to `next`. */
  weigh(next: Float64Array): void {
    const { tolerance, y } = this.workspace;
    tolerance.measure(y, next);
    copy(tolerance.inverseNewtonWeight, this.weight, this.weight.length);
  }

  /** Measures the last correction again, by the sizes that it has led to. */
  reweigh(): void {
    const { stages } = this.rule;
    this.weigh(this.stateAt[stages - 1]);
    this.norm = weightedNorm(this.correction, this.weight, stages);
  }

  /** Starts from the last step's polynomial, over a step `ratio` times as long. */
  extend(ratio: number): void {
    const { at } = this;
    this.constants[Scalar.ratio] = ratio;
    this.kernels.extend(at.constants, this.workspace.size, at.increments, at.states, at.rates, at.y);
  }

  override prepare(): void {
    const { at, workspace } = this;
    this.kernels.stages(at.constants, workspace.size, at.increments, at.states, at.rates, at.y);
    if (workspace.system.readsPast) this.publish();
  }

  /** Factors the blocks, along the pivots that the workspace has just found good for the real one. */
  factor(): void {
    const { lu, byRate, byState } = this.workspace;
    const { real, pairs } = this.blocks;
    const { h } = this;
    const shifted = (this.shifted = this.shiftedLu());
    if (!shifted) {
      this.unrolled = undefined;
      for (let k = 0; k < pairs.length; k++) lu.factorComplex(k, byRate, byState, pairs[k].re / h, pairs[k].im / h);
      return;
    }
    this.unrolled = this.usage?.count(this, shifted);
    shifted.shifts[0] = real / h;
    for (let k = 0; k < pairs.length; k++) {
      shifted.shifts[2 * k + 2] = pairs[k].re / h;
      shifted.shifts[2 * k + 3] = pairs[k].im / h;
    }
    shifted.factor(byRate, byState, this.unrolled?.factor);
  }

  /** Evaluates the residuals, unless `iterate` does so itself. */
  beginIteration(): void {
    if (this.unrolled?.evaluates) this.workspace.stats.evaluations += this.rule.stages;
    else this.evaluate();
  }

  /** Finds the corrections and applies them. */
  iterate(): void {
    if (this.unrolled) {
      this.unrolled.iterate();
    } else {
      this.solveBlocks();
      this.update();
    }
    this.norm = Math.sqrt(this.constants[Scalar.squares]);
  }

  /** Finds the corrections of the blocks from the residuals. */
  private solveBlocks(): void {
    const { at, split, solved, workspace } = this;
    const { size, rows } = workspace.system;
    this.kernels.split(at.constants, rows, at.residuals, at.split);
    if (this.shifted) return this.shifted.solve(at.split, at.solved);
    workspace.lu.solve(split, solved);
    for (let k = 0; k < this.blocks.pairs.length; k++)
      workspace.lu.solveComplex(k, split, (2 * k + 1) * rows, solved, (2 * k + 1) * size);
  }

  /** Applies the corrections of the blocks. */
  private update(): void {
    const { at } = this;
    const { size } = this.workspace;
    this.kernels.update(
      at.constants,
      size,
      at.increments,
      at.states,
      at.rates,
      at.y,
      at.weight,
      at.solved,
      at.correction,
    );
  }

  /** As `iterate`, but applies what `accelerator` makes of the corrections, and returns what it returns. */
  iterateWith(accelerator: { improve(correction: Float64Array): number }): number {
    const { at, correction } = this;
    const { size } = this.workspace;
    this.solveBlocks();
    this.blocks.join(this.solved, size, 1, correction, 0);
    const result = accelerator.improve(correction);
    this.norm = this.correct(correction);
    this.kernels.stages(at.constants, size, at.increments, at.states, at.rates, at.y);
    return result;
  }

  protected override findPolynomial(): void {
    const { at } = this;
    this.kernels.polynomial(at.constants, this.workspace.size, at.increments, at.polynomial);
  }

  private useStages(stages: number): void {
    const { programs, constants } = (this.blocks = blocksOf(stages));
    const { heap } = this.lease;
    this.shifted = undefined;
    this.constants.set(constants);
    this.kernels = {
      split: programs.split.on(heap),
      stages: programs.stages.on(heap),
      extend: programs.extend.on(heap),
      update: programs.update.on(heap),
      polynomial: programs.polynomial.on(heap),
    };
  }

  private shiftedLu(): ShiftedLu | undefined {
    const { factors } = this.workspace.lu;
    if (!(factors instanceof RowFactors) || factors.solveCost > this.factorRoom) return undefined;
    const { shifted } = this;
    const pairs = this.blocks.pairs.length;
    if (shifted?.plan === factors.plan) return shifted;
    const renewed = new ShiftedLu(this.lease.heap.rewind(this.factorsAt), factors.plan, pairs);
    this.usage = Usage.of(renewed);
    return renewed;
  }
}
