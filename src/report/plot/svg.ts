import { type Markup, markup } from "../markup.js";
import { axisRange, placeAxis, type Range } from "./axis.js";
import { type Pixel, ruleMarks, seriesMarks, strokes } from "./marks.js";
import type { Figure, Panel } from "./types.js";

const DEFAULT_WIDTH = 760;
const DEFAULT_HEIGHT = 260;
const MARGIN = { left: 78, right: 22, top: 10, below: 48 };
const LINE_HEIGHT = 20;
/** An upper estimate for the font, since nothing here can measure text. */
const CHARACTER_WIDTH = 7;
const SWATCH_WIDTH = 20;
const PIXELS_PER_TICK = { x: 90, y: 48 };
const DATA_MARGIN = 0.05;

/** The light colours are attributes, which every viewer understands. A browser replaces them in the dark. */
const STYLE = markup`<style>@media screen and (prefers-color-scheme: dark) {
.sl-plot { fill: #d5dae1 } .sl-paper { fill: #14171c } .sl-grid { stroke: #292f38 } .sl-frame { stroke: #59626e } }</style>`;

interface Block {
  readonly content: Markup;
  readonly height: number;
}

function shortened(text: string, pixels: number): string {
  const room = Math.floor(pixels / CHARACTER_WIDTH);
  return [...text].length <= room ? text : `${[...text].slice(0, room - 1).join("")}…`;
}

function swatches({ series, rules }: Panel): { label: string; swatch: Markup }[] {
  const stroke: Pixel[] = [
    [0, -4],
    [SWATCH_WIDTH, -4],
  ];
  const box: Pixel[] = [
    [0, -10],
    [SWATCH_WIDTH, -10],
    [SWATCH_WIDTH, 2],
    [0, 2],
  ];
  const entries = series.flatMap(({ label, style, colour }, i) => {
    const points: Pixel[] = style === "region" ? box : style === "points" ? [[SWATCH_WIDTH / 2, -4]] : stroke;
    return label === undefined ? [] : [{ label, swatch: seriesMarks(points, style, colour ?? i) }];
  });
  if (rules?.label !== undefined && (rules.x?.length || rules.y?.length)) {
    entries.push({
      label: rules.label,
      swatch: ruleMarks([
        [
          [SWATCH_WIDTH / 2, -12],
          [SWATCH_WIDTH / 2, 4],
        ],
      ]),
    });
  }
  return entries;
}

/** The title, then the legend in as many lines as it needs. */
function heading(panel: Panel, width: number): Block {
  let [x, y] = [Infinity, panel.title ? LINE_HEIGHT : 0];
  const title =
    panel.title && markup`<text y="${y - 6}" font-weight="600">${shortened(panel.title, width + MARGIN.right)}</text>`;
  const entries = swatches(panel).map(({ label, swatch }) => {
    const text = shortened(label, width - SWATCH_WIDTH);
    const room = SWATCH_WIDTH + 20 + CHARACTER_WIDTH * text.length;
    if (x + room > width + MARGIN.right) [x, y] = [0, y + LINE_HEIGHT];
    x += room;
    return markup`<g transform="translate(${x - room},${y - 6})">${swatch}<text x="${SWATCH_WIDTH + 6}">${text}</text></g>`;
  });
  return { content: markup`${title}${entries}`, height: y + 4 };
}

function areaOf(panel: Panel, room: number): { width: number; height: number; xRange: Range; yRange: Range } {
  const hasPoints = panel.equalUnits || panel.series.some(({ style }) => style?.includes("points"));
  const xRange = axisRange(
    panel.x,
    panel.series.map(({ x }) => x),
    hasPoints ? DATA_MARGIN : 0,
  );
  const yRange = axisRange(
    panel.y,
    panel.series.map(({ y }) => y),
    DATA_MARGIN,
  );
  if (!panel.equalUnits) return { width: room, height: panel.height ?? DEFAULT_HEIGHT, xRange, yRange };
  const height = Math.round(0.75 * room);
  const unit = Math.max((xRange[1] - xRange[0]) / room, (yRange[1] - yRange[0]) / height);
  if (panel.x.domain && panel.y.domain) {
    const pixels = ([low, high]: Range): number => Math.round((high - low) / unit);
    return { width: pixels(xRange), height: pixels(yRange), xRange, yRange };
  }
  const widened = ([low, high]: Range, pixels: number): Range => [
    (low + high - unit * pixels) / 2,
    (low + high + unit * pixels) / 2,
  ];
  return { width: room, height, xRange: widened(xRange, room), yRange: widened(yRange, height) };
}

function chart(panel: Panel, room: number): Block {
  const { width, height, xRange, yRange } = areaOf(panel, room);
  const x = placeAxis(panel.x, xRange, [0, width], Math.max(3, width / PIXELS_PER_TICK.x));
  const y = placeAxis(panel.y, yRange, [height, 0], Math.max(3, height / PIXELS_PER_TICK.y));
  const across = (xs: readonly number[], ys: readonly number[]): [Pixel, Pixel][] => [
    ...xs.map((at): [Pixel, Pixel] => [
      [at, 0],
      [at, height],
    ]),
    ...ys.map((at): [Pixel, Pixel] => [
      [0, at],
      [width, at],
    ]),
  ];
  const grid = across(
    x.ticks.map(({ at }) => at),
    y.ticks.map(({ at }) => at),
  );
  const rules = across((panel.rules?.x ?? []).map(x.place), (panel.rules?.y ?? []).map(y.place));
  const marks = panel.series.map((series, i) => {
    const points = Array.from(series.x, (value, k): Pixel => [x.place(value), y.place(series.y[k])]);
    return seriesMarks(points, series.style, series.colour ?? i);
  });
  // The inner svg element clips, and needs no id that could clash in a page.
  const content = markup`
<svg width="${width}" height="${height}" overflow="hidden">
<path class="sl-grid" d="${strokes(grid)}" stroke="#e8ebef" stroke-width="1" fill="none"/>${rules.length > 0 && ruleMarks(rules)}${marks}</svg>
<rect class="sl-frame" x="0.5" y="0.5" width="${width}" height="${height}" fill="none" stroke="#a8b0ba" stroke-width="1"/>
<g text-anchor="end">${y.ticks.map(({ at, text }) => markup`<text x="-6" y="${(at + 4).toFixed(1)}">${text}</text>`)}</g>
<g text-anchor="middle">${x.ticks.map(({ at, text }) => markup`<text x="${at.toFixed(1)}" y="${height + 17}">${text}</text>`)}
<text x="${width / 2}" y="${height + 35}">${shortened(panel.x.label, room)}</text>
<text transform="translate(${16 - MARGIN.left},${height / 2}) rotate(-90)">${shortened(panel.y.label, height + MARGIN.below)}</text></g>`;
  return { content, height: height + MARGIN.below };
}

/** A figure as a complete SVG document, which can also stand inside a page. */
export function plotSvg({ description, panels }: Figure, width = DEFAULT_WIDTH): string {
  const room = width - MARGIN.left - MARGIN.right;
  let height = MARGIN.top;
  const blocks = panels
    .flatMap((panel) => [heading(panel, room), chart(panel, room)])
    .map((block) => {
      height += block.height;
      return markup`<g transform="translate(${MARGIN.left},${height - block.height})">${block.content}</g>\n`;
    });
  return markup`<svg xmlns="http://www.w3.org/2000/svg" class="sl-plot" role="img" aria-label="${description}"
 width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" fill="#262c35" stroke-width="1.7" stroke-linejoin="round"
 font-family="system-ui, Helvetica, Arial, sans-serif" font-size="12">
${STYLE}<rect class="sl-paper" width="${width}" height="${height}" fill="#fff"/>
${blocks}</svg>\n`.text;
}
