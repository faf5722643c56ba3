import { describe, expect, it } from "vitest";
import { analysed, expectRoots, scalarRoots } from "./support.js";

describe("a nonlinear model", () => {
  it("is linearised at the equilibrium near its guess", () => {
    const [zero, one] = [0.1, 0.9].map((guess) => analysed(`u' = u*(1 - u(t - 1)); guess u = ${guess}`));
    expect(zero).toMatchObject({ verdict: "unstable", equilibrium: { values: { u: 0 }, exact: true } });
    expect(one).toMatchObject({ verdict: "stable", equilibrium: { values: { u: 1 }, exact: true } });
    expectRoots(one.roots, scalarRoots(0, 1, 1, 3));
  });

  it("may have a high index, and a marginal linearisation decides nothing for it", () => {
    const found = analysed("nonlinear/pendulum.dae");
    expectRoots(found.roots, [{ re: 0, im: Math.sqrt(9.81) }]);
    expect(found).toMatchObject({ verdict: "marginal", notes: [expect.stringMatching(/nonlinear terms decide/)] });
  });

  it("has a delay that depends on the state held at the equilibrium", () => {
    expectRoots(analysed("x' = 1 - x(t - 1 - x^2/2); guess x = 1").roots, scalarRoots(0, 1, 1.5, 3));
  });

  it.each(["x' = x*(sqrt(2) - y); y' = y*(x - sqrt(3)); guess x = 2, y = 1", "x' = -(x^2 - 2)^2; guess x = 1"])(
    "is not called stable for the rounding of its equilibrium: %s",
    (text) => expect(analysed(text)).toMatchObject({ verdict: "marginal", equilibrium: { exact: false } }),
  );

  it("has no linearisation at a kink", () => {
    expect(() => analysed("x' = -abs(x)")).toThrow(/switches at the equilibrium/);
  });
});

describe("contractivity", () => {
  it("finds the extremes of the Jacobians in the box", () => {
    const text = "u' = -5*u + sin(u) + u(t - 1)^2/2 + v + v(t - 1)/2; v + v^3 = u";
    const found = analysed(text, { box: { u: [-1, 1.3], v: [-1, 1.7] } }).contractivity;
    const near = (value: number) => expect.closeTo(value, 9);
    expect(found).toMatchObject({
      sigma: near(-4),
      gamma1: near(1.3),
      gamma2: near(1),
      gamma3: near(0.5),
      L: near(1),
      margin: near(1.2),
    });
    expect(found).toMatchObject({ verdict: "convergent", sampled: true, proved: true });
  });

  it("is not called proved when the samples miss a spike", () => {
    const found = analysed("u' = -2*u + 1e-7*atan(1e9*(u - 0.123))", { box: { u: [-1, 1] } }).contractivity;
    expect(found?.proved).toBe(false);
  });

  it("is proved for constant Jacobians, and tells a zero margin from a strict one", () => {
    expect(analysed("2*u' = -2*u + v(t - 1); v = 2*u", { box: {} }).contractivity).toMatchObject({
      verdict: "non-expanding",
      proved: true,
    });
    expect(analysed("u' = -u + 2*u(t - 1)", { box: {} }).contractivity).toMatchObject({
      verdict: "not shown",
      margin: -1,
    });
  });

  it("needs no constant coefficients", () => {
    const found = analysed("u' = -3*u + sin(t^2)*u(t - 1); time 0 .. 10", { box: { u: [-1, 1] } });
    expect(found).toMatchObject({
      verdict: null,
      roots: [],
      contractivity: { margin: expect.closeTo(2, 9), sampled: true },
    });
  });

  it.each([
    ["u' = -u + v; v^3 - v = u; guess v = 1", { v: [-2, 2] }, /singular in the box/],
    ["u' = -u^3", {}, /--box u=/],
    ["u' = -u", { w: [0, 1] }, /not an unknown/],
    ["u' = v; u = 1", {}, /index 1/],
    ["u' = -u + sign(u - 5)", { u: [0, 9] }, /may jump/],
  ] as const)("is refused for %s", (text, box, message) => {
    expect(() => analysed(text, { box })).toThrow(message);
  });
});
