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

  it.each([
    ["x' = -abs(x)", /abs\(x\) switches at the equilibrium/],
    ["x' = -x + 2*sqrt(x^2)", /switches at the equilibrium/],
    ["x' = 1 - interp(x, [0, 1, 2], [0, 1, 5])", /switches at the equilibrium/],
    ["x' = -x + sign(x)", /switches at the equilibrium/],
    ["x' = 2 - x^2 + 3e-6*abs(1e6*x^2 - 2e6); guess x = 1.41421356237309", /switches at the equilibrium/],
    ["x' = -x + 2*sqrt(x^2 + y^2); y' = -y", /not differentiable/],
    ["x' = -x + x^(1/3)", /not differentiable/],
  ])("has no linearisation at the kink of %s", (text, message) => {
    expect(() => analysed(text)).toThrow(message);
  });

  it.each([
    "x' = -x - x*abs(x)",
    "x' = -x - x*sqrt(x^2 + y^2); y' = -2*y",
    "x' = -x + max(0, x)^1.5",
    "x' = -x + if(x > 1, abs(y), 0); y' = -2*y",
    "x' = -2*x + 1e-20 + abs(x); guess x = 1e-20",
  ])("has one where a switch leaves no kink: %s", (text) => {
    expect(analysed(text)).toMatchObject({ verdict: "stable", abscissa: expect.closeTo(-1, 12) });
  });

  it("is judged in the mode that holds its equilibrium", () => {
    const text = "x' = 2 - x + y; z' = x - 3*z; 0 = if(x < 1.5, y, x - 1.7); init x = 0";
    expect(analysed(`${text}; guess x = 1.7, y = -0.3`)).toMatchObject({ roots: [{ re: -3 }], allRoots: true });
  });

  it.each([
    "x' = exp(-x); guess x = 1",
    "x' = exp(1e9 - x); guess x = 1000000800",
    "x' = 1 - tanh(x); guess x = 1",
    "x' = 1 - tanh(x); guess x = 1e5",
    "x' = 1 - x/(1 + x); guess x = 1e17",
    "x' = -x*exp(-x^2); y' = 1e20 - y; guess x = 2",
  ])("has no equilibrium where it only rounds to zero: %s", (text) => {
    expect(() => analysed(text)).toThrow(/No equilibrium/);
  });

  it.each([1e-12, 1, 1e12])("finds the same equilibria in the unit %f", (unit) => {
    const found = analysed(`x' = -x*(x/${unit} - 1)*(x/${unit} - 1.01); guess x = 1.0001*${unit}`);
    expect(found).toMatchObject({ verdict: "unstable", equilibrium: { values: { x: unit }, exact: true } });
    expect(found.otherEquilibria.map(({ x }) => x / unit)).toEqual([expect.closeTo(1.01, 12), 0]);
  });

  it("tells a curve of equilibria from a degenerate one", () => {
    expect(analysed("x' = -x*y; y' = x*y - y; guess x = 0.5").equilibrium?.isolated).toBe(false);
    expect(analysed("x' = -x^2; y' = 2 - y^2; guess x = 1, y = 1")).toMatchObject({
      verdict: "marginal",
      equilibrium: { isolated: true },
    });
  });
});

describe("a model with inputs", () => {
  const text = "input u = 8*sin(t); x' = u + u' - x^3; guess x = 1";

  it("is refused with the term at fault and the way out", () => {
    expect(() => analysed("input u = sin(t); x' = 2*u - x^3")).toThrow(/through u,.*--at TIME.*--input u=VALUE/);
    expect(() => analysed("input u; x' = u*x", { at: 1 })).toThrow(/coefficient of x.*Add --input u=VALUE/);
    expect(() => analysed(text, { input: { v: 1 } })).toThrow(/v, which is not an input/);
    expect(() => analysed(text, { at: "x" })).toThrow(/--at needs a number/);
  });

  it("is linearised at their values at a time, or at constants", () => {
    expect(analysed(text, { at: "pi/2" })).toMatchObject({ abscissa: -12, held: { inputs: { u: 8 } } });
    expect(analysed(text, { input: { u: 1 } })).toMatchObject({ abscissa: -3, held: { time: null } });
  });

  it("keeps the delay that it has at that time", () => {
    expectRoots(analysed("x' = -x(t/2)", { at: 3 }).roots, scalarRoots(0, 1, 1.5, 2));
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

  it.each([1e-12, 1e12])("does not depend on equations being scaled by %f", (unit) => {
    const rows = `${unit}*u[k]' = ${unit}*(v[k] - 3*u[k]); for k in 1..N: ${unit}*v[k] = ${unit}*u[k]`;
    expect(
      analysed(`param N = 30; var u[1..N], v[1..N]; for k in 1..N: ${rows}`, { box: {} }).contractivity,
    ).toMatchObject({
      margin: expect.closeTo(2, 12),
    });
  });

  it("is proved as well when the equations have unlike units", () => {
    const text = "1e-9*u' = 1e-9*(w - 5*u + sin(u)); w' = -5*w + sin(w) - u";
    expect(analysed(text, { box: { u: [-1, 1], w: [-1, 1] } }).contractivity?.proved).toBe(true);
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
