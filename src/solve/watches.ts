// Quantities that the model differentiates though no equation holds their rate. A jump in one would go unnoticed.
import { gradient, timeDerivative } from "../algebra/expr/derivative.js";
import {
  type Expr,
  Has,
  input,
  isPresent,
  mul,
  sum,
  termsOf,
  TIME,
  unknown,
  type Unknown,
  ZERO,
} from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { atTime, postOrder, rewriter, unknownsIn } from "../algebra/expr/traverse.js";
import type { Regularized, Row } from "../regularize/types.js";
import { equationList } from "../regularize/wording.js";
import { shortened } from "./wording.js";

export interface Watch {
  readonly value: Expr;
  readonly name: string;
  /** An input's jump is an impulse; one of the past only in an advanced system. An integral is kept from jumping. */
  readonly kind: "input" | "past" | "integral";
}

/** The lower derivatives of each u' and x'(t - 1) that the model writes. */
function writtenDerivatives({ model }: Regularized, inline: (e: Expr) => Expr): Watch[] {
  const watches = new Map<Expr, Watch>();
  for (const node of postOrder(
    model.equations.map(({ residual }) => residual),
    ({ has }) => (has & (Has.input | Has.past)) !== 0,
  )) {
    if (node.kind !== "input" && !(node.kind === "unknown" && inline(node.args[0]) !== TIME)) continue;
    for (let order = 0; order < node.order; order++) {
      const value = (node.kind === "input" ? input : unknown)(node.name, order, node.args[0]);
      if (inline(value).has & (Has.switch | Has.past)) {
        watches.set(value, { value, name: formatExpr(value), kind: node.kind === "input" ? "input" : "past" });
      }
    }
  }
  return [...watches.values()];
}

/** What the model differentiates through a switch, such as a charge C*v whose C jumps. */
function writtenOutDerivatives({ model, orders }: Regularized): Watch[] {
  const isState = (value: Unknown): boolean => isPresent(value) && value.order < (orders.get(value.name) ?? 0);
  const nameOf = new Map([...model.abbreviations].map(([name, value]) => [value, name]));
  return model.differentiated
    .filter((value) => unknownsIn([value]).every(isState))
    .map((value) => ({ value, name: nameOf.get(value) ?? shortened(formatExpr(value)), kind: "input" }));
}

/** What multiplies the Dirac impulse, its derivative and so on in a row, if the inputs to the model's equations jump. */
function impulseStrengths({ model }: Regularized, row: Row, inline: (e: Expr) => Expr): Expr[] {
  const withoutUnknowns = rewriter((node) => (node.kind === "unknown" ? ZERO : undefined), Has.unknown);
  const forcing = (equation: number): Expr =>
    withoutUnknowns(sum(termsOf(inline(model.equations[equation].residual)).filter(({ has }) => has & Has.switch)));
  const terms = row.certificate.filter(({ order, equation }) => order > 0 && forcing(equation).has & Has.switch);
  if (terms.every(({ at }) => at === TIME)) return [];
  return Array.from({ length: Math.max(...terms.map(({ order }) => order)) }, (_, k) =>
    sum(
      terms
        .filter(({ order }) => order > k)
        .map(({ equation, order, at, multiplier }) =>
          mul(multiplier, atTime(timeDerivative(forcing(equation), order - k - 1), at)),
        ),
    ),
  );
}

/**
 * A shifted row differentiates the inputs ahead of time, where the model's own equations cannot yet object.
 * In a differential row the first impulse is integrated, so the unknowns jump to make up for it.
 */
function shiftedDerivatives(
  system: Regularized,
  row: Row,
  isDifferential: boolean,
  inline: (e: Expr) => Expr,
): Watch[] {
  const equations = equationList([...new Set(row.certificate.map(({ equation }) => equation + 1))]);
  const name = `the input to ${equations}, taken ahead of time,`;
  const watches = impulseStrengths(system, row, inline).map((value): Watch => ({ value, name, kind: "input" }));
  if (!isDifferential) return watches;
  const derivatives = [...gradient(row.residual)].filter(([{ order }]) => order > 0);
  const coefficients = [
    ...derivatives.map(([, coefficient]) => coefficient),
    ...row.certificate.map(({ multiplier }) => multiplier),
  ];
  const isSteady = coefficients.every((coefficient) => (inline(coefficient).has & (Has.switch | Has.unknown)) === 0);
  if (!isSteady) return watches;
  const integrals = derivatives.map(([{ name: of, order, args }, coefficient]) =>
    mul(coefficient, unknown(of, order - 1, args[0])),
  );
  return [{ value: sum([...integrals, watches[0]?.value ?? ZERO]), name, kind: "integral" }, ...watches.slice(1)];
}

export function watchesOf(system: Regularized, inline: (e: Expr) => Expr): Watch[] {
  const { form, analysis } = system;
  const shifted = analysis.causal ? [] : [...form.differential, ...form.algebraic];
  return [
    ...writtenDerivatives(system, inline),
    ...writtenOutDerivatives(system),
    ...shifted.flatMap((row, i) => shiftedDerivatives(system, row, i < form.differential.length, inline)),
  ];
}
