// One column against another.
import type { Run } from "../../run.js";
import { extent } from "../axis.js";
import { bulge, instantAt, knotsOf, type Point, walk, type Walker } from "../sampling.js";
import type { Series } from "../types.js";
import { heightOf, type TimeAxis } from "./time-axis.js";

/** In parts of a curve's range: the distance that starts to show, and the side of a cell of the plane. */
const VISIBLE = 1e-3;
const CELL = 4e-3;
const REFINEMENTS = 5;
/** From so many points on, an orbit is drawn only where it reaches new cells. */
const DRAWN_IN_FULL = 12_000;

class Path {
  readonly x: number[] = [];
  readonly y: number[] = [];
  readonly t: number[] = [];
  private last: Point | undefined;

  constructor(private readonly j: number) {}

  /** A line that does not start where the last one ended leaves a gap. */
  line(from: Point, to: Point): void {
    const gap = this.last ? [{ t: NaN, values: [] }] : [];
    for (const { t, values } of from === this.last ? [to] : [...gap, from, to]) {
      this.x.push(values[0] ?? NaN);
      this.y.push(values[this.j] ?? NaN);
      this.t.push(t);
    }
    this.last = to;
  }
}

/** The curve of the value `j` against the first, and its jumps. */
class Orbit {
  readonly flow: Path;
  readonly jumps: Path;
  private readonly visited = new Set<number>();
  private anchor: Point | undefined;
  private previous: Point | undefined;

  constructor(
    private readonly j: number,
    private readonly heights: readonly number[],
  ) {
    [this.flow, this.jumps] = [new Path(j), new Path(j)];
  }

  take(point: Point, followsAtOnce: boolean): void {
    const { anchor = point, previous = point } = this;
    [this.anchor, this.previous] = [anchor, point];
    if (followsAtOnce && !this.isNear(previous, point)) {
      this.draw(this.flow, anchor, previous);
      this.draw(this.jumps, previous, point);
    } else if (!this.isNear(anchor, point)) {
      this.draw(this.flow, anchor, point);
    }
  }

  finish(): void {
    if (this.anchor && this.previous) this.flow.line(this.anchor, this.previous);
  }

  private isNear(a: Point, b: Point): boolean {
    return [0, this.j].every((j) => Math.abs(a.values[j] - b.values[j]) <= VISIBLE * this.heights[j]);
  }

  private draw(path: Path, from: Point, to: Point): void {
    const [column, row] = [0, this.j].map((j) => Math.round(to.values[j] / (CELL * this.heights[j])));
    const cell = column + (row * 2) / CELL;
    if (path.t.length < DRAWN_IN_FULL || !this.visited.has(cell)) path.line(from, to);
    this.visited.add(cell);
    this.anchor = to;
  }
}

/** By curve, the lines that draw it against the first of the names. `values` are samples that hold the extremes of each. */
export function orbitsOf(
  run: Run,
  names: readonly string[],
  values: readonly (readonly number[])[],
  axis: TimeAxis,
): Record<"flow" | "jumps", Pick<Series, "x" | "y" | "t">>[] {
  const heights = values.map((column) => heightOf(extent([column])));
  const orbits = names.slice(1).map((_, k) => new Orbit(k + 1, heights));
  let last = -Infinity;
  const walker: Walker = {
    splits: (a, between, b, depth) =>
      depth < REFINEMENTS && heights.some((height, j) => Math.abs(bulge(j, a, between, b)) > VISIBLE * height),
    take(point) {
      for (const orbit of orbits) orbit.take(point, point.t - last < 2 * instantAt(run, point.t));
      last = point.t;
    },
  };
  walk(
    run,
    names,
    knotsOf(run, names, axis, () => 2),
    walker,
  );
  const data = ({ x, y, t }: Path): Pick<Series, "x" | "y" | "t"> => ({ x, y, t });
  return orbits.map((orbit) => {
    orbit.finish();
    return { flow: data(orbit.flow), jumps: data(orbit.jumps) };
  });
}
