import { pointText, type SweepAxis } from "../../sweep/grid.js";
import type { SweepRun } from "../../sweep/runs.js";
import { evenlyChosen, groupedBy } from "../choose.js";
import { shortNumber } from "../solution-summary.js";
import { columnOf, type Rows } from "../sweep-text.js";
import { extent } from "./axis.js";
import type { Figure, Panel, Series } from "./types.js";

/** More curves in a panel could not be told apart. */
export const MAX_CURVES = 7;
/** Up to so many values of a parameter are marked with a dot each. */
const MAX_DOTS = 60;
const HEIGHT = 190;
/** The room beyond the data, as a factor. */
const MARGIN = 1.1;

export interface DrawnRows extends Rows {
  /** Some runs also have the columns that are drawn, at as many times as a plot needs. */
  readonly curves?: Rows;
}

const label = (point: SweepRun<Rows>["set"]): string => pointText(point, (value) => shortNumber(value, 4));

function overTime(runs: readonly SweepRun<DrawnRows>[], name: string, against?: string): Panel {
  const series = runs.flatMap(({ set, result }): Series[] => {
    if (!result?.curves) return [];
    const x = against === undefined ? result.curves.t : columnOf(result.curves, against);
    const y = columnOf(result.curves, name);
    return x && y ? [{ label: label(set), x, y }] : [];
  });
  const title = series.length < runs.length ? `${name} in ${series.length} of ${runs.length} runs` : name;
  // A run that blows up must not flatten the others.
  const finished = runs.flatMap(({ result, stopped }) =>
    stopped || !result?.curves ? [] : [columnOf(result.curves, name) ?? []],
  );
  const [low, high] = extent(finished);
  const room = (MARGIN - 1) * (high - low);
  const domain = finished.length < series.length && low < high ? ([low - room, high + room] as const) : undefined;
  return { title, x: { label: against ?? "t" }, y: { label: name, domain }, series, height: HEIGHT };
}

/** The value in the last row against the parameter with the most values. A run that stopped leaves a gap. */
function overParameter(axes: readonly SweepAxis[], runs: readonly SweepRun<Rows>[], name: string): Panel {
  const across = axes.reduce((longest, axis) => (axis.values.length > longest.values.length ? axis : longest));
  const others = axes.filter((axis) => axis !== across);
  const families = groupedBy(runs, ({ set }) => JSON.stringify(others.map((axis) => [axis.name, set[axis.name]])));
  const series = evenlyChosen([...families], MAX_CURVES).map(([key, family]): Series => {
    family.sort((a, b) => a.set[across.name] - b.set[across.name]);
    return {
      label: label(Object.fromEntries(JSON.parse(key) as [string, number][])) || undefined,
      x: family.map(({ set }) => set[across.name]),
      y: family.map(({ result, stopped }) => (result && !stopped ? columnOf(result, name)?.at(-1) : NaN) ?? NaN),
      style: family.length <= MAX_DOTS ? "line-points" : "line",
    };
  });
  const ends = new Set(runs.flatMap(({ result, stopped }) => (stopped ? [] : (result?.t.at(-1) ?? []))));
  const when = ends.size === 1 ? `t = ${shortNumber([...ends][0])}` : "the end";
  const part = series.length < families.size ? `, ${series.length} of ${families.size} curves` : "";
  const [low, high] = extent(series.map(({ x }) => x));
  return {
    title: `${name} at ${when}${part}`,
    x:
      across.logarithmic && low > 0 && low < high
        ? { label: across.name, scale: "log", domain: [low / MARGIN, high * MARGIN] }
        : { label: across.name },
    y: { label: name },
    series,
    height: HEIGHT,
  };
}

/** For each column: its curves in some of the runs, and its last value in all of them. */
export function sweepFigure(
  axes: readonly SweepAxis[],
  runs: readonly SweepRun<DrawnRows>[],
  columns: readonly string[],
  against?: string,
): Figure {
  return {
    description: `${columns.join(", ")} over ${against ?? "time"}, and against ${axes.map(({ name }) => name).join(", ")}`,
    panels: columns.flatMap((name) => [overTime(runs, name, against), overParameter(axes, runs, name)]),
  };
}
