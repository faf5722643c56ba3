import { describe, expect, it } from "vitest";
import type { IntegratorOptions } from "../../src/integrate/types.js";
import {
  endingAtOne,
  type Example,
  integratorFor,
  loopingPendulum,
  oscillator,
  purelyAlgebraic,
  retarded,
  robertson,
  run,
  smooth,
  step,
  stiff,
  turningMinor,
  vanishingFactors,
} from "./systems.js";

const implicitMethods = [
  ["radau", 1e-8],
  ["bdf", 1e-6],
  ["spectral", 1e-8],
  ["rosenbrock", 1e-4],
  ["theta", 1e-4],
] as const;

/** The Jacobian falls by eight orders within a moment, and x stops following sin t. */
const openingSwitch: Example = {
  equations: (t, [x], [dx]) => [dx + 1e8 * (1 - Math.tanh(1e4 * (t - 1))) * (x - Math.sin(t))],
  differentialRows: 1,
  traits: { constantMass: true },
  start: [0],
  interval: [0, 3],
};

describe.each(implicitMethods)("%s", (method, rtol) => {
  const options = { method, rtol, atol: rtol };

  it.each(
    Object.entries({ smooth, purelyAlgebraic, stiff, turningMinor, vanishingFactors, tinyDelay: retarded(1e-4) }),
  )("controls the error between the steps too, on %s", (_, example) => {
    const { failure, denseError } = run({ ...example, interval: [0, Math.min(10, example.interval[1])] }, options);
    expect(failure).toBeUndefined();
    expect(denseError).toBeLessThan(10 * rtol);
  });

  it.each(Object.entries(endingAtOne))("stops where the solution ends: %s", (_, example) => {
    const { failure, t } = run(example, options);
    expect(failure).toBeDefined();
    expect(Math.abs(t - 1)).toBeLessThan(5 * rtol);
  });

  it("does not trust the Jacobian of a switch that has opened", () => {
    expect(Math.abs(run(openingSwitch, options).y[0] - Math.sin(1))).toBeLessThan(1e-3);
  });

  it("drops a trial step, and goes on at once after a limit a few ulps ahead", () => {
    const integrator = integratorFor(oscillator, options);
    while (integrator.t < 1) step(integrator, 1);
    integrator.propose(2);
    const usual = integrator.end - 1;
    expect(integrator.t).toBe(1);
    for (const ulps of [1, 50]) {
      const limit = integrator.t + ulps * Number.EPSILON;
      expect([step(integrator, limit), integrator.t]).toEqual([undefined, limit]);
    }
    // Doubling all the way up from so short a step would take more.
    const { steps } = integrator.stats;
    while (integrator.t < 1 + 5 * usual) expect(step(integrator, 12)).toBeUndefined();
    expect(integrator.stats.steps - steps).toBeLessThan(40);
    expect(Math.abs(integrator.y[0] - Math.sin(integrator.t))).toBeLessThan(10 * rtol);
  });

  it("evaluates nothing outside the step", () => {
    const times: number[] = [];
    const integrator = integratorFor(
      { ...smooth, equations: (t, ...rest) => (times.push(t), smooth.equations(t, ...rest)) },
      options,
    );
    for (const limit of [1e-7, 0.3, 0.31, 2]) {
      while (integrator.t < limit) {
        const from = integrator.t;
        times.length = 0;
        step(integrator, limit);
        expect(times.filter((t) => t < from || t > limit)).toEqual([]);
      }
    }
  });
});

describe("the choice of rows", () => {
  it.each([
    [1, 0],
    [1e-6, 0],
    [1e3, 0],
    [1, 1000],
  ])("does not depend on the unit %d or the origin %d", (unit, offset) => {
    const { failure, y, steps, rejected } = run(loopingPendulum(20, unit, offset));
    expect(failure).toBeUndefined();
    expect((y[2] * unit) ** 2 / 2 + y[3] ** 2 / 2 + 9.81 * y[1]).toBeCloseTo(49 / 2 - 9.81, 4);
    expect(steps + rejected).toBeLessThan(450);
  });
});

describe.each(["radau", "bdf"] as const)("rounding noise does not stall %s", (method) => {
  it("where a sum gives the small component", () => {
    const { failure, y, steps } = run(robertson, { method, rtol: 1e-13, atol: 1e-24 });
    expect(failure).toBeUndefined();
    expect(y[0] / 2.083340149701255e-8).toBeCloseTo(1, 4);
    expect(steps).toBeLessThan(method === "radau" ? 500 : 9000);
  });

  it("where terms cancel that no Jacobian shows", () => {
    const example = {
      ...purelyAlgebraic,
      interval: [0, 1] as [number, number],
      exact: (t: number) => [Math.exp(t) - 1],
    };
    const { failure, denseError, steps } = run(
      { ...example, equations: (t, [x]) => [x + 1 - Math.exp(t)], termSizes: (t) => [Math.exp(t)] },
      { method, rtol: 1e-10, atol: 1e-20 },
    );
    expect(failure).toBeUndefined();
    expect(denseError).toBeLessThan(1e-9);
    expect(steps).toBeLessThan(1000);
  });

  it("where t itself is coarse", () => {
    const late: Example = {
      ...purelyAlgebraic,
      start: [Math.sin(1e9)],
      interval: [1e9, 1e9 + 10],
      termSizes: (t) => [t],
    };
    const { failure, denseError } = run(late, { method, rtol: 1e-10, atol: 1e-13 });
    expect(failure).toBeUndefined();
    expect(denseError).toBeLessThan(1e-4);
  });
});

describe("options", () => {
  it.each<[Partial<IntegratorOptions>, RegExp]>([
    [{ order: 7 }, /5, 9 or 13/],
    [{ method: "bdf", order: 6 }, /1 to 5/],
    [{ method: "theta", order: 2 }, /radau and bdf/],
    [{ theta: 1 }, /--method theta/],
    [{ method: "theta", theta: NaN }, /between 0 and 1/],
    [{ method: "spectral", nodes: 1e6 }, /from 1 to 200/],
    [{ control: "monitor" }, /rosenbrock or bdf/],
    [{ method: "bdf", control: "monitor", step: 0.1 }, /one of them/],
    [{ method: "bdf", control: "monitor", etaMin: 0.2, etaMax: 0.1 }, /less than/],
    [{ etaMax: 0.1 }, /--control monitor/],
  ])("refuses %o", (options, message) => expect(() => integratorFor(oscillator, options)).toThrow(message));
});

describe.each(["rosenbrock", "bdf"] as const)("monitor control of %s", (method) => {
  it("keeps the change of every step below the upper bound, and mostly above the lower", () => {
    const integrator = integratorFor(oscillator, { method, control: "monitor", etaMin: 0.005, etaMax: 0.02 });
    const changes: number[] = [];
    while (integrator.t < 12) {
      const [x, v] = integrator.y;
      step(integrator, 12);
      changes.push(Math.hypot(integrator.y[0] - x, integrator.y[1] - v) / Math.hypot(x, v));
    }
    expect(Math.max(...changes)).toBeLessThan(0.0201);
    expect(changes.filter((change) => change < 0.005).length).toBeLessThan(15);
    expect(integrator.y[0]).toBeCloseTo(Math.sin(12), 2);
  });
});
