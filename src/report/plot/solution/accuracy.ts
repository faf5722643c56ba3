// The panels that say how good a solution is.
import { inliner } from "../../../algebra/expr/definitions.js";
import { functionOfTime } from "../../../algebra/expr/evaluate.js";
import { evenlyChosen } from "../../choose.js";
import type { Run } from "../../run.js";
import { extent } from "../axis.js";
import { GREY, PALETTE } from "../marks.js";
import type { Panel, Series } from "../types.js";
import type { Curve } from "./choice.js";

const HEIGHT = 150;
const SIZE_DECADES = 8;
const RESIDUAL_SAMPLES = 800;

type Axes = Pick<Panel, "x" | "rules">;

/** Sizes on a log axis. What is far below the largest, zero included, is drawn at the foot and leaves no gap. */
function sizePanel(axes: Axes, title: string, label: string, series: readonly Series[]): Panel {
  const least =
    10 **
    extent(
      series.map(({ y }) => y),
      Math.log10,
    )[0];
  const common = { ...axes, title, height: HEIGHT };
  if (least === Infinity) return { ...common, y: { label, domain: [-1, 1] }, series };
  const top = 10 ** Math.ceil(Math.log10(1.1 * extent(series.map(({ y }) => y))[1]));
  const foot = Math.max(10 ** Math.floor(Math.log10(0.9 * least)), top * 10 ** -SIZE_DECADES);
  const raised = series.map((curve) => ({ ...curve, y: Array.from(curve.y, (size) => Math.max(size, 1.1 * foot)) }));
  const isMostlyBelow = series.some(({ y }) => Array.from(y).filter((size) => size < foot).length > y.length / 2);
  const note = isMostlyBelow ? ` (the foot stands for 0 to ${foot.toExponential(0)})` : "";
  return { ...common, title: title + note, y: { label, scale: "log", domain: [foot, top] }, series: raised };
}

const alongAxis = ({ x }: Axes, t: readonly number[]): number[] => t.map((time) => time - (x.timeOrigin ?? 0));

/** None where the model has no `exact` for the curves. They keep their colours if they share one panel. */
export function errorPanels({ system }: Run, axes: Axes, t: readonly number[], groups: readonly Curve[][]): Panel[] {
  const [inline, x] = [inliner(system.model), alongAxis(axes, t)];
  const errors = groups.flat().flatMap(({ name, values }, k): Series[] => {
    const exact = system.model.exact.get(name);
    if (!exact) return [];
    const formula = functionOfTime(inline(exact));
    const y = values.map((value, i) => Math.abs(value - formula(t[i])));
    return [{ label: name, x, y, colour: groups.length === 1 ? k : undefined }];
  });
  if (errors.length === 0) return [];
  const largest = (): number[] => t.map((_, i) => Math.max(...errors.map(({ y }) => y[i])));
  const series =
    errors.length > PALETTE.length / 2
      ? [{ label: "largest of the unknowns shown", x, y: largest(), colour: GREY }]
      : errors;
  return [sizePanel(axes, "Error against the exact solution", "absolute error", series)];
}

/** None where there is no constraint at any of the times. */
export function residualPanels({ solution }: Run, axes: Axes, times: readonly number[]): Panel[] {
  const t = evenlyChosen(times, RESIDUAL_SAMPLES);
  const y = t
    .map((time) => extent([solution.constraintResiduals(time)], Math.abs)[1])
    .map((size) => (size >= 0 ? size : NaN));
  if (y.every(Number.isNaN)) return [];
  const series = { label: "largest, hidden ones too", x: alongAxis(axes, t), y, colour: GREY };
  return [sizePanel(axes, "Constraint residuals", "absolute residual", [series])];
}
