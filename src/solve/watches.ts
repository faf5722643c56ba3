// Quantities that the model differentiates though no equation holds their rate. A jump in one would go unnoticed.
import { timeDerivative } from "../algebra/derivative.js";
import { type Expr, Has, input, mul, sum, termsOf, TIME, unknown } from "../algebra/expr.js";
import { formatExpr } from "../algebra/format.js";
import { atTime, postOrder, rewriter } from "../algebra/traverse.js";
import type { Regularized, Row } from "../regularize/types.js";

export interface Watch {
  readonly value: Expr;
  readonly name: string;
  /** An input's jump is an impulse. One of the past is an impulse only in an advanced system. */
  readonly kind: "input" | "past";
}

/** The lower derivatives of each u' and x'(t - 1) that the model writes. */
function writtenDerivatives({ model }: Regularized, inline: (e: Expr) => Expr): Watch[] {
  const watches = new Map<Expr, Watch>();
  for (const node of postOrder(model.equations.map(({ residual }) => residual), ({ has }) => (has & (Has.input | Has.past)) !== 0)) {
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

/** A shifted row differentiates the inputs ahead of time, where the model's own equations cannot yet object. */
function shiftedDerivatives({ model }: Regularized, row: Row, inline: (e: Expr) => Expr): Watch[] {
  const withoutUnknowns = rewriter((node) => (node.kind === "unknown" ? sum([]) : undefined), Has.unknown);
  const forcing = (equation: number): Expr =>
    withoutUnknowns(sum(termsOf(inline(model.equations[equation].residual)).filter(({ has }) => has & Has.switch)));
  const terms = row.certificate.filter(({ order, equation }) => order > 0 && forcing(equation).has & Has.switch);
  if (terms.every(({ at }) => at === TIME)) return [];
  const name = `the input to equation ${[...new Set(terms.map(({ equation }) => equation + 1))].join(", ")}, taken ahead of time,`;
  return Array.from({ length: Math.max(...terms.map(({ order }) => order)) }, (_, k): Watch => {
    const parts = terms.filter(({ order }) => order > k)
      .map(({ equation, order, at, multiplier }) => mul(multiplier, atTime(timeDerivative(forcing(equation), order - k - 1), at)));
    return { value: sum(parts), name, kind: "input" };
  });
}

export function watchesOf(system: Regularized, inline: (e: Expr) => Expr): Watch[] {
  const { form, analysis } = system;
  const shifted = analysis.causal ? [] : [...form.differential, ...form.algebraic];
  return [...writtenDerivatives(system, inline), ...shifted.flatMap((row) => shiftedDerivatives(system, row, inline))];
}
