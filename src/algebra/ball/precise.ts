import { timeDerivative } from "../expr/derivative.js";
import { floatEvaluator } from "../expr/evaluate.js";
import { type Expr, tablePiece, TIME } from "../expr/expr.js";
import { pi, realCall, realPower } from "./real-functions.js";
import { isZeroBall, logSum, OutOfDomain, type Real, type Reals, signOf, toFloat } from "./real.js";
import { bottomUp } from "../expr/traverse.js";

/** The value of t, a parameter, an input or an unknown. For the last two, `at` is the value of the argument. */
type PreciseLeaf = (leaf: Expr, at: Real | undefined) => Real;

/** Undefined where the expression has no real value. */
export type PreciseEvaluator = (e: Expr) => Real | undefined;

/** Newton's method from the floating-point answer, doubling its bits each time. */
function invert(reals: Reals, node: Extract<Expr, { kind: "inverse" }>, value: Real, leafValue: PreciseLeaf): Real {
  const rough = floatEvaluator((leaf, at) =>
    toFloat(leafValue(leaf, leaf.args.length > 0 ? reals.float(at) : undefined)),
  );
  let s = reals.float(rough(node));
  for (let bits = 20; ; bits *= 2) {
    const now = s;
    const evaluate = preciseEvaluator(reals, (leaf, at) => (leaf === TIME ? now : leafValue(leaf, at)));
    const [mapped, slope] = [evaluate(node.map), evaluate(timeDerivative(node.map))];
    if (!mapped || !slope) throw new OutOfDomain();
    const correction = reals.div(reals.sub(mapped, value), slope);
    s = reals.sub(s, correction);
    if (isZeroBall(correction) || bits > reals.bits) return { ...s, error: logSum(s.error, correction.size) };
    s = { ...s, error: -Infinity };
  }
}

/** Interprets expressions in ball arithmetic at one point, sharing work between calls. */
export function preciseEvaluator(reals: Reals, leafValue: PreciseLeaf): PreciseEvaluator {
  const compute = (node: Expr, values: Real[]): Real => {
    const { 0: a, 1: b } = values;
    switch (node.kind) {
      case "number":
        return reals.rational(node.value);
      case "pi":
        return pi(reals);
      case "sum":
        return values.reduce((x, y) => reals.add(x, y));
      case "product":
        return values.reduce((x, y) => reals.mul(x, y));
      case "power": {
        const exponent = node.args[1];
        return exponent.kind === "number" && exponent.value.isInteger
          ? reals.power(a, exponent.value.numerator)
          : realPower(reals, a, b);
      }
      case "call":
        return realCall(reals, node.name, a, b);
      case "table":
        return preciseEvaluator(
          reals,
          () => a,
        )(tablePiece(node.table, node.table.pieceOf(toFloat(a)), TIME, node.order)) as Real;
      case "inverse":
        return invert(reals, node, a, leafValue);
      default:
        return leafValue(node, a);
    }
  };
  return bottomUp<Real | undefined>((node, valueOf) => {
    const values = node.args.map(valueOf);
    if (node.kind === "if") return values[0] && values[signOf(values[0]) < (node.strict ? 0 : 1) ? 1 : 2];
    if (values.includes(undefined)) return undefined;
    try {
      return compute(node, values as Real[]);
    } catch (error) {
      if (error instanceof OutOfDomain) return undefined;
      throw error;
    }
  });
}
