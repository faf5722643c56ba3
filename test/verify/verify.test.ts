import { describe, expect, test } from "vitest";
import { add, mul, num, TWO, unknown } from "../../src/algebra/expr/expr.js";
import { UsageError } from "../../src/base/errors.js";
import { regularize } from "../../src/regularize/regularize.js";
import { verify } from "../../src/verify/verify.js";
import { caseModel, casesIn, systemOf } from "./support.js";

const caseSystem = (name) => regularize(caseModel(name));
const namesWith = (status, system, options = {}) =>
  verify(system, { secondOpinion: false, ...options })
    .checks.filter((check) => check.status === status)
    .map(({ name }) => name);
const withRows = (system, kind, change) => ({ ...system, form: { ...system.form, [kind]: change(system.form[kind]) } });
const withLastConstraint = (system, change) =>
  withRows(system, "algebraic", (rows) => rows.with(-1, { ...rows.at(-1), ...change(rows.at(-1)) }));

const UNSOUND = {
  "delay/noncausal-bad-history": ["history"],
  "linear/overdetermined-contradiction": ["inputs"],
  "field/tanks-init-against-hidden-constraint": ["init"],
  "nonlinear/pendulum-bad-start": ["init"],
};
const UNDECIDED = {
  "linear/nearly-singular": ["form", "index", "counts"],
  "linear/regular-pencil-not-unique": ["inputs"],
  "delay/noncausal-hidden-ode-symbolic": ["history"],
};

test.each([...casesIn("linear", "delay", "delay-general", "field", "nonlinear"), "mixed/ddae-advanced"])(
  "%s",
  (name) => {
    const open = verify(caseSystem(name), { secondOpinion: false }).checks.filter(({ status }) => status !== "passed");
    const expected = [
      ...(UNSOUND[name] ?? []).map((check) => `failed ${check}`),
      ...(UNDECIDED[name] ?? []).map((check) => `undecided ${check}`),
    ];
    expect(open.map((check) => `${check.status} ${check.name}`)).toEqual(expected);
  },
);

describe("corruption is caught", () => {
  test("in a row, by both opinions, however small", () => {
    const system = systemOf("x' = y", "x = t^3");
    const shifted = (offset) =>
      withLastConstraint(system, ({ residual }) => ({ residual: add(residual, num(offset)) }));
    expect(namesWith("passed", system, { secondOpinion: true })).toContain("algebrite");
    expect(namesWith("failed", shifted(1), { secondOpinion: true })).toEqual([
      "constraint 2",
      "algebrite",
      "form from equations",
      "equations from form",
    ]);
    expect(namesWith("failed", shifted(1e-40))).toContain("constraint 2");
  });

  test.each(["nonlinear/pendulum", "delay/two-shifts"])("in a certificate of %s", (name) => {
    const system = caseSystem(name);
    const corrupted = withLastConstraint(system, ({ certificate }) => ({
      certificate: certificate.map((term, i) =>
        i === 0 ? { ...term, order: term.order + 1, multiplier: mul(TWO, term.multiplier) } : term,
      ),
    }));
    expect(namesWith("failed", corrupted)).toEqual([
      `constraint ${system.form.algebraic.length}`,
      "form from equations",
    ]);
  });

  test("in a row that holds only on the constraints", () => {
    const system = caseSystem("nonlinear/rank-on-manifold");
    expect(system.form.algebraic.at(-1).onManifold).toBe(true);
    const corrupted = withLastConstraint(system, ({ residual }) => ({ residual: add(residual, unknown("x")) }));
    expect(namesWith("failed", corrupted)).toContain("constraint 2");
    const doubled = withLastConstraint(system, ({ certificate }) => ({
      certificate: [...certificate, ...certificate],
    }));
    expect(namesWith("passed", doubled)).not.toContain("constraint 2");
  });

  test("in a form whose rows are true, but one is missing or repeated", () => {
    const system = caseSystem("linear/hessenberg-index-2");
    expect(
      namesWith(
        "failed",
        withRows(system, "algebraic", (rows) => rows.slice(0, -1)),
      ),
    ).toEqual(["form"]);
    expect(
      namesWith(
        "failed",
        withRows(system, "algebraic", (rows) => rows.with(-1, rows[0])),
      ),
    ).toEqual(["form"]);
    expect(
      namesWith(
        "failed",
        withRows(system, "differential", (rows) => [...rows, rows[0]]),
      ),
    ).toEqual(["form"]);
  });

  test.each([
    ["nonlinear/pendulum", { strangenessIndex: 1 }, "index"],
    ["mixed/dae-5", { differentiationIndex: 2 }, "index"],
    ["linear/underdetermined", { algebraic: 7 }, "counts"],
    ["delay/two-shifts", { shiftIndex: 1 }, "delay"],
    ["delay/type-advanced", { delayType: "neutral" }, "delay"],
  ])("in the classification of %s", (name, wrong, check) => {
    const system = caseSystem(name);
    expect(namesWith("failed", { ...system, analysis: { ...system.analysis, ...wrong } })).toEqual([check]);
  });
});

describe("where floating point cannot tell", () => {
  test.each(["1e-12", "1e-20", "1e-200"])("a gap of %s is undecided", (gap) => {
    expect(namesWith("undecided", systemOf("x' + y' = -x", `x' + (1 + ${gap})*y' = -y`))).toEqual([
      "form",
      "index",
      "counts",
    ]);
  });

  test("the answer that rounding suggests does not pass", () => {
    const system = caseSystem("linear/nearly-singular");
    const rounded = { ...system.analysis, differentiationIndex: 1, differential: 1, algebraic: 1, initialValues: 1 };
    expect(namesWith("passed", { ...system, analysis: rounded })).not.toContain("counts");
  });

  test("mere units are no obstacle", () => {
    expect(namesWith("undecided", systemOf("1e-30*x' = 1e25*y", "1e-9*y' = z", "1e40*x = sin(t)"))).toEqual([]);
  });

  test("a rank that changes with a switch fails nothing", () => {
    const system = systemOf("if(t < 1, 0, 1)*x' = x - 1", "time 0 .. 2");
    expect(namesWith("failed", system)).toEqual([]);
    expect(namesWith("undecided", system)).toContain("counts");
  });
});

test.each([
  ["failed", ["exact"], ["x' = -x", "exact x = exp(-2*t)"]],
  ["failed", ["exact at the start"], ["x' = -x", "init x = 2", "exact x = exp(-t)"]],
  ["failed", ["exact"], ["x' = -x(t - 1)", "history x = 1", "exact x = 1 - t", "time 0 .. 2"]],
  ["failed", [], ["x' = -x(t - 1)", "history x = 1", "exact x = 1 - t", "time 0 .. 1"]],
  ["failed", ["exact"], ["x' = y", "x = sin(t)", "exact y = sin(t)"]],
  ["failed", ["init"], ["x' = -x", "init x = 1, x' = 1"]],
  ["failed", [], ["x' = y", "x^2 + y^2 = 1", "init x = 0.7071068, y = 0.7071068"]],
  ["undecided", ["exact"], ["x' = x/3", "exact x = exp(0.33333333*t)"]],
  ["undecided", ["init"], ["input f", "x = f", "init x = 1"]],
])("given values: %s %j for %j", (status, names, lines) => {
  expect(namesWith(status, systemOf(...lines))).toEqual(names);
});

describe("claims", () => {
  const system = systemOf("param a", "(1 - 3*t)*a*x' = x(t - 1)", "time 0 .. 2");
  const claim = (key, value) => verify(system, { expect: [[key, value]] }).checks.at(-1);

  test.each([
    ["shiftIndex", 0],
    ["shiftIndex", "0"],
    ["delayType", "retarded"],
    ["causal", "true"],
    ["differentiationIndex", "null"],
    ["singularTimes", "1/3"],
    ["assumptions", "2*a != 0"],
    ["conditions.history", "[]"],
    ["unknowns", ["x"]],
    ["form.differential", "x(t - 1) = a*(1 - 3*t)*x'"],
  ])("%s = %j holds", (key, value) => expect(claim(key, value).status).toBe("passed"));

  test.each([
    ["causal", false],
    ["singularTimes", "0.3"],
    ["singularTimes", "none"],
    ["assumptions", "a = 0"],
    ["form.differential", "x' = x"],
  ])("%s = %j does not", (key, value) => expect(claim(key, value).status).toBe("failed"));

  test("a false one gives the true value", () => {
    expect(verify(system, { expect: { delayType: "neutral" } }).failed).toBe(true);
    expect(claim("delayType", "neutral").detail).toBe("delayType is retarded, not neutral");
  });

  test("a slip is bad usage, with a suggestion", () => {
    expect(() => claim("shiftIdex", "1")).toThrow(/Did you mean shiftIndex/);
    expect(() => claim("delayType", "nuetral")).toThrow(/Did you mean neutral/);
    expect(() => claim("constructor", "1")).toThrow(UsageError);
    expect(() => claim("free", "many")).toThrow(UsageError);
  });
});
