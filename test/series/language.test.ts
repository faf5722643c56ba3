import { expect, test } from "vitest";
import { UsageError } from "../../src/base/errors.js";
import { seriesText } from "../../src/report/series-text.js";
import { run } from "./helpers.js";

test("a table gives one formula for each of its pieces", () => {
  const result = run("x' = interp(t, [0, 1, 2], [5, 7, 6]) | init x = 0 | time 0 .. 3");
  expect(result.pieces.x.map(({ from }) => from)).toEqual(["0", "1", "2"]);
  expect([0.5, 2, 3].flatMap(result.at)).toEqual([2.75, 12.5, 18.5]);
});

test("a spline is used with a warning, and is not differentiated across a knot", () => {
  const spline = "spline(t, [0, 1, 2.5, 2.7], [5, 7, 6, 1])";
  const result = run(`x' = ${spline} | init x = 0 | time 0 .. 3`);
  expect(result.error).toBeLessThan(1e-8);
  expect(result.warnings).toEqual([expect.stringMatching(/spline are rounded/)]);
  expect(() => run(`x = ${spline} | y = x'' | time 0 .. 3`)).toThrow(/spline.*across t = 1/);
});

test.each(["exp(-t^2)", "t^3*exp(1 + t - 2*t^2)", "t*erf(2*t - 1)", "erfc(t)", "asinh(t)"])("integrates %s", (rate) => {
  const result = run(`x' = ${rate} | init x = 1 | time 0 .. 2`);
  expect(result.residuals[0].largest?.value).toBe(0);
  expect(result.error).toBeLessThan(1e-9);
});

test("initial equations are met, or named", () => {
  expect(run("A' = -A | B' = A | init A + B = 3, A = 2*B").approximation).toEqual({
    A: "2*exp(-t)",
    B: "3 - 2*exp(-t)",
  });
  expect(() => run("A' = -A | init exp(A) + A = 3")).toThrow(/initial equation exp\(A\) \+ A = 3/);
  expect(() => run("A = t | B = 1 | init A + B = 3")).toThrow(/initial equation A \+ B = 3/);
});

test("the unknowns of an integral stay out of the result, and outputs come in", () => {
  const result = run("x' = -integral(s in t - 1 .. t: x(s)) | history x = 1 | time 0 .. 1 | output rate = x'");
  expect(result.approximation).toEqual({ x: "if(t < 0, 1, 1 - sin(t))" });
  expect(result.at(0)).toEqual([1]);
  expect(result.outputs).toEqual({ rate: [{ from: "0", to: "1", formula: "-cos(t)" }] });
  expect(seriesText(result)).toContain("rate = -cos(t)");
});

test("names between backticks are written so", () => {
  const text = seriesText(run("param `k 1` | `k 1`*`v(a)`' = 1 | init `v(a)` = 0"));
  expect(text).toContain("`v(a)` = t/`k 1`");
  expect(text).toContain("`k 1` != 0");
});

test.each(["every 0.5: x = 2*x", "when x < 0.5: stop"])("refuses the event %s", (event) => {
  const attempt = () => run(`x' = -x | init x = 1 | time 0 .. 1 | ${event}`);
  expect(attempt).toThrow(UsageError);
  expect(attempt).toThrow(event);
});

test("an event that only renews an integral is no obstacle", () => {
  const model = "x' = 1 - integral(s in t - 1 .. t: exp(2*(t - s))*x(s)) | history x = 1 | time 0 .. 30";
  expect(run(model, { terms: 1 }).error).toBeLessThan(1e-9);
});
