// What a switch is: a test, a partition of the test's values into modes, and a smooth branch for each mode.
import type { Interval } from "../ball/enclosure.js";
import { div, type Expr, Has, mul, neg, num, ONE, pow, sub, tablePiece, TWO, ZERO } from "../expr/expr.js";
import type { Table } from "../expr/table.js";
import { postOrder, rewriter } from "../expr/traverse.js";

export interface Partition {
  readonly kind: "sign" | "floor" | "knots";
  /** A whole number, or NaN for NaN. */
  modeOf(value: number): number;
  /** The ends of the values that give a mode. */
  bounds(mode: number): Interval;
}

export interface Switch {
  readonly node: Expr;
  readonly test: Expr;
  readonly partition: Partition;
  /** Whether the node's own value may jump, or only one of its derivatives. */
  readonly effect: "jump" | "kink";
  /** The node in one mode. Switches inside its args stay. */
  branch(mode: number): Expr;
}

/** The modes -1, 0 and 1. */
export const BY_SIGN: Partition = {
  kind: "sign",
  modeOf: (value) => Math.sign(value) + 0,
  bounds: (mode) => [mode < 0 ? -Infinity : 0, mode > 0 ? Infinity : 0],
};

export const BY_FLOOR: Partition = {
  kind: "floor",
  modeOf: (value) => Math.floor(value) + 0,
  bounds: (mode) => [mode, mode + 1],
};

const byKnots = (table: Table): Partition => ({
  kind: "knots",
  modeOf: (value) => (Number.isNaN(value) ? NaN : table.pieceOf(value)),
  bounds: (piece) => [table.knots[piece - 1] ?? -Infinity, table.knots[piece] ?? Infinity],
});

/** `if`, `abs`, `sign`, `min`, `max`, `floor`, `mod` or a table. `withExplicitSwitches` brings the others to these. */
export function switchOf(node: Expr): Switch | undefined {
  const [a, b, c] = node.args;
  const made = (test: Expr, partition: Partition, effect: Switch["effect"], branch: Switch["branch"]): Switch => ({
    node,
    test,
    partition,
    effect,
    branch,
  });
  if (node.kind === "if") return made(a, BY_SIGN, "jump", (mode) => (mode < (node.strict ? 0 : 1) ? b : c));
  if (node.kind === "table") {
    const effect = node.order < node.table.degree ? "kink" : "jump";
    return made(a, byKnots(node.table), effect, (piece) => tablePiece(node.table, piece, a, node.order));
  }
  switch (node.kind === "call" && node.name) {
    case "abs":
      return made(a, BY_SIGN, "kink", (mode) => (mode < 0 ? neg(a) : a));
    case "sign":
      return made(a, BY_SIGN, "jump", num);
    case "min":
      return made(sub(a, b), BY_SIGN, "kink", (mode) => (mode < 0 ? a : b));
    case "max":
      return made(sub(a, b), BY_SIGN, "kink", (mode) => (mode < 0 ? b : a));
    case "floor":
      return made(a, BY_FLOOR, "jump", num);
    case "mod":
      return made(div(a, b), BY_FLOOR, "jump", (mode) => sub(a, mul(num(mode), b)));
    default:
      return undefined;
  }
}

/** Each after those inside it. */
export function switchesIn(roots: Iterable<Expr>): Switch[] {
  return postOrder(roots, ({ has }) => (has & Has.switch) !== 0).flatMap((node) => switchOf(node) ?? []);
}

/** Puts in the branch of each switch for which `modeOf` has a mode. It sees the switches as they are written. */
export function inBranches(modeOf: (found: Switch) => number | undefined): (e: Expr) => Expr {
  const rewrite: (e: Expr) => Expr = rewriter((node) => {
    const found = switchOf(node);
    const mode = found && modeOf(found);
    return found && mode !== undefined ? rewrite(found.branch(mode)) : undefined;
  }, Has.switch);
  return rewrite;
}

/**
 * For a root or an inverse function: what is zero where its formula ends or may turn to another branch. Between the
 * zeros of that test it is analytic in its args. The test may touch zero without crossing, as 1 - cos(t)^2 does.
 */
export function edgeOf(node: Expr): Expr | undefined {
  const [a, b] = node.args;
  if (node.kind === "power") return (b.kind === "number" && b.value.isInteger) || a.has === 0 ? undefined : a;
  switch (node.kind === "call" && node.name) {
    case "asin":
    case "acos":
    case "acosh":
      return sub(ONE, pow(a, TWO));
    case "atan2":
      return a === ZERO ? b : a;
    default:
      return undefined;
  }
}
