import { describe, expect, it } from "vitest";
import { generateCode } from "../../src/report/code.js";
import { caseText } from "../model/support.js";
import { printedBy, type Runner, testDriver } from "./drivers.js";
import { CLUTCH, moduleOf, systemOf } from "./models.js";

const runner: Runner = {
  main(code) {
    expect(code.slice(0, 500)).toContain("runs on the functions");
    const result = { stdout: "", stderr: "" };
    const process = { exitCode: -1, stdout: { on() {}, write: (text) => (result.stdout += text) } };
    new Function("process", "console", "module", code)(process, { error: (text) => (result.stderr += text) });
    return { ...result, status: process.exitCode };
  },
  call(code, calls) {
    expect(code.slice(0, 500)).toContain("runs on the functions");
    const { solve } = moduleOf(code);
    return calls.map(({ param, times, ...options }) => {
      const { rows, failure, warnings } = solve(param, { ...options, at: times });
      return { rows, error: failure?.message, warning: warnings[0] };
    });
  },
};

describe("the js driver", () => {
  testDriver("js", runner, [
    "linear/trig-identity",
    "nonlinear/pendulum-disguised",
    "mixed/dae-5",
    "public/robertson-dae",
    "field/picofarad-gigaohm-ladder",
  ]);

  it("runs on the functions that the file shows", () => {
    const edited: Runner = { ...runner, main: (code) => runner.main(code.replaceAll("7*x", "2*x")) };
    const { x } = printedBy("js", edited, "x' = -7*x\ninit x = 1\ntime 0 .. 1", { at: [1] });
    expect(x[0]).toBeCloseTo(Math.exp(-2), 6);
  });
});

describe("the js driver carries the whole solver", () => {
  const carried = (text: string) => generateCode(systemOf(text), { target: "js", driver: true, rtol: 1e-4 }).code;
  const lastRow = ({ lines }) => [...lines].at(-1).split(",").map(Number);

  it("for events and tables from files, and takes the same arguments", () => {
    const text = 'table rain = "r.csv"\nparam k = 1\nx\' = k*rain.mm(t)\nevery 1: x = x/2\ninit x = 0\ntime 0 .. 1.5';
    const { code } = generateCode(systemOf(text, { "r.csv": "t,mm\n0,2\n9,2" }), { target: "js", driver: true });
    expect(code).toMatch(/^\/\/ .*because it has an event/m);
    const { solve } = moduleOf(code);
    expect(lastRow(solve())).toEqual([1.5, expect.closeTo(2, 6)]);
    expect(lastRow(solve([3], { start: [4], interval: [5, 6.5] }))).toEqual([6.5, expect.closeTo(8, 6)]);
  });

  it.each([
    ["param k = 2\nx' = 1 - k*x\ninit x' = 0\ntime 0 .. 1", /finds its start/],
    ["var u[1..300]\nfor k in 1..300: u[k]' = -k*u[k]\ninit u = 1\ntime 0 .. 1", /too large/],
    ["x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8*z/3\ninit x = 1, y = 1, z = 1\ntime 0 .. 30", /not reproduce/],
  ])("where its own would do less well (%#)", (text, reason) => {
    expect(carried(text).slice(0, 1000).replaceAll("\n//", "")).toMatch(reason);
  });
});

it("a driver comes with the warnings of solve", () => {
  const system = systemOf("x' = -x\ninit x = 1e-12\ntime 0 .. 1");
  const { code, warnings } = generateCode(system, { target: "c", main: true, atol: 1e-6 });
  for (const text of [code, warnings.join()]) expect(text).toContain("x stayed beneath atol");
});

describe("a driver is refused", () => {
  it.each([
    ["c", caseText("delay/constant-history.dae"), /has a delay, in x\(t - /],
    ["python", caseText("delay-general/pantograph.dae"), /the delay in .* varies/],
    ["matlab", "h'' = -1\nwhen h < 0: h' = -h'\ninit h = 1, h' = 0\ntime 0 .. 2", /has an event, "when h < 0/],
    [
      "python",
      "x' = -integral(s in t - 1 .. t: exp(t - s)*x(s))\nhistory x = 1\ntime 0 .. 2",
      /kernel of the integral in line 1/,
    ],
    ["latex", caseText("nonlinear/pendulum.dae"), /has no driver/],
    ["python", caseText("nonlinear/pendulum-bad-start.dae"), /init values break/],
    ["matlab", "param a\nx' = a*x\ntime 0 .. 1", /a value for a/],
    ["python", "input u = step(t - 1)\n(x - u)' = -x\ninit x = 0\ntime 0 .. 2", /leaves its form at t = 1 /],
    ["c", "x' = -sign(x)\ninit x = 1\ntime 0 .. 2", /leaves its form at t = 1 /],
    ["matlab", CLUTCH, /structure changes with if\(t < 1/],
    ["python", "x = x'(t - 1)\nhistory x = t\ntime 0 .. 3", /rough-history/],
  ] as const)("for %s (%#)", (target, text, message) => {
    expect(() => generateCode(systemOf(text), { target, main: true })).toThrow(message);
  });
});
