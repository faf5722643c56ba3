import { describe, expect, it } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { indices } from "../../src/numeric/grids.js";
import { SweepGrid } from "../../src/sweep/grid.js";
import { sweepWarnings } from "../../src/sweep/runs.js";

const model = parseModel("param k = 3, damping = 1\nx' = -k*damping*x");
const grid = (...texts: string[]) => SweepGrid.read(texts, model);

describe("the grid of a sweep", () => {
  it.each([
    ["k=0.1..0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]],
    [" k = 1 .. -1 : 3 ", [1, 0, -1]],
    ["k=1e-3..1e3:7:log", [0.001, 0.01, 0.1, 1, 10, 100, 1000]],
    ["k=-1..-100:3:log", [-1, -10, -100]],
    ["k=0..2*pi:3", [0, Math.PI, 2 * Math.PI]],
    ["k=4, 1/4, max(1, 2), 2*k", [4, 0.25, 2, 6]],
  ])("reads %s", (text, values) => expect(grid(text).axes[0].values).toEqual(values));

  it.each([
    [["k"], /lacks a name or values/],
    [["dampin=1"], /Did you mean damping/],
    [["k=1..5"], /two ends and a count/],
    [["k=1...5:3"], /two ends and a count/],
    [["k=1..5:2.5"], /whole number/],
    [["k=0..5:3:log"], /same sign/],
    [["k=1,x"], /"x" is not a number/],
    [["k=1,1/0"], /"1\/0" is not a number/],
    [["k=1", "k=2"], /swept twice/],
  ])("refuses %j", (texts, message) => expect(() => grid(...texts)).toThrow(message));

  it("changes the last parameter fastest", () => {
    const both = grid("k=1,2", "damping=5,6,7");
    expect(indices(both.size).map((at) => Object.values(both.point(at)).join(""))).toEqual(
      "15 16 17 25 26 27".split(" "),
    );
  });

  it.each([1, 3, 7, 20])("is made up of its %i shards, in order", (parts) => {
    const ranges = indices(parts).map((k) => grid("k=1..2:7").range({ part: k + 1, parts }));
    expect(ranges.flatMap(({ first, count }) => indices(count).map((k) => first + k))).toEqual(indices(7));
  });

  it("asks for shards where one process could not hold the runs", () => {
    const large = grid("k=1..2:2000", "damping=1..2:2000");
    expect(() => large.range()).toThrow(/at least 4 parts/);
    expect(large.range({ part: 4, parts: 4 })).toEqual({ first: 3e6, count: 1e6 });
  });
});

describe("the warnings of a sweep", () => {
  it("names the runs of each, and gives it once", () => {
    const runs = [["all"], ["all", "late"], ["all", "late"]].map((warnings, k) => ({ set: { k }, warnings }));
    expect(sweepWarnings(runs)).toEqual(["Every run: all", "k = 1 and 1 more run: late"]);
  });
});
