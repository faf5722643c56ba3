// Quantities that the model differentiates though no equation holds their rate, and what a jump in each would mean.
import { gradient, partialDerivative, timeDerivative } from "../../algebra/expr/derivative.js";
import {
  type Expr,
  Has,
  input,
  isPresent,
  mul,
  sub,
  sum,
  termsOf,
  TIME,
  unknown,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { atTime, postOrder, rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import type { Model } from "../../model/model.js";
import { writerOf } from "../../modes/switches.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { equationList } from "../../regularize/wording.js";
import { shortened } from "../diagnose/wording.js";

/** An equation holds the coefficient times a derivative of the value: order 1 gives Dirac's impulse, 2 its derivative. */
export interface Forcing {
  readonly equation: number;
  readonly order: number;
  readonly coefficient: Expr;
}

export interface JumpCondition {
  readonly value: Expr;
  readonly name: string;
  /**
   * A jump of an input is an impulse, which the unknowns answer if `forcing` says where it acts. One of the past is an
   * impulse only in an advanced system. An integral is kept from jumping.
   */
  readonly kind: "input" | "past" | "integral";
  readonly forcing: Forcing[];
}

/** The lower derivatives of each u' and x'(t - 1) that the model writes, and of each switch that it differentiates. */
function writtenDerivatives({ model, orders }: Regularized, write: (e: Expr) => Expr): JumpCondition[] {
  const conditions = new Map<Expr, JumpCondition>();
  const nameOf = new Map([...model.abbreviations].map(([name, value]) => [value, name]));
  const isState = (value: Unknown): boolean => !isPresent(value) || value.order < (orders.get(value.name) ?? 0);
  const note = (value: Expr, forcing?: Forcing): void => {
    if (!(write(value).has & (Has.switch | Has.past)) || !unknownsIn([value]).every(isState)) return;
    const name = nameOf.get(value) ?? shortened(formatExpr(value));
    const condition = conditions.get(value) ?? {
      value,
      name,
      kind: value.kind === "unknown" ? "past" : "input",
      forcing: [],
    };
    conditions.set(value, condition);
    if (
      forcing &&
      !condition.forcing.some(({ equation, order }) => equation === forcing.equation && order === forcing.order)
    )
      condition.forcing.push(forcing);
  };
  model.equations.forEach(({ residual, impulses = [] }, equation) => {
    for (const { of, order, coefficient } of impulses)
      for (let k = 0; k < order; k++) note(timeDerivative(of, k), { equation, order: order - k, coefficient });
    for (const node of postOrder([residual], ({ has }) => (has & (Has.input | Has.past)) !== 0)) {
      if ((node.kind !== "input" && (node.kind !== "unknown" || isPresent(node))) || node.order === 0) continue;
      // Inside a switch that is differentiated, its jumps have been counted already.
      const counted = impulses.map(({ of, order, coefficient }) =>
        mul(coefficient, partialDerivative(timeDerivative(of, order), node)),
      );
      const coefficient = sub(partialDerivative(residual, node), sum(counted));
      for (let k = 0; k < node.order; k++) {
        if (node.kind === "input")
          note(input(node.name, k, node.args[0]), { equation, order: node.order - k, coefficient });
        else note(unknown(node.name, k, node.args[0]));
      }
    }
  });
  for (const value of model.differentiated) if (!(value.has & Has.past)) note(value);
  return [...conditions.values()];
}

/** What multiplies the Dirac impulse, its derivative and so on in a row, if the inputs to the model's equations jump. */
function impulseStrengths(model: Model, row: Row, write: (e: Expr) => Expr): Expr[] {
  const withoutUnknowns = rewriter((node) => (node.kind === "unknown" ? ZERO : undefined), Has.unknown);
  const forcing = (equation: number): Expr =>
    withoutUnknowns(sum(termsOf(write(model.equations[equation].residual)).filter(({ has }) => has & Has.switch)));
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
  model: Model,
  row: Row,
  isDifferential: boolean,
  write: (e: Expr) => Expr,
): JumpCondition[] {
  const equations = equationList([...new Set(row.certificate.map(({ equation }) => equation + 1))]);
  const name = `the input to ${equations}, taken ahead of time,`;
  const conditions = impulseStrengths(model, row, write).map((value): JumpCondition => ({
    value,
    name,
    kind: "input",
    forcing: [],
  }));
  if (!isDifferential) return conditions;
  const derivatives = [...gradient(row.residual)].filter(([{ order }]) => order > 0);
  const coefficients = [
    ...derivatives.map(([, coefficient]) => coefficient),
    ...row.certificate.map(({ multiplier }) => multiplier),
  ];
  if (coefficients.some((coefficient) => write(coefficient).has & (Has.switch | Has.unknown))) return conditions;
  const integrals = derivatives.map(([{ name: of, order, args }, coefficient]) =>
    mul(coefficient, unknown(of, order - 1, args[0])),
  );
  return [
    { value: sum([...integrals, conditions[0]?.value ?? ZERO]), name, kind: "integral", forcing: [] },
    ...conditions.slice(1),
  ];
}

export function jumpConditionsOf(system: Regularized): JumpCondition[] {
  const { model, form, analysis } = system;
  const write = writerOf(model);
  const shifted = analysis.causal ? [] : [...form.differential, ...form.algebraic];
  return [
    ...writtenDerivatives(system, write),
    ...shifted.flatMap((row, i) => shiftedDerivatives(model, row, i < form.differential.length, write)),
  ];
}
