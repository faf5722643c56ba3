import { describe, expect, it, vi } from "vitest";
import { PolynomialTrajectory } from "../../src/integrate/dense/trajectory.js";
import { solve } from "../../src/solve/solve.js";
import { distance, solved, stopped, systemOf } from "./support.js";

const sineWith = (argument: string) =>
  `x' = cos(t) + x(${argument}) - sin(${argument}) ; history x = sin(t) ; exact x = sin(t)`;

describe("the error falls with the tolerance", () => {
  it.each([
    ["retarded", "x' = -x(t - pi/2) ; history x = sin(t) ; exact x = sin(t) ; time 0 .. 100"],
    ["neutral", "x' = x'(t - 4*pi)/2 - x(t - pi/2)/2 ; history x = sin(t) ; exact x = sin(t) ; time 0 .. 100"],
    ["state-dependent", "public/log-state-delay"],
    ["non-causal", "delay-general/noncausal-varying-delay"],
  ])("on a %s model", (_, model) => {
    const system = systemOf(model);
    const errors = [1e-4, 1e-6, 1e-8, 1e-10].map((rtol) => {
      const { maxError = NaN, values } = solve(system, { rtol, atol: rtol / 1000 });
      const size = Math.max(...Object.values(values).flat().map(Math.abs));
      expect(maxError / size).toBeLessThan(20 * rtol);
      return maxError;
    });
    expect(errors.toSorted((a, b) => b - a)).toEqual(errors);
    expect(errors[3]).toBeLessThan(errors[0] / 1e4);
  });
});

describe("delays", () => {
  it.each([
    [
      "a history that jumps",
      "x' = x(t - 1) ; history x = if(t < -0.5, 0, 1) ; init x = 0 ; time 0 .. 2 ; " +
        "exact x = if(t < 0.5, 0, if(t < 1, t - 0.5, 0.5 + max(t - 1.5, 0)^2/2))",
    ],
    ["a difference equation", "x = x(t - 1)/2 + 1 ; history x = 0 ; exact x = 2 - 2^(-floor(t)) ; time 0 .. 100"],
    ["sample and hold", "x' = -x(floor(t))/2 ; init x = 1 ; exact x = 2^(-floor(t))*(1 - mod(t, 1)/2) ; time 0 .. 10"],
    ["a delay that vanishes again and again", `${sineWith("t - abs(sin(t))")} ; time 0 .. 7`],
    ["an argument that runs to and fro", `${sineWith("t - 2 - 1.9*sin(3*t)")} ; time 0 .. 8`],
    [
      "the unknown as its own argument",
      "y' = y(y) ; history y = 0.5 ; init y = 1 ; time 2 .. 5.5 ; " +
        "exact y = if(t < 4, t/2, if(t < 4 + 2*log(2), 2*exp(t/2 - 2), 4 - 2*log(5 + 2*log(2) - t)))",
    ],
    [
      "a neutral, state-dependent, vanishing delay",
      "y' = cos(t)*(1 + y(t*y^2)) + y*y'(t*y^2) - sin(t*(1 + sin(t)^2)) ; init y = 0 ; exact y = sin(t) ; time 0 .. 1",
    ],
    [
      "an advanced equation over 20 intervals",
      "x = x'(t - 1)/2 + sin(t) - cos(t - 1)/2 ; history x = sin(t) ; exact x = sin(t) ; time 0 .. 20",
    ],
    [
      "a non-causal model that jumps before its input does",
      "x2' = 1 ; 0 = x2 + x1(t - 1) + if(t < 2.5, 0, 1) ; history x1 = -t - 1, x2 = t ; exact x1 = -t - 1 - if(t < 1.5, 0, 1) ; time 0 .. 5",
    ],
  ])("solves %s", (_, model) => {
    expect(solved(model).maxError).toBeLessThan(2e-7);
  });

  it("steps onto the sums of several delays", () => {
    const { breakingPoints } = solved("x' = -x(t - 1) - x(t - sqrt(2)) ; history x = 1 ; time 0 .. 2.9");
    expect(distance(breakingPoints, [1, Math.SQRT2, 2, 1 + Math.SQRT2, 2 * Math.SQRT2])).toBeLessThan(1e-14);
  });

  it("drops breaking points once they are smooth or have decayed", () => {
    expect(solved("x' = -z ; z = x(t - 1) ; history x = 1 ; time 0 .. 100").breakingPoints.length).toBeLessThan(12);
    const { length } = solved("x' = -x + x'(t - 1)/2 + 1 ; history x = 0 ; time 0 .. 200").breakingPoints;
    expect(length).toBeGreaterThan(20);
    expect(length).toBeLessThan(100);
  });

  it("thins out the breaking points of many delays", () => {
    const ring =
      "param N = 12 ; var u[1..N] ; u[1]' = -u[N](t - 1) ; for k in 2..N: u[k]' = u[k-1](t - sqrt(k)/5) - u[k] ; " +
      "for k in 1..N: history u[k] = sin(k) ; time 0 .. 6";
    const [coarse, fine] = [1e-6, 1e-10].map((rtol) => solved(ring, { rtol }));
    expect(fine.stats.steps).toBeLessThan(4000);
    expect(distance(coarse.at(6), fine.at(6))).toBeLessThan(1e-6);
  });

  it("sees a narrow smooth pulse again a delay later", () => {
    const { at } = solved(
      "var x, y ; x' = y(t - 20) ; y' = -2e4*(t - 5)*exp(-1e4*(t - 5)^2) ; history x = 0, y = 0 ; time 0 .. 100",
    );
    expect(at(100)[0]).toBeCloseTo(Math.sqrt(Math.PI) / 100, 6);
  });

  it("carries every jump of a difference equation through a varying delay", () => {
    const wanted = (t: number): number =>
      t < 0 ? Math.floor(3 * t) : Math.cos(wanted(t - 1 - Math.sin(t) / 2)) + Number(t % 2 < 0.7);
    const { t, values } = solved(
      "x = cos(x(t - 1 - sin(t)/2)) + if(mod(t, 2) < 0.7, 1, 0) ; history x = floor(3*t) ; time 0 .. 20.1",
      { points: 997 },
    );
    expect(distance(values.x, t.map(wanted))).toBeLessThan(1e-7);
  });

  it("takes steps far longer than a tiny delay", () => {
    expect(solved("field/oscillator-tiny-delay", { rtol: 1e-9, atol: 1e-12 }).stats.steps).toBeLessThan(5000);
  });

  it("gives the same solution from a late start", () => {
    const end = (start: number) =>
      solved(`x' = -x(t - 0.1) ; history x = 1 ; time ${start} .. ${start + 1}`).at(start + 1);
    expect(distance(end(1e6), end(0))).toBeLessThan(1e-8);
  });

  it("reads a neutral term pointwise across a jump, with a warning", () => {
    const { at, warnings } = solved("x' = x'(t - 1)/2 + 1 ; history x = 0 ; init x = 1 ; time 0 .. 3");
    expect(at(3)[0]).toBeCloseTo(5.25, 9);
    expect(warnings).toEqual([expect.stringContaining("pointwise")]);
  });

  it("stops where the derivatives of an advanced system run out", () => {
    expect(stopped("x = x'(t - 1)*exp(1) ; history x = exp(t) ; time 0 .. 100")).toMatchObject({
      reason: "rough-history",
      time: 41,
    });
  });

  it("warns, and then stops, where an advanced system amplifies errors", () => {
    const model = (end: number) =>
      `x = 20*x'(t - 1) + sin(t) - 20*cos(t - 1) ; history x = sin(t) ; exact x = sin(t) ; time 0 .. ${end}`;
    expect(solved(model(1)).warnings).toEqual([]);
    const { reason, solution } = stopped(model(14));
    expect(reason).toBe("ill-conditioned");
    expect(solution.warnings).toEqual([expect.stringContaining("amplifies errors")]);
    expect(solution.maxError).toBeLessThan(0.5);
  });

  it("holds a bounded past without dense output, to the same result", () => {
    const system = systemOf("x' = -x(t - 1) + sin(t) ; history x = 0 ; time 0 .. 5000");
    const discard = vi.spyOn(PolynomialTrajectory.prototype, "discardBefore");
    const { values, stats } = solve(system, { dense: false });
    const { first, count } = discard.mock.contexts[0] as PolynomialTrajectory;
    discard.mockRestore();
    expect(stats.steps).toBeGreaterThan(3000);
    expect(count - first).toBeLessThan(1000);
    expect(values).toEqual(solve(system).values);
  });

  it("starts again with the whole past when a delay grows beyond what was kept", () => {
    const model = "x' = cos(t) + if(t < 990, 0, x(if(t < 990, t - 1, 2))) ; init x = 0 ; time 0 .. 1000";
    const { values } = solved(model, { dense: false, step: 0.05, order: 5 });
    expect(values.x.at(-1)).toBeCloseTo(Math.sin(1000) + 10 * Math.sin(2), 5);
  });
});
