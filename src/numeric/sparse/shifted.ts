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
  const records = new Records(pairs);
  return (programs[pairs] ??= [new Program(factorRoutine(records)), new Program(solveRoutine(records))]);
}

export class ShiftedLu {
  /** E and J; the real shift, a gap, and the real and imaginary parts of the others. */
  readonly e: Float64Array;
  readonly j: Float64Array;
  readonly shifts: Float64Array;
  readonly factor: () => void;
  /** From one stack in the heap to another. */
  readonly solve: (b: Pointer, out: Pointer) => void;

  /** The bytes of heap for factors of so many entries. */
  static bytes({ rows, columns, column }: Pattern, entries: number, pairs: number): number {
    const { width } = new Records(pairs);
    const reals = [entries * width, columns * width, columns * width, column.length, column.length, width];
    const ints = [entries, column.length, rows + 1, columns + 1, columns, columns, columns];
    return reals.reduce((all, n) => all + bytesFor(n), 0) + ints.reduce((all, n) => all + bytesFor(n, Int32Array), 0);
  }

  constructor(
    heap: Heap,
    readonly plan: LuPlan,
    readonly pairs: number,
  ) {
    const { pattern } = plan;
    const { rows, columns: size } = pattern;
    const width = 2 * (pairs + 1);
    [this.e, this.j, this.shifts] = [pattern.column.length, pattern.column.length, width].map((n) => heap.reals(n));
    const [e, j, shifts] = [this.e, this.j, this.shifts].map((array) => heap.pointer(array));
    const [lu, work, x] = [plan.column.length, size, size].map((n) => heap.pointer(heap.reals(n * width).fill(0)));
    const [row, start, diagonal, column, stepOf, rowStart, source] = [
      plan.row,
      plan.start,
      plan.diagonal,
      plan.column,
      plan.stepOf,
      pattern.rowStart,
      pattern.column,
    ].map((list) => heap.pointer(heap.ints(list)));
    const [factor, solve]: Procedure[] = programsFor(pairs).map((program) => program.on(heap));
    this.factor = () => factor(lu, work, e, j, shifts, row, start, diagonal, column, stepOf, rowStart, source, size);
    this.solve = (b, out) => solve(lu, x, b, out, row, start, diagonal, column, rows, size);
  }
}
