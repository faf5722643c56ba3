// The order of a one-step scheme, from its order conditions.
import { Rational } from "../algebra/expr/rational.js";
import { indices } from "../numeric/grids.js";
import { toNumbers } from "./arithmetic.js";
import type { OneStep } from "./types.js";

/** There are tens of thousands of conditions for order 13, too many to check rounded coefficients as fractions. */
interface Field<T> {
  from(values: readonly Rational[]): T[];
  times(x: T, y: T): T;
  plus(x: T, y: T): T;
  isReciprocal(x: T, n: number): boolean;
}

const rationals: Field<Rational> = {
  from: (values) => [...values],
  times: (x, y) => x.mul(y),
  plus: (x, y) => x.add(y),
  isReciprocal: (x, n) => x.equals(Rational.of(1, n)),
};

function floats(tolerance: number): Field<number> {
  return {
    from: toNumbers,
    times: (x, y) => x * y,
    plus: (x, y) => x + y,
    isReciprocal: (x, n) => Math.abs(x * n - 1) <= tolerance,
  };
}

interface Tree<T> {
  readonly density: number;
  /**
   * The position of its last subtree among all trees. Subtrees are attached in ascending order, so each tree arises
   * once.
   */
  readonly lastChild: number;
  readonly position: number;
  /** The product over its subtrees of a times their weights. */
  readonly branches: readonly T[];
  /** The same, but with a + gamma where there is a single subtree: the elementary weights of the stages. */
  readonly weights: readonly T[];
}

/** Beyond this order the trees are too many to list. */
export const MAX_TREE_ORDER = 15;

/** Butcher's conditions, one for each rooted tree, with their extension to Rosenbrock methods. */
function orderIn<T>(field: Field<T>, scheme: OneStep): number {
  const dot = (x: readonly T[], y: readonly T[]): T => x.map((entry, i) => field.times(entry, y[i])).reduce(field.plus);
  const a = scheme.a.map(field.from);
  const full = stageMatrix(scheme).map(field.from);
  const [b, ones] = [field.from(scheme.b), field.from(scheme.b.map(() => Rational.ONE))];
  const byOrder: Tree<T>[][] = [[], [{ density: 1, lastChild: -1, position: 0, branches: ones, weights: ones }]];
  if (!field.isReciprocal(dot(b, ones), 1)) return 0;

  let position = 1;
  for (let order = 2; order <= MAX_TREE_ORDER; order++) {
    byOrder[order] = [];
    for (const stemOrder of indices(order).slice(1)) {
      for (const child of byOrder[order - stemOrder]) {
        const attached = a.map((row) => dot(row, child.weights));
        for (const stem of byOrder[stemOrder]) {
          if (stem.lastChild > child.position) break;
          const branches = stem.branches.map((entry, i) => field.times(entry, attached[i]));
          const weights = stemOrder === 1 ? full.map((row) => dot(row, child.weights)) : branches;
          const density = (stem.density / stemOrder) * child.density * order;
          if (!field.isReciprocal(dot(b, weights), density)) return order - 1;
          byOrder[order].push({ density, lastChild: child.position, position: position++, branches, weights });
        }
      }
    }
    byOrder[order].sort((x, y) => x.lastChild - y.lastChild);
  }
  return MAX_TREE_ORDER;
}

/** a + gamma: what couples the stages on a linear problem. */
export function stageMatrix({ a, gamma }: OneStep): Rational[][] {
  return a.map((row, i) => row.map((entry, j) => entry.add(gamma[i][j])));
}

/** Exactly for a tolerance of 0, else with conditions that hold to that relative error. */
export function oneStepOrder(scheme: OneStep, tolerance: number): number {
  return tolerance === 0 ? orderIn(rationals, scheme) : orderIn(floats(tolerance), scheme);
}
