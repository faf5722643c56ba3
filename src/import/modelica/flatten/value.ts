// Scalars and arrays of them. An error has no place here: the expression that is being read gives it one.
import { ModelError } from "../../../base/errors.js";
import { choose, plus, type Term, times, ZERO } from "../term.js";

/** All entries of an array have one shape. */
export type Value = Term | readonly Value[];

export const isArray = (value: Value): value is readonly Value[] => Array.isArray(value);

export function shapeOf(value: Value): number[] {
  const shape: number[] = [];
  for (let part: Value | undefined = value; part && isArray(part); part = part[0]) shape.push(part.length);
  return shape;
}

export const sizeOf = (shape: readonly number[]): number => shape.reduce((size, length) => size * length, 1);

function shapeText(shape: readonly number[]): string {
  return shape.length === 0 ? "a scalar" : `an array of size [${shape.join(", ")}]`;
}

/** An empty array does not know its further dimensions. */
export function demandShape(value: Value, wanted: readonly number[]): void {
  const shape = shapeOf(value);
  const compared = wanted.includes(0) ? wanted.slice(0, wanted.indexOf(0) + 1) : wanted;
  if (shape.join() !== compared.join()) {
    throw new ModelError(`The sizes differ: ${shapeText(wanted)} and ${shapeText(shape)}.`);
  }
}

export function arrayOf(items: readonly Value[]): Value {
  for (const item of items) demandShape(item, shapeOf(items[0]));
  return items;
}

export function scalar(value: Value): Term {
  if (isArray(value)) throw new ModelError(`Expected a scalar, but this is ${shapeText(shapeOf(value))}.`);
  return value;
}

export function entriesOf(value: Value): readonly Value[] {
  if (!isArray(value)) throw new ModelError("Expected an array, but this is a scalar.");
  return value;
}

export function scalarsOf(value: Value): Term[] {
  return isArray(value) ? value.flatMap(scalarsOf) : [value];
}

export function numeric(term: Term): Term {
  if (term.type === "Real" || term.type === "Integer") return term;
  throw new ModelError(`Expected a number, but this is a ${term.type}.`);
}

export function logical(term: Term): Term {
  if (term.type === "Boolean") return term;
  throw new ModelError(`Expected a Boolean, but this is a ${term.type === "String" ? "String" : "number"}.`);
}

/** `term`, if it can stand where `model` does. */
export function like(model: Pick<Term, "type">, term: Term): Term {
  if (model.type !== "String") return model.type === "Boolean" ? logical(term) : numeric(term);
  if (term.type === "String") return term;
  throw new ModelError("Expected a String.");
}

/** The indices count from 1. */
export function generated(
  shape: readonly number[],
  entry: (indices: number[]) => Value,
  indices: number[] = [],
): Value {
  if (indices.length === shape.length) return entry(indices);
  return Array.from({ length: shape[indices.length] }, (_, i) => generated(shape, entry, [...indices, i + 1]));
}

export function mapped(value: Value, change: (term: Term) => Term): Value {
  return isArray(value) ? value.map((entry) => mapped(entry, change)) : change(value);
}

/** Entry by entry. A scalar stands for each entry. */
export function elementwise(values: readonly Value[], combine: (...terms: Term[]) => Term): Value {
  const arrays = values.filter(isArray);
  if (arrays.length === 0) return combine(...(values as Term[]));
  for (const array of arrays) demandShape(array, shapeOf(arrays[0]));
  const slice = (i: number): Value[] => values.map((value) => (isArray(value) ? value[i] : value));
  return arrays[0].map((_, i) => elementwise(slice(i), combine));
}

/** Entry by entry, of two values of one shape. */
export function pairwise(a: Value, b: Value, combine: (a: Term, b: Term) => Term): Value {
  demandShape(b, shapeOf(a));
  return elementwise([a, b], combine);
}

export function chosen(condition: Term, then: Value, otherwise: Value): Value {
  if (condition.op === "number") return condition.value ? then : otherwise;
  return then === otherwise ? then : pairwise(then, otherwise, (a, b) => choose(condition, a, like(a, b)));
}

export function transposed(matrix: Value): Value {
  const rows = entriesOf(matrix).map(entriesOf);
  return (rows[0] ?? []).map((_, j) => rows.map((row) => row[j]));
}

/** The operator `*`. */
export function product(a: Value, b: Value): Value {
  const multiply = (x: Term, y: Term): Term => times(numeric(x), numeric(y));
  if (!isArray(a) || !isArray(b)) return elementwise([a, b], multiply);
  if (shapeOf(a).length > 1) return a.map((row) => product(row, b));
  if (shapeOf(b).length > 1) return entriesOf(transposed(b)).map((column) => product(a, column));
  return scalarsOf(pairwise(a, b, multiply)).reduce(plus, ZERO);
}

/** `cat`: the dimension counts from 1. */
export function concatenated(dimension: number, arrays: readonly Value[]): Value {
  const parts = arrays.map(entriesOf);
  if (dimension <= 1) return arrayOf(parts.flat());
  if (parts.some(({ length }) => length !== parts[0].length)) throw new ModelError("The sizes of the parts differ.");
  const slice = (i: number): Value[] => parts.map((part) => part[i]);
  return parts[0].map((_, i) => concatenated(dimension - 1, slice(i)));
}

/** A scalar or a vector as a matrix of one column. */
export function asMatrix(value: Value): Value {
  return isArray(value) ? value.map((entry) => (isArray(entry) ? entry : [entry])) : [[value]];
}
