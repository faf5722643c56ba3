import { describe, expect, it } from "vitest";
import { analysed } from "./support.js";

describe("the critical delay", () => {
  it.each([
    ["x' = -x(t - 1)", Math.PI / 2],
    ["x' = -x - 2*x(t - 7)", (2 * Math.PI) / 3 / Math.sqrt(3)],
    ["param tau; x' = -x(t - tau)", Math.PI / 2],
    ["x' = -x(t - 1) - x(t - 2)", Math.PI / 3 / Math.sqrt(3)],
    [
      "x' = -x(t - 1) - x(t - sqrt(2))",
      Math.PI / (2 * (1 + Math.SQRT2) * Math.cos((Math.PI * (Math.SQRT2 - 1)) / (2 + 2 * Math.SQRT2))),
    ],
    ["x' + 0.5*x'(t - 1) = -x(t - 1)", ((2 * Math.PI) / 3) * Math.sqrt(0.75)],
    ["x' = -x - 1.00001*x(t - 1)", Math.acos(-1 / 1.00001) / Math.sqrt(1.00001 ** 2 - 1)],
    ["x'' + 1e-9*x' + x(t - 1) = 0", 1e-9],
    ["delay-general/logistic.dae", Math.PI],
  ])("of %s is %f", (text, expected) => {
    expect((analysed(text).criticalDelay ?? NaN) / expected).toBeCloseTo(1, 9);
  });

  it("is found where a root only touches the axis", () => {
    expect(analysed("x'' + x' + x + x'(t - 1) = 0").criticalDelay).toBeCloseTo(Math.PI, 6);
  });

  it.each([
    // A fast root crosses while a slow one is nearer to the axis.
    "x' + 2*x = 12.5*y; y' + 9*y + 10*z'(t - tau) + 5*z' = 0; z' + 3*z = x(t - tau) + 2500*y(t - tau)",
    // Stability is lost, regained and lost again.
    "x'' + 0.1*x' + x + 0.5*x(t - tau) = 0",
  ])("separates stable delays from unstable ones in %s", (text) => {
    const critical = analysed(`param tau = 1; ${text}`).criticalDelay ?? NaN;
    const verdicts = [0.1, 0.9999, 1.0001].map(
      (share) => analysed(`param tau = ${share * critical}; ${text}`, { roots: 1 }).verdict,
    );
    expect(verdicts).toEqual(["stable", "stable", "unstable"]);
  });

  it.each([
    ["x' = -2*x + x(t - 1)", null, /every delay/],
    ["x' = -x - x(t - 1)", null, /any delay/],
    ["x' = x - 0.5*x(t - 1)", null, /not stable without delay/],
    ["x' + 2*x'(t - 1) = -x", 0, /chain/],
  ])("of %s is %s", (text, criticalDelay, note) => {
    expect(analysed(text)).toMatchObject({ criticalDelay, criticalDelayNote: expect.stringMatching(note) });
  });
});

describe("the test for every delay", () => {
  it.each([
    ["x' = -2*x + x(t - 1)", [true, true, true, true], 0.5],
    ["x' = -x - 2*x(t - 1)", [true, true, false, true], 2],
    ["x' = -x(t - 1)", [true, false, null, true], undefined],
    ["x' + 0.7*x'(t - 1) = -x", [true, true, true, true], 0.7],
    ["x' + 2*x'(t - 1) = -x", [true, true, false, false], 2],
    ["x'' + 0.001*x' + x = 0.01*x(t - 1)", [true, true, false, true], 10 / Math.sqrt(1 - 0.001 ** 2 / 4)],
    ["x' = -4*x + x(t - 1) - 2*x(t - sqrt(2))", [true, true, true, true], 0.75],
    ["x = x'(t - 1)", [false, null, null, false], undefined],
  ])("shows each condition for %s", (text, holds, supremum) => {
    const test = analysed(text).everyDelay;
    expect(test?.conditions.map((condition) => condition.holds)).toEqual(holds);
    expect(test?.holds).toBe(holds.every(Boolean));
    expect(test?.conditions[2].value).toEqual(supremum && expect.closeTo(supremum, 8));
  });
});
