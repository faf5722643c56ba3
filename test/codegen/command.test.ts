import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder, strangeless } from "../cli/run.js";
import { caseText } from "../model/support.js";

const cwd = scratchFolder();

describe("codegen --target js --main", () => {
  it.each([
    ["delay.mjs", `${caseText("delay-general/noncausal-varying-delay.dae")}\n# "*/ \\ \${x} \u2028`, ["--at", "1,2.5"]],
    ["exact.js", "param a = 1\nx' = -a*x(t - 1/3)\nhistory x = 1\ntime 0 .. 2", ["--set", "a=1/3", "--rtol", "1e-8"]],
    ["pole.cjs", "x' = x^2 + x(t - 3)\nhistory x = 1\ntime 0 .. 2", []],
  ])("carries the solver, and prints what solve prints, alone in a folder as %s", (name, text, flags) => {
    expect(
      strangeless(["codegen", "-", "--target", "js", "--main", "-o", join(cwd, name), ...flags], text).status,
    ).toBe(0);
    const { status, stdout } = strangeless(["solve", "-", ...flags], text);
    expect(stdout).toMatch(/^t,.*\n\d/);
    expect(readFileSync(join(cwd, name), "utf8")).toMatch(
      /has a delay.*strangeless contributors.*fastest-levenshtein.*Permission is hereby/s,
    );
    expect(spawnSync(process.execPath, [name], { cwd, encoding: "utf8" })).toMatchObject({ status, stdout });
  });

  it.each(["x", "x(t - 1e-9)"])("can be loaded, and solved for other parameters, with %s", (x) => {
    const file = join(cwd, `decay${x.length}.cjs`);
    strangeless(
      ["codegen", "-", "--target", "js", "--main", "--at", "1", "-o", file],
      `param k = 1\nx' = -k*${x}\ninit x = 1\ntime 0 .. 1`,
    );
    const [, row] = createRequire(file)(file).solve([2]).lines;
    expect(Number(row.split(",")[1])).toBeCloseTo(Math.exp(-2), 6);
  });
});

it("refuses a driver's flag without a driver", () => {
  const result = strangeless(["codegen", "-", "--target", "c", "--rtol", "1e-3"], "x' = x");
  expect(result).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining("add --main") });
});
