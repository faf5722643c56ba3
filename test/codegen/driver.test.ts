import { describe, expect, it } from "vitest";
import { generateCode } from "../../src/report/code.js";
import { caseText } from "../model/support.js";
import { printedBy, type Runner, testDriver } from "./drivers.js";
import { moduleOf, systemOf } from "./models.js";

const runner: Runner = {
  main(code) {
    const result = { stdout: "", stderr: "" };
    const process = { exitCode: -1, stdout: { on() {}, write: (text) => (result.stdout += text) } };
    new Function("process", "console", "module", code)(process, { error: (text) => (result.stderr += text) });
    return { ...result, status: process.exitCode };
  },
  call(code, calls) {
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

describe("a driver is refused", () => {
  it.each([
    ["c", caseText("delay/constant-history.dae"), /has a delay, in x\(t - /],
    ["python", caseText("delay-general/pantograph.dae"), /the delay in .* varies/],
    ["matlab", "h'' = -1\nwhen h < 0: h' = -h'\ninit h = 1, h' = 0\ntime 0 .. 2", /has an event, "when h < 0/],
    ["python", "x' = -integral(s in t - 1 .. t: exp(t - s)*x(s))\nhistory x = 1\ntime 0 .. 2", /kernel of an integral/],
    ["latex", caseText("nonlinear/pendulum.dae"), /has no driver/],
    ["python", caseText("nonlinear/pendulum-bad-start.dae"), /init values break/],
    ["matlab", "param a\nx' = a*x\ntime 0 .. 1", /a value for a/],
    ["python", "x = if(t < 1, 0, 1)\ny = x'\ntime 0 .. 2", /impulse/],
  ] as const)("for %s (%#)", (target, text, message) => {
    expect(() => generateCode(systemOf(text), { target, main: true })).toThrow(message);
  });
});
