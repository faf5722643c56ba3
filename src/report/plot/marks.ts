// The data of a panel as SVG shapes.
import { line } from "d3-shape";
import { type Content, type Markup, markup } from "../markup.js";
import type { Series } from "./types.js";

export type Pixel = [x: number, y: number];

/** Of middle lightness, so that they show on white and on black. */
export const PALETTE: readonly string[] = [
  "#2b7bd9",
  "#e36a1e",
  "#1a9e77",
  "#d6458b",
  "#8a63d2",
  "#b8960c",
  "#1aa7c4",
  "#a0674b",
  "#6d9a1f",
  "#7d8794",
];

export const GREY = PALETTE.length - 1;

export const isDrawable = ([x, y]: Pixel): boolean => !Number.isNaN(x + y);
const pathOf = line().defined(isDrawable).digits(1);

/** Of the points that follow each other in one column of pixels, keeps the ends and the extremes. */
export function thinned(points: readonly Pixel[]): Pixel[] {
  const kept: Pixel[] = [];
  for (let first = 0, last = 0; first < points.length; first = ++last) {
    const inColumn = (point?: Pixel): boolean =>
      point !== undefined && isDrawable(point) && Math.floor(point[0]) === Math.floor(points[first][0]);
    let [top, bottom] = [first, first];
    while (inColumn(points[first]) && inColumn(points[last + 1])) {
      last++;
      if (points[last][1] < points[top][1]) top = last;
      if (points[last][1] > points[bottom][1]) bottom = last;
    }
    for (const i of new Set([first, Math.min(top, bottom), Math.max(top, bottom), last])) kept.push(points[i]);
  }
  return kept;
}

export const colourOf = (index: number): string => PALETTE[index % PALETTE.length];

export function curveMark(points: readonly Pixel[], colourIndex: number, attributes?: Content): Markup {
  return markup`<path d="${pathOf(points) ?? ""}" fill="none" stroke="${colourOf(colourIndex)}"${attributes}/>`;
}

export function seriesMarks(points: readonly Pixel[], style: Series["style"], colourIndex: number): Markup {
  const colour = colourOf(colourIndex);
  if (style === "region") {
    return markup`<path d="${pathOf(points) ?? ""}" fill="${colour}" fill-opacity="0.25" fill-rule="evenodd"/>`;
  }
  const dashes = style === "dashed" && markup` stroke-dasharray="6 4"`;
  const curve = style !== "points" && curveMark(thinned(points), colourIndex, dashes);
  const dots = (style === "points" || style === "line-points" ? points.filter(isDrawable) : []).map(
    ([x, y]) => markup`<circle cx="${x.toFixed(1)}" cy="${y.toFixed(1)}" r="3" fill="${colour}"/>`,
  );
  return markup`${curve}${dots}`;
}

/** Upright strokes, one for each column of pixels that has any. */
export function uprights(xs: readonly number[], top: number, bottom: number): [Pixel, Pixel][] {
  return [...new Set(xs.map(Math.floor))].map((x) => [
    [x, top],
    [x, bottom],
  ]);
}

/** Straight strokes as one path. Those that fall on the same pixels are drawn once. */
export function strokes(segments: readonly (readonly [Pixel, Pixel])[]): string {
  const snap = ([x, y]: Pixel): string => `${Math.floor(x) + 0.5},${Math.floor(y) + 0.5}`;
  const drawable = segments.filter((ends) => ends.every(isDrawable));
  return [...new Set(drawable.map(([from, to]) => `M${snap(from)}L${snap(to)}`))].join("");
}

export function ruleMarks(segments: readonly (readonly [Pixel, Pixel])[], isDotted = true): Markup {
  const dots = isDotted && markup` stroke-dasharray="2 3"`;
  return markup`<path d="${strokes(segments)}" stroke="#8b949e" stroke-width="1"${dots} fill="none"/>`;
}
