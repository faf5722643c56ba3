import { enclosure } from "../../algebra/ball/enclosure.js";
import { functionOfTime } from "../../algebra/expr/evaluate.js";
import type { Expr } from "../../algebra/expr/expr.js";

/** Gauss and Legendre's five nodes on [-1, 1], with their weights. */
const RULE = [
  [0, 128 / 225],
  ...[-1, 1].flatMap((side) =>
    [-1, 1].map((outer) => [
      (side / 3) * Math.sqrt(5 + 2 * outer * Math.sqrt(10 / 7)),
      (322 - 13 * outer * Math.sqrt(70)) / 900,
    ]),
  ),
];
/** For each panel, relative to the integral of the absolute value: its error, and what could hide between its nodes. */
const TOLERANCE = { error: 1e-14, unseen: 1e-8 };
const MOST_PANELS = 500_000;

interface Panel {
  readonly from: number;
  readonly to: number;
  readonly area: number;
  readonly size: number;
  readonly samples: readonly number[];
}

/** The integral of an expression in t alone, by bisection. An enclosure keeps it from missing a pulse. NaN if it fails. */
export function quadrature(integrand: Expr, from: number, to: number): number {
  if (from > to) return -quadrature(integrand, to, from);
  const [f, enclose] = [functionOfTime(integrand), enclosure([integrand])];
  const panelOf = (from: number, to: number): Panel => {
    const radius = (to - from) / 2;
    const samples = RULE.map(([node]) => f(from + radius * (1 + node)));
    const weighted = (values: number[]): number =>
      radius * values.reduce((total, value, k) => total + RULE[k][1] * value, 0);
    return { from, to, area: weighted(samples), size: weighted(samples.map(Math.abs)), samples };
  };
  // Widest first, so that the size of the whole is known before the small panels are judged.
  const panels = [panelOf(from, to)];
  let [area, size] = [0, panels[0].size];
  for (const panel of panels) {
    const middle = (panel.from + panel.to) / 2;
    const [left, right] = [panelOf(panel.from, middle), panelOf(middle, panel.to)];
    size += left.size + right.size - panel.size;
    if (!Number.isFinite(size) || panels.length > MOST_PANELS) return NaN;
    const [[low, high]] = enclose(() => [panel.from, panel.to]);
    const samples = [...left.samples, ...right.samples];
    const unseen = Math.max(high - Math.max(...samples), Math.min(...samples) - low) * (panel.to - panel.from);
    const error = Math.abs(left.area + right.area - panel.area);
    const isSettled = error <= TOLERANCE.error * size && unseen <= TOLERANCE.unseen * size;
    if (isSettled || panel.to - panel.from <= Number.EPSILON * Math.max(to - from, Math.abs(middle)))
      area += left.area + right.area;
    else panels.push(left, right);
  }
  return area;
}
