// The stability region of a scheme in the plane of z = hλ.
import { Complex } from "../../numeric/complex.js";
import { evenGrid } from "../../numeric/grids.js";
import { type StabilityRegion, stabilityRegion } from "../../scheme/stability-function.js";
import type { Scheme } from "../../scheme/types.js";
import type { Figure } from "./types.js";

const LOCUS_POINTS = 720;
/** The view holds this share of the locus, which may run to infinity. */
const SHOWN_SHARE = 0.8;
const MARGIN = 0.25;
const ASPECT = 0.75;
const STRIPS = 300;
const SAMPLES_PER_STRIP = 120;
const BISECTIONS = 6;
const ROUNDING = 1e-9;

/** The locus as curves: each point is joined to the nearest one at the next angle. */
function locusCurves(region: StabilityRegion): Complex[][] {
  const curves: Complex[][] = [];
  for (const angle of evenGrid(0, 2 * Math.PI, LOCUS_POINTS)) {
    const points = region.locus(angle);
    while (curves.length < points.length) curves.push([]);
    for (const curve of curves) {
      const last = curve.at(-1) ?? Complex.ZERO;
      curve.push(points.sort((a, b) => b.sub(last).abs - a.sub(last).abs).pop() ?? new Complex(NaN));
    }
  }
  return curves;
}

/** The ends of the stable stretches of a horizontal line. */
function stableStretches(region: StabilityRegion, left: number, right: number, y: number): number[] {
  const isStable = (x: number): boolean => region.growth(new Complex(x, y)) <= 1 + ROUNDING;
  const grid = evenGrid(left, right, SAMPLES_PER_STRIP);
  const stable = grid.map(isStable);
  const changes = grid.slice(1).flatMap((high, k) => {
    if (stable[k] === stable[k + 1]) return [];
    let low = grid[k];
    for (let i = 0; i < BISECTIONS; i++) {
      if (isStable((low + high) / 2) === stable[k]) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return [(low + high) / 2];
  });
  return [...(stable[0] ? [left] : []), ...changes, ...(stable.at(-1) ? [right] : [])];
}

/** Strips joined into outlines for as long as they hold the same number of stretches. */
function regionOutlines(region: StabilityRegion, left: number, right: number, top: number): Complex[][] {
  const heights = evenGrid(-top, top, STRIPS);
  const upper = heights.slice(STRIPS / 2, -1).map((y) => stableStretches(region, left, right, y + top / STRIPS));
  const strips = [...upper.toReversed(), ...upper];
  const outlines: Complex[][] = [];
  let open: Complex[][] = [];
  strips.forEach((ends, k) => {
    if (ends.length !== 2 * open.length) outlines.push(...(open = Array.from({ length: ends.length / 2 }, () => [])));
    open.forEach((outline, i) => {
      outline.unshift(new Complex(ends[2 * i], heights[k + 1]), new Complex(ends[2 * i], heights[k]));
      outline.push(new Complex(ends[2 * i + 1], heights[k]), new Complex(ends[2 * i + 1], heights[k + 1]));
    });
  });
  return outlines;
}

function withGaps(curves: readonly Complex[][]): { x: number[]; y: number[] } {
  const points = curves.flatMap((curve) => [...curve, new Complex(NaN, NaN)]);
  return { x: points.map((z) => z.re), y: points.map((z) => z.im) };
}

export function schemeFigure(scheme: Scheme): Figure {
  const region = stabilityRegion(scheme);
  const curves = locusCurves(region);
  const sizes = curves
    .flat()
    .map((z) => z.abs)
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const reach = 3 * (sizes[Math.floor(SHOWN_SHARE * sizes.length)] || 1);
  const bounded = sizes.length > 0 && sizes[sizes.length - 1] <= reach;
  const shown = [Complex.ZERO, ...curves.flat().filter((z) => z.abs <= (bounded ? reach : reach / 3))];
  const [least, most] = [Math.min(...shown.map((z) => z.re)), Math.max(...shown.map((z) => z.re))];
  const top = (1 + MARGIN) * Math.max(...shown.map((z) => z.im), (ASPECT * (most - least)) / 2) || 1;
  const [left, right] = [-1, 1].map((side) => (least + most) / 2 + (side * top) / ASPECT);
  const inView = curves.map((curve) => curve.map((z) => (z.abs <= 2 * reach ? z : new Complex(NaN, NaN))));
  return {
    description: `The stability region of ${scheme.title}`,
    panels: [
      {
        title: scheme.title,
        x: { label: "Re hλ", domain: [left, right] },
        y: { label: "Im hλ", domain: [-top, top] },
        equalUnits: true,
        rules: { x: [0], y: [0] },
        series: [
          { label: "stable", style: "region", colour: 0, ...withGaps(regionOutlines(region, left, right, top)) },
          { label: "a growth factor has modulus 1", colour: 0, ...withGaps(inView) },
        ],
      },
    ],
  };
}
