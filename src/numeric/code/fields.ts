// Real and complex arithmetic behind one interface, so that a kernel is written once for both.
import {
  abs,
  add,
  divide,
  lane,
  load,
  multiply,
  negate,
  type Operand,
  pair,
  type Routine,
  subtract,
  swap,
  typed,
  type Value,
} from "./instructions.js";

export interface Field {
  /** The reals in one number. A complex number is a pair: its real and its imaginary part. */
  readonly width: 1 | 2;
  readonly type: "real" | "pair";
  /** Multiplication by a number. It and what it multiplies may be computed twice, so pass variables or loads. */
  times(routine: Routine, factor: Value): (other: Value) => Value;
  reciprocal(routine: Routine, value: Value): Value;
}

export const REAL: Field = {
  width: 1,
  type: "real",
  times: (_, factor) => (other) => multiply(factor, other),
  reciprocal: (_, value) => divide(1, value),
};

export const COMPLEX: Field = {
  width: 2,
  type: "pair",
  times(routine, factor) {
    const re = routine.define(typed("pair", lane(factor, 0)));
    const im = routine.define(multiply(pair(-1, 1), lane(factor, 1)));
    return (other) => add(multiply(re, other), multiply(im, swap(other)));
  },
  reciprocal(routine, value) {
    // Scaled first, so that the squares neither overflow nor vanish.
    const unit = routine.define(divide(1, add(abs(lane(value, 0)), abs(lane(value, 1)))));
    const scaled = routine.define(multiply(value, unit));
    const squares = routine.define(multiply(scaled, scaled));
    const factor = routine.define(divide(unit, add(lane(squares, 0), lane(squares, 1))));
    return multiply(scaled, pair(factor, negate(factor)));
  },
};

/** Number `index` of an array of numbers of the field. */
export function entry({ width, type }: Field, array: Value, index: Operand): Value {
  return load(array, width === 1 ? index : multiply(index, width), type);
}

export function subtractFrom(routine: Routine, target: Value, value: Value): void {
  routine.assign(target, subtract(target, value));
}
