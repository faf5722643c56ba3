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
