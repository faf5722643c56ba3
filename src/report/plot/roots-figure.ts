// The rightmost characteristic roots, or the largest Floquet multipliers, in the complex plane.
import { evenGrid } from "../../numeric/grids.js";
import type { Root, Stability } from "../../stability/types.js";
import type { Figure, Series } from "./types.js";

const MARGIN = 0.08;
const CIRCLE_POINTS = 120;

function padded(values: readonly number[]): [number, number] {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const margin = MARGIN * (high - low) || 1;
  return [low - margin, high + margin];
}

function multipliersFigure({ multipliers, verdict }: Stability): Figure {
  const angles = evenGrid(0, 2 * Math.PI, CIRCLE_POINTS);
  const [x, y] = [multipliers.map(({ re }) => re), multipliers.map(({ im }) => im)];
  return {
    description: "The largest Floquet multipliers",
    panels: [
      {
        title: `Floquet multipliers: ${verdict ?? "no verdict"}`,
        x: { label: "Re μ" },
        y: { label: "Im μ" },
        equalUnits: true,
        rules: { x: [0], y: [0] },
        series: [
          { label: "multipliers", style: "points", x, y },
          { label: "unit circle", style: "dashed", x: angles.map(Math.cos), y: angles.map(Math.sin) },
        ],
      },
    ],
  };
}

export function rootsFigure(result: Stability): Figure {
  const { roots, chains, verdict, variable, period, stronglyStable, strongAbscissa } = result;
  if (period !== null && roots.length === 0) return multipliersFigure(result);
  const fragile = verdict === "stable" && stronglyStable === false;
  const reaches = fragile && strongAbscissa !== null ? [strongAbscissa] : [];
  const points = (label: string, colour: number, belongs: (root: Root) => boolean): Series => {
    const chosen = roots.filter(belongs);
    return { label, colour, style: "points", x: chosen.map(({ re }) => re), y: chosen.map(({ im }) => im) };
  };
  const limits = chains && Number.isFinite(chains.abscissa) ? [chains.abscissa] : [];
  const heights = padded(roots.map(({ im }) => im));
  const series: Series[] = [
    points("left of the axis", 0, ({ re }) => re < 0),
    points("on the axis", 2, ({ re }) => re === 0),
    points("right of the axis", 1, ({ re }) => re > 0),
    ...limits.map((x): Series => ({
      label: `${chains?.bound ? "bound" : "limit"} of the chains`,
      colour: 3,
      style: "dashed",
      x: [x, x],
      y: heights,
    })),
    ...reaches.map((x): Series => ({ label: "strong abscissa", colour: 1, style: "dashed", x: [x, x], y: heights })),
  ];
  return {
    description: "The rightmost characteristic roots",
    panels: [
      {
        title: `Rightmost roots: ${verdict ?? "no verdict"}${fragile ? ", but not strongly" : ""}`,
        x: { label: `Re ${variable}`, domain: padded([...roots.map(({ re }) => re), ...limits, ...reaches]) },
        y: { label: `Im ${variable}`, domain: heights },
        rules: { x: [0], y: [0] },
        series: series.filter(({ x }) => x.length > 0),
      },
    ],
  };
}
