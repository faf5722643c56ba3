// What a driver watches in order not to step over a jump.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { call, div, type Expr, Has, mul, PI, sub, TWO } from "../../algebra/expr/expr.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";

/** Whole numbers that are constant between switches. */
export interface Switches {
  readonly inTime: readonly Expr[];
  readonly inStates: readonly Expr[];
}

const KINKS: ReadonlySet<string> = new Set(["abs", "min", "max"]);

const switchingNodes = (roots: readonly Expr[]): Expr[] => postOrder(roots, ({ has }) => (has & Has.switch) !== 0);

function modeOf(node: Expr): Expr[] {
  const [a, b] = node.args;
  const name = node.kind === "call" ? node.name : node.kind;
  if (name === "if" || name === "sign" || name === "abs") return [call("sign", a)];
  if (name === "min" || name === "max") return [call("sign", sub(a, b))];
  return name === "floor" ? [node] : name === "mod" ? [call("floor", div(a, b))] : [];
}

/**
 * A test that is monotone between two times has switched there only if it differs at the two. So its turning points
 * count as switches too, and so does each quarter period of a wave in it.
 */
function turningPoints(test: Expr): Expr[] {
  const waves = postOrder([test])
    .filter((node) => node.kind === "call" && ["sin", "cos", "tan"].includes(node.name) && !(node.has & Has.unknown))
    .map(({ args: [angle] }) => call("floor", div(mul(TWO, angle), PI)));
  return test.has & Has.unknown ? waves : [...waves, call("sign", timeDerivative(test))];
}

/** The rows must have their inputs written out. A kink in the states is left to error control, unless a jump depends on it. */
export function switchesOf(rows: readonly Expr[], rates: ReadonlySet<Expr>): Switches {
  const isKinkInStates = (node: Expr): boolean =>
    node.kind === "call" && KINKS.has(node.name) && (node.has & Has.unknown) !== 0;
  const outer = switchingNodes(rows)
    .filter((node) => !isKinkInStates(node))
    .flatMap(modeOf);
  const modes = switchingNodes(outer)
    .flatMap(modeOf)
    .filter(({ has }) => has & Has.variation);
  const all = [...new Set([...modes, ...modes.flatMap(({ args: [test] }) => turningPoints(test))])].filter(
    (mode) => mode.has & Has.variation && !unknownsIn([mode]).some((value) => rates.has(value)),
  );
  return {
    inTime: all.filter(({ has }) => !(has & Has.unknown)),
    inStates: all.filter(({ has }) => has & Has.unknown),
  };
}
