import { expect } from "vitest";
import { lambdify } from "../../src/codegen/lambdify.js";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { caseText } from "../model/support.js";

export const systemOf = (text: string, files = {}) => regularize(parseModel(text, { files }));

/** The exports of a generated ES module. */
export function moduleOf(code: string) {
  const names = [...code.matchAll(/^export \w+ (\w+)/gm)].map(([, name]) => name);
  return new Function(`"use strict";${code.replace(/^export /gm, "")}\nreturn { ${names} };`)();
}

export interface Expected {
  t: number[];
  values: Record<string, number[]>;
  tolerance: number;
  floor?: number;
}

export function expectedSolution(name: string): Expected | undefined {
  return JSON.parse(caseText(name.replace(/\.dae$/, ".expect.json"))).solution;
}

export function expectValues(
  values: Record<string, number[]>,
  { t, values: wanted, tolerance, floor = 1e-3 }: Expected,
) {
  for (const [name, column] of Object.entries(wanted)) {
    column.forEach((value, k) => {
      expect(Math.abs(values[name][k] - value), `${name}(${t[k]})`).toBeLessThanOrEqual(
        tolerance * Math.max(Math.abs(value), floor),
      );
    });
  }
}

/** Names that some language has a use for, or that the generator would choose itself. */
export const AWKWARD_NAMES = `
  param end = 2, int = 3, np = 0.5, state = 1, constructor = 4, M_PI = 1, λ = 2, __proto__ = 1, w1 = 2, Math = 2*end
  input out = sin(t), in_ = out'
  var lambda, I, gamma, y1, u[0..1], u_0, m[1..1, 1..1], rate, lambda_, ж, x_dot, x
  param \`a"b */ \\ ??/ %{ '\` = 2, minimum = 1, table1 = 3
  var room.T, \`=v(out), [S1]\`
  room.T' = minimum - \`a"b */ \\ ??/ %{ '\`*room.T + interp(t, [0, 1], [0, 1])
  \`=v(out), [S1]\` = table1*room.T
  let floats = lambda*I + np
  lambda' = -end*lambda + out
  I' = -int*I + floats
  gamma = np*state*y1 + in_
  y1' = -constructor*y1 + M_PI*λ
  u[0]' = -u[1]*__proto__
  u[1]' = u[0]*w1
  u_0 = u[0] + floats
  m[1,1] = min(u_0, 1/2) + atan2(I, 2) + abs(x)^(3/2)
  rate' = -Math*rate + pi
  lambda_ = 2*lambda + inverse(t + sin(t)/end, t)
  ж = exp(I)
  x'' = -x
  x_dot = 3*x'
  init room.T = 0, lambda = 1, I = 1, y1 = 0, u[0] = 1, u[1] = 0, rate = 0, x = 1, x' = 0
  time 0 .. 2`;

/** Two wheels are joined until t = 1. */
export const CLUTCH = "a' = 1 - T\nb' = T\n0 = if(t < 1, a - b, T)\ninit a = 0\ntime 0 .. 2";

const FORMULAS = [
  "min(sqrt(x), 1)",
  "max(sqrt(x), 1)",
  "min(log(x), t)",
  "max(t - 5, asin(x))",
  "sign(acos(x))",
  "x^(1/3)",
  "x^(t + 2)",
  "mod(x, 0.1)",
  "if(x > 0, sqrt(x), -x)",
  "erf(x) + 3*erfc(2*x) + asinh(x)",
  "acosh(x)",
  "atanh(x/2.5)",
  "interp(x, [-1, 0.5, 2], [4, -1, 3]) + interp'(x, [-1, 0.5, 2], [4, -1, 3])",
  "spline(2*log(x), [-1, 0, 0.5, 2], [4, 0, -1, 3]) + spline''(x, [-1, 0, 0.7, 2], [4, 0, -1, 3])",
];

/** Each function inside and outside its domain, with the residuals that the solver's own compiled code gives. */
export const EDGES = {
  text: `var x, y[1..${FORMULAS.length}]\nx' = 1\n${FORMULAS.map((formula, k) => `y[${k + 1}]' = ${formula}`).join("\n")}`,
  points: [-2, -0.5, 0.5, 1, 3].map((x) => [x, ...FORMULAS.map(() => 0)]),
  residuals: () =>
    EDGES.points
      .flatMap((point) => lambdify(parseModel(EDGES.text), ["1", ...FORMULAS])(0, point))
      .map((value) => (Number.isNaN(value) ? NaN : expect.closeTo(-value, 12))),
};
