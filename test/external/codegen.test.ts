import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder, strangeless } from "../cli/run.js";
import { AWKWARD_NAMES, type Expected, expectedSolution, expectValues } from "../codegen/models.js";
import { caseText } from "../model/support.js";

const cwd = scratchFolder();
const TIGHT = ["--rtol", "1e-9", "--atol", "1e-12"];
/** Debian's SciPy belongs to Debian's Python, which need not be the first on the path. */
const PYTHON = existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";
const STRICT_C = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"];
const FILES = { js: "model.js", c: "model.c", python: "model.py", matlab: "model.m", latex: "model.tex" };

type Target = keyof typeof FILES;

const run = (command: string, ...args: string[]) =>
  spawnSync(command, args, { cwd, encoding: "utf8", timeout: 120_000 });

function succeeded(result: { status: number | null; stdout: string; stderr: string }) {
  expect(result.status, result.stderr + result.stdout?.slice(-2000)).toBe(0);
  return result.stdout;
}

function generate(target: Target, text: string, ...flags: string[]) {
  succeeded(strangeless(["codegen", "-", "--target", target, "-o", join(cwd, FILES[target]), ...flags], text));
}

function drive(target: Exclude<Target, "latex">, text: string, ...flags: string[]) {
  generate(target, text, "--main", ...flags);
  if (target !== "c") return run({ js: process.execPath, python: PYTHON, matlab: "octave" }[target], FILES[target]);
  succeeded(run("gcc", ...STRICT_C, FILES.c, "-o", "model", "-lsundials_ida", "-lm"));
  return run("./model");
}

function columnsOf(csv: string) {
  const [header, ...rows] = csv.trim().split("\n");
  const names = header.match(/"[^"]*"|[^,]+/g) ?? [];
  return Object.fromEntries(names.map((name, j) => [name, rows.map((row) => Number(row.split(",")[j]))]));
}

const WITHOUT_DELAY = [
  "linear/awkward-names",
  "linear/trig-identity",
  "linear/overdetermined-chain",
  "nonlinear/pendulum-looping",
  "nonlinear/pendulum-disguised",
  "nonlinear/hessenberg-index-3",
  "mixed/dae-5",
  "public/robertson-dae",
  "public/van-der-pol",
  "public/andrews-squeezer",
  "field/millisecond-pulse-after-rest",
  "field/picofarad-gigaohm-ladder",
];
const WITH_DELAY = [
  "delay/hidden-second-order",
  "delay/advanced-solvable",
  "delay-general/hidden-third-delay",
  "public/log-state-delay",
];

/** Narrow pulses whose tests are periodic, quadratic and at the top of a wave. */
const PULSES = `
  q' = if(mod(t, 1) < 0.001, 1000, 0) + if((t - 3.3)^2 < 1e-8, 5000, 0) + if(sin(t) > 0.999999, 500, 0)
  s = floor(t)
  init q = 0
  time 0 .. 5`;

/** x swings in parabolas. It passes 0.3 three times, and each passage adds the same to z. */
const RELAY = `
  x'' = -f
  f = sign(x)
  z' = if(abs(x - 0.3) < 0.0001, 100, 0) + if(x > 0, sqrt(x)^2 - x, 0)
  init x = 1, x' = 0, z = 0
  time 0 .. 8`;

describe.each(["js", "c", "python", "matlab"] as const)("the %s driver", (target) => {
  it.each([...WITHOUT_DELAY, ...(target === "js" ? WITH_DELAY : [])])("meets the expected values of %s", (name) => {
    const expected = expectedSolution(`${name}.dae`) as Expected;
    const columns = columnsOf(
      succeeded(drive(target, caseText(`${name}.dae`), ...TIGHT, "--at", expected.t.join(","))),
    );
    expectValues(columns, expected);
  });

  it("prints the header, the times and the values of solve, whatever the names", () => {
    const wanted = succeeded(strangeless(["solve", "-", ...TIGHT], AWKWARD_NAMES));
    const printed = succeeded(drive(target, AWKWARD_NAMES));
    expect(printed.split("\n")[0]).toBe(wanted.split("\n")[0]);
    const [columns, values] = [printed, wanted].map(columnsOf);
    expect(columns.t).toEqual(values.t);
    expectValues(columns, { t: values.t, values, tolerance: 1e-5, floor: 1 });
  });

  it("does not drift in 25 loops of the pendulum", () => {
    const text = caseText("nonlinear/pendulum-looping.dae").replace("0 .. 5", "0 .. 30");
    const { x, y } = columnsOf(succeeded(drive(target, text, "--rtol", "1e-8")));
    expect(Math.max(...x.map((value, k) => Math.abs(value ** 2 + y[k] ** 2 - 1)))).toBeLessThan(1e-8);
    expect(Math.max(...y.slice(-20))).toBeGreaterThan(0.9);
  });

  it("skips no pulse, and prints the value after a jump", () => {
    const values = { q: [2 + 1000 * Math.acos(0.999999), 6 + 1000 * Math.acos(0.999999)], s: [2, 5] };
    expectValues(columnsOf(succeeded(drive(target, PULSES, "--at", "2,5"))), { t: [2, 5], values, tolerance: 1e-6 });
  });

  it("follows switches in the unknowns", () => {
    const values = { x: [(8 - 6 * Math.SQRT2) ** 2 / 2 - 1], z: [300 * (Math.sqrt(1.4002) - Math.sqrt(1.3998))] };
    expectValues(columnsOf(succeeded(drive(target, RELAY, ...TIGHT, "--at", "8"))), {
      t: [8],
      values,
      tolerance: 1e-6,
    });
  });

  it("stops at a pole with status 4, and keeps the rows before it", () => {
    const { status, stdout, stderr } = drive(target, caseText("linear/singular-time.dae"), "--at", "0.5,1.5");
    expect({ status, stderr }).toEqual({ status: 4, stderr: expect.stringMatching(/t = (1\b|0\.99)/) });
    expect(columnsOf(stdout)).toEqual({ t: [0.5], x: [expect.closeTo(2, 5)] });
  });
});

describe("the functions alone", () => {
  const text = "param tau, k = 2\ninput f\nx' = -k*x(t - tau)^2 + f(t + tau)";
  // At t = 1, x = 0, x' = 1, tau = 0.5, k = 2, f = 3 and a delayed x of 4: the residual, its slope by the past, and that time.
  const printed = (output: string) => expect(output.trim().split(/\s+/).map(Number)).toEqual([30, 16, 0.5]);
  const names = ["residual", "jacobian_past", "past_times"];

  it("can be called from C", () => {
    generate("c", text);
    const calls = names
      .map((name) => `dae_${name}(1, x, rate, param, f, past, out); printf("%g\\n", out[0]);`)
      .join("\n");
    writeFileSync(
      join(cwd, "caller.c"),
      `#include <complex.h>\n#include <stdio.h>\n#include "model.c"
      int main(void) { double x[] = {0}, rate[] = {1}, param[] = {0.5, 2}, f[] = {3}, past[] = {4}, out[1]; ${calls} }\n`,
    );
    succeeded(run("gcc", ...STRICT_C, "caller.c", "-o", "caller", "-lm"));
    printed(succeeded(run("./caller")));
  });

  it("can be called from Python", () => {
    generate("python", text);
    printed(
      succeeded(
        run(
          PYTHON,
          "-c",
          `import model\n${names.map((name) => `print(model.${name}(1, [0], [1], [0.5, 2], [3], [4]).item())`).join("\n")}`,
        ),
      ),
    );
  });

  it("can be called from Octave", () => {
    generate("matlab", text);
    printed(
      succeeded(
        run(
          "octave",
          "--eval",
          `dae = model(); ${names.map((name) => `disp(dae.${name}(1, 0, 1, [0.5; 2], 3, 4));`).join(" ")}`,
        ),
      ),
    );
  });
});

it.each([
  ["awkward names", AWKWARD_NAMES],
  ...[
    "public/andrews-squeezer",
    "mixed/ddae-8",
    "delay-general/noncausal-varying-delay",
    "linear/overdetermined-contradiction",
  ].map((name) => [name, caseText(`${name}.dae`)]),
])("the LaTeX of %s compiles and stays within the margins", (_, text) => {
  generate("latex", text);
  expect(succeeded(run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", FILES.latex))).not.toMatch(
    /Overfull|invalid in math/,
  );
});
