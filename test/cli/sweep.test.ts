import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder, strangeless } from "./run.js";

const DECAY =
  "param k = 1, start = 1, n = 1\nvar x[1..n]\nfor i in 1..n: x[i]' = -i*k*x[i]\nfor i in 1..n: init x[i] = start\ntime 0..1";
const folder = scratchFolder();
const solve = (model: string, flags: string) => strangeless(["solve", "-", ...flags.split(" ")], model);
const rowsOf = (csv: string) => csv.trim().split("\n");

describe("solve --sweep", () => {
  it("solves every point of a grid, with --set, and its shards make up the whole", () => {
    const flags = "--sweep k=0..1:3 --sweep n=1,2 --set start=2 --at 1";
    const { status, stdout } = solve(DECAY, flags);
    const [header, ...rows] = rowsOf(stdout);
    expect([status, header, rows.length]).toEqual([0, "k,n,t,x[1],x[2]", 6]);
    for (const row of rows) {
      const [k, n, , first, second] = row.split(",");
      expect(Number(first)).toBeCloseTo(2 * Math.exp(-Number(k)), 6);
      if (n === "1") expect(second).toBe("");
      else expect(Number(second)).toBeCloseTo(2 * Math.exp(-2 * Number(k)), 6);
    }
    const shards = [1, 2].flatMap((part) =>
      rowsOf(solve(DECAY, `${flags} --shard ${part}/2 --jobs 1`).stdout).slice(1),
    );
    expect(shards).toEqual(rows);
  });

  it("keeps the other runs, and the rows so far, when one stops or cannot start", () => {
    const plot = join(folder, "sweep.svg");
    const model = "param a = 1\nx' = a*x^2\ny^2 = a\ninit x = 1\nguess y = 1\ntime 0..1";
    const { status, stdout, stderr } = solve(model, `--sweep a=2,0.5,-1 --at 0.25,1 --json --plot ${plot}`);
    const [blowsUp, finishes, neverStarts] = JSON.parse(stdout).runs;
    expect(blowsUp).toMatchObject({ set: { a: 2 }, t: [0.25], stopped: { reason: "blow-up" } });
    expect(finishes.values.x[1]).toBeCloseTo(2, 5);
    expect(Object.keys(finishes)).not.toContain("stopped");
    expect(Object.keys(neverStarts)).toEqual(["set", "stopped"]);
    expect(status).toBe(4);
    expect(stderr).toMatch(/2 of 3 runs did not finish.\n {2}a = 2: .*\n {4}Last values.*\n {2}a = -1: /);
    expect(readFileSync(plot, "utf8")).toMatch(/a = 0.5[^]*x at t = 1/);
  });

  it("solves a value at which the structure is another", () => {
    const { runs } = JSON.parse(
      solve("param m = 1\nm*x' + x = t\nguess x = 0\nhistory x = 0\ntime 0..1", "--sweep m=0,1,2 --at 1 --json").stdout,
    );
    expect(runs[0].values.x[0]).toBeCloseTo(1, 9);
    expect(runs[1].values.x[0]).toBeCloseTo(Math.exp(-1), 6);
  });

  it("gives the chosen columns and the events of each run, and draws any column", () => {
    const plot = join(folder, "columns.svg");
    const model = "param a = 1\nx' = a\ninit x = 0\nwhen x > 1: x = 0\ntime 0..1";
    const { stdout } = solve(
      model,
      `--sweep a=0.5,1.25 --column x --column max(x,0.3) --show max(x,0.3) --plot ${plot} --at 1 --json`,
    );
    const [slow, fast] = JSON.parse(stdout).runs;
    expect([slow.events, fast.events]).toMatchObject([[], [{ time: expect.closeTo(0.8, 9) }]]);
    expect(fast.values).toEqual({ x: [expect.closeTo(0.25, 9)], "max(x,0.3)": [0.3] });
    expect(readFileSync(plot, "utf8")).toContain("max(x,0.3) at t = 1");
  });

  it("loses only the run that exhausts the memory", () => {
    process.env.NODE_OPTIONS = "--max-old-space-size=48";
    const { stdout } = solve(DECAY, "--sweep n=1,150000,2 --at 1 --json --jobs 1");
    delete process.env.NODE_OPTIONS;
    const reasons = JSON.parse(stdout).runs.map((run: { stopped?: { reason: string } }) => run.stopped?.reason);
    expect(reasons).toEqual([undefined, "out-of-memory", undefined]);
  });

  it.each([
    ["--sweep k=1,2 --at 7", /^error: The output time 7 lies outside/],
    ["--sweep k=1,2 --set k=3", /both set and swept/],
    ["--shard 1/2", /add --sweep/],
    ["--sweep k=1,2 --shard 0/2", /from 1\/8 to 8\/8/],
  ])("refuses %s, and leaves an earlier result", (flags, message) => {
    const output = join(folder, "earlier.csv");
    writeFileSync(output, "earlier");
    const { status, stderr } = solve(DECAY, `${flags} -o ${output}`);
    expect([status, readFileSync(output, "utf8")]).toEqual([2, "earlier"]);
    expect(stderr).toMatch(message);
  });
});
