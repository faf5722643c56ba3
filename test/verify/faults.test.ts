// A regulariser that takes a term for zero gives the form of another model. So each fault is switched on by
// regularising the model without the term, and passing the result off as that of the model with it.
import { describe, expect, test } from "vitest";
import { ONE, TIME } from "../../src/algebra/expr/expr.js";
import { verify } from "../../src/verify/verify.js";
import { modelOf, systemOf } from "./support.js";

/** The term stands between braces. */
function withTermDeleted(lines: string[]) {
  const system = systemOf(...lines.map((line) => line.replace(/\{.*\}/, "0")));
  return { ...system, model: modelOf(...lines.map((line) => line.replace(/[{}]/g, ""))) };
}

const checksOf = (system) => verify(system, { secondOpinion: false }).checks;
const failuresOf = (system) => checksOf(system).filter(({ status }) => status === "failed");
const failedNames = (system) => failuresOf(system).map(({ name }) => name);

const ROWS = "form from equations";
const EQUATIONS = "equations from form";

describe("a deleted term is found", () => {
  test.each([
    ["a late step", "(1 + tanh(t - 3600))/2", 7200],
    ["a narrow parabola", "max(0, 1 - ((t - 12.25)/0.05)^2)", 365],
    ["a Gaussian that underflows elsewhere", "exp(-((t - 7e8)/1e4)^2)", 1e9],
    ["the gap between two steps", "tanh((t - 7e-10)/1e-16) - tanh((t - 7.0001e-10)/1e-16)", 1e-9],
    ["one stair of a thousand", "max(0, 1 - abs(floor(t) - 917))", 1000],
    ["a triangle of roots", "sqrt((t - 70.01)^2) + sqrt((t - 69.99)^2) - 2*sqrt((t - 70)^2)", 100],
  ])("behind %s, by every route", (_, gate, end) => {
    const failures = failedNames(withTermDeleted([`x = 1 + t/${end}`, `y = {(${gate})*x'}`, `time 0 .. ${end}`]));
    expect(failures).toEqual(expect.arrayContaining([ROWS, EQUATIONS, "solution", "index"]));
  });

  test.each([
    ["(1 + tanh((x - 2.5)/1e-4))/2"],
    ["max(0, 1 - ((x - 2.5)/1e-5)^2)"],
    ["exp(-((x - 2.5)/1e-5)^2)"],
    ["2.5 - x - sqrt((x - 2.5)^2)"],
  ])("behind %s, which the solution passes", (gate) => {
    const failures = failedNames(withTermDeleted(["x' = x", `y = {(${gate})*x'}`, "init x = 1", "time 0 .. 1"]));
    expect(failures).toEqual(expect.arrayContaining([ROWS, EQUATIONS, "solution"]));
  });

  test.each(["max(0, 1 - ((x + 300)/1e-3)^2)", "min(x, 0)*min(f, 0)", "if(x > 40*f, 1, 0)*max(t - 0.99, 0)"])(
    "behind %s, in a model that cannot be solved",
    (gate) => {
      const system = withTermDeleted(["param a", "input f", "x' = a*f", `y = {${gate}*x'}`, "time 0 .. 1"]);
      expect(failedNames(system)).toContain(ROWS);
    },
  );

  test("in a row that is claimed only where the constraints hold", () => {
    const system = withTermDeleted(["v = cos(t)", "i = {(v*min(v, 0))'}", "time 0 .. 3"]);
    const algebraic = system.form.algebraic.map((row) => ({ ...row, onManifold: true }));
    const failures = failedNames({ ...system, form: { ...system.form, algebraic } });
    expect(failures).toEqual(expect.arrayContaining([EQUATIONS, "solution"]));
  });

  test("where it makes a retarded equation neutral", () => {
    const gate = "exp(-((t - 0.7)/1e-6)^2)";
    const system = withTermDeleted([`x' = x(t - 1) + {${gate}*x'(t - 1)}`, "history x = t", "time 0 .. 1"]);
    expect(failedNames(system)).toEqual(expect.arrayContaining([ROWS, "delay"]));
  });
});

test("an equation that was dropped as a repetition is missed, and the time is named", () => {
  const lines = ["y' = 1", "y' = 1 + {if((t - 12.2)*(t - 12.3) < 0, 1, 0)}", "time 0 .. 365"];
  expect(failuresOf(withTermDeleted(lines))).toEqual([
    { name: EQUATIONS, status: "failed", detail: expect.stringMatching(/t = 12\.2\d*, equation 2 is off by 1$/) },
    { name: "solution", status: "failed", detail: expect.stringMatching(/equation 2 by 1 at t = 12\.2/) },
  ]);
});

test("a solution of other equations fails, though the form is right", () => {
  const lines = (force) => [
    "x'' = -x*z",
    `y'' = -y*z - ${force}`,
    "x^2 + y^2 = 1",
    "init x = 1, y = 0, y' = 0",
    "time 0 .. 2",
  ];
  const system = { ...systemOf(...lines(9.81)), firstOrder: systemOf(...lines(9.7)).firstOrder };
  expect(failedNames(system)).toEqual(["solution"]);
});

test("a form for the other branch of a constraint fails on the branch of the start", () => {
  const lines = (init) => ["a' = -f", "b' = f", "a*b = 0", `init ${init}`, "time 0 .. 1"];
  const right = systemOf(...lines("a = 10, b = 0"));
  expect(failedNames(right)).toEqual([]);
  // Where a = 0, the hidden constraint f*(a - b) = 0 may lose its term in a.
  const [hidden] = modelOf("var a, b, f", "f*b = 0").equations;
  const algebraic = right.form.algebraic.with(-1, {
    ...right.form.algebraic.at(-1),
    residual: hidden.residual,
    onManifold: true,
  });
  expect(failedNames({ ...right, form: { ...right.form, algebraic } })).toContain("form");
});

test("`exact` is tried inside a smooth pulse", () => {
  const system = systemOf("x = exp(-((t - 0.7)/1e-7)^2)/100 + 1", "exact x = 1", "time 0 .. 1");
  expect(failedNames(system)).toEqual(["exact"]);
});

test("a switch with more pieces than can be followed leaves the verdict open", () => {
  const system = systemOf("param a", "x = a*floor(1e6*t)", "exact x = a*1e6*(t - mod(t, 1e-6))");
  expect(checksOf(system)).toContainEqual({
    name: "exact",
    status: "undecided",
    detail: expect.stringMatching(/cannot be followed beyond t = 0\.03/),
  });
});

test.each(["0.1", "0.01", "1e-5"])(
  "a form that holds an equation only through a gate of width %s is no fault",
  (width) => {
    const system = systemOf("x' = 1", `y = x'/(1 + exp((5 - t)/${width}))`, "init x = 1", "time 0 .. 6");
    const [{ residual }] = system.model.equations.slice(1);
    const differential = [
      { residual, certificate: [{ equation: 1, order: 0, at: TIME, shifts: 0, multiplier: ONE }], onManifold: false },
    ];
    expect(failedNames({ ...system, form: { ...system.form, differential } })).toEqual([]);
  },
);

test.each([
  ["1 - tanh(t)", "1e8 .. 2e8", "undecided"],
  ["max(0, 1e-30 - (t - 3.3)^2)", "0 .. 10", "undecided"],
  ["floor(t)*(floor(t) - 1)", "0 .. 2.0000001", "passed"],
  ["sign(exp(-1000*t - 1000)) - 1", "0 .. 10", "passed"],
])("the right index for the coefficient %s on %s is %s", (coefficient, interval, status) => {
  const checks = checksOf(systemOf("x = t", `y = (${coefficient})*x'`, `time ${interval}`));
  expect(checks).toContainEqual(expect.objectContaining({ name: "index", status }));
  expect(checks.filter((check) => check.status === "failed")).toEqual([]);
});

test("a point is found on the threshold of a switch", () => {
  const checks = checksOf(systemOf("x = 0.3", "y = abs(x - 0.3)", "time 0 .. 1"));
  expect(checks.filter(({ status }) => status !== "passed")).toEqual([]);
});
