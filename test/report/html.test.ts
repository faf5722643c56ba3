import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/solve/with-modes.js";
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

  it("counts the rows that it shows", () => {
    const html = reportOf(read("nonlinear/pendulum"));
    for (const [heading, figure] of [
      ["Differential rows", "differential rows?"],
      ["Constraints", "constraints"],
    ]) {
      const rows =
        html
          .split(`<h3>${heading}</h3>`)[1]
          .split(/<h3>|<\/section>/)[0]
          .split('class="row"').length - 1;
      expect(html).toMatch(new RegExp(`<dt>${figure}[^<]*</dt><dd>${rows}</dd>`));
    }
  });

  it("shows each mode with its condition and constraints, and the events", () => {
    const html = reportOf(read("switching/clutch-slips-locks-slips"));
    const modes = html.split('<details class="mode"').slice(1);
    expect(modes.length).toBeGreaterThan(1);
    for (const mode of modes) expect(mode).toMatch(/<summary>Mode \d: [^]*strangeness index[^]*<h3>Constraints/);
    expect(modes.filter((mode) => /<summary>[^<]*w1[^]*hidden:/.test(mode))).toHaveLength(1);
    expect(html).toMatch(/<th>2 events<\/th>[^]*a change of structure/);
  });

  it("tabulates outputs, with extremes that lie between the output times", () => {
    const html = reportOf("x' = 1\ninit x = 0\noutput p = if(abs(t - 0.123) < 1e-4, 7, 0)\ntime 0 .. 1");
    expect(html).toContain("<tr><td>p</td><td>0</td><td>0</td><td>0</td><td>7</td></tr>");
  });

  it("has backticks only in the model's own text", () => {
    const html = reportOf("`v(a)`' = -`v(b)`\n`v(b)` = `v(a)` - 1\nwhen `v(a)` > 0.5: `v(a)` = 0\ntime 0 .. 1");
    expect(html).toContain("<code>init</code>");
    expect(html.replace(/<pre>[^]*?<\/pre>/, "")).not.toContain("`");
  });
});
