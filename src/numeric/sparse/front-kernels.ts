// The dense kernels of the multifrontal method. A front is stored row by row, `width` numbers to a row.
import { lazy } from "../../base/lazy.js";
import { COMPLEX, entry, type Field, REAL, subtractFrom } from "../code/fields.js";
import { Program } from "../code/heap.js";
import {
  add,
  choose,
  less,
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
import { BLOCK } from "./fronts.js";

/** So many rows of a strip of U stay in the first cache while all rows of L pass by. */
const STRIP_ROWS = 192;

const ints = (count: number): Type[] => indices(count).map(() => "int");
const lesser = (a: Value, b: Value): Value => choose(less(a, b), a, b);

/**
 * Subtracts from a rectangle of the front the products of L's columns and U's rows between two pivots.
 * With `isLower` it does so only from the diagonal down.
 * A tile is four reals wide, and stays in eight registers: one pair for each real of L that is read and each half of U's.
 */
function productRoutine(field: Field): Routine {
  const routine = new Routine("subtractProducts", ["reals", ...ints(8)]);
  const [front, width, fromRow, toRow, fromColumn, toColumn, fromPivot, toPivot, isLower] = routine.parameters;
  const side = BLOCK / field.width;
  const stride = routine.define(multiply(width, field.width));
  const tile = (row: Value, column: Value): void => {
    const starts = indices(side).map((i) => routine.define(multiply(add(row, i), stride)));
    const offset = routine.define(multiply(column, field.width));
    const upperAt = routine.define(add(multiply(fromPivot, stride), offset));
    const sums = indices(BLOCK).map(() => [0, 1].map(() => routine.define(typed("pair", 0))));
    const accumulate = (k: Value): void => {
      const upper = [0, 2].map((half) => routine.define(load(front, add(upperAt, half), "pair")));
      sums.forEach((halves, part) => {
        const at = add(add(starts[Math.floor(part / field.width)], k), part % field.width);
        const lower = routine.define(typed("pair", load(front, at)));
        halves.forEach((sum, half) => routine.assign(sum, add(sum, multiply(lower, upper[half]))));
      });
      routine.assign(upperAt, add(upperAt, stride));
    };
    routine.loop(multiply(fromPivot, field.width), multiply(toPivot, field.width), accumulate, field.width);
    starts.forEach((start, i) => {
      for (const half of [0, 1]) {
        const total =
          field === REAL ? sums[i][half] : add(sums[2 * i][half], multiply(swap(sums[2 * i + 1][half]), pair(-1, 1)));
        subtractFrom(routine, load(front, add(add(start, offset), 2 * half), "pair"), total);
      }
    });
  };
  routine.loop(
    fromColumn,
    toColumn,
    (column) => routine.loop(choose(less(0, isLower), column, fromRow), toRow, (row) => tile(row, column), side),
    side,
  );
  return routine;
}

function copyNumbers(routine: Routine, field: Field, count: Value, from: [Value, Value], to: [Value, Value]): void {
  const [fromAt, toAt] = [from[1], to[1]].map((at) => routine.define(at));
  routine.loop(0, count, (j) =>
    routine.assign(entry(field, to[0], add(toAt, j)), entry(field, from[0], add(fromAt, j))),
  );
}

/**
 * Eliminates the pivots of a front by Crout's method in blocks, with reciprocals on the diagonal.
 * The pivots' rows, then the other rows of L, go to the factors, and the update goes to the stack.
 * That of a symmetric front is symmetric too, so half of it is worked out.
 */
function eliminationRoutine(field: Field): Routine {
  const routine = new Routine("eliminateFront", ["reals", "reals", "reals", ...ints(6)]);
  const [front, factors, stack, width, pivots, size, factorsAt, stackAt, isSymmetric] = routine.parameters;
  const products = productRoutine(field);
  const at = (row: Value, column: Operand): Value => add(multiply(row, width), column);
  const end = routine.define(typed("int", 0));
  const eliminateBlock = (block: Value): void => {
    routine.assign(end, add(block, BLOCK));
    routine.run(products, [front, width, block, end, block, choose(less(0, block), width, 0), 0, block, 0]);
    routine.run(products, [front, width, end, width, block, choose(less(0, block), end, 0), 0, block, 0]);
    routine.loop(block, lesser(end, pivots), (k) => {
      const pivotRow = routine.define(at(k, 0));
      const pivot = entry(field, front, add(pivotRow, k));
      const reciprocal = routine.define(field.reciprocal(routine, routine.define(pivot)));
      routine.assign(pivot, reciprocal);
      const overPivot = field.times(routine, reciprocal);
      routine.loop(add(k, 1), size, (i) => {
        const row = routine.define(at(i, 0));
        const multiplier = routine.define(overPivot(entry(field, front, add(row, k))));
        routine.assign(entry(field, front, add(row, k)), multiplier);
        const times = field.times(routine, multiplier);
        routine.loop(add(k, 1), choose(less(i, end), size, end), (j) =>
          subtractFrom(routine, entry(field, front, add(row, j)), times(entry(field, front, add(pivotRow, j)))),
        );
      });
    });
  };
  routine.loop(0, pivots, eliminateBlock, BLOCK);
  const updateRest = (k: Value): void =>
    routine.run(products, [front, width, end, width, end, width, k, lesser(add(k, STRIP_ROWS), pivots), isSymmetric]);
  routine.loop(0, pivots, updateRest, STRIP_ROWS);
  routine.loop(end, choose(less(0, isSymmetric), size, 0), (i) =>
    routine.loop(end, i, (j) => routine.assign(entry(field, front, at(j, i)), entry(field, front, at(i, j)))),
  );

  const rest = routine.define(subtract(size, pivots));
  routine.loop(0, size, (i) => {
    const kept = routine.define(choose(less(i, pivots), size, pivots));
    copyNumbers(routine, field, kept, [front, at(i, 0)], [factors, factorsAt]);
    routine.assign(factorsAt, add(factorsAt, kept));
  });
  routine.loop(pivots, size, (i) => {
    copyNumbers(routine, field, rest, [front, at(i, pivots)], [stack, stackAt]);
    routine.assign(stackAt, add(stackAt, rest));
  });
  return routine;
}

/** Adds a child's update, which lies on the stack, to its places in the front. */
function assemblyRoutine(field: Field): Routine {
  const routine = new Routine("addUpdate", ["reals", "reals", "ints", ...ints(4)]);
  const [front, stack, place, width, stackAt, from, to] = routine.parameters;
  routine.loop(from, to, (i) => {
    const row = routine.define(multiply(load(place, i), width));
    routine.loop(from, to, (j) => {
      const target = entry(field, front, routine.define(add(row, load(place, j))));
      routine.assign(target, add(target, entry(field, stack, stackAt)));
      routine.assign(stackAt, add(stackAt, 1));
    });
  });
  return routine;
}

/** The sum of `count` products of numbers that follow one another in two arrays. */
function dot(routine: Routine, field: Field, count: Value, left: [Value, Value], right: [Value, Value]): Value {
  const [leftAt, rightAt] = [left[1], right[1]].map((at) => routine.define(multiply(at, field.width)));
  const sums = indices(field.width).map(() => routine.define(typed(field.type, 0)));
  const accumulate = (k: Value): void => {
    const other = routine.define(load(right[0], add(rightAt, k), field.type));
    sums.forEach((sum, part) =>
      routine.assign(sum, add(sum, multiply(load(left[0], add(add(leftAt, k), part)), other))),
    );
  };
  routine.loop(0, multiply(count, field.width), accumulate, field.width);
  return field === REAL ? sums[0] : add(sums[0], multiply(swap(sums[1]), pair(-1, 1)));
}

/** One front's share of the solve with L, or with U. `x` is in the order of the steps, and `near` is room for a row. */
function substitutionRoutine(field: Field, factor: "lower" | "upper"): Routine {
  const routine = new Routine(factor, ["reals", "reals", "reals", "ints", ...ints(5)]);
  const [factors, x, near, step, first, pivots, size, indexAt, factorsAt] = routine.parameters;
  const unknown = (i: Value): Value => entry(field, x, routine.define(load(step, add(indexAt, i))));
  if (factor === "lower") {
    routine.loop(0, size, (i) => {
      subtractFrom(routine, unknown(i), dot(routine, field, lesser(i, pivots), [factors, factorsAt], [x, first]));
      routine.assign(factorsAt, add(factorsAt, choose(less(i, pivots), size, pivots)));
    });
    return routine;
  }
  routine.loop(pivots, size, (i) => routine.assign(entry(field, near, i), unknown(i)));
  const solveRow = (i: Value): void => {
    const [diagonal, next] = [add(factorsAt, add(multiply(i, size), i)), add(i, 1)].map((at) => routine.define(at));
    const known = dot(routine, field, subtract(size, next), [factors, add(diagonal, 1)], [near, next]);
    const own = unknown(i);
    const left = routine.define(subtract(own, known));
    const value = routine.define(field.times(routine, entry(field, factors, diagonal))(left));
    routine.assign(own, value);
    routine.assign(entry(field, near, i), value);
  };
  routine.loop(subtract(pivots, 1), -1, solveRow, -1);
  return routine;
}

type FrontPrograms = Readonly<Record<"addUpdate" | "eliminate" | "lower" | "upper", Program>>;

function programsOf(field: Field): FrontPrograms {
  return {
    addUpdate: new Program(assemblyRoutine(field)),
    eliminate: new Program(eliminationRoutine(field)),
    lower: new Program(substitutionRoutine(field, "lower")),
    upper: new Program(substitutionRoutine(field, "upper")),
  };
}

const [realPrograms, complexPrograms] = [REAL, COMPLEX].map((field) => lazy(() => programsOf(field)));

export const frontPrograms = (field: Field): FrontPrograms => (field === REAL ? realPrograms : complexPrograms)();
