// What a panel has under the pointer.
import { colourOf } from "../../report/plot/marks.js";
import { type Frame, LANE_HEIGHT } from "../../report/plot/svg.js";
import type { HeatMap, Lane } from "../../report/plot/types.js";
import { shortNumber } from "../../report/solution-summary.js";

/** How far from a tick or a point the pointer may be, in pixels. */
const REACH = 24;
const DIGITS = 6;

export interface Reading {
  /** In the frame's pixels. Without `y`, the reading is for the whole height. */
  readonly x: number;
  readonly y?: number;
  readonly rows: readonly { readonly text: string; readonly colour?: string; readonly y?: number }[];
}

const stated = (name: string, value: number, digits = DIGITS): string => `${name} = ${shortNumber(value, digits)}`;

function nearest(count: number, distance: (k: number) => number): [index: number, distance: number] {
  let best: [number, number] = [-1, Infinity];
  for (let k = 0; k < count; k++) if (distance(k) < best[1]) best = [k, distance(k)];
  return best;
}

/** With as many digits as tell one pixel from the next. */
function abscissaText({ panel, x }: Frame, value: number): string {
  const { label, timeOrigin } = panel.x;
  const whole = value + (timeOrigin ?? 0);
  const needed = Math.ceil(Math.log10(Math.abs(whole / (x.valueAt(x.place(value) + 1) - value)))) + 1;
  return stated(timeOrigin === undefined ? label : "t", whole, Math.min(Math.max(needed || 0, DIGITS), 16));
}

function inCurves(frame: Frame, x: number, y: number): Reading | undefined {
  const { series } = frame.panel;
  const xs = series[0].x;
  // Of the samples under one pixel, as in a spike or at a jump, the one that the pointer is nearest to.
  const [k] = nearest(xs.length, (i) => {
    const across = Math.abs(frame.x.place(xs[i]) - x);
    if (!(across <= 2)) return across;
    return Math.min(...series.map((own) => Math.hypot(across, frame.y.place(own.y[i]) - y) || 0)) / 1e7;
  });
  if (k < 0) return undefined;
  const rows = series.map(({ label = "", y: values, colour }, i) => ({
    text: `${label}${label.includes("=") ? ":" : " ="} ${shortNumber(values[k], DIGITS)}`,
    colour: colourOf(colour ?? i),
    y: frame.y.place(values[k]),
  }));
  return { x: frame.x.place(xs[k]), rows: [{ text: abscissaText(frame, xs[k]) }, ...rows] };
}

function inOrbits(frame: Frame, x: number, y: number): Reading | undefined {
  const { series } = frame.panel;
  const found = series.map((own) =>
    nearest(own.t && own.style === undefined ? own.t.length : 0, (k) =>
      Math.hypot(frame.x.place(own.x[k]) - x, frame.y.place(own.y[k]) - y),
    ),
  );
  const [i, distance] = nearest(found.length, (own) => found[own][1]);
  if (distance > REACH) return undefined;
  const [own, [k]] = [series[i], found[i]];
  const at = { x: frame.x.place(own.x[k]), y: frame.y.place(own.y[k]) };
  const rows = [
    { text: stated("t", own.t?.[k] ?? NaN) },
    { text: stated(frame.panel.x.label, own.x[k]) },
    { text: stated(own.label ?? "", own.y[k]), colour: colourOf(i), y: at.y },
  ];
  return { ...at, rows };
}

function inHeatMap(frame: Frame, { label, columns, values }: HeatMap, x: number, y: number): Reading {
  const cellOf = (part: number, count: number): number => Math.min(Math.floor(part * count), count - 1);
  const value =
    values[cellOf(1 - y / frame.height, values.length / columns) * columns + cellOf(x / frame.width, columns)];
  const across = frame.x.valueAt(x);
  const texts = [
    abscissaText(frame, frame.panel.x.timeOrigin === undefined ? Math.round(across) : across),
    stated(frame.panel.y.label, Math.round(frame.y.valueAt(y))),
    `${label} ≈ ${shortNumber(value, 3)}`,
  ];
  return { x, y, rows: texts.map((text) => ({ text })) };
}

function inLanes(frame: Frame, lanes: readonly Lane[], x: number, y: number): Reading | undefined {
  const lane = lanes[Math.min(Math.floor(y / LANE_HEIGHT), lanes.length - 1)];
  const [k] = nearest(lane.x.length, (i) => Math.abs(frame.x.place(lane.x[i]) - x));
  if (k < 0) return undefined;
  return { x: frame.x.place(lane.x[k]), rows: [{ text: abscissaText(frame, lane.x[k]) }, { text: lane.label }] };
}

/** The pointer is given in the frame's pixels. Curves are read at their samples, so nothing is interpolated. */
export function readingAt(frame: Frame, x: number, y: number): Reading | undefined {
  const { heatMap, lanes, series } = frame.panel;
  if (heatMap) return inHeatMap(frame, heatMap, x, y);
  if (lanes) return inLanes(frame, lanes, x, y);
  return series.some(({ t }) => t) ? inOrbits(frame, x, y) : inCurves(frame, x, y);
}
