import { describe, expect, it } from "vitest";
import { evenGrid } from "../../src/numeric/grids.js";
import { Chart } from "../../src/stability/chart.js";

const resultAt = (abscissa: number) => ({
  verdict: abscissa < 0 ? ("stable" as const) : ("unstable" as const),
  abscissa,
  strongAbscissa: abscissa,
  stronglyStable: abscissa < 0,
});

describe("a chart", () => {
  const values = evenGrid(-2, 2, 15);
  const axes = ["a", "b"].map((name) => ({ name, values: values.toReversed(), logarithmic: false }));
  const runs = values.flatMap((a) => values.map((b) => ({ set: { a, b }, result: resultAt(Math.hypot(a, b) - 1) })));

  it("joins its boundary into one closed curve, which encloses the stable region", () => {
    const chart = new Chart(axes, runs);
    const [curve, ...others] = chart.boundary("stable");
    expect(others).toEqual([]);
    expect(curve[0]).toEqual(curve.at(-1));
    for (const [a, b] of curve) expect(Math.hypot(a, b)).toBeCloseTo(1, 1);
    const twiceArea = chart
      .area("stable")
      .flatMap((polygon) => polygon.map(([a, b], k) => polygon.at(k - 1)![0] * b - polygon.at(k - 1)![1] * a));
    expect(twiceArea.reduce((total, part) => total + part) / 2 / Math.PI).toBeCloseTo(1, 1);
  });

  it("draws no boundary through runs that are missing", () => {
    const half = new Chart(
      axes,
      runs.filter(({ set }) => set.a < 0),
    ).boundary("stable");
    expect(half).toHaveLength(1);
    expect(Math.max(...half[0].map(([a]) => a))).toBeLessThan(0);
  });

  it("interpolates along a logarithmic axis in its own scale", () => {
    const line = [1, 100].map((k) => ({ set: { k }, result: resultAt(Math.log(k / 10)) }));
    const chart = new Chart([{ name: "k", values: [1, 100], logarithmic: true }], line);
    expect(chart.boundary("stable")).toEqual([[[expect.closeTo(10, 10)]]]);
  });
});
