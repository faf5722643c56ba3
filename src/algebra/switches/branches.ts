import { call, div, type Expr, Has, input, MINUS_ONE, mul, neg, ONE, sub } from "../expr/expr.js";
import { guardOf } from "../zero/sampling.js";
import { postOrder, rewriter } from "../expr/traverse.js";

const OPEN = Has.unknown | Has.input | Has.parameter;

/** What a switch is where its guard is negative, or else where it is positive. */
function branchOf(node: Expr, [a, b, c]: readonly Expr[], negative: boolean): Expr {
  if (node.kind !== "call") return negative ? b : c;
  switch (node.name) {
    case "abs":
      return negative ? neg(a) : a;
    case "sign":
      return negative ? MINUS_ONE : ONE;
    case "min":
      return negative ? a : b;
    case "max":
      return negative ? b : a;
    case "mod":
      return sub(a, mul(b, call("floor", div(a, b))));
    // Some whole number: any value stands for it.
    default:
      return input("floor ", 0, a);
  }
}

/**
 * The expression on each side of its innermost switch that depends on more than t, or undefined if it has none.
 * No sample could be trusted to fall into every branch of such a switch: a thermostat's band is narrow.
 */
export function openBranches(e: Expr): Expr[] | undefined {
  const switches = postOrder([e], (node) => (node.has & Has.switch) !== 0).map(guardOf);
  const chosen = switches.find((found) => found && found.guard.has & OPEN);
  if (!chosen) return undefined;
  const opposite = neg(chosen.guard);
  return [true, false].map((negative) =>
    rewriter((node, args) => {
      const { guard, level } = guardOf(node) ?? {};
      if (level !== chosen.level || (guard !== chosen.guard && guard !== opposite)) return undefined;
      return branchOf(node, args, negative === (guard === chosen.guard));
    }, Has.switch)(e),
  );
}
