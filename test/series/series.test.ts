import { describe, expect, test } from "vitest";
import { LimitError } from "../../src/base/limits.js";
import { seriesText } from "../../src/report/series-text.js";
import { expectExact, run } from "./helpers.js";

describe("a form without differential rows or past terms", () => {
  test.each(["vim", "adomian", "steps"] as const)("gives its complete solution by %s", (method) => {
    expect(expectExact("linear/singular-pencil-unique", { method, terms: 1 }).complete).toBe(true);
  });

  test("keeps abstract inputs, and states their conditions", () => {
    const result = run("input f, g | x - t*y = f | x' - t*y' = g");
    expect([result.is("y", "g - f'"), result.solves(), result.interval]).toEqual([true, true, [null, null]]);
    expect(run("input f, g | x = f | x' = g").assumptions).toHaveLength(1);
  });

  test("keeps switches, and takes the branch of a root that the guess picks", () => {
    expectExact("x = abs(t - 1)^3 | y = x' | time 0 .. 2");
    expect(expectExact("exp(x) = t + 1 | y^2 + y = x + 2 | guess y = -3 | time 0 .. 1").at(0)).toEqual([0, -2]);
  });
});

describe("without a closed form", () => {
  const model = "u' = exp(-u) | init u = 0 | time 0 .. 1/2";

  test("a Taylor series is offered", () => {
    expect(() => run(model, { method: "vim" })).toThrow(
      expect.objectContaining({ reason: "no-closed-form", message: expect.stringContaining("--taylor") }),
    );
  });

  test.each(["vim", "adomian", "steps"] as const)("%s gives it", (method) => {
    expect(run(model, { method, terms: 6, taylor: 4 }).is("u", "t - t^2/2 + t^3/3 - t^4/4")).toBe(true);
  });

  test("for the pendulum too", () => {
    const pendulum =
      "x'' = -z*x | y'' = -z*y - 1 | x^2 + y^2 = 1 | init x = 3/5, x' = 0 | guess y = -1 | time 0 .. 1/10";
    expect(run(pendulum, { method: "steps", taylor: 8 }).error).toBeLessThan(1e-9);
  });

  test("but not at a singular point", () => {
    expect(() => run("u'' + 2*u'/t + u = 0 | init u = 1, u' = 0", { method: "steps", taylor: 6 })).toThrow(
      /divides by zero/,
    );
  });
});

test("derivatives of an abstract input are integrated by parts", () => {
  expect(run("input f | x' = f' + t*f' + f | init x = 0").is("x", "(1 + t)*f - f(0)")).toBe(true);
});

test("a start value that nothing fixes is named", () => {
  expect(run("x'' = -x | init x = 1").warnings).toEqual(["Nothing fixes x' at the start, so x' = 0 was assumed."]);
});

test("names of built-in properties work", () => {
  expectExact(
    "var __proto__, constructor | __proto__' = constructor | constructor = -__proto__(t - 1) | history __proto__ = 1 | time 0 .. 2",
  );
});

test.each([
  ["linear/underdetermined", "free-unknowns"],
  ["linear/overdetermined-contradiction", "input-condition"],
  ["x = t | x' = 2", "input-condition"],
  ["delay/noncausal-bad-history", "history-condition"],
  ["x(t - 1) = t | history x = 0", "history-condition"],
  ["field/tanks-init-against-hidden-constraint", "inconsistent-start"],
  ["nonlinear/pendulum-bad-start", "inconsistent-start"],
])("refuses %s", (source, reason) => {
  expect(() => run(source)).toThrow(expect.objectContaining({ reason }));
});

test("bad options and runaway growth are refused", () => {
  expect(() => run("x' = x", { terms: 1.5 })).toThrow(/whole number/);
  expect(() => run("x' = x", { method: "adomain" as never })).toThrow(/adomian\?/);
  expect(() => run("x' = x^2 | init x = 1", { method: "vim", terms: 30, limits: { formulaSize: 20_000 } })).toThrow(
    LimitError,
  );
  expect(() => run("x' = mod(t, 1) | init x = 0", { method: "vim" })).toThrow(/needs an interval/);
});

test("the text holds the formula, its residual and its error", () => {
  const text = seriesText(run("delay-general/pantograph-second-order", { terms: 1 }));
  for (const part of [
    "iterate 1, for 0 <= t <= 1",
    "u = t^2 - t^4/12",
    "-t^2 + 13*t^4/192",
    "u: 0.083333 at t = 1, against exact",
  ]) {
    expect(text).toContain(part);
  }
});
