import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { formatExpr } from "../../src/algebra/print/format.js";
import { parseModel, regularize, solve } from "../../src/index.js";
import { regularize as genericForm } from "../../src/regularize/regularize.js";

const systemOf = (text) => regularize(parseModel(text));
const analysisOf = (text) => systemOf(text).analysis;
const shipped = (name) => readFileSync(`cases/${name}.dae`, "utf8");
const errorOf = (text) => solve(systemOf(text), { rtol: 1e-9, atol: 1e-12 }).maxError;

describe("the pendulum", () => {
  test("has its hidden constraints as formulas", () => {
    expect(analysisOf(shipped("nonlinear/pendulum")).form.algebraic).toEqual([
      "x^2 + y^2 = L^2",
      "x*x' + y*y' = 0",
      "2*L^2*lambda = x'^2 + y'^2 - g*y",
    ]);
  });

  test("shows the differential row that is regular at its start", () => {
    const from = (start) => analysisOf(`x'' = -F*x\ny'' = -F*y - 1\nx^2 + y^2 = 1\ninit ${start}`).form.differential;
    expect([from("x = 0, y = -1"), from("x = 1, y = 0")]).toEqual([["x'' = -F*x"], ["y'' = -F*y - 1"]]);
  });

  test("needs neither start values nor parameter values", () => {
    const analysis = analysisOf("param g, L, m\nm*x'' = -F*x\nm*y'' = -F*y - m*g\nx^2 + y^2 = L^2");
    expect(analysis).toMatchObject({ differentiationIndex: 3, initialValues: 2, assumptions: ["L != 0", "m != 0"] });
  });

  test("has its ranks taken on the constraints, even from a start off them", () => {
    const { x, y, "x'": u, "y'": v } = analysisOf(shipped("nonlinear/pendulum-bad-start")).rankPoint;
    expect([x * x + y * y, x * u + y * v]).toEqual([expect.closeTo(1, 4), expect.closeTo(0, 6)]);
    expect(x).toBeCloseTo(0.7, 0);
  });
});

test("long formulas are abbreviated, and read back", () => {
  const source = shipped("public/andrews-squeezer");
  const { form, unknowns } = analysisOf(source);
  const rows = [...form.let.map((definition) => `let ${definition}`), ...form.differential, ...form.algebraic];
  expect(rows.join("\n").length).toBeLessThan(12_000);
  const declarations = [...source.split("\n").filter((line) => line.startsWith("param")), `var ${unknowns.join(", ")}`];
  expect(parseModel([...declarations, ...rows].join("\n")).equations).toHaveLength(19);
});

test("a model of index 5 is solved", () => {
  // Each equation is g(x) = g(exact x), for x1 = sin(t), x2 = cos(t), x3 = exp(-t), x4 = t/2, x5 = 1 + t.
  const text = `
    var x1, x2, x3, x4, x5
    x1 + x1^3 = sin(t) + sin(t)^3
    x1' + sinh(x2) + x1*x2/4 = cos(t) + sinh(cos(t)) + sin(t)*cos(t)/4
    x2' + x3 + x3^3 + x1^2 = -sin(t) + exp(-t) + exp(-3*t) + sin(t)^2
    x3' + (2 + x2)*x4 = -exp(-t) + (2 + cos(t))*t/2
    x4' + exp(x5) - x3*x4 = 1/2 + exp(1 + t) - exp(-t)*t/2
    exact x1 = sin(t), x2 = cos(t), x3 = exp(-t), x4 = t/2, x5 = 1 + t
    time 0 .. 3`;
  expect(analysisOf(text)).toMatchObject({ differentiationIndex: 5, initialValues: 0 });
  expect(errorOf(text)).toBeLessThan(1e-7);
});

test("a crane that follows a path is solved where its rope hangs straight, and a pivot vanishes", () => {
  const text = `
    var x, z, d, r, T, u, w
    x'' = -T*(x - d)/r
    z'' = 9.81 - T*z/r
    d'' = u + T*(x - d)/r
    r'' = w + T
    (x - d)^2 + z^2 = r^2
    x = sin(t)
    z = 2
    guess r = 2, T = 10
    exact d = (1 - 2/9.81)*sin(t), u = -(2 - 2/9.81)*sin(t)
    time 0 .. 7`;
  expect(analysisOf(text).differentiationIndex).toBe(5);
  expect(errorOf(text)).toBeLessThan(1e-7);
});

describe("rows that are nonlinear in the derivatives", () => {
  test("are substituted into where one is explicit", () => {
    expect(analysisOf("x'^3 + x' = y\nx = sin(t)")).toMatchObject({
      differentiationIndex: 2,
      form: { algebraic: ["x = sin(t)", "y = cos(t)^3 + cos(t)"] },
    });
  });

  test("stay implicit where none is", () => {
    const text =
      "var x, y, z\nx'^3 + x' = z\ny'^3 + y' = z\nx + y = sin(t)\ninit x = 0\nexact x = sin(t)/2, z = cos(t)^3/8 + cos(t)/2\ntime 0 .. 4";
    expect(analysisOf(text)).toMatchObject({ differentiationIndex: 2, differential: 1, algebraic: 2 });
    expect(errorOf(text)).toBeLessThan(1e-7);
  });

  test("keep the model's own index, which making the derivatives states would raise", () => {
    expect(
      analysisOf("(x' + y')^3 + (x' + y') = x\n(x' + y')^5 + (x' + y') = y + t\ninit x = 1").differentiationIndex,
    ).toBe(1);
  });
});

describe("switches", () => {
  test("a branch that is off at the start is kept", () => {
    const text = "T' = 40*s - T\ns = if(T < 19, 1, if(T > 21, 0, s(t - 1e-3)))\nhistory s = 1, T = 15\ntime 0 .. 5";
    expect(analysisOf(text)).toMatchObject({
      delayType: "neutral",
      form: { algebraic: [expect.stringContaining("s(t - 0.001)")] },
    });
  });

  test("a relay's delayed argument counts although it has no gradient", () => {
    expect(analysisOf("x' = -y\ny = sign(x(t - 1))\nhistory x = 1").delayType).toBe("neutral");
  });

  test("a constraint that is flat at the start is right where it curves", () => {
    const text = "x' = 1\ny' = z\ny = if(x < 0, 0, x^3)\ninit x = -1\nexact z = if(t < 1, 0, 3*(t - 1)^2)\ntime 0 .. 2";
    expect(errorOf(text)).toBeLessThan(1e-7);
  });

  test("one that changes the structure gives the generic form, and is named", () => {
    const { analysis, structuralSwitches } = genericForm(
      parseModel("if(t < 1, 0, 1)*x' = 1 - x^3 + abs(x)\ntime 0 .. 2"),
    );
    expect(analysis).toMatchObject({ differentiationIndex: 0, singularIntervals: [[0, expect.closeTo(1, 12)]] });
    expect(structuralSwitches.map(formatExpr)).toEqual(["if(t < 1, 0, 1)"]);
  });

  test("one that cancels does not change the structure", () =>
    expect(systemOf(shipped("exactness/threshold-charge")).structuralSwitches).toEqual([]));
});

describe("delays", () => {
  test("a non-causal model is shifted after its present values are eliminated", () => {
    expect(analysisOf("var x, y\nx = sin(t) + 2\nx^2 = y(t - 1)")).toMatchObject({
      shiftIndex: 1,
      form: { algebraic: ["x = sin(t) + 2", "y = (sin(t + 1) + 2)^2"] },
    });
  });

  test("a past value whose coefficient is the constraint itself does not take the constraint with it", () => {
    const text =
      "x' = -y\n(y - sin(t))*x(t - 1) = 0\nhistory x = 3 + cos(t)\nexact x = 3 + cos(t), y = sin(t)\ntime 0 .. 3";
    expect(errorOf(text)).toBeLessThan(1e-7);
  });

  test("a constraint with a delay that depends on the solution is differentiated", () => {
    const x = "exp(1 + exp(-t)/4 - t)";
    const text = `x' = z\ny' = -y\nx = y(t - 1 - y/4)\nhistory y = exp(-t), x = ${x}\nexact x = ${x}, z = -(1 + exp(-t)/4)*${x}\ntime 0 .. 4`;
    expect(analysisOf(text).delayType).toBe("advanced");
    expect(errorOf(text)).toBeLessThan(1e-7);
  });

  test("a condition on the past is found behind a multiple of a constraint", () => {
    expect(analysisOf("var x, y\nx^3 + x = t\nx*(x^3 + x - t) + y(t - 1) = t")).toMatchObject({
      shiftIndex: 1,
      form: { algebraic: ["x^3 + x = t", "y = t + 1"] },
    });
  });

  test("a value that only a monotone constraint determines is shifted through its inverse", () => {
    const text =
      "x' = y(t - 1)\nx^3 + x = sin(t)^3 + sin(t)\nhistory x = sin(t), y = cos(t + 1)\nexact y = cos(t + 1)\ntime 0 .. 4";
    expect(analysisOf(text)).toMatchObject({ shiftIndex: 1, delayType: "retarded" });
    expect(errorOf(text)).toBeLessThan(1e-7);
  });

  test("a hidden differential equation is found one interval ahead", () => {
    expect(analysisOf("x' = -x^3\nexp(y(t - 1)) + y(t - 1) = x\nhistory x = 1, y = 0")).toMatchObject({
      shiftIndex: 1,
      differential: 1,
      algebraic: 1,
      delayType: "neutral",
    });
  });
});

describe("constraints", () => {
  test("one that repeats another only on the manifold is redundant", () => {
    expect(analysisOf("var x, y\nx' = -y\ny = x^2\nexp(y) + x*y = exp(x^2) + x^3\ninit x = 1")).toMatchObject({
      redundantEquations: [3],
      initialValues: 1,
    });
  });

  test("one that contradicts the others is a condition that fails", () => {
    expect(analysisOf("y' = 1\n2*y = 1 + t\nsin(y)*y = 1 + 2*t\ntime 0.5 .. 3").conditions.inputs).toHaveLength(2);
  });

  test.each(["x' = 1\nx^2 + y^2 = -1", "x' = y\n(x - y)^2 = 0\ninit x = 1, y = 1"])(
    "%j has no regular point, and is refused",
    (text) => {
      expect(() => analysisOf(text)).toThrow(/No regular point/);
    },
  );

  test.each([1e-18, 1, 1e15])("the units %d change nothing", (unit) => {
    const text = `param k = ${unit}\nk*x' = k*z\nx^2/k^2 + y^2 = 1\ny' = -y\ninit y = 0.6\nguess x = k`;
    expect(analysisOf(text)).toMatchObject({ differentiationIndex: 2, initialValues: 1 });
  });
});
