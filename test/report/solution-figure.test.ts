import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { solutionFigure } from "../../src/report/plot/solution-figure.js";
import { runSolve } from "../../src/report/run.js";

const read = (name: string) => readFileSync(`cases/${name}.dae`, "utf8");
const panelsOf = (text: string, options = {}, set = {}) =>
  solutionFigure(runSolve(regularize(parseModel(text, { set })), {}), options).panels;
const largest = (values: ArrayLike<number>) => Math.max(...Array.from(values));

describe("solutionFigure", () => {
  it("draws Robertson's reaction in logarithmic time, with the trace species apart", () => {
    const panels = panelsOf(read("public/robertson-dae"));
    expect(panels.map(({ series }) => series.map(({ label }) => label))).toEqual([["y1", "y3"], ["y2"]]);
    expect(panels[0].x.scale).toBe("log");
    expect(largest(panels[1].series[0].y)).toBeCloseTo(3.65e-5, 6);
  });

  it("shows a pulse far shorter than the spacing of the output times", () => {
    const current = panelsOf(read("field/millisecond-pulse-after-rest")).find(({ y }) => y.label === "i")!;
    expect(largest(current.series[0].y)).toBeCloseTo(1000, 1);
    expect(current.x.scale).toBeUndefined();
    expect(current.rules?.x).toEqual([37, 37.001]);
  });

  it("reaches every peak of a quick oscillation", () => {
    const { y } = panelsOf("x = sin(2*pi*t)\ntime 0 .. 400")[0].series[0];
    expect(Array.from(y).filter((value, i) => value > 0.95 && value > y[i - 1] && value >= y[i + 1])).toHaveLength(400);
  });

  it("draws a few of many unknowns, or those asked for", () => {
    const [panel] = panelsOf(read("large/heat"), {}, { N: 80 });
    expect(panel.title).toBe("Solution: 9 of 81 unknowns");
    expect(panel.series.map(({ label }) => label)).toContain("u[40]");
    expect(panelsOf(read("nonlinear/pendulum"), { show: ["y"] }).map(({ y }) => y.label)).toEqual(["y"]);
  });

  it("draws the error against exact, however wrong that is", () => {
    const error = panelsOf("x' = 1\ninit x = 0\nexact x = 1.5*t\ntime 0 .. 2").at(-1)!;
    expect(error.y.scale).toBe("log");
    expect(largest(error.series[0].y)).toBeCloseTo(1, 6);
  });

  it("ends where a run stopped", () => {
    expect(panelsOf("x' = x^2\ninit x = 1\ntime 0 .. 2")[0].x.domain?.[1]).toBeCloseTo(1, 3);
    expect(panelsOf(read("linear/singular-time"))[0].x.domain?.[1]).toBeCloseTo(1, 3);
  });
});
