// Where an exponent peaks, as when a diode conducts, the equations change far faster than the unknowns let on.
import { call, type Expr, Has, mul, neg } from "../algebra/expr.js";
import { postOrder } from "../algebra/traverse.js";

function exponentsAt(node: Expr): Expr[] {
  const [u, v] = node.args;
  if (node.kind === "power") return u.has & Has.variation ? [] : [mul(v, call("log", u))];
  if (node.kind !== "call") return [];
  if (node.name === "exp") return [u];
  if (node.name === "sinh") return [u, neg(u)];
  if (node.name === "cosh") return [u, neg(u), neg(mul(u, u))];
  return node.name === "tanh" ? [neg(mul(u, u))] : [];
}

/** Functions of the unknowns whose maxima mark the sharp features of exponentials in the rows. */
export function exponentsIn(rows: readonly Expr[]): Expr[] {
  return [...new Set(postOrder(rows, ({ has }) => (has & Has.unknown) !== 0).flatMap(exponentsAt))];
}
