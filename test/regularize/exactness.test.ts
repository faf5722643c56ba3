import { describe, expect, test } from "vitest";
import { formatExpr } from "../../src/algebra/print/format.js";
import { analysisText, parseModel, regularize, solve } from "../../src/index.js";
import { regularize as genericForm } from "../../src/regularize/regularize.js";
import { caseText } from "../model/support.js";

const systemOf = (text) => regularize(parseModel(text.replaceAll(" | ", "\n")));
const analysisOf = (text) => genericForm(parseModel(text.replaceAll(" | ", "\n"))).analysis;

describe("a term behind a gate stays", () => {
  test.each([
    "(1 + tanh(t - 3600))",
    "(1 + tanh(1e4*(c - 3600)))",
    "exp(-(1e9*(c - 3600))^2)",
    "max(0, 1 - (c - 3600)^2)",
    "(c - 3600 + sqrt((c - 3600)^2))",
    "erfc(3600 - c)",
  ])("%s", (gate) => {
    const start = "c' = 1 | init c = 0 | time 0 .. 7200";
    expect(analysisOf(`x^3 + x = t | y = ${gate}*x' | ${start}`).differentiationIndex).toBe(2);
    expect(analysisOf(`${gate}*x' = 1 - x^3 | ${start}`)).toMatchObject({ differentiationIndex: 0, differential: 2 });
    // No substitution shows what q is, and at the start it is zero to thousands of bits.
    expect(analysisOf(`q^3 + q = ${gate} | q*x' = 1 - x | ${start}`).differential).toBe(2);
  });
});

test.each(["y = abs(x) | (y - abs(x))*z' + z = 1", "y^3 + y = abs(x) | (y^3 + y - abs(x))*z' + z = 1"])(
  "a coefficient that the constraints cancel in every branch goes: %s",
  (text) => expect(analysisOf(`x' = -1 | ${text} | init x = 1`).differential).toBe(1),
);

test.each(["sqrt(2)*x' + sqrt(6)*y' = x | x' + sqrt(3)*y' = y", "sin(pi/6)*x' + y' = x | x' + 2*y' = y"])(
  "constants that cancel in the elimination do so: %s",
  (text) => expect(analysisOf(text).algebraic).toBe(1),
);

test.each(["x^400", "x^4000", "1e-200*x", "if(x > 5, sqrt(x - 5), 0)", "floor(x/10)"])(
  "what a constraint makes small at the start is not zero: %s",
  (small) =>
    expect(analysisOf(`x' = 1 | q + exp(q) = 1 + ${small} | q*z' + z = 1 | init x = 0.1`).differential).toBe(2),
);

test("a term that is zero on the interval stays where a shift brings it in", () =>
  expect(
    analysisOf("x(t - 1) = t | y(t - 1) + max(0, t - 2.5)*x(t - 1) = t | time 0 .. 2").form.algebraic.join(),
  ).toContain("max"));

test.each(["1 + exp(t)", "cosh(t) + 2*sinh(t) - 1"])("no row keeps the factor %s", (factor) =>
  expect(analysisOf(`w = (${factor})*z' | z + (${factor})*w = t + (${factor})^2*z'`).form.algebraic[0]).toBe("z = t"),
);

test("terms that cancel once multiplied out leave the form", () =>
  expect(analysisOf("x' = 1 | x*z' + z*z' - (z + x)*z' + z = 1").form.algebraic).toEqual(["z = 1"]));

test.each(["w' = q + Z*w'", "(1 - Z)*w' = q"])(
  "a zero made of switches leaves no unknown in a constraint: %s",
  (equation) => {
    const text = `let Z = max(t - 0.7, 0) + min(t - 0.7, 0) - t + 0.7 | z' = q | ${equation} | w + z + 3*w' = 2*t + 3*q | time 0 .. 1`;
    expect(analysisOf(text).form.algebraic[0]).not.toContain("q");
  },
);

test("a branch that is never taken may have no value", () =>
  expect(analysisOf("x' = if(t > 20, x*(1 + sqrt(t - 20)), 1) | time 0 .. 10").differential).toBe(1));

test("no row keeps a bell curve as a factor", () => {
  const text = "let G = exp(-(1e4*x - 5000)^2) | x' = 1 | a + G*y = exp(t) + G*(a + G*a') | y = a + G*a' | init x = 0";
  expect(analysisOf(text).form.algebraic[1]).toMatch(/^y = /);
});

test("a zero in disguise leaves no noise in the form", () =>
  expect(analysisOf("x' = (exp(t)^2 - exp(2*t))*x + 1 | time 0 .. 50").form.differential).toEqual(["x' = 1"]));

test("a pivot that is undecided is kept, and stated", () =>
  expect(analysisOf("(sqrt(5 + 2*sqrt(6)) - sqrt(2) - sqrt(3))*x' + x = t")).toMatchObject({
    differential: 1,
    assumptions: [expect.stringContaining("sqrt(6)")],
    warnings: [expect.stringContaining("neither proved nor disproved")],
  }));

describe("branches of the constraints", () => {
  const text = "a' = -f | b' = f | a*b = 0 | a*z' + z = 1";

  test("ranks are those of the branch that the start is on, however small its values", () => {
    expect(analysisOf(`${text} | init a = 0, b = 1e-6`)).toMatchObject({ differential: 1, dependsOnBranch: true });
    expect(analysisOf(`${text} | init a = 1e-6, b = 0`)).toMatchObject({ differential: 2, dependsOnBranch: false });
  });

  test("the point is printed only where the result depends on it", () => {
    expect(analysisText(systemOf(`${text} | init a = 0, b = 1`))).toContain("Ranks were taken at");
    expect(analysisText(systemOf(caseText("nonlinear/pendulum.dae")))).not.toContain("Ranks were taken at");
  });

  test("a solver is given the dropped coefficient to watch", () =>
    expect(
      systemOf(`${text} | init a = 0, b = 1`)
        .firstOrder()
        .redundant.map(({ residual }) => formatExpr(residual)),
    ).toEqual(["a"]));

  test.each(["x^2 + y^2 = 1 | y = 1", "y = x^6 | y = 0"])("constraints that touch leave nothing free: %s", (touching) =>
    expect(() => analysisOf(touching)).toThrow(/No regular point/),
  );

  test("a start that is a solution is not called none", () =>
    expect(() => analysisOf("x' = y | (x - y)^2 = 0 | init x = 1, y = 1")).toThrow(/start values satisfy/));
});

describe("assumptions", () => {
  test.each([
    ["param a, b | x' = 1 | x = exp(a*y) - exp(b*y)", ["a - b != 0"]],
    ["param a, b | y = b | (y - a)*x' = x^2", ["a - b != 0"]],
    ["param a | x' = 1 | x = y + a*y^3", []],
  ])("of %s", (text, assumptions) => expect(analysisOf(text).assumptions).toEqual(assumptions));
});

test("an equation is not redundant if its multiplier can vanish", () =>
  expect(analysisOf(caseText("field/quaternion-top.dae"))).toMatchObject({ vanishing: 1, redundantEquations: [] }));

describe("singular times", () => {
  test.each([
    [
      "(1 - 2*exp(-((t - 700)/1e-3)^2))*x' = x | time 0 .. 1000",
      [-1, 1].map((side) => 700 + side * 1e-3 * Math.sqrt(Math.LN2)),
    ],
    ["(abs(t - 1) - 1e-7)*x' = x | time 0 .. 3", [1 - 1e-7, 1 + 1e-7]],
    ["(1 + tanh(t - 3600))*x' = x | time 0 .. 7200", []],
    ["sqrt(t)*x' = x | time 0 .. 1", [0]],
  ])("of %s are all found", (text, times) =>
    expect(analysisOf(text)).toMatchObject({ singularTimes: times.map((t) => expect.closeTo(t, 10)), warnings: [] }),
  );

  test("reach beyond the first pieces", () =>
    expect(analysisOf("(floor(t) - 40)*x' = x | time 0 .. 50").singularIntervals).toEqual([
      [expect.closeTo(40, 10), expect.closeTo(41, 10)],
    ]));

  test("say so where they are not complete", () =>
    expect(analysisOf("sin(t)*x' = x | time 0 .. 700").warnings).toEqual([
      expect.stringContaining("may not be complete"),
    ]));
});

test("a shift is refused where its argument falls back for an instant", () =>
  expect(() => analysisOf("x(t - 1 - 1e-3*tanh(1e5*(t - 3.3))) = t | time 0 .. 5")).toThrow(
    /does not increase near t = 3\.3/,
  ));

test("no row is multiplied by a gate's divisor, which overflows", () => {
  const text = "c' = 1 | y = sin(t) | l = y'/(1 + exp(3533 - 10000*c)) | init c = 0 | time 0 .. 1";
  expect(solve(systemOf(text), { at: [1] }).values.l[0]).toBeCloseTo(Math.cos(1), 6);
});

test("formulas keep differences whole, and use the lower constraints", () =>
  expect(analysisOf(caseText("exactness/double-pendulum.dae")).form.algebraic.slice(3)).toEqual([
    "(x2' - x1')*(x2 - x1) + (y2' - y1')*(y2 - y1) = 0",
    "2*L1^2*lambda1 - 2*lambda2*(x1*(x2 - x1) + y1*(y2 - y1)) = m1*(x1'^2 + y1'^2 - g*y1)",
    "2*m2*lambda1*(x1*(x2 - x1) + y1*(y2 - y1)) - 2*L2^2*(m1 + m2)*lambda2 = -m1*m2*((x2' - x1')^2 + (y2' - y1')^2)",
  ]));
