import { describe, expect, it } from "vitest";
import { formatExpr } from "../../src/algebra/print/format.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";
import { assignments, evaluated, refusal, residualIds } from "./support.js";

describe.each([
  ["with var", "var x, y\n"],
  ["without var", ""],
])("conditions %s", (_, head) => {
  it.each<[string, (x: number, y: number) => boolean]>([
    ["1 < x <= 2", (x) => 1 < x && x <= 2],
    ["x < 1 or x > 2 and y > 1", (x, y) => x < 1 || (x > 2 && y > 1)],
    ["not x < 1 and y < 2", (x, y) => !(x < 1) && y < 2],
    ["x < 2 and not (y < 1 or y > 2)", (x, y) => x < 2 && !(y < 1 || y > 2)],
    ["(x > 1) AND (y > 1)", (x, y) => x > 1 && y > 1],
    ["x < 2 and -y < -1", (x, y) => x < 2 && y > 1],
    ["x < 2 or (y + 1)/2 > 1", (x, y) => x < 2 || y > 1],
    ["!(x >= 1) || y ≥ 2 && on", (x, y) => x < 1 || y >= 2],
    ["not not not hot", (x) => !(x > 1)],
    ["not(hot)", (x) => !(x > 1)],
    ["floor(x/2) == 1 and on != 2", (x) => x >= 2],
  ])("%s", (condition, holds) => {
    const model = parseModel(`${head}param on = 1\nlet hot = x > 1\ny = if(${condition}, 1, 0) + x - x`);
    for (const x of [0, 1, 2, 3]) {
      for (const y of [0, 1, 2, 3])
        expect(y - evaluated(model, model.equations[0].residual, { x, y })).toBe(Number(holds(x, y)));
    }
  });
});

it.each([
  ["x' = sum(k in 1..3: k*y[k])", "x' = y[1] + 2*y[2] + 3*y[3]"],
  ["x' = sum(y[k] for k in 1..2) + prod(y[k] for k in 2..3)", "x' = y[1] + y[2] + y[2]*y[3]"],
  ["x' = sum(i in 1..2, j in 1..i: y[i]*y[j])", "x' = y[1]^2 + y[1]*y[2] + y[2]^2"],
  ["param n = 0\nx' = sum(k in 1..n: y[k]) + prod(k = 1..n: y[k])", "x' = 1"],
  ["x' = sum(y) + sum(x in 1..2: x)*x", "x' = y[1] + y[2] + y[3] + 3*x"],
  ["x' = sum(k in 1..3: if(k < 3 and y[k+1] > 0, 1, 0))", "x' = if(y[2] > 0, 1, 0) + if(y[3] > 0, 1, 0)"],
  ["x' = sum(k in 1..3: if(k != 2, y[k]/(k - 2), 0))", "x' = y[3] - y[1]"],
  ["x' = step(t - 1) + Heaviside(x) + (x > 1)", "x' = if(t - 1 < 0, 0, 1) + if(x < 0, 0, 1) + if(x > 1, 1, 0)"],
  ["x' = clamp(x, 0, 1) + max(x, 1, t)", "x' = min(max(x, 0), 1) + max(max(x, 1), t)"],
])("%j", (text, plain) => {
  expect(residualIds(`var x, y[1..3]\n${text}`)).toEqual(residualIds(plain));
});

it("fills a loop's index into the text, and leaves a sum's", () => {
  const { equations } = parseModel("for i in 2..2: x[i]' = sum(j in 1..i: 3i*x[j])");
  expect(equations[0].text).toBe("x[2]' = sum(j in 1..2: 3*2*x[j])");
});

describe("interp and spline", () => {
  const model = parseModel("param a = 7, b = 1, xs[1..3] = [0, 1, 3]\nx' = 1");
  const at = (text: string, values: number[]) => values.map((x) => evaluated(model, text, { x }));

  it.each(["interp(x, [0, 1, 3], [5, 7, 6])", "interp(x, [0 b 3], [5, a, 6])", "interp(x, xs, [5; 7; 6])"])(
    "%s",
    (text) => {
      expect(at(text, [-1, 0, 0.5, 1, 2, 3, 9])).toEqual([5, 5, 6, 7, 6.5, 6, 6]);
      expect(at(text.replace("(", "'("), [-1, 0, 1, 3])).toEqual([0, 2, -0.5, 0]);
    },
  );

  // Through (0, 0), (1, 1) and (2, 0) the natural spline is 3u/2 - u^3/2 up to 1, and symmetric.
  it.each(["spline(x, [0, 1, 2], [0, 1, 0])", "spline(x, [0, b, 2], [0, a - 6, 0])"])("%s", (text) => {
    at(text, [-1, 0.5, 1.5, 3]).forEach((value, k) => expect(value).toBeCloseTo([-1.5, 0.6875, 0.6875, -1.5][k], 13));
  });

  it("keeps a parameter among the values by name", () => {
    const shaped = parseModel("param a = 1\nx' = spline(t, [0, 1, 2], [0, a, 0]) + interp(t, [0, a], [0, a])");
    expect(shaped.fixedParameters).toEqual([]);
    expect(() => shaped.withParameters({ set: { a: -1 } })).toThrow("must increase");
  });

  it("reads back as printed", () => {
    const e = parseExpression("spline(2*t, [-1, 1e-7, 2], [0, 1, 0.25])'' + interp(x, [0, 1], [2, 3])'", model);
    expect(parseExpression(formatExpr(e), model)).toBe(e);
  });
});

describe("complex unknowns", () => {
  it("become real and imaginary parts", () => {
    const model = parseModel(
      "complex E\nvar N\nparam c = 1 + 2i\nE' = c*E(t - 1)\nN' = E*conj(E) - abs(c*E)^2\nhistory E = i\ninit re(E) = 2\noutput w = i*E\nwhen abs(E) > 2: E = 1",
    );
    expect(model.unknowns).toEqual(["re(E)", "im(E)", "N"]);
    expect(model.equations).toHaveLength(3);
    const values = { "re(E)'": 0, "im(E)'": 0, "N'": 0, "re(E)(t - 1)": 3, "im(E)(t - 1)": 5, "re(E)": 1, "im(E)": 2 };
    expect(model.equations.map(({ residual }) => evaluated(model, residual, values))).toEqual([7, -11, 20]);
    expect([...model.history.values()].map(formatExpr)).toEqual(["0", "1"]);
    expect(assignments(model.events[0].resets)).toEqual(["re(E) = 1", "im(E) = 0"]);
    expect(model.outputs.map(({ header }) => header)).toEqual(["re(w)", "im(w)"]);
    const other = model.withParameters({ set: { c: "3i" }, init: { E: "1 - i" } });
    expect([evaluated(other, "im(c)"), ...assignments(other.init)]).toEqual([3, "re(E) = 1", "im(E) = -1"]);
  });

  // At z = -0.6 + 0.8i, by Python's cmath.
  it.each([
    ["exp(z)", 0.3823607490345, 0.39369336990858],
    ["log(exp(5*z))", -3, -2.2831853071796],
    ["sqrt(z)", 0.44721359549996, 0.89442719099992],
    ["z^-3", 0.936, -0.352],
    ["2^z", 0.56089276949619, 0.34738247332725],
    ["z^z", 0.04079674095523, -0.16512308602239],
    ["sin(z)*cos(z)", -1.2011488149227, 0.43040273456419],
    ["tan(z)", -0.31703926782658, 0.80806517225972],
    ["tanh(z)", -0.84731888818094, 0.56109922320792],
    ["arg(z) + i^2", 1.2142974355882, 0],
    ["f(2*z)", -2.4, -3.2],
  ])("%s", (text, re, im) => {
    const model = parseModel("complex z\nlet f(u) = abs(u)*conj(u)\nz' = 1");
    const values = { "re(z)": -0.6, "im(z)": 0.8 };
    expect(evaluated(model, `re(${text})`, values)).toBeCloseTo(re, 12);
    expect(evaluated(model, `im(${text})`, values)).toBeCloseTo(im, 12);
  });

  it("leave a declared i alone", () => {
    expect(parseModel("complex z\nvar i\nz' = i\ni' = 1").unknowns).toEqual(["re(z)", "im(z)", "i"]);
  });

  it.each(["if(z < 1, 1, 0)", "max(z, 1)", "z(t - i)", "erf(z)"])("are refused in %s", (text) => {
    expect(refusal(`complex z\nz' = ${text}`).message).toContain("must be real");
  });
});

it.each([
  ["(if(t < 1, 1, 2)*v)' = 3*step(t - 2)''", ["1: (if(t < 1, 1, 2)*v)'", "-3: (if(t < 2, 0, 1))''"]],
  ["let q = abs(v)'\nv = 2*q(t - 1)", ["-2: (abs(v(t - 1)))'"]],
  ["let f(u) = sign(u)' + 5*u'\nv = f(floor(t))", ["-1: (sign(floor(t)))'", "-5: (floor(t))'"]],
  ["v' = abs(v)", []],
])("keeps the trace of a jump under a derivative in %j", (text, expected) => {
  const [{ impulses = [], residual }] = parseModel(text).equations;
  const found = impulses.map(
    ({ of, order, coefficient }) => `${formatExpr(coefficient)}: (${formatExpr(of)})${"'".repeat(order)}`,
  );
  expect(found.sort()).toEqual([...expected].sort());
  expect(formatExpr(residual)).not.toContain("#");
});
