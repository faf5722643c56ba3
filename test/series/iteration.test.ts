import { describe, expect, test } from "vitest";
import { run } from "./helpers.js";

describe("variational iteration", () => {
  const iterate = (source: string, terms: number) => run(source, { method: "vim", terms });

  test("gives the known iterates", () => {
    expect(iterate("delay-general/pantograph", 0).is("u", "1")).toBe(true);
    expect(iterate("delay-general/pantograph", 1).is("u", "exp(t/2) + t/2")).toBe(true);
    expect(iterate("delay-general/pantograph-second-order", 1).is("u", "t^2 - t^4/12")).toBe(true);
    expect(iterate("delay-general/pantograph-second-order", 2).is("u", "t^2 - 13*t^6/5760")).toBe(true);
  });

  test("reports the residual of an iterate", () => {
    const {
      residuals: [{ formula, largest }],
      errors,
    } = iterate("x' = x | init x = 1 | exact x = exp(t) | time 0 .. 1", 2);
    expect([formula, largest]).toEqual(["-t^2/2", { value: 0.5, t: 1 }]);
    expect(errors[0].largest.value).toBeCloseTo(Math.E - 2.5, 14);
  });

  test("reads the history before the start, and the iterate after it", () => {
    expect(
      iterate("x' = -x(t - 1) | history x = 1 + t | time 0 .. 3", 1).is("x", "if(t < 1, 1 - t^2/2, 3/2 - t)"),
    ).toBe(true);
  });

  test("follows a delay that depends on the iterate", () => {
    expect(iterate("x' = -x(x*t/2) | init x = 1 | time 0 .. 1", 3).error).toBeLessThan(2e-3);
  });

  test("measures the error of a formula that cancels badly, and says so", () => {
    const result = iterate("x' = -30*x | init x = 1 | exact x = exp(-30*t) | time 0 .. 1", 110);
    // The series alternates, so the first term left out, 30^111/111!, bounds the error closely.
    const leftOut = Array.from({ length: 111 }, (_, k) => 30 / (k + 1)).reduce((a, b) => a * b);
    expect(result.error / leftOut).toBeGreaterThan(0.7);
    expect(result.error / leftOut).toBeLessThan(1);
    expect(result.warnings.join()).toMatch(/extra digits/);
    expect(result.at(1)[0] / Math.exp(-30)).toBeCloseTo(1, 2);
  });
});

describe("Adomian decomposition", () => {
  test("13 components of the pantograph equation", () => {
    const [{ largest }] = run("delay-general/pantograph", { method: "adomian", terms: 13 }).errors;
    expect([largest.value.toExponential(4), largest.t]).toEqual(["1.0656e-13", 1]);
  });

  test("puts the free terms into the first component", () => {
    expect(
      run("u'' = u^2 + cos(t) | init u = 0, u' = 1", { method: "adomian", terms: 1 }).is("u", "t + 1 - cos(t)"),
    ).toBe(true);
  });

  test("expands any function of the unknown", () => {
    expect(run("u' = exp(-u) | init u = 0", { method: "adomian", terms: 5 }).is("u", "t - t^2/2 + t^3/3 - t^4/4")).toBe(
      true,
    );
  });

  test("refuses a switch on the unknown", () => {
    expect(() => run("x' = -abs(x) | init x = 1 | time 0 .. 2", { method: "adomian" })).toThrow(/no switch or delay/);
  });
});

describe.each(["vim", "adomian"] as const)("%s converges", (method) => {
  test.each([
    ["delay-general/pantograph-nonlinear", 5, 1e-20],
    ["delay-general/logistic", 5, 2e-2],
    ["linear/semi-explicit-index-1", 10, 1e-6],
    ["x' = -z(t/2) | z = x^2 | init x = 1 | time 0 .. 1/2", 4, 1e-2],
    ["x' = -z | z = x + z(t/2)/4 | init x = 1 | time 0 .. 1/2", 10, 1e-5],
    ["x' - y' = -x | y = if(t < 1/2, 0, 1) | init x = 1 | time 0 .. 1", 9, 1e-5],
    ["y' = y + y'(t - 1) | history y = 1 | time 0 .. 2", 12, 1e-3],
  ])("on %s", (source, terms, bound) => {
    const [few, many] = [2, terms].map((count) => run(source, { method, terms: count }).error);
    expect(many).toBeLessThan(Math.min(bound, few / 2));
  });

  test("on a non-causal model, without a warning", () => {
    const result = run("delay/hidden-second-order", { method });
    expect([result.solves(), result.error, result.warnings]).toEqual([true, 0, []]);
  });
});
