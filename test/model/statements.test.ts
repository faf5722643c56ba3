import { describe, expect, it } from "vitest";
import { formatExpr } from "../../src/algebra/print/format.js";
import { UsageError } from "../../src/base/errors.js";
import { writtenName } from "../../src/base/names.js";
import { parseModel } from "../../src/model/parse.js";
import { assignments, evaluated, refusal, residualIds } from "./support.js";

const BALL = "param e = 0.8\nh'' = -10\n";

describe("events", () => {
  it("reads triggers, resets and stop in the order written", () => {
    const model = parseModel(
      `${BALL}discrete n\nwhen h < 0 and h' < 0: h' = -e*h', n = n + 1\nevery 2*e: h = h(t - 1)\nwhen n == 3: stop`,
    );
    expect(model.unknowns).toEqual(["h", "n"]);
    expect(model.discrete).toEqual(["n"]);
    expect(model.equations.map(({ text }) => text)).toEqual(["h'' = -10", "n' = 0"]);
    expect(model.events.map(({ resets }) => assignments(resets))).toEqual([
      ["h' = -e*h'", "n = n + 1"],
      ["h = h(t - 1)"],
      [],
    ]);
    expect(model.events.map(({ stops }) => stops)).toEqual([false, false, true]);
    const [bounce, kick, last] = model.events.map(({ trigger }) =>
      trigger.kind === "when" ? trigger.condition : trigger.period,
    );
    expect([-1, 1].flatMap((h) => [-1, 1].map((v) => evaluated(model, bounce, { h, "h'": v })))).toEqual([1, 0, 0, 0]);
    expect([2, 3, 4].map((n) => evaluated(model, last, { n }))).toEqual([0, 1, 0]);
    expect(evaluated(model, kick)).toBe(1.6);
    expect(model.delayed).toBe(false);
  });

  it("takes the indented lines as one event, with loops inside and outside", () => {
    const model = parseModel(`var u[1..2], y
for k in 1..2: u[k]' = 1
for k in 1..2: when u[k] > k: u[k] = 0
every 1:
  for k in 1..2: u[k] = 2*k
  stop
y = 1
when y > 2: u = 0, fail "y is #1; too large"`);
    expect(model.events.map(({ text }) => text)).toEqual([
      "when u[1] > 1: u[1] = 0",
      "when u[2] > 2: u[2] = 0",
      "every 1: u[1] = 2*1, u[2] = 2*2, stop",
      'when y > 2: u = 0, fail "y is #1; too large"',
    ]);
    expect(assignments(model.events[3].resets)).toEqual(["u[1] = 0", "u[2] = 0"]);
    expect(model.equations).toHaveLength(3);
  });
});

describe("arrays and loops", () => {
  it.each([
    ["param a[1..2] = [4, 2]", { "a[1]": 4, "a[2]": 2 }],
    ["param a[0..1, 1..2] = [1, 2; 3, 4]", { "a[0,2]": 2, "a[1,1]": 3 }],
    ["param a[1..2] = 7, b[1..2] = a", { "b[2]": 7 }],
    ["for k in 1..3: param a[k] = 2*k", { "a[3]": 6 }],
    ["let r[3] = 1\nfor k in 1..2: let r[k] = 2*r[k+1]", { "r[1]": 4 }],
    ["param a[1] = 1\nfor k in 1..3:\n  param b[k] = a[k] + 1\n  param a[k+1] = 2*b[k]", { "a[4]": 22 }],
    ["for k in 1..2: input f[k] = k*t", { "f[2]'": 2 }],
    ["for k in 1..2: let g[k](u) = u^k", { "g[2](3)": 9 }],
    ["let `a[2]` = `a[1]` + s\nparam `a[1]` = 1\nlet s = 3*a[1]", { "a[2]": 4 }],
  ])("%j", (declarations, values) => {
    const model = parseModel(`${declarations}\nx' = 1`);
    for (const [name, value] of Object.entries(values)) expect(evaluated(model, name)).toBe(value);
  });

  it("follows a long chain of members in any order", () => {
    const model = parseModel("for k in 1..3000: let r[k] = r[k+1] + 1\nlet r[3001] = 0\nx' = r[1]");
    expect(evaluated(model, "r[1]")).toBe(3000);
    expect(refusal("for k in 1..99: let r[k] = r[k+1]\nlet r[100] = r[1]\nx' = 1").message).toContain(
      "in terms of itself",
    );
  });

  it("repeats a block over the indices that each statement uses", () => {
    const model = parseModel(
      "var a[1..2, 1..2], b[1..2], c\nfor i in 1..2, j in 1..i:\n  a[i,j] = i\n  b[i] = 0\n  c = 1\ninit c = 1",
    );
    expect(model.equations.map(({ text }) => text)).toEqual([
      "a[1,1] = 1",
      "a[2,1] = 2",
      "a[2,2] = 2",
      "b[1] = 0",
      "b[2] = 0",
      "c = 1",
    ]);
  });

  it("gives a value to all members that nothing else names", () => {
    const model = parseModel(
      "var u[1..4]\nu[1]' = 0\ninit u = 5, u[2] = 1, 2*u[3] = u[1]\nguess u' = [1, 2, 3, 4]\nhistory u = t",
    );
    expect(assignments(model.init)).toEqual(["u[2] = 1", "u[1] = 5", "u[4] = 5"]);
    expect(assignments(model.guess)[3]).toBe("u[4]' = 4");
    expect(model.history.size).toBe(4);
  });
});

it("reads any equation at the start", () => {
  const model = parseModel("A' = -A; B' = A\ninit A' = 0, A(0) + B(0) = 3, B = 2*A");
  expect(assignments(model.init)).toEqual(["A' = 0"]);
  expect(model.initialEquations.map(({ residual }) => residual.id)).toEqual(residualIds("A + B = 3; B = 2*A"));
});

it.each(["2*A = B", "(A + B)/2 = 1"])("reads init %s", (equation) => {
  expect(parseModel(`A' = -A; B' = A\ninit ${equation}`).initialEquations.map(({ text }) => text)).toEqual([equation]);
});

describe("names", () => {
  const odd = [
    "room.air.T",
    "v(out)",
    "[S1]",
    "a[1].b[2]",
    "x # y",
    "when",
    "2 µm",
    "+",
    "__proto__",
    "a'b",
    "[1]",
    "x[01]",
  ];

  it("may hold anything between backticks", () => {
    const model = parseModel(odd.map((name) => `\`${name}\`' = 1`).join("\n"));
    expect(model.unknowns).toEqual(odd);
    expect(residualIds(odd.map((name) => `${writtenName(name)}' = 1`).join("\n"))).toEqual(residualIds(model.source));
    for (const name of odd) expect(model.column(name).value).toMatchObject({ name });
  });

  it("are the same with and without backticks", () => {
    expect(residualIds("`a.b`' = `u[-1,2]` + a.`b`(t - 1)")).toEqual(residualIds("a.b' = u[-1, 2] + a.b(t - 1)"));
  });

  it("hide no function when they are declared between backticks", () => {
    const model = parseModel("var `sin`\n`sin`' = sin(t) + `sin`(t - 1)");
    expect(evaluated(model, model.equations[0].residual, { t: 1, "sin'": 0, "sin(t - 1)": 2 })).toBe(-2 - Math.sin(1));
    const own = parseModel("let `max`(a, b) = max(a, b) + 1\nx = `max`(t, 2)");
    expect(evaluated(own, own.equations[0].residual, { t: 1, x: 0 })).toBe(-3);
  });
});

describe("columns", () => {
  const model = parseModel(
    "param k = 3\ninput f = 2*t\nvar x, u[1..2]\nlet r = x^2\nx'' = f\noutput `P (W)` = k*x, x', 2*`P (W)`, u', x",
  );

  it("follow the unknowns, under their names or their text", () => {
    expect(model.outputs.map(({ header }) => header)).toEqual(["P (W)", "x'", "2*`P (W)`", "u[1]'", "u[2]'"]);
  });

  it.each([
    ["P (W)", 6],
    ["k", 3],
    ["f", 10],
    ["r", 4],
    ["r + f'", 6],
    ["t", 5],
    ["x > 1", 1],
  ])("has %s", (text, value) => {
    expect(model.column(text).header).toBe(text);
    expect(evaluated(model, text, { x: 2, t: 5 })).toBe(value);
  });

  it.each([
    ["X", "Did you mean x?"],
    ["speed", "The unknowns are x, u[1]"],
    ["x(t + 1)", "future"],
    ["x +", "statement ends"],
  ])("lacks %s", (text, problem) => {
    expect(() => model.column(text)).toThrow(UsageError);
    expect(() => model.column(text)).toThrow(problem);
  });
});

describe("other values", () => {
  const text =
    "param n = 2, k = 1, c = 1/k, a[1..2] = 0\nvar u[1..n]\nfor i in 1..n: u[i]' = -c*u[i](t - k)\ninit u = 1\ntime 0 .. 4*k";
  const model = parseModel(text, { init: { "u[1]": "k/2" }, set: { "a[ 2 ]": 5 } });

  it("keep the equations, and the earlier overrides", () => {
    const other = model.withParameters({ set: { k: 2 } }).withParameters({ time: [1, "k"] });
    expect(other.equations).toBe(model.equations);
    expect([evaluated(other, "c"), evaluated(other, "a[2]")]).toEqual([0.5, 5]);
    expect(assignments(other.init)).toEqual(["u[2] = 1", "u[1] = k/2"]);
    expect(other.interval?.map(formatExpr)).toEqual(["1", "k"]);
    expect(assignments(parseModel(other.source, other.options).init)).toEqual(assignments(other.init));
  });

  it("read the model again where a size changes", () => {
    expect(model.fixedParameters).toEqual(["n"]);
    const other = model.withParameters({ set: { k: 2 } }).withParameters({ set: { n: 3 }, init: { u: 7 } });
    expect(assignments(other.init)).toEqual(["u[1] = 7", "u[2] = 7", "u[3] = 7"]);
    expect(evaluated(other, "c")).toBe(0.5);
  });

  it.each([
    [{ set: { k: 0 } }, "divides by zero"],
    [{ set: { k: -1 } }, "runs backward"],
    [{ set: { "a[3]": 1 } }, "no parameter a[3]"],
    [{ init: { k: 1 } }, "k is a parameter"],
    [{ init: { "u[1]": "u[2]" } }, "cannot depend on the unknown"],
    [{ init: { "u[1]": "1; u[2] = 3" } }, "one value"],
    [{ time: [2, 1] as const }, "runs backward"],
    [{ time: [0, "T"] as const }, "T is not declared"],
  ])("are checked like the first: %j", (options, problem) => {
    expect(() => model.withParameters(options)).toThrow(problem);
  });

  it("are refused for a member that is no parameter", () => {
    expect(() => parseModel("param a[1] = 1\nlet a[2] = 2\nx' = 1", { set: { "a[2]": 3 } })).toThrow(
      "no parameter a[2]",
    );
  });

  it("are checked for a delay that turns into a lead", () => {
    expect(() => parseModel("param d = 1\nx' = x(t - d)").withParameters({ set: { d: -1 } })).toThrow("future");
  });

  it("decide a test on an index again", () => {
    const guarded = parseModel("param m = 1\nfor k in 1..2: u[k]' = if(k <= m, 1, 2)");
    expect(guarded.withParameters({ set: { m: 2 } }).equations.map(({ residual }) => formatExpr(residual))).toEqual([
      "u[1]' - 1",
      "u[2]' - 1",
    ]);
  });
});
