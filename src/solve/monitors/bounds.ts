// Bounds on what expressions can do between the samples of a cell, by interval arithmetic on the functions that it is too long for.
import { type Interval, operate } from "../../algebra/ball/enclosure.js";
import type { Table } from "../../algebra/expr/table.js";
import type { Expr } from "../../algebra/expr/expr.js";
import { lazy } from "../../base/lazy.js";
import { valueWeights } from "../../integrate/dense/interpolation.js";
import type { ActiveMode } from "../active/mode.js";
import type { Features, Gauge } from "../compile/features.js";
import { PLACES, Sampler } from "./cells.js";

/** A function is resolved while its gauge has this range at most: an exponential changes by e to this power. */
const RESOLVED_RANGE = 4;
/** A cell that begins or ends on a knot passes it by this share of rounding. */
const KNOT_SLACK = 1e-6;

function isResolved({ kind, of }: Gauge, low: number, high: number, factor: number): boolean {
  if (!(high > low)) return true;
  if (kind === "width") return (high - low) * factor <= RESOLVED_RANGE;
  if (kind === "ratio") return high / low > 0 && Math.abs(Math.log(high / low)) * factor <= RESOLVED_RANGE;
  const [{ table }, slack] = [of as Extract<Expr, { kind: "table" }>, KNOT_SLACK * (high - low)];
  return table.pieceOf(low + slack) === table.pieceOf(high - slack);
}

/** How far the knots of a table lie from the quartic through five of its values. */
function roughness(table: Table, order: number, [low, high]: Interval): number {
  if (!(high - low < Infinity)) return Infinity;
  const [first, ...rest] = PLACES.map((place) => table.valueAt(low + place * (high - low), order));
  const nodes = PLACES.slice(1);
  let most = 0;
  for (let k = table.pieceOf(low); table.knots[k] < high; k++) {
    const smooth = valueWeights(nodes, (table.knots[k] - low) / (high - low)).reduce(
      (sum, weight, j) => sum + weight * (rest[j] - first),
      first,
    );
    most = Math.max(most, Math.abs(table.valueAt(table.knots[k], order, k + 1) - smooth));
  }
  return 2 * most;
}

const widthOf = (range: Interval): number => range[1] - range[0] || 0;
const times = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

/** What the deviations of its args make of a node that is resolved itself, and so not far from linear in them. */
function passedOn(expr: Expr, range: Interval, args: readonly Interval[], deviations: readonly number[]): number {
  if (expr.kind === "sum") return deviations.reduce((a, b) => a + b);
  if (expr.kind === "product") {
    const sizes = args.map((arg) => Math.max(-arg[0], arg[1]) || 0);
    return deviations.reduce(
      (total, own, i) => total + sizes.reduce((all, size, k) => (k === i ? all : times(all, size)), own),
      0,
    );
  }
  if (expr.kind !== "if")
    return deviations.reduce(
      (total, own, i) => total + times(Math.min(own / widthOf(args[i]), 1) || Number(own > 0), widthOf(range)),
      0,
    );
  const [low, high] = args[0];
  if (high < 0 || (high === 0 && !expr.strict)) return deviations[1];
  if (low > 0 || (low === 0 && expr.strict)) return deviations[2];
  return deviations[0] > 0 ? Infinity : Math.max(deviations[1], deviations[2]);
}

export class Bounds {
  private readonly gauges: Sampler;
  private readonly nodes = lazy(() => new Sampler(this.mode, this.features.graph().values));

  constructor(
    private readonly mode: ActiveMode,
    private readonly features: Features,
  ) {
    this.gauges = new Sampler(mode, features.gaugeValues);
  }

  /** By expression, how far it may deviate on a cell from a smooth function. Undefined if every function is resolved there. */
  deviations(from: number, to: number): number[] | undefined {
    const { gauges } = this.features;
    const { low, high } = this.gauges;
    this.gauges.bound(from, to);
    let k = 0;
    while (k < gauges.length && isResolved(gauges[k], low[k], high[k], high[gauges.length + k])) k++;
    return k < gauges.length ? this.enclosed(from, to) : undefined;
  }

  private enclosed(from: number, to: number): number[] {
    const { gauges, graph } = this.features;
    const { nodes, gaugeNodes, roots } = graph();
    const sampler = this.nodes();
    sampler.bound(from, to);
    const ranges: Interval[] = [];
    /** Undefined where the samples show the node's shape. */
    const deviations: (number | undefined)[] = [];
    const isRough = (k: number): boolean => {
      const range = ranges[gaugeNodes[k][0]];
      return !isResolved(gauges[k], range[0], range[1], ranges[gaugeNodes[k][1]][1]);
    };
    const deviates = (node: number): boolean => deviations[node] !== undefined;
    const [rangeOf, deviationOf] = [(node: number) => ranges[node], (node: number) => deviations[node] ?? 0];
    for (let i = 0; i < nodes.length; i++) {
      const { expr, args, gauges: own } = nodes[i];
      const rough = own.some(isRough);
      const hasKink = args.length > 0 && own.length === 0 && (expr.kind === "call" || expr.kind === "if");
      ranges.push([sampler.low[i], sampler.high[i]]);
      deviations.push(undefined);
      if (!rough && !hasKink && !args.some(deviates)) continue;

      const argRanges = args.map(rangeOf);
      const inherited = args.map(deviationOf);
      ranges[i] = operate(expr, argRanges, () => ranges[i]);
      let deviation = rough ? Infinity : passedOn(expr, ranges[i], argRanges, inherited);
      if (rough && expr.kind === "table" && inherited[0] === 0)
        deviation = roughness(expr.table, expr.order, argRanges[0]);
      deviations[i] = Math.min(deviation, widthOf(ranges[i]));
    }
    return roots.map(deviationOf);
  }
}
