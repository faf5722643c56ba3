import { describe, expect, it } from "vitest";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import { add, input, inverse, mul, num, parameter, pow, sub, TIME, unknown } from "../../src/algebra/expr/expr.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { UsageError } from "../../src/base/errors.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";
import { caseModel, caseNames, caseText, residualIds } from "./support.js";

describe("statements", () => {
  const model = parseModel(`
    param g = 9.81, L = g/2, tau
    input f, h = sin(t)
    var y, x
    let r = x^2
    x'' = -g*r +   # continued
      f'(t + tau)
    0 = y - x(t - tau)
    init x = 0.1, x' = L
    guess y = 5
    history x = h
    exact y = t
    time 0 .. 2*L`);

  it("keeps names, their order and their definitions", () => {
    expect(model.unknowns).toEqual(["y", "x"]);
    expect([...model.parameters]).toEqual([
      ["g", num(9.81)],
      ["L", mul(num(0.5), parameter("g"))],
      ["tau", undefined],
    ]);
    expect([...model.inputs.keys()]).toEqual(["f", "h"]);
    expect(model.abbreviations.get("r")).toBe(pow(unknown("x"), num(2)));
  });

  it("builds residuals with parameters by name, and quotes equations on one line", () => {
    const [first] = model.equations;
    const forcing = input("f", 1, add(TIME, parameter("tau")));
    expect(first.residual).toBe(sub(add(unknown("x", 2), mul(parameter("g"), pow(unknown("x"), num(2)))), forcing));
    expect(first.left).toBe(unknown("x", 2));
    expect(first.text).toBe("x'' = -g*r + f'(t + tau)");
    expect(first.place).toMatchObject({ line: 6, column: 5 });
  });

  it("reads the values that are given", () => {
    expect(model.init).toMatchObject([
      { target: unknown("x"), value: num(0.1) },
      { target: unknown("x", 1), value: parameter("L") },
    ]);
    expect(model.guess).toMatchObject([{ target: unknown("y"), value: num(5) }]);
    expect(model.history.get("x")).toBe(input("h"));
    expect(model.exact.get("y")).toBe(TIME);
    expect(model.interval).toEqual([num(0), mul(num(2), parameter("L"))]);
  });

  it("takes undeclared names as unknowns, by first use and then by index", () => {
    expect(parseModel("let r = z + b\nb' = a*r - c\nparam c").unknowns).toEqual(["z", "b", "a"]);
    expect(parseModel("for k in 9..10: u[k]' = u[k-1] + v").unknowns).toEqual(["u[8]", "u[9]", "u[10]", "v"]);
  });

  it("orders definitions so that each follows those it uses", () => {
    expect([...parseModel("param a = 2*b, c = 1, b = 3\nx' = a").parameters.keys()]).toEqual(["b", "a", "c"]);
  });

  it("lets declared names win over keywords, functions and properties of objects", () => {
    const names = ["time", "input", "end", "for", "int", "lambda", "I", "gamma", "exp", "constructor", "__proto__"];
    const read = parseModel(`var ${names.join(", ")}\n${names.map((name) => `${name} = ${name}(t - 1)`).join("\n")}`);
    expect(read.equations.map(({ residual }) => residual)).toEqual(
      names.map((name) => sub(unknown(name), unknown(name, 0, sub(TIME, num(1))))),
    );
    expect(formatExpr(parseExpression("max*max(t, 1)", parseModel("param max = max(1, 2)\nx' = 1")))).toBe(
      "max*max(t, 1)",
    );
    expect(parseModel("param dt, dx\nx' = dx/dt").equations[0].residual.has & parameter("dt").has).not.toBe(0);
    expect(residualIds("param dt\ndx/dt = x/dt")).toEqual(residualIds("param dt\nx' = x/dt"));
  });
});

describe("expressions", () => {
  const model = parseModel(
    "var x, y\nparam a\ninput f\nlet r = x*y\nlet cube(u) = u^3\nlet lag(u, d) = u(t - d)\nx' = y",
  );
  const read = (text: string) => parseExpression(text, model);

  it.each([
    ["-2^2", -4],
    ["2^3^2", 512],
    ["2^-1", 0.5],
    ["1 - 2 - 3", -4],
    ["12/2/3", 2],
    ["12/2*3", 18],
    ["2*-3", -6],
    ["0.1 + 0.2", 0.3],
    ["mod(-1, 3)", 2],
    ["if(1 < 1, 5, 6)", 6],
    ["if(1 <= 1, 5, 6)", 5],
    ["if(2 > 1, 5, 6)", 5],
    ["if(1 >= 2, 5, 6)", 6],
    ["ceil(1.5)", 2],
    ["atan2(1, 0)/pi", 0.5],
    ["inverse(2*t, 6)", 3],
  ])("%s is %d", (text, value) => {
    expect(valueAt(read(text))).toBe(value);
  });

  it.each([
    ["r'", "x'*y + x*y'"],
    ["r'(t - 1)", "x'(t - 1)*y(t - 1) + x(t - 1)*y'(t - 1)"],
    ["(t*x)'", "x + t*x'"],
    ["x(t/2)'", "x'(t/2)/2"],
    ["cube(cube(x))", "x^9"],
    ["cube'(x)", "3*x^2"],
    ["cube(x)'", "3*x^2*x'"],
    ["lag(r, a)", "x(t - a)*y(t - a)"],
  ])("%s is %s", (text, meant) => {
    expect(read(text)).toBe(read(meant));
  });

  it("allows the future, and an inverse as a time", () => {
    expect(read("x(t + 1)")).toBe(unknown("x", 0, add(TIME, num(1))));
    expect(read("f(inverse(t - a*sin(t), t))")).toBe(input("f", 0, inverse(read("t - a*sin(t)"), TIME)));
  });

  it("works on a copy of a model", () => {
    expect(parseExpression("r + a", { ...model })).toBe(read("x*y + a"));
  });

  it.each(caseNames)("reads back what is printed of %s", (name) => {
    const parsed = caseModel(name);
    for (const { residual } of parsed.equations.slice(0, 20)) {
      expect(parseExpression(formatExpr(residual), parsed).id).toBe(residual.id);
    }
  });
});

describe("loops", () => {
  it("fills in the index, in the equation and in its text", () => {
    const model = parseModel("param N = 3\nvar u[0..N]\nfor k in 1..N-1: u[k]' = N*u[k-1] + 2k");
    expect(model.unknowns).toEqual(["u[0]", "u[1]", "u[2]", "u[3]"]);
    expect(model.equations.map(({ text }) => text)).toEqual(["u[1]' = N*u[0] + 2*1", "u[2]' = N*u[1] + 2*2"]);
    expect(model.equations[1].residual).toBe(parseExpression("u[2]' - N*u[1] - 4", model));
  });

  it("nests, takes several indices, and may be empty", () => {
    const model = parseModel(
      "param N = 1\nvar u[1..2, -1..0]\nfor i in 1..2: for j in -1..0: u[i, j] = i*j\nfor k in 2..N: 0 = 1",
    );
    expect(model.equations.map(({ text }) => text)).toEqual([
      "u[1, -1] = 1*(-1)",
      "u[1, 0] = 1*0",
      "u[2, -1] = 2*(-1)",
      "u[2, 0] = 2*0",
    ]);
    expect(model.unknowns).toEqual(["u[1,-1]", "u[1,0]", "u[2,-1]", "u[2,0]"]);
  });

  it("lets a test guard an index", () => {
    expect(residualIds("param N = 2\nvar u[1..N]\nfor k in 1..N: u[k]' = if(k < N, u[k+1], 0)")).toEqual(
      residualIds("var u[1], u[2]\nu[1]' = u[2]\nu[2]' = 0"),
    );
  });
});

describe("withParameters", () => {
  const heat = parseModel(caseText("large/heat.dae"));

  it("changes the size", () => {
    expect(heat.withParameters({ set: { N: 5 } }).equations).toHaveLength(6);
  });

  it("returns the same model when nothing is set", () => {
    expect(heat.withParameters({ set: {}, limits: { steps: 1 } })).toBe(heat);
  });

  it("keeps earlier settings, and reads constants exactly", () => {
    const model = parseModel("param a = 1, b, __proto__\nx' = a*b", { set: { a: "1/4" } }).withParameters({
      set: { b: 0.1, ["__proto__"]: 1e-20 },
    });
    expect([...model.parameters.values()]).toEqual([num(0.25), num(0.1), num(1e-20)]);
  });

  it("refuses other names and values", () => {
    expect(() => heat.withParameters({ set: { n: 5 } })).toThrow("no parameter n. Did you mean N?");
    for (const N of ["t", "", "1; x = 2", "0,5", "1/0", NaN, Infinity]) {
      expect(() => heat.withParameters({ set: { N } })).toThrow(UsageError);
    }
  });

  it("checks the model at the new values", () => {
    expect(() => parseModel("param tau = 1\nx' = x(t - tau)").withParameters({ set: { tau: -1 } })).toThrow("future");
    expect(parseModel("param eps = 1\neps*x' = -x\nexact x = exp(-t/eps)", { set: { eps: 0 } }).exact.size).toBe(1);
  });
});
