import { describe, expect, it } from "vitest";
import { analysed, scalarRoots } from "./support.js";

describe("Floquet multipliers", () => {
  it.each([
    ["x' = (cos(t) - 0.1)*x", 2 * Math.PI, -0.1],
    ["x' = (cos(3*t)^2 - 1)*x", Math.PI / 3, -0.5],
    ["x' = (sin(2*t) + cos(3*t) + 0.2)*x", 2 * Math.PI, 0.2],
    ["param T = 1e-9; x' = (abs(sin(pi*t/T)) - 1)/T*x", 1e-9, 1e9 * (2 / Math.PI - 1)],
    ["x' = if(t - floor(t) < 1e-4, 2e4, -1)*x", 1, 1.0001],
    ["x' = ((-1)^floor(t) - 0.5)*x", 2, -0.5],
    ["input u = mod(t, 3); x' = -u*x", 3, -1.5],
    // A pulse that no first sample meets.
    ["x' = (1.2*sqrt(1e8*pi)*exp(-1e8*sin(t - 0.3)^2) - 1)*x", Math.PI, 0.2],
    // Of index 4, and with a constraint that turns.
    ["x' = y; y' = z; x = w; w' = (cos(t) - 0.1)*w", 2 * Math.PI, -0.1],
    ["cos(t)*x + sin(t)*y = 0; x' = cos(t)*f - x/10 - y; y' = sin(t)*f + x - y/10", 2 * Math.PI, -0.1],
    ["1e9*cos(t)*x + sin(t)*y = 0; 1e9*x' = cos(t)*f - 1e8*x - y; y' = sin(t)*f + 1e9*x - y/10", 2 * Math.PI, -0.1],
    // The multipliers of its fast modes tend to 0.7.
    ["x' = -2*x - y; y = x + (0.5 + 0.2*cos(2*pi*t))*y(t - 1)", 1, Math.log(0.7)],
  ])("of %s have the period %f and the exponent %f", (text, period, exponent) => {
    const found = analysed(text);
    expect(found.verdict).toBe(exponent < 0 ? "stable" : "unstable");
    expect(Number(found.period) / period).toBeCloseTo(1, 12);
    expect(Number(found.abscissa) / exponent).toBeCloseTo(1, 6);
  });

  it.each([0.05, 1, 7.5])("are those of x' = -x(t - %f) after a periodic change of the unknown", (tau) => {
    const [expected] = scalarRoots(0, 2 / tau, tau, 1);
    const found = analysed(`x' = cos(t)*x - 2/${tau}*exp(sin(t) - sin(t - ${tau}))*x(t - ${tau})`, { roots: 1 });
    expect(Number(found.abscissa) / expected.re).toBeCloseTo(1, 6);
    expect(found.multipliers).toHaveLength(2);
  });

  it("find the edge of the first tongue of Mathieu's equation", () => {
    // a1(q = 1) = 1.859108072514, from Abramowitz and Stegun's table 20.1.
    const verdicts = [1.8591, 1.8592].map((a) => analysed(`x'' + (${a} - 2*cos(2*t))*x = 0`).verdict);
    expect(verdicts).toEqual(["unstable", "marginal"]);
  });

  it("resolve an oscillation that is much faster than the coefficients", () => {
    expect(analysed("x'' - 0.01*x' + (1e4 + cos(t))*x = 0").abscissa).toBeCloseTo(0.005, 7);
  });

  it("include those that the fastest modes of a neutral system tend to", () => {
    expect(analysed("x' = -x + 1.3*cos(t)*x'(t - 2*pi)")).toMatchObject({
      verdict: "unstable",
      reason: expect.stringMatching(/difference part.* 1\.3$/),
    });
  });

  it("come from the linearisation of a nonlinear model", () => {
    const [linear, swing] = ["x", "sin(x)"].map((force) => analysed(`x'' + 0.1*x' + (0.25 + cos(t)/2)*${force} = 0`));
    expect(swing).toMatchObject({ verdict: "unstable", multipliers: linear.multipliers, notes: [] });
  });

  it("are taken over the period that is given, if the coefficients have it", () => {
    const text = "x' = (cos(t)^2 - 1)*x";
    expect(analysed(text, { period: "2*pi" }).multipliers[0].abs).toBeCloseTo(Math.exp(-Math.PI), 9);
    expect(analysed("x' = -x", { period: 2 }).multipliers).toEqual([{ re: Math.exp(-2), im: 0, abs: Math.exp(-2) }]);
    expect(() => analysed(text, { period: 3 })).toThrow(/repeat after 3.14159/);
  });

  it.each([
    ["x' = (tan(t) - 1)*x", /pole/],
    ["x'' + (1 + 1e-30*cos(t))*x = 0", /repeated/],
    ["x = (2 + cos(t))*x'(t - 1)", /advanced/],
    ["param a; x' = (a + cos(t))*x", /a has no value/],
    // Its slow modes decay, and its fast ones grow.
    ["x' = (x/4 - x(t - 1)/3)*(1 + cos(t)/100) + 3/4*x'(t - 1) - x'(t - 2.001)/2", /fastest modes/],
  ])("give no verdict on %s", (text, reason) => {
    expect(analysed(text)).toMatchObject({ verdict: null, reason: expect.stringMatching(reason) });
  });

  it.each([
    ["x' = (sin(t) + cos(sqrt(2)*t))*x", /no common period/],
    ["x' = (sin(t) - 1 + 2*exp(t - 1e6))*x", /does not repeat/],
    ["x' = -x - y; z' = y - z; 0 = if(sin(t) < 0, x - z, y); time 0 .. 1", /structure of the model changes/],
    ["sin(t)*x' = -x", /structure of the model changes/],
    ["x = if(mod(t, 2) < 1, 1, 2)*y; y' = z - y; z = x'/4", /may jump/],
  ])("are refused for %s", (text, message) => {
    expect(() => analysed(text)).toThrow(message);
  });
});
