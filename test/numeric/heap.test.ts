import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { parseModel, regularize, solve } from "../../src/index.js";
import { bin, root, strangeless } from "../cli/run.js";
import { caseText } from "../model/support.js";

const systemOf = (text: string) => regularize(parseModel(text));
const withNodeFlag = (flag: string, args: readonly string[]) =>
  spawnSync(process.execPath, [flag, bin, ...args], { cwd: root, encoding: "utf8" });

describe("generated code", () => {
  it("keeps a solve's arrays while another solve runs in the middle of it", () => {
    const [outer, inner] = ["public/hires.dae", "nonlinear/pendulum.dae"].map((name) => systemOf(caseText(name)));
    let interruptions = 0;
    const onProgress = () => {
      if (interruptions++ < 5) solve(inner);
    };
    expect(solve(outer, { rtol: 1e-10, onProgress }).values).toEqual(solve(outer, { rtol: 1e-10 }).values);
    expect(interruptions).toBeGreaterThan(1);
  });

  it("gives the same bits without WebAssembly", () => {
    const args = ["solve", "cases/public/car-axis.dae", "--rtol", "1e-8", "--points", "4"];
    const { status, stdout } = withNodeFlag("--no-expose-wasm", args);
    expect([status, stdout]).toEqual([0, strangeless(args).stdout]);
  });

  it("says what to allow where it is forbidden, and the analysis needs none", () => {
    const run = (command: string) =>
      withNodeFlag("--disallow-code-generation-from-strings", [command, "cases/nonlinear/pendulum.dae"]);
    expect(run("solve")).toMatchObject({ status: 2, stderr: expect.stringMatching(/^error: .*'unsafe-eval'.*\n$/) });
    expect(run("analyze").status).toBe(0);
  });
});

describe("Radau on a grid", () => {
  it("keeps dear factors over many steps, and its accuracy", () => {
    const side = 10;
    const at = (i: string, j: string, k: string, edge: string) => `if(${edge}, u[${i}, ${j}, ${k}], 0)`;
    const neighbours = [
      [at("i + 1", "j", "k", "i < N"), at("i - 1", "j", "k", "i > 1")],
      [at("i", "j + 1", "k", "j < N"), at("i", "j - 1", "k", "j > 1")],
      [at("i", "j", "k + 1", "k < N"), at("i", "j", "k - 1", "k > 1")],
    ];
    const everywhere = "for i in 1..N: for j in 1..N: for k in 1..N:";
    const { values, stats } = solve(
      systemOf(`param N = ${side}\nvar u[1..N, 1..N, 1..N]\ntime 0..30
        ${everywhere} u[i, j, k]' = ${neighbours.flat().join(" + ")} - 6*u[i, j, k]\n${everywhere} init u[i, j, k] = 1`),
      { at: [0, 1], rtol: 1e-7 },
    );
    // The solution is the cube of a sine series in one dimension.
    let line = 0;
    for (let mode = 1; mode <= side; mode += 2) {
      const angle = (mode * Math.PI) / (side + 1);
      line += (2 / (side + 1) / Math.tan(angle / 2)) * Math.sin(angle) * Math.exp(2 * Math.cos(angle) - 2);
    }
    expect(values["u[1,1,1]"][1]).toBeCloseTo(line ** 3, 8);
    expect(stats.factorizations).toBeLessThan(stats.steps / 3);
  });
});
