import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bin, scratchFolder, strangeless } from "./run.js";

const folder = scratchFolder();
const PENDULUM = "cases/nonlinear/pendulum.dae";
const DECAY = "param k = 1\nx' = -k*x\ninit x = 1\ntime -2 .. 2\n";
const BLOW_UP = "x' = x^2\ninit x = 1\ntime 0 .. 2\n";

const rowsOf = (csv: string) =>
  csv
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));

describe("usage", () => {
  it("tells its version", () => {
    expect(strangeless(["--version"]).stdout.trim()).toBe(JSON.parse(readFileSync("package.json", "utf8")).version);
  });

  it.each([
    [["slove", PENDULUM], /Did you mean solve\?/],
    [["solve", PENDULUM, "--rtl", "1"], /Did you mean .*--rtol/],
    [["solve", PENDULUM, "--method", "radua"], /Did you mean radau\?/],
    [["solve", PENDULUM, "--rtol", "0,1"], /Expected a number/],
    [["solve", PENDULUM, "--at", "1", "--points", "3"], /cannot be used with/],
    [["analyze", PENDULUM, "--limit", "nestng=3"], /Did you mean nesting\?/],
    [["analyze", PENDULUM, "--limit", "fileSize=3"], /--limit fileSize=N/],
    [["analyze", "cases/nonlinear/pendulm.dae"], /no such file.*Did you mean pendulum\.dae\?/],
    [["solve", PENDULUM, "--plot", "--json"], /name of a file to write/],
    [[PENDULUM], /strangeless analyze cases/],
    [["analyze", "cases"], /it is a folder/],
  ])("refuses %j", (args, message) => {
    expect(strangeless(args)).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  });

  it("points at a fault in the model", () => {
    const { status, stderr } = strangeless(["analyze", "-"], "var speed\nspeed' = -sped\n");
    expect(status).toBe(2);
    expect(stderr).toMatch(/^error: standard input: line 2, column 11: /);
    expect(stderr).toContain("  2 | speed' = -sped\n    |           ^^^^\n");
  });

  it("prints an example that can be piped back in", () => {
    const model = strangeless(["examples", "pendulum"]).stdout;
    expect(JSON.parse(strangeless(["analyze", "-", "--json"], model).stdout).differentiationIndex).toBe(3);
  });
});

describe("solve", () => {
  it("takes negative times and parameter values", () => {
    const { stdout } = strangeless(["solve", "-", "--at", "-1,2", "--set", "k=-1/2"], DECAY);
    expect(stdout).toMatch(/^t,x\n/);
    expect(rowsOf(stdout)).toEqual([
      [-1, expect.closeTo(Math.exp(0.5), 4)],
      [2, expect.closeTo(Math.exp(2), 4)],
    ]);
  });

  it("keeps names as text", () => {
    const model = "var __proto__, u[1,2]\n__proto__' = 0\nu[1,2] = 3\ninit __proto__ = 2\ntime 0 .. 1";
    expect(strangeless(["solve", "-", "--at=1"], model).stdout).toBe('t,__proto__,"u[1,2]"\n1,2,3\n');
    const { values } = JSON.parse(strangeless(["solve", "-", "--at=1", "--json"], model).stdout);
    expect(Object.entries(values)).toEqual([
      ["__proto__", [2]],
      ["u[1,2]", [3]],
    ]);
  });

  it("writes the rows so far when it stops early", () => {
    const args = ["solve", "-", "--at=0.5,1.5"];
    const { status, stdout, stderr } = strangeless(args, BLOW_UP);
    expect([status, rowsOf(stdout)]).toEqual([4, [[0.5, expect.closeTo(2, 4)]]]);
    expect(stderr).toMatch(/t = (1|0\.9999)/);
    expect(JSON.parse(strangeless([...args, "--json"], BLOW_UP).stdout)).toMatchObject({
      t: [0.5],
      stopped: { reason: "blow-up" },
    });
  });

  it("leaves files alone when there is no result", () => {
    const [output, plot] = [join(folder, "kept.csv"), join(folder, "absent.svg")];
    writeFileSync(output, DECAY);
    expect(strangeless(["solve", "cases/nonlinear/pendulum-bad-start.dae", "-o", output, "--plot", plot]).status).toBe(
      3,
    );
    expect(strangeless(["solve", "-", "--at=1.5", "-o", output], BLOW_UP).status).toBe(4);
    expect(strangeless(["solve", output, "-o", output]).status).toBe(2);
    expect([readFileSync(output, "utf8"), existsSync(plot)]).toEqual([DECAY, false]);
  });

  it("writes the rows and a plot to files", () => {
    const [output, plot] = [join(folder, "decay.csv"), join(folder, "decay.svg")];
    expect(strangeless(["solve", "-", "--points=5", "-o", output, "--plot", plot], DECAY)).toEqual({
      status: 0,
      stdout: "",
      stderr: "",
    });
    expect(rowsOf(readFileSync(output, "utf8")).map(([t]) => t)).toEqual([-2, -1, 0, 1, 2]);
    expect(readFileSync(plot, "utf8")).toMatch(/^<svg .*>x<\/text>.*<\/svg>\n$/s);
  });

  it("flushes a long result whole", () => {
    const rows = rowsOf(strangeless(["solve", "-", "--points=30000"], DECAY).stdout);
    expect([rows.length, rows.at(-1)![0]]).toEqual([30_000, 2]);
  });

  it("takes a closed pipe for no error", async () => {
    const child = spawn(process.execPath, [bin, "solve", "-", "--points=30000"]);
    child.stdin.end(DECAY);
    child.stdout.once("data", () => child.stdout.destroy());
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, "close")]);
    expect([status, errors.join("")]).toEqual([0, ""]);
  });
});
