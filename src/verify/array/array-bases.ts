// The matrices by which the array route is usually written down.
import { type Expr, isPresent, mul, neg, ONE, sum, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { simplify } from "../../algebra/poly/simplify.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import type { Context } from "../../regularize/context.js";
import type { ArrayForm } from "./array-route.js";
import { corangeOf, type ExprMatrix, RowSpan, transposed } from "./corange.js";
import { coefficientsOf, forcingOf } from "./derivative-array.js";
import { EquationSymbols } from "./pass-bases.js";

/** Uᵀ times the array is M̃·rates + Ñ·states = P̃·past + G̃. Bases have their vectors as columns. */
export interface ArrayBases extends Record<"U" | "M" | "N" | "P" | "G" | "Z2" | "T2" | "Y2" | "Z1", ExprMatrix> {
  /** The rows of the array that U uses, as derivatives and shifts of the equations F1, F2, … */
  readonly arrayRows: readonly Unknown[];
  readonly rates: readonly Unknown[];
  readonly states: readonly Unknown[];
  readonly past: readonly Unknown[];
}

const unitVectors = (places: readonly number[], length: number): Expr[][] =>
  Array.from({ length }, (_, i) => places.map((place) => (place === i ? ONE : ZERO)));

export function arrayBases(system: ArrayForm, context: Context): ArrayBases {
  const {
    model: { unknowns },
    orders,
  } = context;
  const symbols = new EquationSymbols(context);
  const rows = system.corange();
  const terms = rows
    .flatMap(({ certificate }) => certificate)
    .sort((a, b) => a.shifts - b.shifts || a.order - b.order || a.equation - b.equation);
  const arrayRows = [...new Set(terms.map(({ equation, order, at }) => symbols.of(equation, order, at)))];
  const U = transposed(
    rows.map((row) => coefficientsOf(symbols.combination(row), arrayRows)),
    arrayRows.length,
  );

  const values = unknownsIn(rows.map(({ residual }) => residual));
  const highest = Math.max(...orders.values(), ...values.map(({ order }) => order));
  const all = (at?: Expr): Unknown[] =>
    Array.from({ length: highest + 1 }, (_, k) => unknowns.map((name) => unknown(name, k, at))).flat();
  const orderOf = ({ name }: Unknown): number => orders.get(name) ?? 1;
  const states = all().filter((value) => value.order < orderOf(value));
  const rates = all().filter(
    (value) => value.order === orderOf(value) || (value.order > orderOf(value) && values.includes(value)),
  );
  const delayedTime = values.find((value) => !isPresent(value))?.args[0];
  const past = delayedTime
    ? all(delayedTime).filter((value) => value.order < orderOf(value) || values.includes(value))
    : [];
  const [M, N, P] = [rates, states, past].map((columns) =>
    rows.map(({ residual }) => coefficientsOf(residual, columns)),
  );

  const z2 = corangeOf(context, M);
  const algebraic = z2.map((vector) =>
    states.map((_, j) => simplify(sum(vector.map((entry, i) => mul(entry, N[i][j]))))),
  );
  const span = new RowSpan<number, number>(context);
  const independent = [...algebraic.keys()].filter((i) => !span.add(i, new Map(algebraic[i].entries())));
  return {
    arrayRows,
    rates,
    states,
    past,
    U,
    M,
    N,
    P: P.map((row) => row.map(neg)),
    G: rows.map(({ residual }) => [forcingOf(residual)]),
    Z2: transposed(z2, rows.length),
    T2: transposed(corangeOf(context, transposed(algebraic, states.length)), states.length),
    Y2: unitVectors(independent, z2.length),
    // U has the differential rows first, and its other rows are constraints and their derivatives, which T2 annihilates.
    Z1: unitVectors([...system.form.differential.keys()], rows.length),
  };
}
