import { gradient } from "../../algebra/expr/derivative.js";
import { type Expr, isPresent, MINUS_ONE, ONE, unknown, type Unknown } from "../../algebra/expr/expr.js";

/** Σ weight·value. */
export type Combination = readonly { readonly weight: Expr; readonly value: Unknown }[];

/** A row of the model's first-order rewrite, linearised: momentum' + rest. */
export interface Balance {
  readonly momentum: Combination;
  readonly rest: Combination;
}

export function balancesOf(equations: readonly Expr[], orders: ReadonlyMap<string, number>): Balance[] {
  const written = equations.map((equation) => {
    const terms = [...gradient(equation)].filter(([x]) => isPresent(x)).map(([value, weight]) => ({ weight, value }));
    const rates = terms.filter(({ value }) => value.order === orders.get(value.name));
    return {
      momentum: rates.map(({ weight, value }) => ({ weight, value: unknown(value.name, value.order - 1) })),
      rest: terms.filter((term) => !rates.includes(term)),
    };
  });
  const links = [...orders].flatMap(([name, order]) =>
    Array.from({ length: order - 1 }, (_, k) => ({
      momentum: [{ weight: ONE, value: unknown(name, k) }],
      rest: [{ weight: MINUS_ONE, value: unknown(name, k + 1) }],
    })),
  );
  return [...written, ...links];
}
