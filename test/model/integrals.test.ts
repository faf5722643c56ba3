import { expect, it } from "vitest";
import { parseModel, regularize, solve } from "../../src/index.js";
import { assignments, evaluated, refusal } from "./support.js";

function simpson(f: (s: number) => number, from: number, to: number, panels = 4000) {
  const h = (to - from) / panels;
  let total = 0;
  for (let k = 0; k < panels; k++) total += f(from + k * h) + 4 * f(from + (k + 0.5) * h) + f(from + (k + 1) * h);
  return (total * h) / 6;
}

const { exp, sin, cos, sqrt, cosh } = Math;
const x = (s: number) => 2 + sin(s);

it.each<[string, string, (t: number) => [number, number], (t: number, s: number) => number]>([
  ["t - 2 .. t", "x(s)", (t) => [t - 2, t], (_, s) => x(s)],
  [
    "t - 2 .. t - 0.5",
    "(t - s)^2*exp(a*s - a*t)*x(s)^2",
    (t) => [t - 2, t - 0.5],
    (t, s) => (t - s) ** 2 * exp(s - t) * x(s) ** 2,
  ],
  [
    "t - 1 .. t",
    "sin(3*(s - t) + 1)*cos(t - s)^2*sqrt(x(s))",
    (t) => [t - 1, t],
    (t, s) => sin(3 * (s - t) + 1) * cos(t - s) ** 2 * sqrt(x(s)),
  ],
  [
    "t - 1 .. t",
    "(x - x(s))^2*s + 2^(s - t)/exp(x(s))",
    (t) => [t - 1, t],
    (t, s) => (x(t) - x(s)) ** 2 * s + 2 ** (s - t) / exp(x(s)),
  ],
  [
    "t - 1 .. t",
    "exp(1e-9*(s - t))*(t - s)^3*x(s - 1)",
    (t) => [t - 1, t],
    (t, s) => exp(1e-9 * (s - t)) * (t - s) ** 3 * x(s - 1),
  ],
  ["t - 1 .. t", "exp((a - 1)*(t - s))*x'(s)", (t) => [t - 1, t], (_, s) => cos(s)],
  ["1 .. t", "cosh(t - s)*x(s)", (t) => [1, t], (t, s) => cosh(t - s) * x(s)],
  ["-1 .. t - 1", "(t - s)*x(s)", (t) => [-1, t - 1], (t, s) => (t - s) * x(s)],
  ["-inf .. t", "(t - s)*exp(-2*(t - s))*x(s)", (t) => [t - 20, t], (t, s) => (t - s) * exp(-2 * (t - s)) * x(s)],
])("over %s of %s agrees with Simpson's rule", (limits, integrand, range, f) => {
  const text = `param a = 1\nvar x, y\nx' = cos(t)\ny = integral(s in ${limits}: ${integrand})\nhistory x = 2 + sin(t)\ntime 1 .. 4`;
  const at = [1, 1.7, 4];
  const { values } = solve(regularize(parseModel(text)), { at, rtol: 1e-9, atol: 1e-11 });
  at.forEach((t, k) =>
    expect(values.y[k]).toBeCloseTo(
      simpson((s) => f(t, s), ...range(t)),
      6,
    ),
  );
});

it.each([
  ["exp(-1e10*(t + 0.3)^2)", sqrt(Math.PI / 1e10)],
  ["if(-0.30001 < t < -0.3, 1, 0)", 1e-5],
  ["sqrt(-t)", 2 / 3],
  ["interp(t, [-1, -0.9, 0], [0, 4, 0])", 2],
])("starts from the area under the history %s", (history, area) => {
  const model = parseModel(`x' = integral(s in t - 1 .. t: x(s))\nhistory x = ${history}`);
  expect(evaluated(model, model.init[0].value) / area).toBeCloseTo(1, 9);
});

it("starts from an exact value that follows the parameters, the start values and the interval", () => {
  const model = parseModel("param d = 2\nx' = integral(s in t - d .. t: s*x(s))\ninit x = 3");
  expect(model.auxiliary).toEqual(["integral1"]);
  expect(assignments(model.init)[1]).toBe("integral1 = -3*d^2/2");
  const other = model.withParameters({ set: { d: 1 }, init: { x: 2 }, time: [5, 6] });
  expect(evaluated(other, other.init[1].value)).toBe(9);
  expect(evaluated(other, other.windows[0].atRest, { x: 2, t: 1 })).toBe(2);
});

it.each([
  ["(t - s)^2", 3],
  ["exp(t - s)", 1],
  ["(t - s)*exp(2*(s - t))", 0],
  ["1", 0],
])("renews a window with the kernel %s in %i unknowns", (kernel, count) => {
  const model = parseModel(`x' = integral(s in t - 1 .. t: ${kernel}*x(s))`);
  expect(model.events.flatMap(({ resets }) => resets)).toHaveLength(2 * count);
});

it("ties an integral to an unknown that has no start value of its own", () => {
  const model = parseModel("x' = integral(s in -inf .. t: exp(2*(s - t))*x(s))\nintegral1 = 0");
  expect(model.initialEquations.map(({ text }) => text)).toEqual(["_integral1 = x/2"]);
});

it("splits a complex integrand", () => {
  const model = parseModel("complex z\nz' = integral(s in t - pi .. t: exp(i*(t - s))*z(s))\nhistory z = 1");
  const start = Object.fromEntries(model.init.map(({ target, value }) => [target.name, evaluated(model, value)]));
  const rates = model.equations
    .slice(0, 2)
    .map(({ residual }) => -evaluated(model, residual, { ...start, "re(z)'": 0, "im(z)'": 0 }));
  expect(rates).toEqual([expect.closeTo(0, 12), expect.closeTo(2, 12)]);
});

it.each([
  ["integral(s in t - 1 .. t: x(s)/(1 + t - s))", "must be a sum of terms"],
  ["integral(s in t - 1 .. t: exp(-(t - s)^2)*x(s))", "must be a sum of terms"],
  ["integral(s in t - 1 .. t: exp(abs(t - s - 0.5))*x(s))", "must be a sum of terms"],
  ["integral(s in t - 1 .. t: sin(t*s)*x(s))", "must be a sum of terms"],
  ["integral(s in t - 1 .. t: sin(x - x(s)))", "must be a sum of terms"],
  ["integral(s in t/2 .. t: x(s))", "lower limit"],
  ["integral(s in 1 .. t: x(s))", "after the start"],
  ["integral(s in 0 .. 1: x(s))", "upper limit"],
  ["integral(s in t .. t + 1: x(s))", "future"],
  ["integral(s in t - 1 .. t: x(s + 1))", "future"],
  ["integral(s in t - 1 .. t - 2: x(s))", "before the upper"],
  ["integral(s in -inf .. t: x(s))", "decays"],
  ["integral(s in -inf .. t: exp(s - t)*x(s))\nhistory x = exp(-2*t)", "outweighs"],
  ["integral(s in t - 1 .. t: integral(r in t - 1 .. t: x(r)))", "another"],
  ["integral(s in t - 1 .. t: log(x(s)))\nhistory x = t + 0.5", "undefined"],
  ["m(t - 1)\nlet m = integral(s in t - 1 .. t: x(s))", "earlier time"],
  ["f(x)\nlet f(u) = integral(s in t - 1 .. t: u(s))", "function's argument"],
  ["f\ninput f = integral(s in 0 .. t: s)", "Name it with let"],
])("refuses %j", (text, problem) => {
  expect(refusal(`x' = ${text}`).message).toContain(problem);
});
