import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder, strangeless } from "./run.js";

const folder = scratchFolder();

it("scheme reads typed coefficients and draws the region", () => {
  const plot = join(folder, "region.svg");
  const { stdout } = strangeless([
    "scheme",
    "--tableau",
    "[5/12 -1/12; 3/4 1/4]",
    "--weights",
    "3/4, 1/4",
    "--json",
    "--plot",
    plot,
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ order: 3, errorConstant: 1 / 72, zeroStable: true, angle: 90 });
  expect(readFileSync(plot, "utf8")).toContain("The stability region");
});

it("scheme says how to give a scheme", () => {
  expect(strangeless(["scheme", "--alpha", "-1,1"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--alpha and --beta"),
  });
});

it("stability prints every section and draws the roots", () => {
  const plot = join(folder, "roots.svg");
  const flags = ["--box", "x=-1..1", "--scheme", "theta", "--theta", "0.6", "--step", "0.1", "--plot", plot];
  const { status, stdout } = strangeless(["stability", "-", ...flags], "x' = -x - 2*sin(x(t - 1))");
  expect(status).toBe(0);
  for (const part of [
    "Verdict: stable",
    "s + 1 + 2*exp(-s)",
    "Critical delay: 1.2091995762",
    "sampled",
    "keeps the stability",
  ]) {
    expect(stdout).toContain(part);
  }
  expect(readFileSync(plot, "utf8")).toContain("Rightmost roots: stable");
});

it("stability sweeps a grid, and draws the chart with its boundary", () => {
  const plot = join(folder, "chart.svg");
  const model = "param a = 0, b = 1\nx' = -a*x - b*x(t - 1)";
  const table = strangeless(["stability", "-", "--sweep", "a=0,1", "--sweep", "b=1..3:3", "--plot", plot], model);
  const rows = table.stdout.trim().split("\n");
  expect(rows[0]).toBe("a,b,verdict,abscissa,strongAbscissa,stronglyStable");
  expect(rows.slice(1).map((row) => row.split(",")[2][0])).toEqual([..."suussu"]);
  expect(readFileSync(plot, "utf8")).toContain("stable region");

  const { runs, boundary } = JSON.parse(
    strangeless(["stability", "-", "--sweep", "b=1.5,1.6", "--json"], model).stdout,
  );
  expect(runs[0]).toMatchObject({ set: { b: 1.5 }, verdict: "stable", characteristic: "s + a + b*exp(-s)" });
  expect(boundary).toEqual([[[expect.closeTo(Math.PI / 2, 2)]]]);
});
