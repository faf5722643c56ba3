import { describe, expect, it } from "vitest";
import { solve } from "../../src/solve/solve.js";
import type { SolveOptions } from "../../src/solve/types.js";
import { analysed, scalarRoots, systemOf } from "./support.js";

const STIFF = "x' = -200*x + y; y = x + 0.5*y(t - 1); history x = 1, y = 2";

/** x at each of so many constant steps. */
function solved(text: string, steps: number, options: SolveOptions & { step: number }) {
  return solve(systemOf(`${text}; time 0 .. ${steps * options.step}`), {
    ...options,
    points: steps + 1,
    atol: 1e-300,
    rtol: 1e-12,
  }).values.x;
}

describe("a scheme at a constant step", () => {
  it("loses stability with θ = 0.4 and keeps it with θ = 0.6", () => {
    const [loses, keeps] = [0.4, 0.6].map((theta) => analysed(STIFF, { scheme: "theta", theta, step: 0.125 }).scheme);
    expect(loses).toMatchObject({
      verdict: "unstable",
      keepsStability: false,
      everyStep: { holds: false },
      thisStep: { holds: false },
    });
    expect(keeps).toMatchObject({
      verdict: "stable",
      keepsStability: true,
      everyStep: { holds: true },
      thisStep: { holds: true },
    });
  });

  it.each([0.4, 0.6])("has the growth that solve shows with θ = %f", (theta) => {
    const x = solved(STIFF, 600, { method: "theta", theta, step: 0.125 });
    const sizeUpTo = (end: number) => Math.max(...x.slice(end - 60, end).map(Math.abs));
    const radius = analysed(STIFF, { scheme: "theta", theta, step: 0.125 }).scheme?.spectralRadius ?? NaN;
    expect((sizeUpTo(600) / sizeUpTo(300)) ** (1 / 300) / radius).toBeCloseTo(1, 2);
  });

  const methods = [
    ["theta", { method: "theta", theta: 0.8 }],
    ["bdf2", { method: "bdf", order: 2 }],
    ["bdf3", { method: "bdf", order: 3 }],
    ["rosenbrock", { method: "rosenbrock" }],
    ["radau", { method: "radau", order: 5 }],
  ] as const;
  const runs = [
    ...methods.flatMap(
      (run) =>
        [
          [0.5, run],
          [0.375, run],
        ] as const,
    ),
    [1.5, methods[0]],
    [1.5, methods[4]],
  ] as const;
  it.each(runs.map(([step, [scheme, method]]) => [scheme, step, method] as const))(
    "has the radius of what solve computes with %s at the step %f",
    (scheme, step, method) => {
      const text = "x' = -x - 2*y(t - 1); y = x; history x = 1, y = 1";
      // Once one pair of growth factors is left, x(n)² - x(n-1)·x(n+1) shrinks by their product in each step.
      const [a, b, c, d] = solved(text, 80, { ...method, step }).slice(-8);
      const radius = analysed(text, { scheme, theta: "theta" in method ? method.theta : undefined, step }).scheme
        ?.spectralRadius;
      expect(Math.sqrt((c * c - b * d) / (b * b - a * c))).toBeCloseTo(radius ?? NaN, 8);
    },
  );

  it("has the stability function as its radius without delay", () => {
    expect(analysed("x' = -x", { scheme: "rk4", step: 3 }).scheme?.spectralRadius).toBeCloseTo(
      1 - 3 + 9 / 2 - 27 / 6 + 81 / 24,
      10,
    );
    expect(analysed("x'' = -x", { scheme: "trapezoid", step: 1 }).scheme).toMatchObject({
      verdict: "marginal",
      keepsStability: null,
    });
  });

  it("follows the rightmost root when the delay spans many steps", () => {
    const radius = analysed("x' = -x(t - 1)", { scheme: "radau", step: 0.003 }).scheme?.spectralRadius ?? NaN;
    expect(Math.log(radius) / 0.003).toBeCloseTo(scalarRoots(0, 1, 1, 1)[0].re, 8);
  });

  it.each([
    ["x' = -x", { scheme: "bdf2" }, /go together/],
    ["x' = x", { scheme: "bdf1", step: 1 }, /singular/],
    ["x' = -x(t - 1)", { scheme: "bdf1", step: 1e-6 }, /larger --step/],
    ["x = x'(t - 1)", { scheme: "bdf1", step: 1 }, /advanced/],
  ])("is refused for %s with %j", (text, options, message) => {
    expect(() => analysed(text, options)).toThrow(message);
  });
});
