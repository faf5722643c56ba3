import { inliner } from "../../algebra/expr/definitions.js";
import { functionOfTime } from "../../algebra/expr/evaluate.js";
import { evenlyChosen } from "../choose.js";
import type { Run } from "../run.js";
import { extent } from "./axis.js";
import { PALETTE } from "./marks.js";
import { logarithmicStart, sampleAt, sampleCurves, type Samples } from "./sampling.js";
import type { Figure, Panel, Series } from "./types.js";

const MAX_CURVES = 30;
/** A curve this many times smaller than the largest of its panel would look flat there. */
const SCALE_RATIO = 25;
const MAX_SCALES = 5;
/** More would shade the whole panel. */
const MAX_BREAKING_POINTS = 100;
const SMALL_HEIGHT = 150;
const SIZE_DECADES = 8;
const RESIDUAL_SAMPLES = 800;

interface Curve {
  readonly name: string;
  readonly values: readonly number[];
}

/** Indices of unknowns: all of a small model, else a few of each family such as `u[…]`. */
function representatives(unknowns: readonly string[]): number[] {
  if (unknowns.length <= MAX_CURVES) return unknowns.map((_, i) => i);
  const families = new Map<string, number[]>();
  unknowns.forEach((name, i) => {
    const family = name.replace(/\[.*\]$|\d+$/, "");
    families
      .set(family, families.get(family) ?? [])
      .get(family)
      ?.push(i);
  });
  const each = Math.max(1, Math.min(PALETTE.length - 1, Math.floor(MAX_CURVES / families.size)));
  return evenlyChosen([...families.values()], MAX_CURVES).flatMap((members) => evenlyChosen(members, each));
}

/** Curves of like size together, with no more in a group than there are colours, and each group in the model's order. */
function groupedByScale(curves: readonly Curve[]): Curve[][] {
  const sized = curves.map((curve) => ({ curve, size: Math.max(0, extent([curve.values], Math.abs)[1]) }));
  const groups: Curve[][] = [];
  let largest = Infinity;
  for (const { curve, size } of sized.sort((a, b) => b.size - a.size)) {
    const isSmaller = size > 0 && size * SCALE_RATIO < largest && groups.length < MAX_SCALES;
    if (groups.length === 0 || isSmaller) [largest, groups[groups.length]] = [size, []];
    groups[groups.length - 1].push(curve);
  }
  const position = (curve: Curve): number => curves.indexOf(curve);
  return groups
    .flatMap((group) => {
      const parts = Math.ceil(group.length / PALETTE.length);
      const ordered = group.sort((a, b) => position(a) - position(b));
      const bound = (part: number): number => Math.round((part * group.length) / parts);
      return Array.from({ length: parts }, (_, part) => ordered.slice(bound(part), bound(part + 1)));
    })
    .sort((a, b) => position(a[0]) - position(b[0]));
}

/** What the panels of one run share: the time axis and the breaking points. */
function timeAxis(
  { span: [start, end], solution }: Run,
  samples: Samples,
): Pick<Panel, "x" | "rules"> & { origin: number } {
  const from = logarithmicStart(samples);
  const origin = from === undefined ? 0 : start;
  const label = origin === 0 ? "t" : `t ${origin < 0 ? "+" : "−"} ${Math.abs(origin)}`;
  const points = solution.breakingPoints.filter((t) => t > start && t < end);
  const marked = points.slice(0, MAX_BREAKING_POINTS).map((t) => t - origin);
  return {
    origin,
    x: from === undefined ? { label, domain: [start, end] } : { label, scale: "log", domain: [from, end - start] },
    rules: {
      label: marked.length < points.length ? `first ${marked.length} breaking points` : "breaking points",
      x: marked,
    },
  };
}

/** Sizes on a log axis. What is far below the largest, zero included, is drawn at the foot and leaves no gap. */
function sizePanel(axes: Pick<Panel, "x" | "rules">, title: string, label: string, series: readonly Series[]): Panel {
  const least =
    10 **
    extent(
      series.map(({ y }) => y),
      Math.log10,
    )[0];
  const common = { ...axes, rules: { x: axes.rules?.x }, title, height: SMALL_HEIGHT };
  if (least === Infinity) return { ...common, y: { label, domain: [-1, 1] }, series };
  const top = 10 ** Math.ceil(Math.log10(1.1 * extent(series.map(({ y }) => y))[1]));
  const foot = Math.max(10 ** Math.floor(Math.log10(0.9 * least)), top * 10 ** -SIZE_DECADES);
  const raised = series.map((curve) => ({ ...curve, y: Array.from(curve.y, (size) => Math.max(size, 1.1 * foot)) }));
  const isMostlyBelow = series.some(({ y }) => Array.from(y).filter((size) => size < foot).length > y.length / 2);
  const note = isMostlyBelow ? ` (the foot stands for 0 to ${foot.toExponential(0)})` : "";
  return { ...common, title: title + note, y: { label, scale: "log", domain: [foot, top] }, series: raised };
}

function errorCurves({ system: { model } }: Run, t: readonly number[], curves: readonly Curve[]): Curve[] {
  const inline = inliner(model);
  return curves.flatMap(({ name, values }) => {
    const exact = model.exact.get(name);
    if (!exact) return [];
    const formula = functionOfTime(inline(exact));
    return [{ name, values: values.map((value, i) => Math.abs(value - formula(t[i]))) }];
  });
}

function largestOf(curves: readonly Curve[]): Curve {
  const values = curves[0].values.map((_, i) => Math.max(...curves.map((curve) => curve.values[i])));
  return { name: "largest of the unknowns shown", values };
}

export interface FigureOptions {
  /** The unknowns to draw. */
  readonly show?: readonly string[];
  /** Adds a panel with the largest residual of the constraints. */
  readonly residuals?: boolean;
}

/** The unknowns over time, in a panel for each scale, and their error where the model has `exact`. Needs a dense solution. */
export function solutionFigure(run: Run, { show, residuals }: FigureOptions = {}): Figure {
  const { solution, span, system } = run;
  const shown = show?.map((name) => solution.columns.indexOf(name)) ?? representatives(solution.columns);
  const samples = sampleCurves(run, (t) => {
    const values = solution.columnsAt(t);
    return shown.map((i) => values[i]);
  });
  const { origin, ...axes } = timeAxis(run, samples);
  const seriesOf = ({ name, values }: Curve, t = samples.t): Series => ({
    label: name,
    x: t.map((time) => time - origin),
    y: values,
  });

  const curves = shown.map((i, j) => ({ name: solution.columns[i], values: samples.columns[j] }));
  const groups = groupedByScale(curves);
  const title =
    shown.length < solution.columns.length
      ? `Solution: ${shown.length} of ${solution.columns.length} unknowns`
      : "Solution";
  const panels = groups.map((group, i): Panel => ({
    ...axes,
    title: i === 0 ? title : undefined,
    y: { label: group.length === 1 ? group[0].name : "value" },
    series: group.map((curve) => seriesOf(curve)),
    height: groups.length > 1 ? SMALL_HEIGHT + 30 : undefined,
  }));

  const errors = errorCurves(run, samples.t, curves);
  if (errors.length > 0) {
    const colourOf = ({ name }: Curve): number | undefined =>
      groups.length === 1 ? curves.findIndex((curve) => curve.name === name) : undefined;
    const series =
      errors.length > PALETTE.length / 2
        ? [{ ...seriesOf(largestOf(errors)), colour: PALETTE.length - 1 }]
        : errors.map((curve) => ({ ...seriesOf(curve), colour: colourOf(curve) }));
    panels.push(sizePanel(axes, "Error against the exact solution", "absolute error", series));
  }
  if (residuals && system.form.algebraic.length > 0) {
    const largest = (t: number): number[] => [
      solution.constraintResiduals(t).reduce((most, r) => Math.max(most, Math.abs(r)), 0),
    ];
    const { t, columns } = sampleAt(evenlyChosen(samples.t, RESIDUAL_SAMPLES), largest);
    const curve = { name: "largest, hidden ones too", values: columns[0] };
    panels.push(
      sizePanel(axes, "Constraint residuals", "absolute residual", [
        { ...seriesOf(curve, t), colour: PALETTE.length - 1 },
      ]),
    );
  }
  return { description: `${curves.map(({ name }) => name).join(", ")} for t from ${span[0]} to ${span[1]}`, panels };
}
