// Where an exponent peaks, as when a diode conducts, the equations change far faster than the unknowns let on.
import { rangeOf } from "../algebra/ball/enclosure.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { call, type Expr, Has, mul, neg } from "../algebra/expr/expr.js";
import { postOrder } from "../algebra/expr/traverse.js";

/** A power this high is as sharp as an exponential: near |u| = 1, uⁿ is like exp(±n·u). */
const SHARP_POWER = 16;

/** A quotient such as 1/(1 + u²)², whose tails are too thin to announce its peak. */
export function isRationalBell({ kind, args: [base, exponent] }: Expr): boolean {
  return kind === "power" && valueAt(exponent) <= -2 && base.kind === "sum" && rangeOf(base)[0] > 0;
}

function exponentsAt(node: Expr): Expr[] {
  const [u, v] = node.args;
  if (node.kind === "power" && (!(u.has & Has.variation) || isRationalBell(node))) return [mul(v, call("log", u))];
  if (node.kind === "power") return valueAt(v) >= SHARP_POWER ? [mul(v, u), neg(mul(v, u))] : [];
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
