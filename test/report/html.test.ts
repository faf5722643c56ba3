import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { reportHtml } from "../../src/report/html/page.js";

const reportOf = (text: string, options = {}) => reportHtml(regularize(parseModel(text)), options);
const read = (name: string) => readFileSync(`cases/${name}.dae`, "utf8");

describe("reportHtml", () => {
  it("tells the classification, the hidden row, the checks and the residuals", () => {
    const html = reportOf(read("delay/noncausal-hidden-ode"));
    for (const part of [
      "is not causal",
      "It is neutral",
      "hidden:",
      "f_{2}(t + \\tau)",
      "status passed",
      "Constraint residuals",
    ]) {
      expect(html).toContain(part);
    }
    expect(html).not.toMatch(/katex-error|status failed|undefined|NaN/);
  });

  it("says why a model has no solution", () => {
    const html = reportOf(read("nonlinear/pendulum-bad-start"));
    expect(html).toMatch(/<h2>Solution<\/h2>\s*<p class="notice bad">[^<]*constraint/);
    expect(html).not.toContain("<figure");
  });

  it("keeps comments and titles as text, and refers to nothing outside", () => {
    const html = reportOf("__proto__' = 1 # </pre><script>\ninit __proto__ = 0\ntime 0 .. 1", {
      title: "</title><script>",
    });
    expect(html).toContain("&lt;/pre&gt;&lt;script&gt;");
    expect(html).not.toMatch(/<script|src=|href="(?!#|data:)|url\(/);
  });

  it("shows a few of many rows, and says so", () => {
    expect(reportOf(read("large/heat").replace("N = 1000", "N = 110"))).toContain("Shown: 10 of 109");
  });
});
