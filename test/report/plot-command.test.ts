import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder, strangeless } from "../cli/run.js";

const plot = join(scratchFolder(), "plot.svg");
const SPRING = "param k = 1\nx'' = -k*x\ninit x = 1, x' = 0\noutput force = k*x\ntime 0 .. 1";
const solve = (...flags: string[]) => strangeless(["solve", "-", "--points=2", ...flags], SPRING);
const texts = () => [...readFileSync(plot, "utf8").matchAll(/<text[^>]*>([^<]*)/g)].map((match) => match[1]);

describe("solve --against", () => {
  it.each([
    [[], "t,x,force"],
    [["--sweep=k=1,2"], "k,t,x,force"],
  ])("puts an expression on the axis and not in the rows, with %j", (flags, header) => {
    const { stdout, stderr } = solve("--plot", plot, "--against", "x'", "--show", "force", ...flags);
    expect(stdout.split("\n")[0], stderr).toBe(header);
    expect(texts()).toEqual(expect.arrayContaining(["x'", "force"]));
    expect(texts()).not.toContain("t");
  });

  it("needs a plot, and a column that exists", () => {
    expect(solve("--against=x")).toMatchObject({ status: 2, stderr: expect.stringContaining("add --plot") });
    expect(solve("--plot", plot, "--against=y")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('no column "y"'),
    });
  });
});
