// What a driver watches at run time, for any parameters, in order not to step over a jump.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { call, div, type Expr, Has, lookup, mul, num, PI, sub, TWO } from "../../algebra/expr/expr.js";
import { Table } from "../../algebra/expr/table.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import { withExplicitSwitches } from "../../algebra/switches/explicit.js";
import { inBranches, type Switch, switchesIn } from "../../algebra/switches/switch.js";
import { indices } from "../../numeric/grids.js";

const MOST_KINKS = 4;

const isKinkInStates = ({ node, effect }: Switch): boolean => effect === "kink" && (node.has & Has.unknown) !== 0;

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

/**
 * The switch once for each branch of the kinks in its test. A window such as abs(x) < w then has a test for each edge,
 * and the kink itself needs none, whose sign would flicker while x rests at 0.
 */
function inEachBranch(found: Switch): Switch[] {
  const kinks = switchesIn([found.test]).filter((inner) => isKinkInStates(inner) && inner.partition.kind === "sign");
  if (kinks.length > MOST_KINKS) return [found];
  return indices(2 ** kinks.length).map((choice) => {
    const modes = new Map(kinks.map(({ node }, k) => [node, (choice >> k) & 1 ? 1 : -1]));
    return { ...found, test: inBranches(({ node }) => modes.get(node))(found.test) };
  });
}

/** The rows must have their inputs written out. A kink in the states or in a table is left to error control. */
export function modesOf(rows: readonly Expr[], rates: ReadonlySet<Expr>): Modes {
  const outer = switchesIn(rows.map(withExplicitSwitches())).filter(
    (found) => !isKinkInStates(found) && (found.effect === "jump" || found.node.kind !== "table"),
  );
  const tables = switchesIn(outer.map(({ test }) => test)).filter(({ node }) => node.kind === "table");
  const switches = [...outer.flatMap(inEachBranch), ...tables];
  const all = [...new Set([...switches.flatMap(modeOf), ...switches.flatMap(turningPoints)])].filter(
    (mode) => mode.has & Has.variation && !unknownsIn([mode]).some((value) => rates.has(value)),
  );
  return {
    inTime: all.filter(({ has }) => !(has & Has.unknown)),
    inStates: all.filter(({ has }) => has & Has.unknown),
  };
}
