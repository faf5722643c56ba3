import { gradientOnce, timeDerivative } from "../../algebra/expr/derivative.js";
import { add, type Expr, Has, mul, ONE, unknown, ZERO } from "../../algebra/expr/expr.js";
import { rewriter, substitution } from "../../algebra/expr/traverse.js";
import type { Layout } from "../../codegen/kernel/types.js";
import { sorted } from "../../base/sorted.js";
import type { Pattern } from "../../numeric/pattern.js";
import type { DelayedArgument, DelayedValue, Locking } from "./locking.js";

/** The entries of F_y and F_y' along one pattern. */
export interface SymbolicJacobian {
  readonly pattern: Pattern;
  readonly byState: Expr[];
  readonly byRate: Expr[];
}

/** A part of the derivative of a row by a state or by its rate. */
interface Term {
  readonly column: number;
  readonly isRate: boolean;
  readonly slope: Expr;
}

/** A delayed value moves with the present where its delay is short, and where its argument depends on unknowns. */
export function symbolicJacobian(rows: readonly Expr[], size: number, { layout, delays }: Locking): SymbolicJacobian {
  const delayed = new Map<Expr, { delay: DelayedArgument; value: DelayedValue }>();
  for (const delay of delays) for (const value of delay.values) delayed.set(value.value, { delay, value });

  const collect = (e: Expr, factor: Expr, terms: Term[]): Term[] => {
    gradientOnce(e).forEach((partial, variable) => {
      const slope = factor === ONE ? partial : mul(factor, partial);
      const address = layout.get(variable);
      if (address && address.array !== "slots")
        terms.push({ column: address.index, isRate: address.array === "rate", slope });
      const past = delayed.get(variable);
      if (past?.value.state === undefined) return;
      terms.push({ column: past.value.state, isRate: false, slope: mul(past.delay.weight, slope) });
      collect(past.delay.guard.test, mul(past.value.slope, slope), terms);
    });
    return terms;
  };

  const rowStart = new Int32Array(rows.length + 1);
  const [columns, byState, byRate]: [number[], Expr[], Expr[]] = [[], [], []];
  rows.forEach((row, i) => {
    for (const { column, isRate, slope } of sorted(collect(row, ONE, []), (a, b) => a.column - b.column)) {
      if (columns.length === rowStart[i] || columns[columns.length - 1] !== column) {
        columns.push(column);
        byState.push(ZERO);
        byRate.push(ZERO);
      }
      const entries = isRate ? byRate : byState;
      const last = entries.length - 1;
      entries[last] = entries[last] === ZERO ? slope : add(entries[last], slope);
    }
    rowStart[i + 1] = columns.length;
  });
  return { pattern: { rows: rows.length, columns: size, rowStart, column: new Int32Array(columns) }, byState, byRate };
}

/** The derivatives of rows by t, with a layout whose `rate` holds y' and then y''. */
export function derivativesAlong(
  rows: readonly Expr[],
  size: number,
  locking: Locking,
): { derivatives: Expr[]; layout: Layout } {
  const layout = new Map(locking.layout);
  const slopes = new Map<Expr, Expr>();
  // The derivative of a state need not be its rate, so each leaf gets a name of its own.
  const renamed = rewriter((leaf) => {
    const address = leaf.kind === "unknown" ? locking.layout.get(leaf) : undefined;
    if (!address) return undefined;
    const name = `#${address.array}${address.index}`;
    layout.set(unknown(name), address);
    if (address.array !== "slots")
      layout.set(unknown(name, 1), { array: "rate", index: address.index + (address.array === "y" ? 0 : size) });
    return unknown(name);
  }, Has.unknown);
  const along = (e: Expr): Expr => substitution(slopes)(timeDerivative(renamed(e)));
  for (const { guard, values } of locking.delays.toSorted((a, b) => a.depth - b.depth))
    for (const { value, slope } of values) slopes.set(timeDerivative(renamed(value)), mul(slope, along(guard.test)));
  return { derivatives: rows.map(along), layout };
}
