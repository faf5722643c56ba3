import { type Content, type Markup, markup } from "../markup.js";
import { shortNumber } from "../solution-summary.js";
import { axisRange, placeAxis, type PlacedAxis, type Range, withMinus } from "./axis.js";
import { colourBar, heatMapImage, heatRange } from "./heat-map.js";
import { type Pixel, ruleMarks, seriesMarks, strokes, uprights } from "./marks.js";
import { layeredCurves } from "./overlap.js";
import type { Figure, HeatMap, Lane, Panel } from "./types.js";

const DEFAULT_WIDTH = 760;
const DEFAULT_HEIGHT = 260;
const MARGIN = { left: 78, right: 22, top: 10, below: 48 };
const LINE_HEIGHT = 20;
/** An upper estimate for the font, since nothing here can measure text. */
const CHARACTER_WIDTH = 7;
const SWATCH_WIDTH = 20;
const PIXELS_PER_TICK = { x: 90, y: 48 };
const DATA_MARGIN = 0.05;
/** With less room than this for each, rules would bury the curves. */
const PIXELS_PER_RULE = 40;
const TICK_HEIGHT = 8;
export const LANE_HEIGHT = 30;
const COLOUR_BAR_WIDTH = 100;

/** The light colours are attributes, which every viewer understands. A browser replaces them in the dark. */
const STYLE = markup`<style>@media screen and (prefers-color-scheme: dark) {
.sl-plot { fill: #d5dae1 } .sl-paper { fill: #14171c } .sl-grid { stroke: #292f38 } .sl-frame { stroke: #59626e } }</style>`;

interface Block {
  readonly content: Markup;
  readonly height: number;
}

/** Where the area inside a panel's axes lies in the picture. The axes count pixels from its top left corner. */
export interface Frame {
  readonly panel: Panel;
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  readonly x: PlacedAxis;
  readonly y: PlacedAxis;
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

function colourKey(map: HeatMap, y: number): Markup {
  const range = heatRange(map);
  const [low, high] = range.map((value) => withMinus(shortNumber(value, 3)));
  const from = CHARACTER_WIDTH * low.length + 6;
  return markup`<g transform="translate(0,${y - 6})"><text x="${from - 6}" text-anchor="end">${low}</text>
${colourBar(range, from, COLOUR_BAR_WIDTH)}<text x="${from + COLOUR_BAR_WIDTH + 6}">${high}</text></g>`;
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
  const key = panel.heatMap && colourKey(panel.heatMap, (y += LINE_HEIGHT));
  return { content: markup`${title}${entries}${key}`, height: y + 4 };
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
  if (panel.lanes) return { width: room, height: LANE_HEIGHT * panel.lanes.length, xRange, yRange };
  if (!panel.equalUnits) return { width: room, height: panel.height ?? DEFAULT_HEIGHT, xRange, yRange };
  const height = panel.height ?? Math.round(0.75 * room);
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

function frameOf(panel: Panel, room: number, top: number): Frame {
  const { width, height, xRange, yRange } = areaOf(panel, room);
  const x = placeAxis(panel.x, xRange, [0, width], Math.max(3, width / PIXELS_PER_TICK.x));
  const y = placeAxis(panel.y, yRange, [height, 0], Math.max(3, height / PIXELS_PER_TICK.y));
  return { panel, left: MARGIN.left, top, width, height, x, y: panel.lanes ? { ...y, ticks: [] } : y };
}

function levels(ys: readonly number[], width: number): [Pixel, Pixel][] {
  return ys.map((y) => [
    [0, y],
    [width, y],
  ]);
}

function rulesOf({ panel: { rules }, x, y, width, height }: Frame): Content {
  const [xs, ys] = [(rules?.x ?? []).map(x.place), (rules?.y ?? []).map(y.place)];
  const lines = uprights(xs, 0, height);
  const isCrowded = lines.length * PIXELS_PER_RULE > width;
  const dotted = [...(isCrowded ? [] : lines), ...levels(ys, width)];
  return [
    dotted.length > 0 && ruleMarks(dotted),
    isCrowded && ruleMarks(uprights(xs, height - TICK_HEIGHT / 2, height), false),
  ];
}

function laneMarks({ x, width }: Frame, lane: Lane, row: number): Markup {
  const foot = (row + 1) * LANE_HEIGHT - 3;
  const ticks = uprights(lane.x.map(x.place), foot - TICK_HEIGHT, foot);
  return markup`<text x="4" y="${foot - TICK_HEIGHT - 5}" font-size="11">${shortened(lane.label, width * 1.15)}</text>
<path d="${strokes(ticks)}" stroke="#8a63d2" stroke-width="2" fill="none"/>`;
}

function dataMarks({ panel, x, y, width }: Frame): Content {
  const placed = panel.series.map((series, i) => ({
    style: series.style ?? "line",
    colour: series.colour ?? i,
    points: Array.from(series.x, (value, k): Pixel => [x.place(value), y.place(series.y[k])]),
  }));
  const inStyles = (...styles: string[]): typeof placed => placed.filter(({ style }) => styles.includes(style));
  const plainly = ({ points, style, colour }: (typeof placed)[number]): Markup => seriesMarks(points, style, colour);
  return [
    inStyles("region").map(plainly),
    layeredCurves(inStyles("line"), width),
    inStyles("dashed", "line-points", "points").map(plainly),
  ];
}

/** As many of the ticks as have room for their texts. */
function legible(ticks: PlacedAxis["ticks"]): PlacedAxis["ticks"] {
  let free = -Infinity;
  return ticks.filter(({ at, text }) => {
    const half = (CHARACTER_WIDTH * (text.length + 1)) / 2;
    if (at - half < free) return false;
    free = at + half;
    return true;
  });
}

function chart(frame: Frame, room: number): Markup {
  const { panel, width, height, x, y } = frame;
  const [xs, ys] = [x, y].map(({ ticks }) => ticks.map(({ at }) => at));
  const grid = [...uprights(xs, 0, height), ...levels(ys, width)];
  const ground = panel.heatMap
    ? heatMapImage(panel.heatMap, width, height)
    : markup`<path class="sl-grid" d="${strokes(grid)}" stroke="#e8ebef" stroke-width="1" fill="none"/>`;
  // The inner svg element clips, and needs no id that could clash in a page.
  return markup`
<svg width="${width}" height="${height}" overflow="hidden">
${ground}${rulesOf(frame)}${dataMarks(frame)}${panel.lanes?.map((lane, row) => laneMarks(frame, lane, row))}</svg>
<rect class="sl-frame" x="0.5" y="0.5" width="${width}" height="${height}" fill="none" stroke="#a8b0ba" stroke-width="1"/>
<g text-anchor="end">${y.ticks.map(({ at, text }) => markup`<text x="-6" y="${(at + 4).toFixed(1)}">${text}</text>`)}</g>
<g text-anchor="middle">${legible(x.ticks).map(({ at, text }) => markup`<text x="${at.toFixed(1)}" y="${height + 17}">${text}</text>`)}
<text x="${width / 2}" y="${height + 35}">${shortened(panel.x.label, room)}</text>
<text transform="translate(${16 - MARGIN.left},${height / 2}) rotate(-90)">${shortened(panel.y.label, height + MARGIN.below)}</text></g>`;
}

/** A figure as a complete SVG document, which can also stand inside a page, and where its panels lie. */
export function drawFigure({ description, panels }: Figure, width = DEFAULT_WIDTH): { svg: string; frames: Frame[] } {
  const room = width - MARGIN.left - MARGIN.right;
  let height = MARGIN.top;
  const stacked = (block: Block): Markup => {
    height += block.height;
    return markup`<g transform="translate(${MARGIN.left},${height - block.height})">${block.content}</g>\n`;
  };
  const frames: Frame[] = [];
  const blocks = panels.map((panel) => {
    const above = stacked(heading(panel, room));
    const frame = frameOf(panel, room, height);
    frames.push(frame);
    return [above, stacked({ content: chart(frame, room), height: frame.height + MARGIN.below })];
  });
  const svg = markup`<svg xmlns="http://www.w3.org/2000/svg" class="sl-plot" role="img" aria-label="${description}"
 width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" fill="#262c35" stroke-width="1.7" stroke-linejoin="round"
 font-family="system-ui, Helvetica, Arial, sans-serif" font-size="12">
${STYLE}<rect class="sl-paper" width="${width}" height="${height}" fill="#fff"/>
${blocks}</svg>\n`.text;
  return { svg, frames };
}

export const plotSvg = (figure: Figure, width?: number): string => drawFigure(figure, width).svg;
