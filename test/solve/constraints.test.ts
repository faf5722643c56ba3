import { describe, expect, it, vi } from "vitest";
import { solve } from "../../src/solve/solve.js";
import { caseText } from "../model/support.js";
import { distance, largest, refused, solved, stopped, systemOf } from "./support.js";

describe("constraints", () => {
  it("hold on the looping pendulum for 1000 time units, between the steps too", () => {
    const rtol = 1e-8;
    const { at, constraintResiduals, values } = solved(
      caseText("nonlinear/pendulum-looping.dae").replace("0 .. 5", "0 .. 1000"),
      { rtol },
    );
    expect(largest(values.x.map((x, k) => x ** 2 + values.y[k] ** 2 - 1))).toBeLessThan(rtol);
    for (let t = 0.3; t < 1000; t += 1.37) {
      const [x, y, lambda] = at(t);
      expect(Math.abs(x * x + y * y - 1)).toBeLessThan(rtol);
      // The hidden constraints have terms of up to 60.
      expect(largest(constraintResiduals(t))).toBeLessThan(60 * rtol);
      // The energy fixes the tension.
      expect(Math.abs(2 * lambda - (49 - 2 * 9.81 - 3 * 9.81 * y))).toBeLessThan(1e-3);
    }
    expect(constraintResiduals(1000)).toHaveLength(3);
  });

  it("hold at output times even where the method's own polynomial is a straight line", () => {
    const { x, y } = solved("nonlinear/pendulum", { method: "theta", step: 0.013 }).values;
    expect(largest(x.map((value, k) => value ** 2 + y[k] ** 2 - 1))).toBeLessThan(1e-8);
  });

  it("are never silently broken where they were left out as redundant", () => {
    const bars = (guess: number) =>
      "a'' = -sin(a) + p*cos(a) ; b'' = -sin(b) - p*cos(b) ; sin(a) = sin(b) ; cos(a) = cos(b) ; " +
      `init a = 1, a' = 0 ; guess b = ${guess} ; time 0 .. 10`;
    const swinging = solved(bars(1)).values;
    expect(distance(swinging.a, swinging.b)).toBeLessThan(1e-7);
    const { reason, message, solution } = stopped(bars(2));
    expect([reason, solution.t]).toEqual(["wrong-branch", [0]]);
    expect(message).toContain("cos(a) = cos(b)");
  });

  it("are compiled once for all solves of a system", () => {
    const system = systemOf("nonlinear/pendulum");
    const { values } = solve(system);
    const compile = vi.spyOn(globalThis, "Function");
    expect(solve(system).values).toEqual(values);
    expect(compile).not.toHaveBeenCalled();
    compile.mockRestore();
  });
});

describe("sliding modes", () => {
  it("let the error of an inconsistent start decay as the gain says", () => {
    const {
      t,
      values: { x, y },
      warnings,
    } = solved("nonlinear/pendulum-bad-start", { method: "sliding", gain: 5 });
    const errors = x.map((value, k) => value ** 2 + y[k] ** 2 - 1);
    expect(
      distance(
        errors,
        t.map((time) => 0.125 * (1 + 5 * time) * Math.exp(-5 * time)),
      ),
    ).toBeLessThan(1e-7);
    expect(warnings).toEqual([expect.stringContaining("break x^2 + y^2 = L^2")]);
  });

  it("settle in some tens of steps with the default gain", () => {
    const { at, stats } = solved("nonlinear/pendulum-bad-start", { method: "sliding", rtol: 1e-6 });
    const errorAfter = (steps: number) => Math.hypot(...at((5 * steps) / stats.steps).slice(0, 2)) ** 2 - 1;
    expect(errorAfter(3)).toBeGreaterThan(0.01);
    expect(errorAfter(80)).toBeLessThan(0.00125);
  });

  it.each(["public/car-axis", "public/andrews-squeezer", "nonlinear/hessenberg-index-3"])("solve %s", (name) => {
    const { t, values } = JSON.parse(caseText(`${name}.expect.json`)).solution;
    const solution = solved(name, { method: "sliding", rtol: 1e-7, atol: 1e-7, at: t });
    for (const unknown of Object.keys(values))
      expect(distance(solution.values[unknown], values[unknown])).toBeLessThan(1e-4);
  });

  it("converge with order 1 in the discrete variant", () => {
    const errorWith = (step: number) =>
      solved("nonlinear/hessenberg-index-3", { method: "sliding-discrete", step, at: [1] }).maxError ?? NaN;
    expect(Math.log10(errorWith(1e-3) / errorWith(1e-4))).toBeCloseTo(1, 1);
  });

  it.each(["public/transistor-amplifier", "nonlinear/pendulum-disguised", "delay/constant-history"])(
    "refuse %s, and say what to use",
    (name) => {
      expect(refused(name, { method: "sliding" })).toMatchObject({
        exitCode: 2,
        message: expect.stringMatching(/Hessenberg.*Use radau/),
      });
    },
  );
});

it("gives up soon on a constant matrix that is singular in double precision", () => {
  const { reason, solution } = stopped(
    "x' + y' = -x - y ; x' + (1 + 1e-20)*y' = 1 - x - y ; init x = 0, y = 0 ; time 0 .. 1",
  );
  expect(reason).toBe("ill-conditioned");
  expect(solution.stats.rejected).toBeLessThan(20);
});
