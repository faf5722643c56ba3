// `interp` and `spline` through points that are expressions, and so cannot be one table of numbers.
import {
  add,
  conditional,
  div,
  type Expr,
  lookup,
  mul,
  splitCoefficient,
  sub,
  sum,
  termsOf,
} from "../../algebra/expr/expr.js";
import { Table } from "../../algebra/expr/table.js";

/** Straight lines as `if`s that halve the range. As in a table, a knot belongs to the piece that it begins. */
export function brokenLine(at: Expr, knots: readonly Expr[], values: readonly Expr[]): Expr {
  const piece = (k: number): Expr => {
    if (k === 0 || k === knots.length) return values[Math.max(k - 1, 0)];
    const slope = div(sub(values[k], values[k - 1]), sub(knots[k], knots[k - 1]));
    return add(values[k - 1], mul(slope, sub(at, knots[k - 1])));
  };
  const pieces = (first: number, last: number): Expr => {
    if (first === last) return piece(first);
    const middle = (first + last) >> 1;
    return conditional(sub(at, knots[middle]), true, pieces(first, middle), pieces(middle + 1, last));
  };
  return pieces(0, knots.length);
}

/** A spline is linear in its values, so it is a sum of splines through numbers, one for each distinct term. */
export function superposedSpline(at: Expr, knots: readonly number[], values: readonly Expr[]): Expr {
  const weights = new Map<Expr, number[]>();
  values.forEach((value, k) => {
    for (const [coefficient, term] of termsOf(value).map(splitCoefficient)) {
      const list = weights.get(term) ?? knots.map(() => 0);
      list[k] = coefficient.toNumber();
      weights.set(term, list);
    }
  });
  return sum([...weights].map(([term, list]) => mul(term, lookup(Table.of("spline", knots, list), at))));
}
