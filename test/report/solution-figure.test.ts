import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { type FigureOptions, solutionFigure } from "../../src/report/plot/solution-figure.js";
import { plotSvg } from "../../src/report/plot/svg.js";
import { runSolve } from "../../src/report/run.js";

const read = (name: string) => readFileSync(`cases/${name}.dae`, "utf8");
const panelsOf = (text: string, options: FigureOptions = {}, set = {}) => {
  const extraColumns = options.against ? [options.against] : [];
  return solutionFigure(runSolve(regularize(parseModel(text, { set })), { extraColumns }), options).panels;
};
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

  it.each([
    ["an equation", "x = exp(-((t - 61.803)/1e-5)^2)"],
    ["an output alone", "x' = 0\ninit x = 1\noutput p = x*exp(-((t - 61.803)/1e-5)^2)"],
    ["a switch in an output", "x' = 0\ninit x = 1\noutput p = if(abs(t - 61.803) < 1e-6, x, 0)"],
  ])("shows a narrow pulse in %s at its full height", (_, model) => {
    const { y } = panelsOf(`${model}\ntime 0 .. 100`)[0].series.at(-1)!;
    expect(largest(y)).toBeCloseTo(1, 2);
    expect(y[0]).toBeCloseTo(0, 6);
  });

  it("fills the band of an oscillation with many periods to a pixel, with a bounded number of points", () => {
    const { x, y } = panelsOf("x'' = -x\ninit x = 0, x' = 1\ntime 0 .. 30000")[0].series[0];
    const tops = new Array(300).fill(0);
    Array.from(x).forEach(
      (t, i) => t < 30000 && (tops[Math.floor(t / 100)] = Math.max(tops[Math.floor(t / 100)], y[i])),
    );
    expect(Math.min(...tops)).toBeGreaterThan(0.98);
    expect(x.length).toBeLessThan(10_000);
  });

  it.each([0, 1e9])("draws a jump upright, from a start at %d", (start) => {
    const { x, y } = panelsOf(`x' = 0\ninit x = 0\nevery 0.7: x = x + 1\ntime ${start} .. ${start + 1}`)[0].series[0];
    const after = Array.from(y).indexOf(1);
    expect([y[after - 1], x[after]]).toEqual([0, expect.closeTo(start + 0.7, 6)]);
    expect(x[after] - x[after - 1]).toBeLessThan(1e-4);
  });

  it("gives each cause of events a lane, and stays small with thousands", () => {
    const panels = panelsOf("x' = 1\ninit x = 0\nevery 1: x = 0\nwhen t > 7.5: x = 2\ntime 0 .. 3000.5");
    expect(panels[1].lanes?.map(({ label, x }) => [label, x.length])).toEqual([
      ["3000 × every 1: x = 0", 3000],
      ["when t > 7.5: x = 2", 1],
    ]);
    const svg = plotSvg({ description: "", panels });
    expect(svg.length).toBeLessThan(80_000);
    expect(svg.match(/stroke-dasharray="2 3"/g)).toHaveLength(1); // The legend's.
  });

  it("samples a window anew, and drops what lies outside it", () => {
    const [panel] = panelsOf("x = sin(1000*t)\ntime 0 .. 10", { window: [5, 5.001] });
    const { x, y } = panel.series[0];
    expect([x[0], x[x.length - 1], panel.x.domain]).toEqual([5, 5.001, [5, 5.001]]);
    expect(x.length).toBeGreaterThan(300);
    expect(y[100]).toBeCloseTo(Math.sin(1000 * x[100]), 4);
  });

  it("draws a phase plot against an expression, on the orbit and all round it", () => {
    const [{ series, x: axis }] = panelsOf("x'' = -x\ninit x = 1, x' = 0\ntime 0 .. 7", { against: "2*x'" });
    const [x, y] = [Array.from(series[0].x), Array.from(series[0].y)];
    expect([axis.label, series[0].label]).toEqual(["2*x'", "x"]);
    const middles = x.slice(1).map((own, i) => Math.hypot((own + x[i]) / 4, (y[i + 1] + y[i]) / 2));
    expect(largest(middles.map((radius) => Math.abs(radius - 1)))).toBeLessThan(2e-3);
    expect(largest(x)).toBeCloseTo(2, 2);
  });

  it("dashes the jumps of a phase plot, and does not join the orbit across them", () => {
    const [flow, jumps] = panelsOf("x' = 1\ny' = 1\ninit x = 0, y = 0\nevery 1: y = 0\ntime 0 .. 1.5", {
      against: "x",
    })[0].series;
    expect([
      jumps.style,
      ...[jumps.x, jumps.y].map((values) => Array.from(values, (value) => +value.toFixed(6))),
    ]).toEqual(["dashed", [1, 1], [1, 0]]);
    expect(Array.from(flow.y).filter(Number.isNaN)).toHaveLength(1);
  });

  it("maps an array over time, with one member's spike, and draws its profiles", () => {
    const model =
      "var u[1..450]\nfor k in 1..450: u[k] = k/450 + if(k == 302, 5*exp(-((t - 0.618)/1e-5)^2), 0)\ntime 0 .. 1";
    const [, { heatMap }, profiles] = panelsOf(model);
    const { values, columns } = heatMap!;
    const spike = values.indexOf(values.reduce((a, b) => Math.max(a, b)));
    expect(values[spike]).toBeGreaterThan(5);
    expect((spike % columns) / columns).toBeCloseTo(0.618, 2);
    expect(spike / values.length).toBeCloseTo(302 / 450, 1);
    expect(profiles.series.map(({ label }) => label)).toEqual(["t = 0", "t = 0.25", "t = 0.5", "t = 0.75", "t = 1"]);
    expect(profiles.series[4].y[224]).toBeCloseTo(0.5, 9);
  });

  it("maps two indices with the first across, and slices a third", () => {
    const model =
      "var u[1..4, 1..3, 1..3]\nfor i in 1..4, j in 1..3, k in 1..3: u[i, j, k] = t*(100*k + 10*j + i)\ntime 0 .. 1";
    const { title, heatMap } = panelsOf(model).at(-1)!;
    expect(title).toBe("u[i,j,2] at t = 1");
    expect(Array.from(heatMap!.values.subarray(0, 5), Math.round)).toEqual([211, 212, 213, 214, 221]);
  });
});
