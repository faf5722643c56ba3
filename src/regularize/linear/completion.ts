import { unknown, type Unknown } from "../../algebra/expr/expr.js";
import { maximalMinor } from "../../algebra/linear/determinant.js";
import { tidy } from "../../algebra/poly/fraction.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import type { Context } from "../context.js";
import type { Block, Redundant } from "../domain.js";
import { hasZeroInTime } from "../conditions/zeros-in-time.js";
import { type LinearRow, restricted } from "./row.js";
import { LinearSpace } from "./space.js";

/** Columns that stand for no unknown, numbered by their order. */
const scratch = (k: number): Unknown => unknown("#scratch", k);
const SCRATCH: Block = { holds: (column) => column.name === "#scratch", past: false, level: 0 };

/** T2: a basis of the vectors over the block's columns that the rows annihilate. */
function kernel(context: Context, rows: readonly LinearRow[], columns: readonly Unknown[]): LinearRow[] {
  const space = new LinearSpace(context, SCRATCH);
  return columns.flatMap((column) => {
    const terms = new Map([[column, Polynomial.ONE]]);
    rows.forEach((row, k) => row.terms.has(column) && terms.set(scratch(k), row.terms.get(column) as Polynomial));
    return space.add([{ terms }]);
  });
}

/**
 * Z1 times the candidates, with Z1 spanning the range of their leading coefficients on T2. It is used only where the
 * plain choice of rows is singular at some time in the interval, since the model's own rows read better.
 */
export function regularCompletion(
  context: Context,
  { block, derived, candidates }: Redundant<LinearRow>,
  chosen: readonly LinearRow[],
): LinearRow[] | undefined {
  const leading = (row: LinearRow): LinearRow => restricted(row, block.holds);
  const isConstant = (row: LinearRow): boolean => [...leading(row).terms.values()].every((p) => !p.varies);
  if (chosen.length === 0 || context.isLarge || [...derived, ...chosen].every(isConstant)) return undefined;

  const columns = [...new Set([...derived, ...candidates].flatMap((row) => [...leading(row).terms.keys()]))];
  const constraints = new LinearSpace(context, block);
  constraints.add(derived.map(leading));
  const basis = kernel(context, constraints.basis(), columns);
  const onKernel = (row: LinearRow): [Unknown, Polynomial][] =>
    basis.flatMap((vector, k): [Unknown, Polynomial][] => {
      const image = tidy(
        [...vector.terms].reduce(
          (total, [column, p]) => total.add(p.mul(row.terms.get(column) ?? Polynomial.ZERO)),
          Polynomial.ZERO,
        ),
      );
      return image.isZero ? [] : [[scratch(k), image]];
    });

  const isSingular = (rows: readonly LinearRow[]): boolean =>
    maximalMinor(rows.map((row) => new Map(onKernel(row)))).factors.some((factor) => hasZeroInTime(context, factor));
  if (!isSingular(chosen)) return undefined;
  const range = new LinearSpace(context, SCRATCH);
  range.add(
    [...new Set([...chosen, ...candidates])].map((row) => ({
      ...row,
      terms: new Map([...row.terms, ...onKernel(row)]),
    })),
  );
  const combined = range
    .basis()
    .map((row) => ({ ...restricted(row, (column) => !SCRATCH.holds(column)), equation: row.equation }));
  return isSingular(combined) ? undefined : combined;
}
