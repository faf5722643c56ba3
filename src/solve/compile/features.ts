// Where expressions can change far faster than their arguments: at a pulse, a front or a corner, however it is written.
// Each elementary function has a gauge. While the gauge's range is small, the function is close to a polynomial.
import { add, call, type Expr, Has, mul, ONE, pow, sub, sum, termsOf, TWO } from "../../algebra/expr/expr.js";
import { bottomUp, postOrder } from "../../algebra/expr/traverse.js";
import { switchOf } from "../../algebra/switches/switch.js";
import { lazy } from "../../base/lazy.js";
import type { Kernel } from "../../codegen/kernel.js";

/** A whole power up to this degree cannot hide between the nodes of a step. */
const PLAIN_DEGREE = 8;

/** A compiled function with what it reads, so that a point of a step is worked out only as far as it is needed. */
export interface SampledFunction {
  readonly kernel: Kernel;
  readonly outputs: number;
  readonly states: readonly number[];
  readonly rates: readonly number[];
  readonly readsPast: boolean;
}

/**
 * The range counts by its width, or by the logarithm of the ratio of its ends, which is unbounded about a zero.
 * A table is a polynomial while its argument stays between two knots.
 */
export interface Gauge {
  readonly kind: "width" | "ratio" | "knots";
  readonly value: Expr;
  readonly of: Expr;
  /** What the range is multiplied by: the exponent of a power. */
  readonly factor: Expr;
}

function gaugesOf(node: Expr): readonly Gauge[] {
  const [u, v] = node.args;
  const gauge = (kind: Gauge["kind"], value: Expr, factor = ONE): Gauge => ({ kind, value, of: node, factor });
  if (!(node.has & Has.variation)) return [];
  if (node.kind === "table") return [gauge("knots", u)];
  if (node.kind === "power") {
    if (v.has & Has.variation) return [gauge("width", mul(v, call("log", u))), gauge("ratio", u, TWO)];
    const degree = v.kind === "number" && v.value.isInteger ? v.value.toNumber() : -1;
    return degree > 0 && degree <= PLAIN_DEGREE ? [] : [gauge("ratio", u, call("max", call("abs", v), TWO))];
  }
  const square = (): Expr => pow(u, TWO);
  switch (node.kind === "call" && node.name) {
    case "exp":
    case "sin":
    case "cos":
    case "sinh":
    case "cosh":
      return [gauge("width", u)];
    case "tanh":
      return [gauge("width", u, TWO)];
    case "erf":
    case "erfc":
      return [gauge("width", square())];
    case "tan":
      return [gauge("width", u), gauge("ratio", call("cos", u), TWO)];
    case "log":
      return [gauge("ratio", u, TWO)];
    case "atan":
    case "asinh":
      return [gauge("ratio", add(ONE, square()), TWO)];
    case "atan2":
      return [gauge("ratio", add(square(), pow(v, TWO)), TWO)];
    case "asin":
    case "acos":
    case "acosh":
    case "atanh":
      return [gauge("ratio", sub(ONE, square()), TWO)];
    default:
      return [];
  }
}

/** The parts of some expressions that hold an elementary function, with what they are made of. */
export interface FeatureGraph {
  /** Children first. Those without `args` hold no such function, and are sampled as they are. */
  readonly nodes: readonly {
    readonly expr: Expr;
    readonly args: readonly number[];
    readonly gauges: readonly number[];
  }[];
  /** By gauge, the nodes of its value and of its factor. */
  readonly gaugeNodes: readonly (readonly [value: number, factor: number])[];
  /** By expression, the node for the sum of its terms that hold such a function. */
  readonly roots: readonly number[];
  readonly values: SampledFunction;
}

export interface Features {
  readonly gauges: readonly Gauge[];
  /** The value of each gauge, then the factor of each. */
  readonly gaugeValues: SampledFunction;
  readonly graph: () => FeatureGraph;
}

/** Undefined for polynomials of low degree. */
export function featuresOf(
  expressions: readonly Expr[],
  compile: (outputs: readonly Expr[]) => SampledFunction,
): Features | undefined {
  const gauges = postOrder(
    expressions,
    ({ has }) => (has & Has.variation) !== 0 && (has & (Has.function | Has.switch)) !== 0,
  ).flatMap(gaugesOf);
  if (gauges.length === 0) return undefined;
  const graph = lazy((): FeatureGraph => {
    const own = new Map<Expr, number[]>();
    gauges.forEach(({ of }, k) => own.set(of, [...(own.get(of) ?? []), k]));
    // Samples would round off the tip of a kink that is not locked.
    const holdsFunction = bottomUp<boolean>(
      (node, holds) =>
        own.has(node) || node.args.some(holds) || ((switchOf(node)?.test.has ?? 0) & Has.variation) !== 0,
    );
    const parts = expressions.map((e) => sum(termsOf(e).filter(holdsFunction)));
    const positions = new Map<Expr, number>();
    const nodes: FeatureGraph["nodes"][number][] = [];
    const positionOf = (root: Expr): number => {
      const add = (expr: Expr, args: number[]): number => {
        positions.set(expr, nodes.length);
        return nodes.push({ expr, args, gauges: own.get(expr) ?? [] }) - 1;
      };
      const known = (node: Expr): number => positions.get(node) ?? add(node, []);
      for (const node of postOrder([root], (each) => !positions.has(each) && holdsFunction(each)))
        add(node, node.args.map(known));
      return known(root);
    };
    // Inner gauges come first, so each is in place before the function that it belongs to.
    const gaugeNodes = gauges.map(({ value, factor }) => [positionOf(value), positionOf(factor)] as const);
    const roots = parts.map(positionOf);
    return { nodes, gaugeNodes, roots, values: compile(nodes.map(({ expr }) => expr)) };
  });
  return {
    gauges,
    gaugeValues: compile([...gauges.map(({ value }) => value), ...gauges.map(({ factor }) => factor)]),
    graph,
  };
}
