import { describe, expect, it } from "vitest";
import { generateCode } from "../../src/report/code.js";
import { expectCase, expectEnd, printedBy, testDriver, TIGHT } from "../codegen/drivers.js";
import { expectValues, systemOf } from "../codegen/models.js";
import { runnerOf, succeeded, tools } from "./codegen-tools.js";

const CASES = [
  "linear/trig-identity",
  "linear/overdetermined-chain",
  "nonlinear/pendulum-disguised",
  "nonlinear/hessenberg-index-3",
  "mixed/dae-5",
  "public/robertson-dae",
  "field/millisecond-pulse-after-rest",
  "field/picofarad-gigaohm-ladder",
];
/** Octave would take long over these. */
const LONG_CASES = ["public/van-der-pol", "public/andrews-squeezer"];

describe.each(["c", "python", "matlab"] as const)("the %s driver", (target) => {
  testDriver(target, runnerOf(target), target === "matlab" ? CASES : [...CASES, ...LONG_CASES]);

  it("asks for a start that it cannot work out for other parameters", () => {
    const text = "param k = 2\nx' = 1 - k*x\ninit x' = 0\ntime 0 .. 1";
    const { code } = generateCode(systemOf(text), { target, driver: true });
    const [own, other, given] = runnerOf(target).call(code, [{}, { param: [4] }, { param: [4], start: [0.25] }]);
    expectEnd(own, text);
    expect(other.error).toMatch(/Pass one/);
    expectEnd(given, text, { k: 4 });
  });
});

it("the c driver keeps to the names of SUNDIALS 7 where the headers claim that version", () => {
  const standIn = `
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>
#if SUNDIALS_VERSION_MAJOR < 7
#undef SUNDIALS_VERSION_MAJOR
#define SUNDIALS_VERSION_MAJOR 7
#define SUN_COMM_NULL NULL
#define SUNContext_ClearErrHandlers(context) 0
#endif
`;
  const { code } = generateCode(systemOf("x' = -x\ninit x = 1\ntime 0 .. 1"), { target: "c", main: true, at: [1] });
  const printed = succeeded(tools.c(`${standIn}#define IDASetErrFile gone\n${code}`));
  expect(printed).toMatch(/^1,0\.367879/m);
  expect(code).not.toMatch(/\b(realtype|booleantype|SUNNonlinSolSolve_Newton)\b/);
});

describe("the python driver with delays", () => {
  const runner = runnerOf("python");
  const called = (text, calls) =>
    runner.call(generateCode(systemOf(text), { target: "python", driver: true, ...TIGHT }).code, calls);

  it.each([
    "delay/advanced-solvable",
    "delay/constant-history",
    "delay/hidden-second-order",
    "delay/neutral-in-disguise",
    "delay/noncausal-hidden-ode",
    "delay/two-shifts",
    "delay-general/hidden-third-delay",
    "delay-general/nonlinear-index-2",
    "field/neutral-kinks-late-start",
    "field/oscillator-tiny-delay",
    "mixed/ddae-8",
  ])("meets the expected values of %s", (name) => expectCase("python", runner, name));

  it("carries jumps on for ever, and prints the value after each", () => {
    const text = "x = x(t - 0.1) + 1\ny = y(t - 0.3) + if(t < 0.25, 0, 1)\nhistory x = 0, y = 0\ntime 0 .. 3";
    const values = { x: [4, 6, 31], y: [1, 2, 10] };
    const t = [0.3, 0.55, 3];
    expectValues(printedBy("python", runner, text, { at: t }), { t, values, tolerance: 1e-9 });
  });

  it("takes the delay as a parameter", () => {
    const text = "param tau = 1, a = 1\nx' = -x(t - tau)\nhistory x = a*cos(t)\ntime 0 .. 4";
    const [shorter, none] = called(text, [{ param: [0.3, 2] }, { param: [0, 1] }]);
    expectEnd(shorter, text, { tau: 0.3, a: 2 });
    expect(none.error).toMatch(/must be positive/);
  });

  it("refuses what the history was not checked for", () => {
    const noncausal = "param c = 1\nx(t - 1) = c*t\nhistory x = t + 1\ntime 0 .. 2";
    const [longer, moved, changed] = called(noncausal, [{ interval: [0, 4] }, { interval: [1, 4] }, { param: [2] }]);
    expectEnd(longer, noncausal.replace("0 .. 2", "0 .. 4"));
    expect([moved.error, changed.error]).toEqual([
      expect.stringMatching(/rests on/),
      expect.stringMatching(/rests on/),
    ]);
    const advanced = "x = x'(t - 1)\nhistory x = 0\ntime 0 .. 2";
    expect(called(advanced, [{ interval: [0, 4] }])[0].error).toMatch(/advanced/);
  });
});
