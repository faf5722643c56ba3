// How many derivatives of the inputs and of the history a form holds.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, isPresent } from "../../algebra/expr/expr.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import type { Regularized, Row } from "../../regularize/types.js";

interface Differentiability {
  /** The highest derivative of each input, through the definitions of other inputs too. */
  readonly inputs: ReadonlyMap<string, number>;
  /** The highest derivative of the past of each delayed unknown, over the first interval. */
  readonly history: ReadonlyMap<string, number>;
  /** How often each equation is differentiated, by its index. This applies to all that is written in it. */
  readonly equations: readonly number[];
}

export function differentiabilityOf({ model, form }: Pick<Regularized, "model" | "form">): Differentiability {
  const rows: Row[] = Object.values(form).flat();
  const roots = [...model.equations, ...rows].map(({ residual }) => residual);
  const raise = (orders: Map<string, number>, name: string, order: number): unknown =>
    orders.set(name, Math.max(order, orders.get(name) ?? 0));
  const [inputs, history] = [new Map<string, number>(), new Map<string, number>()];
  const noteInputs = (list: readonly Expr[]): void => {
    for (const node of postOrder(list, ({ has }) => (has & Has.input) !== 0))
      if (node.kind === "input") raise(inputs, node.name, node.order);
  };
  noteInputs(roots);
  // A definition uses only earlier inputs.
  for (const [name, definition] of [...model.inputs].reverse()) {
    if (definition && definition.has & Has.input && inputs.has(name))
      noteInputs([timeDerivative(definition, inputs.get(name))]);
  }
  for (const value of unknownsIn(roots)) if (!isPresent(value)) raise(history, value.name, value.order);
  const equations = model.equations.map(() => 0);
  for (const { equation, order } of rows.flatMap(({ certificate }) => certificate))
    equations[equation] = Math.max(equations[equation], order);
  const inOrder = (names: Iterable<string>, orders: Map<string, number>): Map<string, number> =>
    new Map([...names].filter((name) => orders.has(name)).map((name) => [name, orders.get(name) as number]));
  return { inputs: inOrder(model.inputs.keys(), inputs), history: inOrder(model.unknowns, history), equations };
}
