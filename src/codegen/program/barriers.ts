// Where a leading coefficient that depends on the states vanishes, a step could land on another branch unnoticed.
import { type Expr, Has, mul, neg, ONE, sum, ZERO } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { diagonalBlocks } from "../../numeric/block-triangular.js";
import { type Basis, slopesBy } from "./program.js";

/** The determinant of a larger block is too long to write out. */
const LARGEST_BLOCK = 4;

function determinant([first, ...rest]: readonly (readonly Expr[])[]): Expr {
  if (!first) return ONE;
  const minor = (j: number): Expr => determinant(rest.map((row) => row.toSpliced(j, 1)));
  return sum(first.map((entry, j) => (entry === ZERO ? ZERO : mul(j % 2 ? neg(entry) : entry, minor(j)))));
}

/** The factors of the leading determinant that no step may change the sign of. There are none where rows are chosen. */
export function barriersOf({ form: { states, rates }, rows, constraints }: Basis): Expr[] {
  if (rows.length !== states.length) return [];
  const differential = slopesBy(rows.slice(0, rows.length - constraints.length), rates);
  const leading = [...differential, ...slopesBy(constraints, states)].map((row) => new Map(row));
  const blocks = diagonalBlocks(
    leading.map((row) => [...row.keys()]),
    states.length,
  );
  return (blocks ?? [])
    .filter((block) => block.rows.length <= LARGEST_BLOCK && block.rows.some((i) => i < differential.length))
    .map((block) => determinant(block.rows.map((i) => block.columns.map((j) => leading[i].get(j) ?? ZERO))))
    .filter((factor) => factor.has & Has.present && !unknownsIn([factor]).some((value) => rates.includes(value)));
}
