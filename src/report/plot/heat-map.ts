// Values as colours. The picture is a PNG inside the SVG, which is far smaller than a shape for each cell.
import { scaleLinear } from "d3-scale";
import { zlibSync } from "fflate";
import { indices } from "../../numeric/grids.js";
import { type Markup, markup } from "../markup.js";
import { extent, type Range } from "./axis.js";
import type { HeatMap } from "./types.js";

type Rgb = [number, number, number];

/** Lightness rises along the first. The second, for values of both signs, is lightest at 0. */
const RISING = ["#22184f", "#2c5a9e", "#1f9c94", "#86cc5a", "#fbee7a"];
const SIGNED = ["#173f87", "#5b9be0", "#f4f3ef", "#eb8a4a", "#922117"];
const NO_VALUE: Rgb = [139, 148, 158];
/** The last entry of the palette is for cells without a value. */
const LEVELS = 255;
/** The lesser sign counts once it reaches this part of the greater. */
const BOTH_SIGNS = 0.1;

/** The values at the two ends of the colour scale. */
export function heatRange({ values }: HeatMap): Range {
  const [low, high] = extent([values]);
  if (low > high) return [0, 0];
  const size = Math.max(-low, high);
  return Math.min(-low, high) > BOTH_SIGNS * size ? [-size, size] : [low, high];
}

function paletteOf([low, high]: Range): number[] {
  const stops = low < 0 && low === -high ? SIGNED : RISING;
  const channels = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
  const scale = scaleLinear(
    stops.map((_, k) => (k * (LEVELS - 1)) / (stops.length - 1)),
    channels,
  );
  return [...indices(LEVELS).flatMap((level) => scale(level).map(Math.round)), ...NO_VALUE];
}

const bigEndian = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

function crc32(bytes: readonly number[]): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

function chunk(type: string, data: Iterable<number>): number[] {
  const body = [...new TextEncoder().encode(type), ...data];
  return [...bigEndian(body.length - type.length), ...body, ...bigEndian(crc32(body))];
}

/** A PNG with one byte a pixel, which is an index into the palette. The rows run from the top. */
function pngAddress(rows: readonly (readonly number[])[], palette: readonly number[]): string {
  const [BIT_DEPTH, INDEXED, UNFILTERED] = [8, 3, 0];
  const bytes = [
    ...[0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a],
    ...chunk("IHDR", [...bigEndian(rows[0].length), ...bigEndian(rows.length), BIT_DEPTH, INDEXED, 0, 0, 0]),
    ...chunk("PLTE", palette),
    ...chunk("IDAT", zlibSync(Uint8Array.from(rows.flatMap((row) => [UNFILTERED, ...row])))),
    ...chunk("IEND", []),
  ];
  return `data:image/png;base64,${btoa(bytes.map((byte) => String.fromCharCode(byte)).join(""))}`;
}

export function heatMapImage(map: HeatMap, width: number, height: number): Markup {
  const { columns, values } = map;
  const range = heatRange(map);
  const scale = scaleLinear(range, [0, LEVELS - 1]).clamp(true);
  const levelOf = (value: number): number => (Number.isFinite(value) ? Math.round(scale(value)) : LEVELS);
  const rows = indices(values.length / columns).map((row) =>
    Array.from(values.subarray(row * columns, (row + 1) * columns), levelOf),
  );
  return markup`<image width="${width}" height="${height}" preserveAspectRatio="none" image-rendering="optimizeSpeed"
 style="image-rendering:pixelated" href="${pngAddress(rows.reverse(), paletteOf(range))}"/>`;
}

/** It stands on the baseline of a text. */
export function colourBar(range: Range, x: number, width: number): Markup {
  const address = pngAddress([indices(LEVELS)], paletteOf(range));
  return markup`<image x="${x}" y="-10" width="${width}" height="11" preserveAspectRatio="none" href="${address}"/>`;
}
