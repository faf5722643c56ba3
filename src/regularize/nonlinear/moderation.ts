// One point sees one branch of each switch, and nothing of what lies behind a gate such as 1 + tanh(t - 3600).
// Generic ranks are therefore taken in a model in which every switch is a little open, and no gate is shut tight.
import { add, call, div, type Expr, Has, mul, neg, num, ONE, pow, sub, withArgs } from "../../algebra/expr/expr.js";
import { rewriter } from "../../algebra/expr/traverse.js";
import { startsNegative } from "../../algebra/print/term-order.js";
import { type Switch, switchOf } from "../../algebra/switches/switch.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import type { ZeroTest } from "../../algebra/zero/zero.js";

/** From these arguments on, a function holds terms that are some 400 bits apart. */
const SATURATION: Readonly<Record<string, number>> = { exp: 280, sinh: 140, cosh: 140, tanh: 140, erf: 17, erfc: 17 };
const HIGH_POWER = 12;
/** About the share of the branch that is not taken. */
const LEAK = 1 / 16;

function leakOf(test: Expr): Expr {
  const upright = startsNegative(test) ? neg(test) : test;
  return num(LEAK * (0.5 + seededFraction("leak", upright.hash)));
}

function opened(
  { node, test, partition, branch }: Switch,
  zero: ZeroTest,
  valueOf: (e: Expr) => number,
): Expr | undefined {
  const mode = partition.modeOf(valueOf(test));
  if (Number.isNaN(mode)) return undefined;
  if (partition.kind !== "sign") {
    const isShut = valueOf(node) === 0 && !(node.kind === "call" && node.name === "mod") && !zero.isZero(node);
    return isShut ? add(node, leakOf(test)) : undefined;
  }
  const [taken, other] = [branch(mode || 1), branch(-mode || -1)];
  if (!Number.isFinite(valueOf(taken)) || zero.isZero(sub(node, taken))) return undefined;
  const leak = leakOf(test);
  // Any number stands for a branch that has no value here.
  return add(mul(sub(ONE, leak), taken), Number.isFinite(valueOf(other)) ? mul(leak, other) : leak);
}

function withLowerExponent(base: Expr, value: number, exponent: number): Expr | undefined {
  const isSaturated =
    Math.abs(exponent) > HIGH_POWER && Math.abs(exponent * Math.log(Math.abs(value))) > SATURATION.exp;
  return isSaturated ? pow(base, num(Math.sign(exponent) * (HIGH_POWER - (Math.abs(exponent) % 2)))) : undefined;
}

/** Rewrites expressions, whose definitions are written out, as seen from the point at which `valueOf` evaluates. */
export function moderation(zero: ZeroTest, valueOf: (e: Expr) => number): (e: Expr) => Expr {
  const moderate: (e: Expr) => Expr = rewriter((node, args) => {
    const found = switchOf(node);
    const blend = found && opened(found, zero, valueOf);
    // A blend of a table or a floor holds the node itself.
    if (blend) return found.partition.kind === "sign" ? moderate(blend) : add(withArgs(node, args), sub(blend, node));
    if (node.kind === "power") return withLowerExponent(args[0], valueOf(args[0]), valueOf(args[1]));
    if (node.kind !== "call" || !(node.name in SATURATION)) return undefined;
    const size = Math.abs(valueOf(args[0]));
    return size > SATURATION[node.name] && size < Infinity
      ? call(node.name, div(args[0], num(Math.ceil(size))))
      : undefined;
  }, Has.variation);
  return moderate;
}
