import { describe, expect, it } from "vitest";
import type { IntegratorOptions } from "../../src/integrate/types.js";
import { type Example, neutral, oscillator, retarded, run, smooth, turningMinor } from "./systems.js";

/** The slope of log error against log step, between a step and its half. */
function measuredOrder(example: Example, options: Partial<IntegratorOptions>, step: number) {
  const [coarse, fine] = [step, step / 2].map((h) => run(example, { ...options, step: h }));
  expect([coarse.failure, fine.failure]).toEqual([undefined, undefined]);
  return Math.log2(coarse.error / fine.error);
}

const methods: [options: Partial<IntegratorOptions>, order: number, step: number][] = [
  [{ method: "radau", order: 5 }, 5, 0.1],
  ...[1, 2, 3, 4, 5].map((order): (typeof methods)[number] => [{ method: "bdf", order }, order, 0.02]),
  [{ method: "theta", theta: 0 }, 1, 0.01],
  [{ method: "theta", theta: 0.5 }, 2, 0.02],
  [{ method: "theta", theta: 0.7 }, 1, 0.005],
  [{ method: "theta", theta: 1 }, 1, 0.01],
  ...[1, 2, 3, 4, 5, 6, 7, 8].map((k): (typeof methods)[number] => [
    { method: `ebdf${k}` },
    k + 1,
    k < 6 ? 0.04 : k < 8 ? 0.1 : 0.16,
  ]),
  ...[1, 2, 3, 4, 5, 6].map((k): (typeof methods)[number] => [{ method: `abdf${k}` }, k, k < 6 ? 0.02 : 0.05]),
  ...[1, 2, 3, 4, 5, 6, 7].map((k): (typeof methods)[number] => [
    { method: `enright${k}` },
    k + 2,
    k < 3 ? 0.04 : 0.25,
  ]),
  [{ method: "rosenbrock" }, 2, 0.02],
  [{ method: "sliding" }, 5, 0.1],
  [{ method: "sliding-discrete" }, 1, 0.01],
  [{ method: "spectral", nodes: 4 }, 7, 0.25],
];

describe("the order of each method, with a constant step", () => {
  it.each(methods)("%o has order %d on a nonlinear DAE with a varying mass", (options, order, step) => {
    expect(Math.abs(measuredOrder(smooth, options, step) - order)).toBeLessThan(0.3);
  });

  it.each([
    [9, 1],
    [13, 2.4],
  ])("radau has order %d", (order, step) => {
    expect(Math.abs(measuredOrder(oscillator, { order }, step) - order)).toBeLessThan(0.3);
  });

  describe.each([
    ["theta", 2],
    ["rosenbrock", 2],
    ["bdf", 2],
    ["ebdf2", 3],
    ["abdf3", 3],
    ["enright1", 3],
  ] as const)("%s keeps order %d", (method, order) => {
    it("with a delay, also one far shorter than the step", () => {
      expect(measuredOrder(retarded(1), { method }, 0.05)).toBeCloseTo(order, 0);
      expect(measuredOrder(retarded(1e-4), { method }, 0.05)).toBeCloseTo(order, 0);
    });

    it("with a neutral delay", () => expect(measuredOrder(neutral, { method }, 0.05)).toBeCloseTo(order, 0));

    it("while the choice of rows changes", () =>
      expect(measuredOrder(turningMinor, { method }, 0.01)).toBeCloseTo(order, 0));
  });

  it("the spectral error falls geometrically with the nodes", () => {
    const errors = [4, 8, 12, 16].map((nodes) => run(smooth, { method: "spectral", nodes }).denseError);
    errors.slice(1).forEach((error, k) => expect(error).toBeLessThan(errors[k] / 100));
  });
});
