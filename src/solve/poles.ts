// The denominators of the model's equations. A solution cannot pass a zero of one, unless the quotient stays finite.
import { rangeOf } from "../algebra/ball/enclosure.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { call, type Expr, Has } from "../algebra/expr/expr.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { lazy } from "../base/lazy.js";
import type { Kernel } from "../codegen/kernel.js";
import type { Barriers, Point } from "../integrate/types.js";
import type { Regime } from "./regime.js";

/** The equations are sampled at four distances from the zero, each this many times the next. */
const RATIO = 3;
/** The farthest of them, as shares of the step. The larger serve a step that is short beside t itself. */
const FIRST_DISTANCES = [1e-9, 1e-6, 1e-3];
/** Towards a pole the differences of the samples grow by one factor, to within this share. Rounding errors do not. */
const REGULARITY = 0.02;

function denominatorAt(node: Expr): Expr[] {
  const [u, v] = node.args;
  if (node.kind === "call") return node.name === "tan" ? [call("cos", u)] : [];
  return node.kind === "power" && Number.isInteger(valueAt(v)) && valueAt(v) < 0 ? [u] : [];
}

export function mayChangeSign(e: Expr): boolean {
  const [low, high] = rangeOf(e);
  return !(low >= 0 || high <= 0);
}

function growsLikePole([a, b, c, d]: readonly number[]): boolean {
  const [earlier, later] = [(c - b) / (b - a), (d - c) / (c - b)];
  return earlier > RATIO * (1 - REGULARITY) && Math.abs(later / earlier - 1) < REGULARITY;
}

/** What makes the barriers of a run, if the frozen equations have denominators in the unknowns. */
export function polesOf(
  equations: readonly Expr[],
  compile: (outputs: readonly Expr[]) => Kernel,
): ((regime: Regime) => Barriers) | undefined {
  const candidates = postOrder(equations, ({ has }) => (has & Has.unknown) !== 0).flatMap(denominatorAt);
  const denominators = [...new Set(candidates)].filter(mayChangeSign);
  if (denominators.length === 0) return undefined;
  const denominatorValues = compile(denominators);
  const equationValues = lazy(() => compile(equations));
  return (regime) => {
    const residualsAt = ({ t, y, rate }: Point): Float64Array => {
      const out = new Float64Array(equations.length);
      regime.evaluator(equationValues())(t, y, rate, out);
      return out;
    };
    const leadsToPole = (points: readonly Point[]): boolean => {
      const samples = points.map(residualsAt);
      return equations.some((_, i) => growsLikePole(samples.map((sample) => sample[i])));
    };
    const isPole = denominators.map(() => false);
    return {
      count: denominators.length,
      evaluate: regime.evaluator(denominatorValues),
      blocks: (index, pointAt) => {
        const { t } = pointAt(0);
        const approaches = FIRST_DISTANCES.map((first) => [0, 1, 2, 3].map((k) => pointAt(first / RATIO ** k))).filter(
          (points) => Math.abs(points[3].t - t) > (Number.EPSILON * Math.abs(t)) / REGULARITY ** 2,
        );
        // In a step too short to be sampled, what the longer ones showed stands.
        if (approaches.length > 0) isPole[index] = approaches.some(leadsToPole);
        return isPole[index];
      },
    };
  };
}
