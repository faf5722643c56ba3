import { describe, expect, it } from "vitest";
import { seededFraction } from "../../src/algebra/zero/sampling.js";
import { Complex } from "../../src/numeric/complex.js";
import { complexRoots, largestModulus } from "../../src/numeric/complex-roots.js";
import { evenGrid } from "../../src/numeric/grids.js";
import { maximumOver } from "../../src/numeric/maximize.js";
import { stabilityText } from "../../src/report/stability-text.js";
import { analysed } from "./support.js";

const brief = (text: string) => analysed(text, { brief: true });
const fragile = (delay: string) => `x' = x/4 - x(t - 1)/3 + 3/4*x'(t - 1) - x'(t - ${delay})/2`;

describe("strong stability", () => {
  it("is denied first, where a small change of a delay destroys stability", () => {
    const found = analysed(fragile("2"));
    expect(stabilityText(found)).toMatch(/^Not strongly stable.*\nVerdict: stable at exactly these delays/);
    expect(found.warnings).toEqual([expect.stringMatching(/not strongly stable/)]);
    expect(found.criticalDelayNote).toMatch(/only while the ratios/);
  });

  it.each(["2.001", "2.0000001", "sqrt(3)"])("is what the chains reach with the delay %s", (delay) => {
    const { verdict, abscissa, delays } = brief(fragile(delay));
    expect(verdict).toBe("unstable");
    expect(0.75 * Math.exp(-Number(abscissa)) + 0.5 * Math.exp(-Number(abscissa) * delays[1])).toBeCloseTo(1, 6);
  });

  it("differs from the limit of the chains where the delays are related", () => {
    // The difference part is (1 - 0.6 z1)(1 + 0.6 z2), as long as the third delay is the sum of the others.
    const found = brief("y = 0.6*y(t - 1) - 0.6*y(t - sqrt(2)) + 0.36*y(t - 1 - sqrt(2))");
    expect(found).toMatchObject({ verdict: "stable", stronglyStable: false });
    expect(found.abscissa).toBeCloseTo(Math.log(0.6) / Math.SQRT2, 10);
  });

  it("gives terms that share a delay one phase, and delays that are equal only in value two", () => {
    const text = (second: string) => `param a = 1, b = 1; x' = -x + 0.7*x'(t - a) - 0.6*x'(t - ${second})`;
    expect(analysed(text("a"))).toMatchObject({ stronglyStable: true, everyDelay: { holds: true } });
    expect(analysed(text("b"))).toMatchObject({
      verdict: "stable",
      stronglyStable: false,
      strongAbscissa: expect.closeTo(Math.log(1.3), 10),
      everyDelay: { holds: false },
    });
  });

  it.each([1, 2, 3, 4, 5, 6])("has the largest spectral radius over all phases equal to 1, for matrices %i", (seed) => {
    const [first, second] = ["first", "second"].map((name) =>
      [0, 1, 2, 3].map((k) => Math.round(160 * seededFraction(`${name} ${k}`, seed) - 80) / 100),
    );
    const row = (k: number) =>
      `(${first[k]})*u(t - 1) + (${first[k + 1]})*v(t - 1) + (${second[k]})*u(t - 2) + (${second[k + 1]})*v(t - 2)`;
    const { strongAbscissa } = brief(`u = ${row(0)}; v = ${row(2)}`);
    const radius = (phase: number) => {
      const z = Math.exp(-Number(strongAbscissa));
      const [a, b, c, d] = first.map((value, k) => Complex.polar(second[k] * z * z, phase).add(new Complex(value * z)));
      return largestModulus(complexRoots([a.mul(d).sub(b.mul(c)), a.add(d).scale(-1), 1]));
    };
    expect(maximumOver(radius, evenGrid(0, Math.PI, 60)).value).toBeCloseTo(1, 8);
  });

  it("holds for a lossy scattering matrix whose moduli do not contract, also without the exact function", () => {
    const echoes = "u = 0.6*u(t - 1) + 0.6*v(t - sqrt(2)) + x[N]; v = -0.6*u(t - 1) + 0.6*v(t - sqrt(2))";
    const chain = "var x[1..N], u, v; x[1]' = u/10 - 2*x[1]; for k in 2..N: x[k]' = x[k-1] - 2*x[k]";
    const [small, large] = [1, 13].map((size) => brief(`param N = ${size}; ${chain}; ${echoes}`));
    for (const found of [small, large]) expect(found).toMatchObject({ verdict: "stable", stronglyStable: true });
    expect(large.chains?.abscissa).toBeCloseTo(Number(small.chains?.abscissa), 10);
  });

  it("does not depend on the unit of time", () => {
    const [slow, fast] = [1, 1e-9].map(
      (unit) => Number(brief(`x' = -x/${unit} + 0.4*x'(t - ${unit}) - x'(t - sqrt(3)*${unit})/2`).abscissa) * unit,
    );
    expect(fast).toBeCloseTo(slow, 10);
  });
});

describe("the statements of one result", () => {
  it.each([
    "param tau; x' = -2*x + x(t - tau)",
    "x' + 0.999999999*x'(t - 1) = -x",
    "param N = 14; var x[1..N]; x[1]' + 0.5*x[1]'(t - 1) = x[N] - 2*x[1]; for k in 2..N: 1e-9^(k/N)*x[k]' = x[k-1] - x[k]",
  ])("have a verdict where the system is stable for every delay: %s", (text) => {
    expect(analysed(text, { roots: 1 })).toMatchObject({ verdict: "stable", everyDelay: { holds: true } });
  });

  it("claim nothing for other delays where the equilibrium is too inexact for a verdict", () => {
    expect(analysed("x' = -(x^2 - 2)^3; y' = -2*y + y(t - 1); guess x = 1")).toMatchObject({
      verdict: "marginal",
      stronglyStable: false,
      everyDelay: { holds: false },
      criticalDelay: null,
    });
  });

  it("give no abscissa whose sign rounding has lost", () => {
    expect(analysed("x'' + 1e-20*x' + x = 0")).toMatchObject({ verdict: "stable", abscissa: null });
  });
});
