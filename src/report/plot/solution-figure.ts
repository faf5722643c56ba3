import { familyOf } from "../../base/names.js";
import { counted } from "../../base/words.js";
import type { Run } from "../run.js";
import { eventKinds, withoutBackticks } from "../solution-summary.js";
import type { Rows } from "../sweep-text.js";
import type { Range } from "./axis.js";
import { GREY, PALETTE } from "./marks.js";
import { readerOf, sampleCurves } from "./sampling.js";
import { errorPanels, residualPanels } from "./solution/accuracy.js";
import { arrayPanels } from "./solution/arrays.js";
import { arraysIn, type Curve, fewOf, groupedByScale, representatives } from "./solution/choice.js";
import { orbitsOf } from "./solution/phase.js";
import { type TimeAxis, timeAxisOf } from "./solution/time-axis.js";
import type { Figure, Panel, Series } from "./types.js";

const HEIGHT = { alone: 300, stacked: 180, phase: 400 };
const MAX_ARRAYS = 3;
const MAX_LANES = 6;

export interface FigureOptions {
  /** The columns to draw, or whole arrays. By default all columns, or a few of very many. */
  readonly show?: readonly string[];
  /** The column for the horizontal axis, in place of time. */
  readonly against?: string;
  /** The part of the interval to draw. */
  readonly window?: Range;
  /** Adds a panel with the largest residual of the constraints. */
  readonly residuals?: boolean;
}

export interface SolutionFigure extends Figure {
  /** The curves over time, with their extremes and both sides of their jumps. */
  readonly curves: Rows;
}

/** The arrays that are too large to be seen as curves. */
function largeArrays(columns: readonly string[]): Map<string, string[]> {
  return new Map([...arraysIn(columns)].filter(([, members]) => members.length > PALETTE.length));
}

/** What `show` is by default. */
export function usuallyShown(columns: readonly string[], against?: string): string[] {
  const arrays = [...largeArrays(columns).keys()].slice(0, MAX_ARRAYS);
  const others = columns.filter(
    (name) => !arrays.includes(familyOf(name)) && (name !== against || columns.length === 1),
  );
  return [...representatives(others), ...arrays];
}

function choose(
  { solution, drawable }: Run,
  options: FigureOptions,
): { names: string[]; arrays: [string, string[]][] } {
  const { show = usuallyShown(solution.columns, options.against) } = options;
  const [members, columns] = [arraysIn(solution.columns), new Set(drawable.columns)];
  const names = show.flatMap((name) => (columns.has(name) ? name : fewOf(members.get(name) ?? [])));
  return {
    names: [...new Set(names)],
    arrays: [...largeArrays(solution.columns)].filter(([array]) => show.includes(array)),
  };
}

const valueAxis = (group: readonly Curve[]): Panel["y"] => ({ label: group.length === 1 ? group[0].name : "value" });

function eventPanels({ solution }: Run, time: TimeAxis): Panel[] {
  const [from, to] = time.window;
  const events = solution.events.filter((event) => event.time >= from && event.time <= to);
  const lanes = eventKinds(events, MAX_LANES).map(({ cause, times }) => ({
    label: `${times.length > 1 ? `${times.length} × ` : ""}${withoutBackticks(cause)}`,
    x: times.map((t) => t - time.origin),
  }));
  return lanes.length > 0 ? [{ title: "Events", x: time.axis, y: { label: "" }, series: [], lanes }] : [];
}

function phasePanel(run: Run, time: TimeAxis, across: Curve, group: readonly Curve[], height: number): Panel {
  const all = [across, ...group];
  const orbits = orbitsOf(
    run,
    all.map(({ name }) => name),
    all.map(({ values }) => values),
    time,
  );
  const firstWithJumps = orbits.findIndex(({ jumps }) => jumps.x.length > 0);
  const start = { x: group.map(() => across.values[0]), y: group.map(({ values }) => values[0]) };
  const series: Series[] = [
    ...orbits.map(({ flow }, k) => ({ label: group[k].name, ...flow })),
    ...orbits.map(({ jumps }, k): Series => ({
      label: k === firstWithJumps ? "jumps" : undefined,
      ...jumps,
      style: "dashed",
      colour: GREY,
    })),
    { label: "start", ...start, style: "points", colour: GREY },
  ];
  return { x: { label: across.name }, y: valueAxis(group), series: series.filter(({ x }) => x.length > 0), height };
}

/** The columns, in a panel for each scale; then the events, large arrays, and the error. Needs a dense solution. */
export function solutionFigure(run: Run, options: FigureOptions = {}): SolutionFigure {
  const { against, residuals } = options;
  const { columns, unknowns, breakingPoints } = run.solution;
  const { names, arrays } = choose(run, options);
  const sampled = against === undefined ? names : [...names, against];
  const time = timeAxisOf(run, readerOf(run, sampled), options.window);
  const { t, columns: values } = sampleCurves(run, sampled, time);
  const curves = sampled.map((name, j) => ({ name, values: values[j] }));
  const groups = groupedByScale(
    curves.slice(0, names.length),
    arrays.map(([array]) => array),
  );

  const overTime = (): Panel[] => {
    const x = t.map((own) => own - time.origin);
    const breaks = time.within(breakingPoints).map((own) => own - time.origin);
    const axes = { x: time.axis, rules: { x: breaks } };
    const ofGroup = (group: readonly Curve[], k: number): Panel => ({
      x: time.axis,
      y: valueAxis(group),
      rules: { x: breaks, label: k === 0 ? counted(breaks.length, "breaking point") : undefined },
      series: group.map(({ name, values: y }) => ({ label: name, x, y })),
      height: groups.length + arrays.length > 1 ? HEIGHT.stacked : HEIGHT.alone,
    });
    return [
      ...groups.map(ofGroup),
      ...eventPanels(run, time),
      ...arrays.flatMap(([array, members]) => arrayPanels(run, array, members, time)),
      ...errorPanels(run, axes, t, groups),
      ...(residuals ? residualPanels(run, axes, t) : []),
    ];
  };
  const phaseHeight = groups.length > 1 ? HEIGHT.alone : HEIGHT.phase;
  const panels =
    against === undefined
      ? overTime()
      : groups.map((group) => phasePanel(run, time, curves[names.length], group, phaseHeight));

  const count = new Set([...names, against].filter((name) => name !== undefined && columns.includes(name))).size;
  const kind = columns.length === unknowns.length ? "unknowns" : "columns";
  const title =
    !options.show && count < columns.length ? `Solution: ${count} of ${columns.length} ${kind}` : "Solution";
  return {
    description: `${names.join(", ")}${against === undefined ? "" : ` against ${against},`} for t from ${time.window.join(" to ")}`,
    panels: panels.map((panel, k) => (k === 0 ? { title, ...panel } : panel)),
    curves: {
      columns: [...new Set(sampled)],
      t,
      values: Object.fromEntries(curves.map((curve) => [curve.name, curve.values])),
    },
  };
}
