// An array of columns as a whole: a heat map, and profiles along its index.
import { indicesOf } from "../../../base/names.js";
import { evenGrid, indices } from "../../../numeric/grids.js";
import type { Run } from "../../run.js";
import { shortNumber } from "../../solution-summary.js";
import { extent, type Range } from "../axis.js";
import { knotsOf, readerOf } from "../sampling.js";
import type { HeatMap, Panel } from "../types.js";
import type { TimeAxis } from "./time-axis.js";

const CELLS = { inTime: 280, alongIndex: 200 };
const PROFILES = 5;
const HEIGHT = { overTime: 200, profiles: 180, plane: 260 };
/** Up to this ratio of its sides, a plane keeps its shape. */
const MAX_ASPECT = 3;

/** A cell shows the first value that it gets, unless a later one goes beyond all cells around: a spike stays in sight. */
class Raster {
  private readonly first: Float64Array;
  private readonly least: Float64Array;
  private readonly greatest: Float64Array;

  constructor(
    private readonly columns: number,
    private readonly rows: number,
  ) {
    [this.first, this.least, this.greatest] = indices(3).map(() => new Float64Array(columns * rows).fill(NaN));
  }

  add(column: number, row: number, value: number): void {
    const cell = row * this.columns + column;
    if (Number.isNaN(this.first[cell])) this.first[cell] = this.least[cell] = this.greatest[cell] = value;
    else if (value < this.least[cell]) this.least[cell] = value;
    else if (value > this.greatest[cell]) this.greatest[cell] = value;
  }

  heatMap(label: string): HeatMap {
    const { columns, rows, first, least, greatest } = this;
    const near = (at: number, count: number): number[] => [Math.max(at - 1, 0), at, Math.min(at + 1, count - 1)];
    const values = first.map((own, cell) => {
      if (!(least[cell] < greatest[cell])) return own;
      const around = near(Math.floor(cell / columns), rows).flatMap((row) =>
        near(cell % columns, columns).map((column) => first[row * columns + column]),
      );
      const [low, high] = extent([around]);
      const [below, above] = [low - least[cell], greatest[cell] - high];
      return Math.max(below, above) <= 0 ? own : below > above ? least[cell] : greatest[cell];
    });
    return { label, columns, values };
  }
}

/** One index of the members, laid along an axis. */
function binned(values: readonly number[]): { domain: Range; count: number; bins: number[] } {
  const [low, high] = extent([values]);
  const count = Math.min(high - low + 1, CELLS.alongIndex);
  const bins = values.map((index) => Math.floor(((index - low + 0.5) * count) / (high - low + 1)));
  return { domain: [low - 0.5, high + 0.5], count, bins };
}

function linePanels(run: Run, array: string, given: readonly string[], time: TimeAxis): Panel[] {
  const members = given.map((name) => ({ name, k: indicesOf(name)[0] })).sort((a, b) => a.k - b.k);
  const [ks, label] = [members.map(({ k }) => k), `${array}[k]`];
  const valuesAt = readerOf(
    run,
    members.map(({ name }) => name),
  );
  const { domain, count, bins } = binned(ks);
  const raster = new Raster(CELLS.inTime, count);
  const centres = indices(CELLS.inTime).map((column) => time.timeAt((column + 0.5) / CELLS.inTime));
  for (const t of [...centres, ...knotsOf(run, [], time, () => 2)]) {
    const column = Math.min(Math.floor(time.positionOf(t) * CELLS.inTime), CELLS.inTime - 1);
    valuesAt(t).forEach((value, member) => raster.add(column, bins[member], value));
  }
  const times = [
    time.window[0],
    ...evenGrid(0, 1, PROFILES - 1)
      .slice(1)
      .map((position) => time.timeAt(position)),
  ];
  return [
    {
      title: `${label} over time`,
      x: time.axis,
      y: { label: "k", domain },
      series: [],
      heatMap: raster.heatMap(label),
      height: HEIGHT.overTime,
    },
    {
      title: `Profiles of ${label}`,
      x: { label: "k" },
      y: { label },
      series: times.map((t) => ({ label: `t = ${shortNumber(t, 4)}`, x: ks, y: valuesAt(t) })),
      height: HEIGHT.profiles,
    },
  ];
}

/** The first two indices, at the middle and at the end of the time shown. Further indices are those of a middle member. */
function planePanels(run: Run, array: string, given: readonly string[], time: TimeAxis): Panel[] {
  const all = given.map((name) => ({ name, at: indicesOf(name) }));
  const slice = all[0].at.slice(2).map((_, k) => all.map(({ at }) => at[k + 2]).sort((a, b) => a - b)[all.length >> 1]);
  const members = all.filter(({ at }) => slice.every((index, k) => at[k + 2] === index));
  if (members.length === 0) return [];
  const label = `${array}[${["i", "j", ...slice].join(",")}]`;
  const [x, y] = [0, 1].map((k) => binned(members.map(({ at }) => at[k])));
  const aspect = (x.domain[1] - x.domain[0]) / (y.domain[1] - y.domain[0]);
  const valuesAt = readerOf(
    run,
    members.map(({ name }) => name),
  );
  return [time.timeAt(0.5), time.window[1]].map((t) => {
    const raster = new Raster(x.count, y.count);
    valuesAt(t).forEach((value, member) => raster.add(x.bins[member], y.bins[member], value));
    return {
      title: `${label} at t = ${shortNumber(t, 4)}`,
      x: { label: "i", domain: x.domain },
      y: { label: "j", domain: y.domain },
      series: [],
      heatMap: raster.heatMap(label),
      equalUnits: Math.max(aspect, 1 / aspect) <= MAX_ASPECT,
      height: HEIGHT.plane,
    };
  });
}

export function arrayPanels(run: Run, array: string, members: readonly string[], time: TimeAxis): Panel[] {
  const isPlane = members.every((name) => indicesOf(name).length > 1);
  return (isPlane ? planePanels : linePanels)(run, array, members, time);
}
