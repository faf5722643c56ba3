import { expect, test } from "vitest";
import { parseModel, regularize, solve } from "../../src/index.js";

const solving = (text) => () => solve(regularize(parseModel(`${text}\ntime 0 .. 2`)));

test("nonlinear equations that contradict each other are refused", () => {
  expect(solving("x' = -x^2\nx^3 + x = 2 + t")).toThrow(expect.objectContaining({ reason: "input-condition" }));
});

test.each([
  "let C = if(t < 1, 1, 2)\nlet q = C*v\nq' = 0\ninit v = 1",
  "diff(if(t < 1, 1, 2)*v, t) = 0\ninit v = 1",
  "let s = if(x < 1, 0, 1)\nx' = 1\nz' = s'\ninit x = 0, z = 0",
  "let r = abs(t - 1)\ny' = r''\ninit y = 0",
])("a jump inside a derivative is an impulse: %j", (text) => {
  expect(solving(text)).toThrow(expect.objectContaining({ reason: "impulse", time: expect.closeTo(1, 6) }));
});

test("a kink inside a derivative is none", () => {
  expect(
    solving("let r = abs(x - 1)\nx' = 1\ny' = r'\ninit x = 0, y = 1\nexact y = abs(t - 1)")().maxError,
  ).toBeLessThan(1e-6);
});

test.each([
  ["if(t < 1, 1, 0)*x' = 2 - x\ninit x = 0", 1],
  ["a' = 1 - T\nb' = T\n0 = if(t < 1, a - b, T)\ninit a = 0, b = 0", 0],
])("a switch that changes the index is named as the cause: %j", (text, time) => {
  expect(solving(text)).toThrow(
    expect.objectContaining({ time, message: expect.stringContaining("another structure") }),
  );
});
