import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseModel, regularize, solve } from "../../src/index.js";
import { regularize as genericForm } from "../../src/regularize/regularize.js";
import { analysisText } from "../../src/report/analysis-text.js";

const analysisOf = (text, options?) => regularize(parseModel(text), options).analysis;
const shipped = (name) => readFileSync(`cases/${name}.dae`, "utf8");

describe("formulas", () => {
  test("keep the names of parameters and inputs", () => {
    expect(analysisText(regularize(parseModel(shipped("delay/noncausal-hidden-ode-symbolic"))))).toBe(`\
Linear delay DAE, 2 equations in 2 unknowns
non-causal (shift index 1), neutral, strangeness index 1
1 differential, 1 algebraic

Strangeness-free form
  x2' = -f1'(t + tau) - f2(t + tau)     hidden: equation 1 differentiated, equation 2, shifted once
  x1 = t*x2 - x2(t - tau) - f1          equation 1

The history must satisfy, for t in (t0, t0 + tau)
  x2'(t - tau) = -f1' - f2
`);
  });

  test("need no more derivatives of the inputs than the solution does", () => {
    expect(analysisOf(shipped("delay/two-shifts")).form.algebraic).toEqual([
      "x1 = -f3(t + 1)",
      "x2 = f3(t + 2) - f2(t + 1)",
      "x3 = -f1(t + 1) - f3'(t + 2)",
    ]);
  });

  test("lose common factors", () => {
    expect(analysisOf(shipped("linear/trig-identity")).form.algebraic).toEqual(["sin(t)*x - cos(t)*y = 0"]);
    expect(analysisOf("var x, y\nexp(t)*x' + exp(2*t)*y' = x\nx' + exp(t)*y' = y").form.algebraic[0]).toMatch(
      /^(x = exp\(t\)\*y|y = exp\(-t\)\*x)$/,
    );
  });

  test("state what the inputs must satisfy, and what is free", () => {
    expect(analysisOf(shipped("linear/regular-pencil-not-unique"))).toMatchObject({
      conditions: { inputs: ["t*g2' = g1'"] },
      freeUnknowns: ["x2"],
    });
  });

  test("state no condition that is the derivative of another", () => {
    expect(analysisOf("input f1, f2\n2*x - x' = f1\n(3 + t)*x = f2").conditions.inputs).toHaveLength(1);
  });

  test("name a redundant equation", () =>
    expect(analysisOf(shipped("field/capacitor-loop-every-node")).redundantEquations).toEqual([7]));

  test("give differential rows that are independent at every time", () => {
    const text = "var x, y\nt*x' = t*y\n(1 - t)*x' = (1 - t)*y\ny = sin(t)\ntime -1 .. 2";
    expect(analysisOf(text)).toMatchObject({ form: { differential: ["x' = y"] }, singularTimes: [] });
  });
});

describe("parameters", () => {
  const transformer = shipped("field/transformer-perfect-coupling");

  test("values that break an assumption give the analysis of that case", () => {
    expect(analysisOf(transformer)).toMatchObject({ differentiationIndex: 2, specialCase: ["M^2 - L1*L2 = 0"] });
    expect(analysisOf(transformer, { set: { M: 0.2 } })).toMatchObject({
      differentiationIndex: 0,
      specialCase: [],
      assumptions: ["C != 0", "M^2 - L1*L2 != 0", "R != 0"],
    });
  });

  test("the coefficient that decides the type is an assumption", () => {
    expect(analysisOf(shipped("delay/type-advanced")).assumptions).toEqual(["d != 0"]);
    expect(analysisOf(shipped("delay/type-neutral"))).toMatchObject({
      assumptions: ["b != 0"],
      specialCase: ["d = 0"],
    });
  });

  test("zeros that cannot be listed as times are assumptions", () => {
    expect(analysisOf("param a, b\ninput g\n(a*t + b)*x' = y\ng*y = x").assumptions).toEqual([
      "a*t + b != 0",
      "g != 0",
    ]);
  });

  test("a mass of zero lowers the order", () => {
    const system = regularize(
      parseModel("param m = 0\nm*x'' + x' + x = 0\ninit x = 1\nexact x = exp(-t)\ntime 0 .. 1"),
    );
    expect(system.analysis).toMatchObject({ differentiationIndex: 0, initialValues: 1, specialCase: ["m = 0"] });
    expect(solve(system).maxError).toBeLessThan(1e-6);
  });

  test("a definition decides whether an input is zero", () => {
    expect(analysisOf("input g = sin(t)^2 + cos(t)^2 - 1\ng*x' + x = t").algebraic).toBe(1);
  });

  test("delays that are equal in value are one delay", () => {
    const text = "param a = 1, b = 1\nx' = y\ny = x(t - a) - x(t - b)";
    expect(analysisOf(text)).toMatchObject({ delayType: "retarded", specialCase: ["a - b = 0"] });
    expect(analysisOf(text, { set: { b: 2 } }).delayType).toBe("neutral");
  });

  test("a circuit with too many to expand is still classified", () => {
    const stages = Array.from({ length: 12 }, (_, i) => i + 1);
    const text = [
      `param ${stages.map((k) => `R${k}, C${k}, D${k}`).join(", ")}`,
      "v0 = sin(t)",
      ...stages.flatMap((k) => [
        `i${k} = (v${k - 1} - v${k})/R${k} + D${k}*(v${k - 1}' - v${k}')`,
        `C${k}*v${k}' = i${k}${k < 12 ? ` - i${k + 1}` : ""}`,
      ]),
    ].join("\n");
    expect(analysisOf(text)).toMatchObject({ differentiationIndex: 2, initialValues: 12 });
  });
});

describe("singular times", () => {
  test.each([
    ["(t - 1)^2*x' = y\ncos(t)^2*y = x\ntime 0 .. 5", [1, Math.PI / 2, (3 * Math.PI) / 2]],
    ["(t^2 - 2)*x' = x\ntime 0 .. 5", [Math.SQRT2]],
    ["x' = x/(1 - t)\ntime 0 .. 1", [1]],
    ["x' = y\n(t - 1)*x + t*(t - 1)*y = 1\ntime 0.5 .. 3", [1]],
    ["x' = y\ny' = z\nt*x + (t - 1)*y = 1\ntime 2 .. 3", []],
    ["(1 - t)*x' = x^2\ninit x = 1\ntime 0 .. 2", [1]],
  ])("%j", (text, times) => {
    expect(analysisOf(text).singularTimes).toEqual(times.map((t) => expect.closeTo(t, 12)));
  });

  test.each(["linear/trig-identity", "mixed/dae-8"])("%s has none, though pivots vanish", (name) => {
    expect(analysisOf(shipped(name)).singularTimes).toEqual([]);
  });

  test("a switch that lowers a rank is reported with its interval", () => {
    expect(genericForm(parseModel("if(t < 1, 1, 0)*x' = 1 - x\ntime 0 .. 2")).analysis).toMatchObject({
      singularTimes: [1],
      warnings: [expect.stringMatching(/from t = 1 to 2/)],
    });
  });

  test("a switch that keeps every rank is not", () => {
    expect(analysisOf("v' = 1 - i\nif(t < 1, i, w) = 0\nv - w = 2*i\ntime 0 .. 2")).toMatchObject({
      singularTimes: [],
      warnings: [],
    });
  });
});

describe("classification", () => {
  test("is not the structural index (the circuit of Reißig, Martinson and Barton, 2000)", () => {
    const text = "x2' + x3' + x1 = sin(t)\nx2' + x3' + x2 = t\nx4' + x5' + x3 = 1\nx4' + x5' + x4 = 0\nx5 = cos(t)";
    expect(analysisOf(text).differentiationIndex).toBe(1);
  });

  test("counts a model of higher order in first order", () => {
    expect(analysisOf("x'' = u\nx = sin(t)")).toMatchObject({ strangenessIndex: 2, algebraic: 3, differential: 0 });
  });

  test.each([
    "x' = -x + 0*x(t - 1)",
    "param tau = 1\nmatrix E = [1]\nmatrix A = [1]\nmatrix B = [0]",
    "param tau = 0\nx' = -x(t - tau)",
  ])("calls %j retarded", (text) =>
    expect(analysisOf(text)).toMatchObject({ delayType: "retarded", shiftIndex: 0, initialValues: null }),
  );

  test("gives no shift index where no shift determines the solution", () => {
    expect(analysisOf("x(t - 1) + y(t - 1) = t")).toMatchObject({ shiftIndex: null, causal: false, free: 1 });
  });

  test("shifts by the smallest of several delays", () => {
    const text = "param a\nvar x, y, z\nx(t - a) + y(t - 2*a) = t\nx(t - a) + z(t - 2*a) = 1\ny + z = x";
    expect(analysisOf(text)).toMatchObject({ shiftIndex: 2, free: 0 });
  });

  test("records the local values of each pass", () => {
    expect(regularize(parseModel(shipped("nonlinear/pendulum"))).passes.map(({ values }) => values)).toEqual([
      { r: 4, a: 0, s: 1, d: 3, u: 1, v: 0 },
      { r: 3, a: 1, s: 1, d: 2, u: 1, v: 0 },
      { r: 2, a: 3, s: 0, d: 2, u: 0, v: 0 },
    ]);
  });
});

describe("a shift that does not exist is refused", () => {
  test.each([
    ["param a, b\nx' = y(t - a) + y(t - b)\nx = sin(t)", /give the delays values/],
    ["x(t - 3 + 2*sin(t)) = t\ntime 0 .. 5", /does not increase near t = 2\.09/],
    ["x' = 1/2\ny(t - x) = t\nhistory x = 1, y = 0\ntime 0 .. 1", /depends on the solution|cannot be eliminated/],
  ])("%j", (text, message) => expect(() => analysisOf(text)).toThrow(message));

  test("and so is a search that goes on", () => {
    expect(() => analysisOf(shipped("delay/two-shifts"), { limits: { shifts: 1 } })).toThrow(/cut off.*--limit shifts/);
  });
});
