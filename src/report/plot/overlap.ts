// Curves drawn so that none hides another.
import { type Content, markup } from "../markup.js";
import { curveMark, isDrawable, type Pixel, thinned } from "./marks.js";

/** In pixels: a curve this near a later one lies under it, and a stretch this long is worth bringing out. */
const COVERED_WITHIN = 1.2;
const SHORTEST_STRETCH = 16;
const DASH = 5;
/** In widths of its panel: the length from which a curve is busy, and from which it fills an area. */
const BUSY = 6;
const FILLING = 18;

interface Curve {
  readonly points: readonly Pixel[];
  readonly colour: number;
}

function lengthOf({ points }: Curve): number {
  return points.reduce(
    (sum, [x, y], k) => sum + (k && (Math.hypot(x - points[k - 1][0], y - points[k - 1][1]) || 0)),
    0,
  );
}

/** The height at each column of pixels. All are NaN for a curve that turns back. */
function heightsOf({ points }: Curve, width: number): Float64Array {
  const heights = new Float64Array(width + 1).fill(NaN);
  for (let k = 1; k < points.length; k++) {
    const [[x0, y0], [x1, y1]] = [points[k - 1], points[k]];
    if (x1 < x0) return heights.fill(NaN);
    for (let x = Math.max(0, Math.ceil(x0)); x < Math.min(x1, width + 1); x++)
      heights[x] = y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
  }
  return heights;
}

/** The stretches of a curve that lie under later ones, with how many of them as a rule. */
function coveredStretches(curve: Curve, [own, ...later]: Float64Array[]): (Curve & { depth: number })[] {
  const depths = own.map((y, x) => later.filter((other) => Math.abs(other[x] - y) < COVERED_WITHIN).length);
  const stretches = [];
  for (let from = 0, to = 0; from < depths.length; from = ++to) {
    while (depths[from] > 0 && depths[to + 1] > 0) to++;
    if (to - from < SHORTEST_STRETCH) continue;
    const inside = curve.points.filter((point) => isDrawable(point) && point[0] > from && point[0] < to);
    const points: Pixel[] = [[from, own[from]], ...inside, [to, own[to]]];
    stretches.push({ points, colour: curve.colour, depth: depths.slice(from, to + 1).sort()[(to - from) >> 1] });
  }
  return stretches;
}

/** Busy curves go behind, and one that fills an area is pale. What lies under another curve is dashed on top of it. */
export function layeredCurves(given: readonly Curve[], width: number): Content {
  const curves = given
    .map(({ points, colour }) => ({ points: thinned(points), colour }))
    .map((curve) => ({ ...curve, length: Math.max(lengthOf(curve) / width, BUSY) }))
    .sort((a, b) => b.length - a.length);
  const filling = curves.filter(({ length }) => curves.length > 1 && length > FILLING);
  const lines = curves.filter((curve) => !filling.includes(curve));
  const heights = lines.map((curve) => heightsOf(curve, Math.floor(width)));
  const covered = lines.flatMap((curve, i) => coveredStretches(curve, heights.slice(i)));
  return [
    filling.map(({ points, colour }) => curveMark(points, colour, markup` stroke-opacity="0.5"`)),
    lines.map(({ points, colour }) => curveMark(points, colour)),
    covered
      .sort((a, b) => a.depth - b.depth)
      .map(({ points, colour, depth }) =>
        curveMark(points, colour, markup` stroke-dasharray="${DASH} ${DASH * depth}"`),
      ),
  ];
}
