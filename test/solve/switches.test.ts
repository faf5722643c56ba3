import { describe, expect, it } from "vitest";
import { distance, solved, stopped } from "./support.js";

const { PI, acos, log, sqrt } = Math;

describe("switches", () => {
  it.each<[string, string, number]>([
    ["pulse-width modulation", "x' = if(mod(t, 1e-2) < 3e-3, 1, 0) ; time 0 .. 1", 0.3],
    ["narrow crests of a sine", "x' = if(sin(20*t) > 0.999, 1, 0) ; time 0 .. pi", acos(0.999)],
    ["a nanosecond pulse in 30 years", "x' = if(t < 5e-7, 0, if(t < 5.01e-7, 1e9, 0)) ; time 0 .. 1e9", 1],
    ["a test with poles", "x' = if(tan(t) > 1, 1, 0) ; time 0 .. 4*pi", PI],
    ["a test that only touches", "x' = if(sin(t) > 1, 5, 0) + if(cos(t) < 1, 1, 0) ; time 0 .. 20", 20],
    ["a test that is zero but for rounding", "x' = abs(sin(t)^2 + cos(t)^2 - 1) + 1 ; time 0 .. 10", 10],
    ["negative times", "x' = sign(t) + floor(t) ; time -2.5 .. 2.5", -2.5],
    ["a narrow bell curve", "x' = exp(-((t - 37)/0.01)^2) ; time 0 .. 100", 0.01 * sqrt(PI)],
    [
      "brief crossings by an unknown",
      "x' = if(y > 0.9999, 1, 0) ; y'' = -y ; init y = 0, y' = 1 ; time 0 .. 6*pi",
      6 * acos(0.9999),
    ],
    [
      "a wave that only a test sees",
      "x' = if(sin(50*t) > y, 1, 0) ; y' = 0 ; init y = 0.5 ; time 0 .. 2*pi",
      (2 * PI) / 3,
    ],
    ["mod of an unknown", "x' = mod(y, 2) ; y' = 1 ; init y = 0 ; time 0 .. 20", 20],
    ["the cut of atan2", "x' = atan2(y, y') ; y'' = -y ; init y = 0, y' = 1 ; time 0 .. 2.5*pi", PI ** 2 / 8],
    ["a switch in a derivative", "x' + abs(x')/2 = cos(t) ; time 0 .. 2*pi", -8 / 3],
  ])("integrates %s", (_, model, integral) => {
    expect(solved(`${model} ; init x = 0`, { rtol: 1e-10, atol: 1e-13 }).values.x.at(-1)).toBeCloseTo(integral, 6);
  });

  it.each([
    ["a tank that runs dry", "h' = -sqrt(max(h, 0)) ; init h = 1 ; exact h = max(1 - t/2, 0)^2 ; time 0 .. 3"],
    [
      "two tanks that level out",
      "a' = -q ; b' = q ; q = sign(a - b)*sqrt(abs(a - b)) ; init a = 1, b = 0 ; " +
        "exact a = 1/2 + max(1 - t, 0)^2/2 ; time 0 .. 3",
    ],
    [
      "the same with `if`",
      "a' = -q ; b' = q ; q = if(a > b, sqrt(4*(a - b)), -sqrt(4*(b - a))) ; init a = 1, b = 0 ; " +
        "exact a = 1/2 + max(1 - 2*t, 0)^2/2 ; time 0 .. 3",
    ],
    ["a relay that comes to rest", "x' = -sign(x) ; init x = 1 ; exact x = max(1 - t, 0) ; time 0 .. 3"],
    ["a differentiated kink", "v = max(t - 1, 0) ; i = v' ; exact i = if(t < 1, 0, 1) ; time 0 .. 2"],
    [
      "a step into a floating picofarad",
      "input u = if(t < 1e-3, 0, 1) ; 1e-12*(a' - b') = (u - a)/1e9 ; 1e-12*(a' - b') = b/1e9 ; " +
        "init a = 0 ; exact b = if(t < 1e-3, 0, exp(-(t - 1e-3)/2e-3)/2) ; time 0 .. 1e-2",
    ],
    [
      "an amplifier that saturates",
      "y = max(-1, min(1, 1e5*(sin(t) - y/2))) ; exact y = max(-1, min(1, 1e5*sin(t)/50001)) ; time 0 .. 10",
    ],
  ])("solves %s", (_, model) => {
    expect(solved(model).maxError).toBeLessThan(1e-7);
  });

  it("takes no notice of kinks in values far below the tolerance", () => {
    const front =
      "param N = 100 ; var u[0..N] ; for k in 1..N: u[k]' = N*(u[k-1]*abs(u[k-1]) - u[k]*abs(u[k]))/2 ; u[0] = 1 ; " +
      "for k in 1..N: init u[k] = 0 ; time 0 .. 1";
    const { at, breakingPoints } = solved(front, { rtol: 1e-6, atol: 1e-9 });
    expect(breakingPoints).toEqual([]);
    // Burgers' equation lets in 1/2 per unit of time.
    expect(
      at(1)
        .slice(1)
        .reduce((total, u) => total + u / 100, 0),
    ).toBeCloseTo(0.5, 6);
  });

  it("reverses a turbulent flow, written explicitly or not", () => {
    const levels = (law: string) =>
      solved(`a' = cos(t) - q ; b' = q ; ${law} ; init a = 2, b = 1 ; time 0 .. 8`).values.a;
    expect(distance(levels("q*abs(q) = a - b"), levels("q = sign(a - b)*sqrt(abs(a - b))"))).toBeLessThan(1e-6);
  });

  it("locates the switches of a thermostat with hysteresis", () => {
    const { breakingPoints } = solved("T' = -T + 40*s ; s = if(T < 19 + 2*s, 1, 0) ; init T = 15 ; time 0 .. 1");
    expect(
      distance(
        breakingPoints,
        [0, 1, 2, 3].map((k) => log(25 / 19) + k * log(21 / 19)),
      ),
    ).toBeLessThan(1e-7);
  });

  it("loses the same amplitude to dry friction in each swing", () => {
    expect(solved("x'' = -x - 0.01*sign(x') ; init x = 1, x' = 0 ; time 0 .. 10*pi").at(10 * PI)[0]).toBeCloseTo(
      0.8,
      7,
    );
  });

  it("gives the value after a jump, in the rows and from `at`", () => {
    const { values, at } = solved("y = floor(t/0.1) ; time 0 .. 1", { points: 11 });
    expect(values.y).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    expect([0.29999, 0.3, 1].flatMap(at)).toEqual([2, 3, 10]);
  });

  it("does not step over the brief conduction of a peak detector", () => {
    const detector =
      "i = 1e-14*(exp((5*sin(2000*pi*t) - v)/0.025) - 1) ; 1e-12*v' = i - v/1e11 ; init v = 0 ; time 0 .. 0.02";
    const [coarse, fine] = [
      { rtol: 1e-5, atol: 1e-8 },
      { rtol: 1e-9, atol: 1e-18 },
    ].map((tolerances) => solved(detector, tolerances).values.v);
    expect(distance(coarse, fine)).toBeLessThan(1e-3);
  });

  it("carries a diode bridge through its turn-offs", () => {
    const bridge =
      "let D(u) = 1e-12*(exp(u/0.026) - 1) + u/1e9 ; a - b = 10*sin(100*pi*t) ; D(a - p) + D(b - p) = 1e-3*p' + p/100 ; " +
      "D(a - p) + D(b - p) = D(-a) + D(-b) ; init p = 0 ; time 0 .. 0.1";
    const { a, b, p } = solved(bridge).values;
    // By symmetry the source floats midway between the rails.
    expect(
      distance(
        p,
        a.map((value, k) => value + b[k]),
      ),
    ).toBeLessThan(1e-5);
  });
});

describe("stops", () => {
  it.each<[string, string, number]>([
    ["blow-up", "x' = x^2 ; init x = 1", 1],
    ["blow-up", "x' = exp(x) ; init x = 0", 1],
    ["impasse", "x' = -1/x ; init x = 1", 0.5],
    ["impasse", "x' = y ; 0 = y - y^3/3 - x ; init y = 2", 1.5 - log(2)],
    ["not-finite", "x' = sqrt(1 - t) ; init x = 1", 1],
    ["singular-time", "(1 - t)*x' = x ; init x = 1", 1],
    ["singular-time", "(1 - t)*x' = -x/2 ; init x = 1", 1],
    ["impulse", "v = if(t < 1, 0, 1) ; i = v' ; e' = i^2 ; init e = 0", 1],
    ["impulse", "input u = if(t < 1, 0, 1) ; x' = x*u' ; init x = 1", 1],
    ["future-argument", "x' = 2 + x(x)/1e9 ; history x = 0 ; init x = -1", 1],
    ["rough-history", "x2' = x1 ; x2 = x1(t - 1) ; history x1 = t + 1, x2 = 0", 2],
    ["rough-history", "x = x'(t - 1) ; history x = t^2", 1],
  ])("reports %s in %s, and keeps the rows", (reason, model, time) => {
    const error = stopped(`${model} ; time 0 .. 2.3`);
    expect(error).toMatchObject({
      reason,
      time: expect.closeTo(time, 5),
      message: expect.stringMatching(/at t = .*\nLast values/s),
    });
    expect(error.solution.t).toHaveLength(Math.ceil(time / 0.023));
  });

  it("passes a singular time where the solution is smooth, with a warning", () => {
    const model = "(t - 1)*x' + x = cos(t) ; init x = sin(1) ; exact x = (sin(t) - sin(1))/(t - 1) ; time 0 .. 2.3";
    const { maxError, warnings } = solved(model);
    expect(maxError).toBeLessThan(1e-7);
    expect(warnings).toEqual([expect.stringContaining("drops at t = 1")]);
    expect(stopped(model, { step: 0.07 }).reason).toBe("singular-time");
  });

  it("obeys the step limit and `onProgress`", () => {
    const model = "x'' = -x ; init x = 1, x' = 0 ; time 0 .. 1000";
    expect(stopped(model, { limits: { steps: 20 } })).toMatchObject({
      reason: "too-many-steps",
      solution: { stats: { steps: 20 } },
    });
    const { reason, time, solution } = stopped(model, { onProgress: (t) => t < 50 });
    expect(reason).toBe("interrupted");
    expect(solution.at(time)[0]).toBeCloseTo(Math.cos(time), 6);
    expect(() => solution.at(900)).toThrow(/known from t = 0/);
  });
});
