import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { add, type Expr, Has, mul, unknown, ZERO } from "../../algebra/expr/expr.js";
import { rewriter, substitution } from "../../algebra/expr/traverse.js";
import type { Layout } from "../../codegen/kernel/types.js";
import { type Pattern, patternOf } from "../../numeric/pattern.js";
import type { DelayedArgument, DelayedValue, Locking } from "./locking.js";

/** The entries of F_y and F_y' along one pattern. */
export interface SymbolicJacobian {
  readonly pattern: Pattern;
  readonly byState: Expr[];
  readonly byRate: Expr[];
}

type Entries = Map<number, { y: Expr; rate: Expr }>;

/** A delayed value moves with the present where its delay is short, and where its argument depends on unknowns. */
export function symbolicJacobian(rows: readonly Expr[], size: number, { layout, delays }: Locking): SymbolicJacobian {
  const delayed = new Map<Expr, [DelayedArgument, DelayedValue]>();
  for (const delay of delays) for (const value of delay.values) delayed.set(value.value, [delay, value]);

  const accumulate = (e: Expr, factor: Expr | undefined, entries: Entries): Entries => {
    const addTo = (column: number, array: "y" | "rate", term: Expr): void => {
      const entry = entries.get(column) ?? { y: ZERO, rate: ZERO };
      entry[array] = entry[array] === ZERO ? term : add(entry[array], term);
      entries.set(column, entry);
    };
    for (const [variable, partial] of gradient(e)) {
      const slope = factor ? mul(factor, partial) : partial;
      const address = layout.get(variable);
      const [delay, value] = delayed.get(variable) ?? [];
      if (address && address.array !== "slots") addTo(address.index, address.array, slope);
      if (!delay || value?.state === undefined) continue;
      addTo(value.state, "y", mul(delay.weight, slope));
      accumulate(delay.guard.test, mul(value.slope, slope), entries);
    }
    return entries;
  };

  const sorted = rows.map((row) => [...accumulate(row, undefined, new Map())].sort(([i], [j]) => i - j));
  const entries = sorted.flat();
  return {
    pattern: patternOf(
      sorted.map((row) => row.map(([column]) => column)),
      size,
    ),
    byState: entries.map(([, entry]) => entry.y),
    byRate: entries.map(([, entry]) => entry.rate),
  };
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
