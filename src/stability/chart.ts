// Where a grid of results changes from stable to not, by linear interpolation of the abscissa between its points.
import { indices } from "../numeric/grids.js";
import type { Stability } from "./types.js";

type ChartResult = Pick<Stability, "verdict" | "abscissa" | "strongAbscissa" | "stronglyStable">;

export interface ChartAxis {
  readonly name: string;
  readonly values: readonly number[];
  readonly logarithmic: boolean;
}

interface ChartRun {
  readonly set: Readonly<Record<string, number>>;
  readonly result?: ChartResult;
}

/** A value for each axis. */
export type ChartPoint = readonly number[];

/** Whether a point is inside a region, and its signed distance from the edge where that is known. */
interface Side {
  readonly inside: boolean;
  readonly level: number | null;
}

type Region = "stable" | "strongly stable";

interface Corner extends Side {
  readonly point: ChartPoint;
}

function sideOf(result: ChartResult | undefined, region: Region): Side | undefined {
  if (!result?.verdict) return undefined;
  if (region === "stable") return { inside: result.verdict === "stable", level: result.abscissa };
  return result.stronglyStable === null ? undefined : { inside: result.stronglyStable, level: result.strongAbscissa };
}

/** Joins segments that share an end. */
function chained(segments: readonly (readonly ChartPoint[])[]): ChartPoint[][] {
  const byEnd = new Map<string, (readonly ChartPoint[])[]>();
  for (const segment of segments)
    for (const end of segment) byEnd.set(String(end), [...(byEnd.get(String(end)) ?? []), segment]);
  const unused = new Set(segments);
  const curves: ChartPoint[][] = [];
  for (const first of unused) {
    const curve = [...first];
    unused.delete(first);
    for (let side = 0; side < 2; side++, curve.reverse()) {
      for (;;) {
        const end = String(curve.at(-1));
        const next = byEnd.get(end)?.find((segment) => unused.has(segment));
        if (!next) break;
        unused.delete(next);
        curve.push(next[String(next[0]) === end ? 1 : 0]);
      }
    }
    curves.push(curve);
  }
  return curves;
}

/** For one or two parameters. Runs may be missing, as in a shard. */
export class Chart {
  /** With their values ascending. */
  readonly axes: readonly ChartAxis[];
  private readonly results: ReadonlyMap<string, ChartResult | undefined>;

  constructor(axes: readonly ChartAxis[], runs: readonly ChartRun[]) {
    this.axes = axes.map((axis) => ({ ...axis, values: [...new Set(axis.values)].sort((a, b) => a - b) }));
    this.results = new Map(runs.map(({ set, result }) => [String(axes.map(({ name }) => set[name])), result]));
  }

  /** Each point that was run, in the order of the axes. */
  points(): { point: ChartPoint; result: ChartResult | undefined }[] {
    return this.axes
      .reduce<number[][]>((all, { values }) => all.flatMap((point) => values.map((value) => [...point, value])), [[]])
      .filter((point) => this.results.has(String(point)))
      .map((point) => ({ point, result: this.results.get(String(point)) }));
  }

  private cornerAt(places: readonly number[], region: Region): Corner | undefined {
    const point = places.map((place, k) => this.axes[k].values[place]);
    const side = sideOf(this.results.get(String(point)), region);
    return side && { ...side, point };
  }

  /** Halfway, unless the levels of both corners are known. */
  private crossing(a: Corner, b: Corner): ChartPoint {
    const [inside, outside] = a.inside ? [a, b] : [b, a];
    const share = inside.level === null || outside.level === null ? 0.5 : inside.level / (inside.level - outside.level);
    return inside.point.map((from, k) => {
      const to = outside.point[k];
      return this.axes[k].logarithmic ? from * (to / from) ** share : from + share * (to - from);
    });
  }

  /** Each cell of the grid whose corners all have a verdict, with those in turn around it. */
  private cells(region: Region): Corner[][] {
    const [columns, rows] = this.axes.map(({ values }) => indices(values.length - 1));
    const cells = rows
      ? columns.flatMap((i) =>
          rows.map((j) => [
            [i, j],
            [i + 1, j],
            [i + 1, j + 1],
            [i, j + 1],
          ]),
        )
      : columns.map((i) => [[i], [i + 1]]);
    return cells
      .map((cell) => cell.map((places) => this.cornerAt(places, region)))
      .filter((corners): corners is Corner[] => corners.every((corner) => corner !== undefined));
  }

  /** By marching squares: the part of a cell that is inside, and which of its vertices lie on the boundary. */
  private clipped(corners: readonly Corner[]): { point: ChartPoint; leaves?: boolean }[] {
    return corners.flatMap((corner, k) => {
      const next = corners[(k + 1) % corners.length];
      const cut = corner.inside === next.inside ? [] : [{ point: this.crossing(corner, next), leaves: corner.inside }];
      return [...(corner.inside ? [{ point: corner.point }] : []), ...cut];
    });
  }

  /** For two parameters: polygons that tile the region. */
  area(region: Region): ChartPoint[][] {
    return this.cells(region)
      .map((corners) => this.clipped(corners).map(({ point }) => point))
      .filter(({ length }) => length > 0);
  }

  /** Curves for two parameters, and single points for one. */
  boundary(region: Region): ChartPoint[][] {
    const segments = this.cells(region).flatMap((corners) =>
      this.clipped(corners).flatMap(({ point, leaves }, k, all) =>
        leaves ? [[point, all[(k + 1) % all.length].point]] : [],
      ),
    );
    if (this.axes.length === 1) return segments.map(([point]) => [point]);
    return chained(segments.filter(([from, to]) => String(from) !== String(to)));
  }
}
