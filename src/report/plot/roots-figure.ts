// The rightmost characteristic roots in the complex plane.
import type { Root, Stability } from "../../stability/types.js";
import type { Figure, Series } from "./types.js";

const MARGIN = 0.08;

function padded(values: readonly number[]): [number, number] {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const margin = MARGIN * (high - low) || 1;
  return [low - margin, high + margin];
}

export function rootsFigure({ roots, chains, verdict, variable }: Stability): Figure {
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
  ];
  return {
    description: "The rightmost characteristic roots",
    panels: [
      {
        title: `Rightmost roots: ${verdict ?? "no verdict"}`,
        x: { label: `Re ${variable}`, domain: padded([...roots.map(({ re }) => re), ...limits]) },
        y: { label: `Im ${variable}`, domain: heights },
        rules: { x: [0], y: [0] },
        series: series.filter(({ x }) => x.length > 0),
      },
    ],
  };
}
