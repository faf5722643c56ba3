// An equation as a sum that is 0.
import type { Equation } from "../flat-model.js";
import { isNumber, minus, negative, plus, type Term, type Variable, ZERO } from "../term.js";

/** A longer sum is not taken apart further: one that shares its parts could have any length. */
const MOST_SUMMANDS = 100;

export interface Signed<T> {
  readonly item: T;
  readonly sign: number;
}

export const withSign = (value: Term, sign: number): Term => (sign > 0 ? value : negative(value));

/** For `x` and `-x`. */
export function signedVariable(value: Term): Signed<Variable> | undefined {
  const [inner, sign] = value.op === "negative" ? [value.args[0], -1] : [value, 1];
  return inner.op === "variable" ? { item: inner.variable, sign } : undefined;
}

/** Of the left side minus the right. */
export function summandsOf({ left, right }: Equation): Signed<Term>[] {
  const [found, waiting] = [
    new Array<Signed<Term>>(),
    [
      { item: right, sign: -1 },
      { item: left, sign: 1 },
    ],
  ];
  for (let next; (next = waiting.pop());) {
    const { item, sign } = next;
    const isSum = item.op === "+" && found.length + waiting.length < MOST_SUMMANDS;
    if (isSum) waiting.push({ item: item.args[1], sign }, { item: item.args[0], sign });
    else if (item.op === "negative") waiting.push({ item: item.args[0], sign: -sign });
    else if (!isNumber(item, 0)) found.push(next);
  }
  return found;
}

export function solvedFor(summand: Signed<Term>, summands: readonly Signed<Term>[]): Term {
  return summands
    .filter((other) => other !== summand)
    .reduce((sum, { item, sign }) => (sign === summand.sign ? minus : plus)(sum, item), ZERO);
}
