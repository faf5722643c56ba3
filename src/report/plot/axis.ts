import { scaleLinear } from "d3-scale";
import type { Axis } from "./types.js";

export type Range = readonly [number, number];

export interface PlacedAxis {
  /** The pixel of a value, or NaN when it cannot be shown. */
  place(value: number): number;
  valueAt(pixel: number): number;
  readonly ticks: readonly { readonly at: number; readonly text: string }[];
}

/** A range narrower than this part of its size shows only rounding, and is drawn as a constant. */
const FLAT = 1e-6;
/** Keeps differences of values, and their pixels, finite. */
const LARGEST = 1e300;
/** Far outside any panel, but within what viewers can draw. */
const FARTHEST_PIXEL = 1e6;

/** Positions along an axis are linear in this. */
function coordinate({ scale }: Axis): (value: number) => number {
  return scale === "log" ? Math.log10 : (value) => value;
}

/** The least and the greatest of the finite values. */
export function extent(columns: readonly ArrayLike<number>[], map = (value: number): number => value): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const column of columns) {
    for (let i = 0; i < column.length; i++) {
      const value = map(column[i]);
      if (Number.isFinite(value) && Math.abs(column[i]) <= LARGEST)
        [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return [low, high];
}

/** What an axis covers, in its coordinate. `margin` is the part of the data's range to add at each end. */
export function axisRange(axis: Axis, columns: readonly ArrayLike<number>[], margin: number): Range {
  const [low, high] = extent(axis.domain ? [axis.domain] : columns, coordinate(axis));
  if (low > high) return [0, 1];
  if (axis.domain && low < high) return [low, high];
  if (axis.scale === "log") return [Math.floor(low - margin), Math.floor(high + margin) + 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const padding = high - low > FLAT * size ? margin * (high - low) : size / 10 || 1;
  return [low - padding, high + padding];
}

export const withMinus = (text: string): string => text.replaceAll("-", "−");

function linearTexts(ticks: readonly number[]): string[] {
  const largest = Math.max(...ticks.map(Math.abs));
  const scientific = largest >= 1e6 || largest < 1e-3;
  return ticks.map((tick) => {
    const rounded = Number(tick.toPrecision(14));
    return withMinus(scientific && tick !== 0 ? rounded.toExponential().replace("+", "") : String(rounded));
  });
}

/** Whole decades where there are enough, else 1, 2 and 5 in each, else evenly spaced values. */
function logTicks([low, high]: Range, count: number): number[] {
  const decades = scaleLinear([low, high], [0, 1])
    .ticks(Math.min(count, high - low))
    .filter(Number.isInteger);
  if (decades.length >= 2) return decades.map((power) => Number(`1e${power}`));
  if (high - low < 0.7) return scaleLinear([10 ** low, 10 ** high], [0, 1]).ticks(count);
  const near = [0, 1, 2, 3].flatMap((k) => [1, 2, 5].map((digit) => Number(`${digit}e${Math.floor(low) + k}`)));
  return near.filter((tick) => tick >= 10 ** low && tick <= 10 ** high);
}

export function placeAxis(axis: Axis, range: Range, pixels: Range, tickCount: number): PlacedAxis {
  const map = coordinate(axis);
  const scale = scaleLinear(range, pixels);
  const place = (value: number): number =>
    Number.isFinite(map(value)) ? Math.max(-FARTHEST_PIXEL, Math.min(FARTHEST_PIXEL, scale(map(value)))) : NaN;
  const ticks = axis.scale === "log" ? logTicks(range, tickCount) : scale.ticks(tickCount);
  const texts = axis.scale === "log" ? ticks.flatMap((tick) => linearTexts([tick])) : linearTexts(ticks);
  const valueAt = (pixel: number): number => (axis.scale === "log" ? 10 ** scale.invert(pixel) : scale.invert(pixel));
  return { place, valueAt, ticks: ticks.map((tick, i) => ({ at: place(tick), text: texts[i] })) };
}
