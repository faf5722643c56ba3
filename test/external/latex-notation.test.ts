import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder } from "../cli/run.js";
import { awkwardFormulas } from "../codegen/latex-samples.js";

const cwd = scratchFolder();

it("writes formulas that pdflatex compiles", () => {
  const body = awkwardFormulas.map((formula) => `\\[${formula}\\]`).join("\n");
  writeFileSync(
    join(cwd, "a.tex"),
    `\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n${body}\n\\end{document}`,
  );
  const { status, stdout } = spawnSync("pdflatex", ["-halt-on-error", "-interaction=nonstopmode", "a.tex"], {
    cwd,
    encoding: "utf8",
  });
  expect(status, stdout).toBe(0);
  expect(stdout).not.toContain("invalid in math mode");
});
