// Eliminating values from rows that are nonlinear in them, by solving one row and substituting in the others.
import { gradient } from "../../algebra/expr/derivative.js";
import {
  div,
  type Expr,
  Has,
  inverse,
  neg,
  ONE,
  sub,
  sum,
  termsOf,
  TIME,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { signOf } from "../../algebra/ball/real.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { postOrder, substitution } from "../../algebra/expr/traverse.js";
import type { Block } from "../domain.js";
import { Safety, safetyOf } from "../pivot-safety.js";
import type { ManifoldTest } from "./manifold-test.js";
import { combined, type ExpressionRow, isAffine, slopesOf } from "./row.js";

interface Option {
  readonly row: ExpressionRow;
  readonly value: Unknown;
  readonly slope: Expr;
}

const replaced = (e: Expr, value: Unknown, by: Expr): Expr => substitution(new Map([[value, by]]))(e);

function solvedLinearly({ row, value, slope }: Option): Expr | undefined {
  const residual = row.residual();
  return isAffine(residual, (other) => other === value) ? neg(div(replaced(residual, value, ZERO), slope)) : undefined;
}

/** h(x) = g(t) gives x = inverse(h, g(t)) if h is monotone, as x^3 + x is. */
function solvedByInverse({ context, point }: ManifoldTest, { row, value, slope }: Option): Expr | undefined {
  const residual = row.residual();
  const own = sum(termsOf(residual).filter(({ has }) => has & Has.unknown));
  const holdsOthers = postOrder([own], (node) => node !== value).some(
    ({ kind }) => kind === "time" || kind === "unknown",
  );
  const direction = point.valueOf(slope);
  if (holdsOthers || own.has & Has.switch || !direction || safetyOf(context, slope) > Safety.nonzero) return undefined;
  const oriented = (e: Expr): Expr => (signOf(direction) > 0 ? e : neg(e));
  return inverse(oriented(replaced(own, value, TIME)), oriented(sub(own, residual)));
}

/** The last of the rows, once each of the others has been solved for one of the block's values. */
export function substituted(
  test: ManifoldTest,
  rows: readonly ExpressionRow[],
  block: Block,
): ExpressionRow | undefined {
  let rest = [...rows];
  // An inverse is dear to evaluate, so it serves only where nothing else can: in conditions, not among rates.
  const solvers = [solvedLinearly, ...(block.level < 0 ? [(option: Option) => solvedByInverse(test, option)] : [])];
  while (rest.length > 1) {
    const isShared = (value: Unknown): boolean => rest.filter((row) => gradient(row.residual()).has(value)).length > 1;
    const options = rest
      .flatMap((row) => [...slopesOf(row, block)].map(([value, slope]) => ({ row, value, slope })))
      .filter(({ value, slope }) => isShared(value) && test.standing(slope) === "nonzero")
      .sort((a, b) => writtenSize(a.slope) - writtenSize(b.slope));
    const solver = solvers.find((solve) => options.some(solve));
    const choice = solver && options.find(solver);
    if (!choice) return undefined;
    const solved = solver(choice) as Expr;
    rest = rest
      .filter((row) => row !== choice.row)
      .map((row) => {
        const residual = replaced(row.residual(), choice.value, solved);
        return combined(residual, [
          [row, ONE],
          [choice.row, div(sub(residual, row.residual()), choice.row.residual())],
        ]);
      });
  }
  return rest[0];
}
