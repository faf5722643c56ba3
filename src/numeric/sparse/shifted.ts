// The factors of shift·E + J for one real shift and several complex ones, side by side in a heap.
// One pass over the plan serves them all, and their independent arithmetic hides each other's latency.
import { COMPLEX, type Field, REAL, subtractFrom } from "../code/fields.js";
import { bytesFor, type Heap, type Pointer, type Procedure, Program } from "../code/heap.js";
import {
  add,
  lane,
  load,
  multiply,
  type Operand,
  pair,
  Routine,
  subtract,
  swap,
  type Type,
  typed,
  type Value,
} from "../code/instructions.js";
import { indices } from "../grids.js";
import type { Pattern } from "../pattern.js";
import { copy } from "../vectors.js";
import { Span, Unrolled } from "../code/unrolling.js";
import type { LuPlan } from "./plan.js";

const repeated = (type: Type, count: number): Type[] => indices(count).map(() => type);

/** A record holds one number for each shift: the real one, a gap, then the complex ones. */
class Records {
  readonly width: number;
  readonly fields: readonly Field[];

  constructor(pairs: number) {
    this.width = 2 * (pairs + 1);
    this.fields = [REAL, ...indices(pairs).map(() => COMPLEX)];
  }

  /** The numbers of one record of an array. */
  at(routine: Routine, array: Value, index: Operand): Value[] {
    const start = routine.define(multiply(index, this.width));
    return this.fields.map(({ type }, k) => load(array, add(start, 2 * k), type));
  }
}

/** As `LoopedLu.factor`, through a dense row of records that is zero between the steps. */
function factorRoutine(records: Records): Routine {
  const routine = new Routine("factorShifted", [...repeated("reals", 5), ...repeated("ints", 7), "int"]);
  const [lu, work, e, j, shifts, row, start, diagonal, column, stepOf, rowStart, sourceColumn, size] =
    routine.parameters;
  const { fields } = records;
  const take = (from: Value): Value => {
    const value = routine.define(from);
    routine.assign(from, 0);
    return value;
  };
  routine.loop(0, size, (k) => {
    const source = routine.define(load(row, k));
    routine.loop(load(rowStart, source), load(rowStart, add(source, 1)), (at) => {
      const [mass, rest] = [e, j].map((matrix) => routine.define(load(matrix, at)));
      const constant = [rest, routine.define(pair(rest, 0))];
      records.at(routine, work, load(sourceColumn, at)).forEach((target, s) => {
        routine.assign(target, add(multiply(load(shifts, 2 * s, target.type), mass), constant[Math.min(s, 1)]));
      });
    });
    const pivotAt = routine.define(load(diagonal, k));
    routine.loop(load(start, k), pivotAt, (at) => {
      const step = routine.define(load(stepOf, load(column, at)));
      const earlierAt = routine.define(load(diagonal, step));
      const [entries, pivots, lower] = [
        records.at(routine, work, load(column, at)),
        records.at(routine, lu, earlierAt),
        records.at(routine, lu, at),
      ];
      const times = fields.map((field, s) => {
        const multiplier = routine.define(field.times(routine, pivots[s])(take(entries[s])));
        routine.assign(lower[s], multiplier);
        return field.times(routine, multiplier);
      });
      routine.loop(add(earlierAt, 1), load(start, add(step, 1)), (u) => {
        const upper = records.at(routine, lu, u);
        records
          .at(routine, work, load(column, u))
          .forEach((target, s) => subtractFrom(routine, target, times[s](routine.define(upper[s]))));
      });
    });
    routine.loop(pivotAt, load(start, add(k, 1)), (at) => {
      const entries = records.at(routine, work, load(column, at));
      records.at(routine, lu, at).forEach((target, s) => routine.assign(target, take(entries[s])));
    });
    records
      .at(routine, lu, pivotAt)
      .forEach((pivot, s) => routine.assign(pivot, fields[s].reciprocal(routine, routine.define(pivot))));
  });
  return routine;
}

/** `b` and `out` are stacks of vectors: the real one, then the real and the imaginary part of each complex one. */
function solveRoutine(records: Records): Routine {
  const routine = new Routine("solveShifted", [...repeated("reals", 4), ...repeated("ints", 4), "int", "int"]);
  const [lu, x, b, out, row, start, diagonal, column, rows, size] = routine.parameters;
  const { fields } = records;
  const inStack = (stack: Value, length: Value, vector: number, index: Value): Value =>
    load(stack, add(multiply(length, vector), index));

  /** The given values, less the products of some entries of the factors with x. */
  const reduced = (values: readonly Value[], from: Value, to: Value): Value[] => {
    const direct = values.map((value) => routine.define(value));
    const crossed = fields.slice(1).map(() => routine.define(typed("pair", 0)));
    routine.loop(from, to, (at) => {
      const entryAt = routine.define(multiply(at, records.width));
      records.at(routine, x, load(column, at)).forEach((entry, s) => {
        const known = routine.define(entry);
        subtractFrom(routine, direct[s], multiply(load(lu, add(entryAt, 2 * s)), known));
        if (s > 0) subtractFrom(routine, crossed[s - 1], multiply(load(lu, add(entryAt, 2 * s + 1)), known));
      });
    });
    return direct.map((sum, s) => (s === 0 ? sum : routine.define(add(sum, multiply(swap(crossed[s - 1]), sign)))));
  };

  const sign = routine.define(pair(-1, 1));
  routine.loop(0, size, (k) => {
    const [source, pivotAt] = [row, diagonal].map((list) => routine.define(load(list, k)));
    const given = (vector: number): Value => inStack(b, rows, vector, source);
    const right = fields.map((_, s) => (s === 0 ? given(0) : pair(given(2 * s - 1), given(2 * s))));
    const found = reduced(right, load(start, k), pivotAt);
    records.at(routine, x, load(column, pivotAt)).forEach((target, s) => routine.assign(target, found[s]));
  });
  const solveStep = (k: Value): void => {
    const pivotAt = routine.define(load(diagonal, k));
    const own = routine.define(load(column, pivotAt));
    const [targets, pivots] = [records.at(routine, x, own), records.at(routine, lu, pivotAt)];
    reduced(targets, add(pivotAt, 1), load(start, add(k, 1))).forEach((left, s) => {
      const value = routine.define(fields[s].times(routine, pivots[s])(left));
      routine.assign(targets[s], value);
      if (s === 0) routine.assign(inStack(out, size, 0, own), value);
      else for (const part of [0, 1]) routine.assign(inStack(out, size, 2 * s - 1 + part, own), lane(value, part));
    });
  };
  routine.loop(subtract(size, 1), -1, solveStep, -1);
  return routine;
}

const programs: (readonly [factor: Program, solve: Program])[] = [];

function programsFor(pairs: number): readonly [Program, Program] {
  return (programs[pairs] ??= [
    new Program(factorRoutine(new Records(pairs))),
    new Program(solveRoutine(new Records(pairs))),
  ]);
}

type List =
  | "lu"
  | "work"
  | "x"
  | "e"
  | "j"
  | "shifts"
  | "row"
  | "start"
  | "diagonal"
  | "column"
  | "stepOf"
  | "rowStart"
  | "source";

export class ShiftedLu {
  private readonly e: Float64Array;
  private readonly j: Float64Array;
  /** The real shift, a gap, and the real and imaginary parts of the others. */
  readonly shifts: Float64Array;
  private readonly at: Readonly<Record<List, Pointer>>;
  private readonly factorKernel: Procedure;
  private readonly solveKernel: Procedure;

  /** The bytes of heap that are enough for factors of so many entries. */
  static bytes({ rows, column }: Pattern, entries: number, pairs: number): number {
    const records = bytesFor(2 * (pairs + 1) * (entries + 2 * rows + 1));
    return records + 2 * bytesFor(column.length) + bytesFor(entries + column.length) + 5 * bytesFor(rows + 2);
  }

  constructor(
    heap: Heap,
    readonly plan: LuPlan,
    readonly pairs: number,
  ) {
    const { pattern } = plan;
    const width = 2 * (pairs + 1);
    const list = (values: Int32Array): Pointer => heap.pointer(heap.ints(values));
    this.at = {
      row: list(plan.row),
      start: list(plan.start),
      diagonal: list(plan.diagonal),
      column: list(plan.column),
      stepOf: list(plan.stepOf),
      rowStart: list(pattern.rowStart),
      source: list(pattern.column),
      e: heap.pointer((this.e = heap.reals(pattern.column.length))),
      j: heap.pointer((this.j = heap.reals(pattern.column.length))),
      shifts: heap.pointer((this.shifts = heap.reals(width))),
      lu: heap.pointer(heap.reals(plan.column.length * width)),
      work: heap.pointer(heap.reals(pattern.columns * width).fill(0)),
      x: heap.pointer(heap.reals(pattern.columns * width)),
    };
    this.factorKernel = programsFor(pairs)[0].on(heap);
    this.solveKernel = programsFor(pairs)[1].on(heap);
  }

  factor(e: Float64Array, j: Float64Array, unrolled?: () => void): void {
    const { lu, work, shifts, row, start, diagonal, column, stepOf, rowStart, source } = this.at;
    copy(e, this.e, e.length);
    copy(j, this.j, j.length);
    if (unrolled) return unrolled();
    const size = this.plan.pattern.columns;
    this.factorKernel(
      lu,
      work,
      this.at.e,
      this.at.j,
      shifts,
      row,
      start,
      diagonal,
      column,
      stepOf,
      rowStart,
      source,
      size,
    );
  }

  unrolledFactorization(): Routine {
    const { row, start, diagonal, column, stepOf, pattern } = this.plan;
    const [lu, e, j, shifts] = (["lu", "e", "j", "shifts"] as const).map((name) => Span.at(this.at[name] as number));
    const lists = [row, start, diagonal, column, stepOf, pattern.rowStart, pattern.column];
    const args = [lu, new Span(), e, j, shifts, ...lists, pattern.columns];
    return new Unrolled("factorShifted").inline(programsFor(this.pairs)[0].routine, args);
  }

  inlineSolve(into: Unrolled, b: Span, out: Span): void {
    const { row, start, diagonal, column, pattern } = this.plan;
    const [lu, x] = [this.at.lu, this.at.x].map((address) => Span.at(address as number));
    const args = [lu, x, b, out, row, start, diagonal, column, pattern.rows, pattern.columns];
    into.inline(programsFor(this.pairs)[1].routine, args);
  }

  /** From one stack in the heap to another. */
  solve(b: Pointer, out: Pointer): void {
    const { lu, x, row, start, diagonal, column } = this.at;
    const { rows, columns } = this.plan.pattern;
    this.solveKernel(lu, x, b, out, row, start, diagonal, column, rows, columns);
  }
}
