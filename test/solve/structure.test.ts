import { expect, test } from "vitest";
import { parseModel, regularize, solve } from "../../src/index.js";

const solving = (text) => () => solve(regularize(parseModel(`${text}\ntime 0 .. 2`)));

test("nonlinear equations that contradict each other are refused", () => {
  expect(solving("x' = -x^2\nx^3 + x = 2 + t")).toThrow(expect.objectContaining({ reason: "input-condition" }));
});

test.each([
  "let C = if(t < 1, 1, 2)\nlet q = C*v\nq' = 0\ninit v = 1\nexact v = if(t < 1, 1, 1/2)",
  "diff(if(t < 1, 1, 2)*v, t) = 0\ninit v = 1\nexact v = if(t < 1, 1, 1/2)",
  "let s = if(x < 1.01, 0, 1)\nx' = 1\nz' = s'\ninit x = 0, z = 0\nexact z = if(t < 1.01, 0, 1)",
  "let r = abs(t - 1)\ny' = r''\ninit y = 0\nexact y = if(t < 1, 0, 2)",
  "input u = if(t < 1, 0, 1)\nx' = u' - x\ninit x = 0\nexact x = if(t < 1, 0, exp(1 - t))",
  "input u = if(t < 1, 0, 1)\nx'' = u''\ninit x = 0, x' = 1\nexact x = t + if(t < 1, 0, 1)",
  "input u = if(t < 1, 1, 3)\n(max(u, t/9)*v)' = 0\ninit v = 1\nexact v = if(t < 1, 1, 1/3)",
])("a step under a derivative is a jump: %j", (text) => {
  const { maxError, events } = solving(text)();
  expect(maxError).toBeLessThan(1e-6);
  expect(events).toEqual([{ time: expect.closeTo(1, 1), cause: expect.stringContaining("a jump of") }]);
});

test("a kink inside a derivative is none", () => {
  expect(
    solving("let r = abs(x - 1)\nx' = 1\ny' = r'\ninit x = 0, y = 1\nexact y = abs(t - 1)")().maxError,
  ).toBeLessThan(1e-6);
});
