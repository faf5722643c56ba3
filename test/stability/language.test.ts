import { describe, expect, it } from "vitest";
import { Complex } from "../../src/numeric/complex.js";
import { evenGrid } from "../../src/numeric/grids.js";
import { analysed } from "./support.js";

/** The Laplace transform of a kernel on the ages from 0 to 1, by Simpson's rule. */
function transform(kernel: (age: number) => number, s: Complex): Complex {
  const ages = evenGrid(0, 1, 2000);
  return ages.reduce((total, age, k) => {
    const weight = (k === 0 || k === 2000 ? 1 : k % 2 === 1 ? 4 : 2) / 6000;
    return total.add(
      s
        .scale(-age)
        .exp()
        .scale(weight * kernel(age)),
    );
  }, Complex.ZERO);
}

describe("an integral over a window", () => {
  it.each([
    ["1", () => 1],
    ["exp(t - s)", Math.exp],
    ["(t - s)^3", (age) => age ** 3],
    ["(t - s)*cos(2*(t - s))", (age) => age * Math.cos(2 * age)],
  ])("adds no root of its kernel %s", (text, kernel) => {
    const found = analysed(`x' = -3*x + integral(s in t - 1 .. t: ${text}*x(s))`, { roots: 3 });
    expect(found).toMatchObject({
      verdict: "stable",
      unstableRoots: 0,
      abscissa: found.roots[0].re,
      criticalDelay: null,
    });
    for (const s of found.roots.map(({ re, im }) => new Complex(re, im)))
      expect(s.add(new Complex(3)).sub(transform(kernel, s)).abs).toBeLessThan(1e-8);
  });

  it("keeps a true root in the same place", () => {
    expect(analysed("x' = -x + integral(s in t - 1 .. t: x(s))")).toMatchObject({
      verdict: "marginal",
      characteristic: "(s^2 + s - 1 + exp(-s))/s",
    });
    expect(analysed("x' = 2*x - 2*integral(s in t - 1 .. t: x(s))").reason).toMatch(/Jordan block, so/);
    const twice = "x' = 2*x - 4*integral(s in t - 1 .. t: x(s)) + 2*integral(s in t - 1 .. t: sin(x(s)))";
    expect(analysed(twice).verdict).not.toBe("marginal");
  });

  it("tells a true root from the many that its kernel adds beside it", () => {
    const abscissas = [0.2501, 0.2499].map(
      (a) => analysed(`x' = -${a}*x + integral(s in t - 1 .. t: (t - s)^3*x(s))`, { roots: 1 }).abscissa,
    );
    // To first order, s + a = 1/4 - s/5.
    expect(abscissas).toEqual([-1, 1].map((sign) => expect.closeTo((sign * 1e-4) / 1.2, 8)));
  });

  it("has its value at rest in an equilibrium, and stays out of that", () => {
    // The roots ± iπ/2 are on the axis at this rate.
    const text = (rate) => `x' = ${rate}*pi^2/4*x*(1 - integral(s in t - 2 .. t: x(s))/2); guess x = 0.9`;
    const [slow, fast] = [0.99, 1.01].map((rate) => analysed(text(rate), { brief: true }));
    expect([slow.verdict, fast.verdict]).toEqual(["stable", "unstable"]);
    expect(slow.equilibrium).toEqual({ values: { x: 1 }, exact: true, isolated: true });
  });

  it("adds no multiplier either", () => {
    const [constant, periodic] = ["0", "1e-6"].map((size) =>
      analysed(`x' = -x - (1 + ${size}*cos(t))*integral(s in t - 1 .. t: (t - s)*x(s))`.replace(" + 0*cos(t)", "")),
    );
    expect(periodic.abscissa).toBeCloseTo(Number(constant.abscissa), 4);
  });
});

it("an integral from the infinite past keeps its roots", () => {
  const found = analysed("x' = -x - integral(s in -inf .. t: (t - s)*exp(s - t)*x(s)); history x = 1");
  expect(found).toMatchObject({ characteristic: "s^3 + 3*s^2 + 3*s + 2", abscissa: expect.closeTo(-0.5, 12) });
});

it.each([
  // Only the sum of the two is seen; and then two that only ever move together.
  ["x' = -2*x - integral(s in 0 .. t: x(s)) - integral(s in 0 .. t: y(s)); y' = -3*y", "stable", 3],
  [
    "x' = -2*x - integral(s in 0 .. t: x(s) + y(s)); y' = -3*y + integral(s in 0 .. t: x(s)) + integral(s in 0 .. t: y(s))",
    "stable",
    3,
  ],
  [
    "x' = -x - integral(s in -inf .. t: exp(s - t)*(x(s) + sin(x(s)))) - integral(s in -inf .. t: exp(s - t)*tan(x(s)))",
    "stable",
    2,
  ],
  // The square feeds the integral, though not to first order.
  ["x' = -x + integral(s in 0 .. t: x(s)^2)", "marginal", 2],
])("integrals that share a rate add no root: %s", (text, verdict, count) => {
  const found = analysed(`${text}; history x = 0; time 0 .. 1`);
  expect([found.verdict, found.roots.length, found.allRoots]).toEqual([verdict, count, true]);
});

it("a complex unknown has its root and the conjugate", () => {
  expect(analysed("complex z; z' = (2*i - 1)*z - abs(z)*z").roots).toEqual([
    { re: expect.closeTo(-1, 12), im: expect.closeTo(2, 12) },
    { re: expect.closeTo(-1, 12), im: expect.closeTo(-2, 12) },
  ]);
});

it("an event is refused by name", () => {
  expect(() => analysed("x' = -x; every 2: x = 100*x")).toThrow(/line 2.*no events.*"every 2: x = 100\*x"/);
});
