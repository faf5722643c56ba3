import katex from "katex";
import { describe, expect, it } from "vitest";
import { latexName } from "../../src/codegen/latex-notation.js";
import { awkwardFormulas, latexOf } from "./latex-samples.js";

describe("latexNotation", () => {
  it.each([
    ["x1'(t - tau)", "x_{1}'(t - \\tau)"],
    ["lambda/(2*R_in)", "\\frac{\\lambda}{2\\,R_{\\mathit{in}}}"],
    ["x1'^2", "(x_{1}')^{2}"],
    ["3*2^t", "3 \\cdot 2^{t}"],
    ["a*(t + 1)", "a \\cdot (t + 1)"],
    ["(1e-9)^t", "(10^{-9})^{t}"],
  ])("writes %s", (text, latex) => {
    expect(latexOf(text)).toBe(latex);
  });

  it.each(awkwardFormulas)("is ASCII that KaTeX takes in strict mode: %s", (latex) => {
    expect(latex).toMatch(/^[ -~]+$/);
    expect(katex.renderToString(latex, { strict: "error" })).not.toContain("katex-error");
  });

  it("keeps different names apart", () => {
    const names = ["x1", "x_1", "x[1]", "x", "x_", "xa", "x_a", "X1", "x01"];
    expect(new Set(names.map(latexName)).size).toBe(names.length);
  });
});
