// The stability chart of a sweep over one or two parameters.
import type { Chart, ChartAxis, ChartPoint } from "../../stability/chart.js";
import type { Axis, Figure, Panel, Series } from "./types.js";

const HEIGHT = 440;
/** More points than this would hide the regions, so only those without a verdict are then drawn. */
const MAX_DOTS = 900;
const COLOURS = { stable: 0, unstable: 1, marginal: 2, fragile: 3, unknown: 9 };

type Result = ReturnType<Chart["points"]>[number]["result"];

const axisOf = ({ name, logarithmic }: ChartAxis): Axis => ({ label: name, scale: logarithmic ? "log" : "linear" });
const isFragile = (result: Result): boolean => result?.verdict === "stable" && result.stronglyStable === false;

function withGaps(curves: readonly (readonly ChartPoint[])[]): Pick<Series, "x" | "y"> {
  const points = curves.flatMap((curve) => [...curve, [NaN, NaN]]);
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

/** The abscissa against the parameter. */
function linePanel(chart: Chart): Panel {
  const points = chart.points();
  const x = points.map(({ point }) => point[0]);
  const [given, strong] = (["abscissa", "strongAbscissa"] as const).map((key) =>
    points.map(({ result }) => result?.[key] ?? NaN),
  );
  const open = x.filter((_, k) => Number.isNaN(given[k]));
  const series: Series[] = [
    {
      label: "abscissa: stable below 0",
      colour: COLOURS.stable,
      style: x.length > 60 ? "line" : "line-points",
      x,
      y: given,
    },
  ];
  if (strong.some((value, k) => value > given[k]))
    series.push({ label: "strong abscissa", colour: COLOURS.fragile, style: "dashed", x, y: strong });
  if (open.length > 0)
    series.push({ label: "no abscissa", colour: COLOURS.unknown, style: "points", x: open, y: open.map(() => 0) });
  return {
    title: "Stability chart",
    x: axisOf(chart.axes[0]),
    y: { label: "largest real part" },
    rules: { label: "boundary", x: chart.boundary("stable").map(([[value]]) => value), y: [0] },
    series,
  };
}

function planePanel(chart: Chart): Panel {
  const points = chart.points();
  const dots = (label: string, colour: number, belongs: (result: Result) => boolean): Series => {
    const own = points.filter(({ result }) => belongs(result));
    return { label, colour, style: "points", x: own.map(({ point }) => point[0]), y: own.map(({ point }) => point[1]) };
  };
  const fragile = points.some(({ result }) => isFragile(result)) ? chart.boundary("strongly stable") : [];
  const verdicts = [
    dots("stable", COLOURS.stable, (result) => result?.verdict === "stable" && !isFragile(result)),
    dots("stable, but not strongly", COLOURS.fragile, isFragile),
    dots("marginal", COLOURS.marginal, (result) => result?.verdict === "marginal"),
    dots("unstable", COLOURS.unstable, (result) => result?.verdict === "unstable"),
  ];
  const series: Series[] = [
    { label: "stable region", colour: COLOURS.stable, style: "region", ...withGaps(chart.area("stable")) },
    { label: "boundary", colour: COLOURS.stable, ...withGaps(chart.boundary("stable")) },
    { label: "boundary of strong stability", colour: COLOURS.fragile, style: "dashed", ...withGaps(fragile) },
    ...(points.length <= MAX_DOTS ? verdicts : verdicts.slice(1, 3)),
    dots("no verdict", COLOURS.unknown, (result) => !result?.verdict),
  ];
  const [x, y] = chart.axes.map((axis): Axis => {
    const { values } = axis;
    return points.length <= MAX_DOTS
      ? axisOf(axis)
      : { ...axisOf(axis), domain: [values[0], values[values.length - 1]] };
  });
  return { title: "Stability chart", x, y, height: HEIGHT, series: series.filter((own) => own.x.length > 0) };
}

export function chartFigure(chart: Chart): Figure {
  return {
    description: `Where the model is stable, over ${chart.axes.map(({ name }) => name).join(" and ")}`,
    panels: [chart.axes.length === 1 ? linePanel(chart) : planePanel(chart)],
  };
}
