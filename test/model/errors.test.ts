import { expect, it } from "vitest";
import { ModelError } from "../../src/base/errors.js";
import { refusal } from "./support.js";

const HEAD = "var x, y\nparam a = 2, b, zero = 0\n";

// The third entry is the text that the caret is under.
it.each([
  ["x' = 1/2t", "1/2*t or 1/(2*t)", "t"],
  ["x' = x^2y", "x^2*y or x^(2*y)", "y"],
  ["x' = 2e-t", "2e is not a number", "e"],
  ["x' = 2e", "2e is not a number", "e"],
  ["x' = e^t", "exp(x)", "e"],
  ["x' = sin^-1(t)", "asin(x)", "sin^"],
  ["x' = sin t", "needs brackets", "t"],
  ["x' = a y", "a*y", "y"],
  ["x' = 1 000", "Two numbers", "000"],
  ["x' = x(1 - x)", "x*(1 - x)", "x(1 - x)"],
  ["let g(u) = u(1 - u)", "u*(1 - u)", "u(1 - u)"],
  ["input f\nx' = f(1 - x)", "f*(1 - x)", "f(1 - x)"],
  ["x' = a(t + 1)", "a*(t + 1)", "a(t + 1)"],
  ["x' = (x + y)(t - 1)", "factor or a time", "(t - 1)"],
  ["x' = 0,5*x", "0.5", "0,5"],
  ["x' = x(t - 0,5)", "0.5", "0,5"],
  ["param c = 1,500", "1.500 or 1500", "1,500"],
  ["x' = t % 2", "mod(a, b)", "%"],
  ["param r = 5%", "5/100", "%"],
  ["param R = 10k", "no units", "k"],
  ["param my rate = 2", "comma", "rate"],
  ["dx/dt^2 = 1", "orders", "dx/dt^2"],
  ["dy/dx = y", "dy/dt", "dy/dx"],
  ["x' = diff(x, y)", "by t only", "diff(x, y)"],
  ["x' = a'", "no derivative", "a'"],
  ["x' = x(t + 1)", "future", "x(t + 1)"],
  ["x' = x(t + b)", "future", "x(t + b)"],
  ["x' = x(t - a + 3)", "future with the given parameter values", "x(t - a + 3)"],
  ["x' = x(2*t)", "future", "x(2*t)"],
  ["x' = x(t - sin(t))\ntime 0 .. 4", "future at t = 3.1", "x(t - sin(t))"],
  ["let r = x*y\nx' = r(t + 1)", "future", "x' = r(t + 1)"],
  ["x' = X", "Did you mean x?", "X"],
  ["x' = ax", "Did you mean a*x?", "ax"],
  ["x' = sinn(t)", "Did you mean sin?", "sinn"],
  ["x' = cbrt(t)", "a^(1/3)", "cbrt"],
  ["x' = max(x)", "2 arguments", "max(x)"],
  ["inti x = 1", "Did you mean init?", "inti"],
  ["parameter c = 1", "Did you mean param?", "parameter"],
  ["tmie 0 .. 1", "Did you mean time?", "tmie"],
  ["Planar pendulum", "comment", "Planar"],
  ["input a", "declared twice: first as a parameter in line 2", "a"],
  ["param t", "the time", "t"],
  ["x' = 1/(2 - 2)", "divides by zero", "(2 - 2)"],
  ["x' = 0^-1", "divides by zero", "0^-1"],
  ["x' = 1/(zero*x)", "divides by zero", "(zero*x)"],
  ["x' = sqrt(-1)", "not a real number", "sqrt(-1)"],
  ["let p = q + 1\nlet q = p", "p uses q uses p", "p"],
  ["input f = x", "unknown x", "x"],
  ["let r = y\nparam c = r", "unknown y", "r"],
  ["param c = t", "cannot depend on t", "t"],
  ["x' = 1\nhistory x = y", "unknown y", "y"],
  ["time 0 .. x", "unknown x", "x"],
  ["time a .. 2", "empty", "time a .. 2"],
  ["time 1 .. 0", "backward", "time 1 .. 0"],
  ["time 0, 10", "two points", "time"],
  ["x' = 1\ninit x = 1\ninit x = 1", "twice: first in line 4", "x"],
  ["x' = 1\ninit a = 1", "a is a parameter", "a"],
  ["x' = 1\ninit x(1) = 1", "start of the interval", "x(1)"],
  ["x(0) = 1", "init x =", "x(0)"],
  ["x(0) = 1\nhistory x = 1", "init x =", "x(0) = 1"],
  ["var u[1..3]\nfor k in 1..3: u[k+1] = 0", "u[4] is out of range", "u[k+1]"],
  ["var u[1..b]", "b has no value", "b"],
  ["var u[1..3]\nu[1/2] = 0", "whole number", "1/2"],
  ["for k in 3..1: x = k", "backward", "3..1"],
  ["for a in 1..3: x = a", "already a parameter", "for a in 1..3"],
  ["x' = (y\ny' = x", "never closed", "("],
  ["x' = y +\ny' = x", "runs into the next", "+"],
  ["x' = y\n  + x", "end it with the operator", "+ x"],
  ["x' = |y|", "abs(x)", "|"],
])("%j", (statements, problem, marked) => {
  const error = refusal(HEAD + statements) as ModelError;
  expect(error).toBeInstanceOf(ModelError);
  expect(error.problem).toContain(problem);
  const { text = "", column = 0, length = 0, line = 0 } = error.place ?? {};
  expect(text).toBe((HEAD + statements).split("\n")[line - 1]);
  expect(text.slice(column - 1, column - 1 + length)).toBe(marked);
});

it.each([
  ["", "no equations"],
  ["# nothing\nvar x", "no equations"],
  ["1 = 2", "no unknowns"],
  ["x' = e^(-t)", "exp(x)"],
  ["x' = coss(t)", "Did you mean cos?"],
  ["(dx)/(dt) = x", "dx/dt"],
  ["speed' = 1\ninit sped = 0", "Did you mean speed?"],
])("without var: %j", (text, problem) => {
  expect(refusal(text).message).toContain(problem);
});
