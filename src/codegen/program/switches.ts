// What a driver watches at run time, for any parameters, in order not to step over a jump.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { call, div, type Expr, Has, lookup, mul, num, PI, sub, TWO } from "../../algebra/expr/expr.js";
import { Table } from "../../algebra/expr/table.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import { withExplicitSwitches } from "../../algebra/switches/explicit.js";
import { type Switch, switchesIn } from "../../algebra/switches/switch.js";

/** Values that are constant between switches. */
export interface Modes {
  readonly inTime: readonly Expr[];
  readonly inStates: readonly Expr[];
}

/** For a table: the side of its first knot, and the slope of a table on the same knots that grows with each piece. */
function modeOf({ node, test, partition }: Switch): Expr[] {
  if (node.kind !== "table") return [call(partition.kind === "floor" ? "floor" : "sign", test)];
  const { knots } = node.table;
  let height = 0;
  const convex = knots.map((knot, k) => (height += k === 0 ? 0 : k * (knot - knots[k - 1])));
  return [call("sign", sub(test, num(knots[0]))), lookup(Table.of("interp", knots, convex), test, 1)];
}

/**
 * A test that is monotone between two times has switched there only if it differs at the two. So its turning points
 * count as switches too, and so does each quarter period of a wave in it.
 */
function turningPoints({ test }: Switch): Expr[] {
  const waves = postOrder([test])
    .filter((node) => node.kind === "call" && ["sin", "cos", "tan"].includes(node.name) && !(node.has & Has.unknown))
    .map(({ args: [angle] }) => call("floor", div(mul(TWO, angle), PI)));
  return test.has & Has.unknown ? waves : [...waves, call("sign", timeDerivative(test))];
}

/** The rows must have their inputs written out. A kink in the states or in a table is left to error control, unless a jump depends on it. */
export function modesOf(rows: readonly Expr[], rates: ReadonlySet<Expr>): Modes {
  const matters = ({ node, effect }: Switch): boolean =>
    effect === "jump" || !(node.kind === "table" || node.has & Has.unknown);
  const outer = switchesIn(rows.map(withExplicitSwitches())).filter(matters);
  const switches = [...outer, ...switchesIn(outer.map(({ test }) => test))];
  const all = [...new Set([...switches.flatMap(modeOf), ...switches.flatMap(turningPoints)])].filter(
    (mode) => mode.has & Has.variation && !unknownsIn([mode]).some((value) => rates.has(value)),
  );
  return {
    inTime: all.filter(({ has }) => !(has & Has.unknown)),
    inStates: all.filter(({ has }) => has & Has.unknown),
  };
}
