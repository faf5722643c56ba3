import { SingularValueDecomposition } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { inliner } from "../../src/algebra/expr/definitions.js";
import { timeDerivative } from "../../src/algebra/expr/derivative.js";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import type { Expr, Unknown } from "../../src/algebra/expr/expr.js";
import { identifiers } from "../../src/codegen/writer/identifiers.js";
import { commented } from "../../src/codegen/writer/language.js";
import { basisOf } from "../../src/codegen/program/program.js";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import type { Regularized } from "../../src/regularize/types.js";
import { generateCode } from "../../src/report/code.js";
import { caseNames, caseText } from "../model/support.js";
import { AWKWARD_NAMES, CLUTCH, EDGES, moduleOf, systemOf } from "./models.js";

const functionsOf = (system: Regularized) => moduleOf(generateCode(system, { target: "js" }).code);

describe("generated functions", () => {
  const known = caseNames.filter(
    (name) => /^(linear|nonlinear|delay)/.test(name) && !name.includes("bad") && /^exact/m.test(caseText(name)),
  );
  it.each(known)("vanish along the exact solution of %s", (name) => {
    const system = systemOf(caseText(name));
    const { model } = system;
    const { form, past: delayed } = basisOf(system);
    const inline = inliner(model);
    const exact = (value: Unknown, t: number, more = 0) =>
      valueAt(inline(timeDerivative(model.exact.get(value.name) as Expr, value.order + more)), t);
    const { residual, past_times, defaultParam } = functionsOf(system);
    const t = valueAt(inline((model.interval as readonly Expr[])[0])) + 0.7;
    const point = [
      t,
      form.states.map((state) => exact(state, t)),
      form.states.map((state) => exact(state, t, 1)),
      defaultParam,
    ];
    const past = delayed.map((value, k) => exact(value, past_times(...point, [])[k]));
    expect(Math.max(...residual(...point, past).map(Math.abs))).toBeLessThan(1e-11);
  });

  it.each([AWKWARD_NAMES, caseText("public/car-axis.dae"), caseText("delay-general/nonlinear-index-2.dae")])(
    "have exact Jacobians (%#)",
    (text) => {
      const system = systemOf(text);
      const functions = functionsOf(system);
      const { form, parameters, past } = basisOf(system);
      const arrays = Object.entries({ state: form.states, rate: form.rates, param: parameters, past });
      const point = arrays.map(([name, leaves], i) =>
        name === "param" ? functions.defaultParam : leaves.map((_, j) => 1 + Math.sin(7 * i + j) / 2),
      );
      arrays.forEach(([name, leaves], i) => {
        if (name === "param" || leaves.length === 0) return;
        const matrix = functions[`jacobian_${name}`](0.4, ...point);
        leaves.forEach((_, j) => {
          const [above, below] = [1e-6, -1e-6].map((step) =>
            functions.residual(0.4, ...point.with(i, point[i].with(j, point[i][j] + step))),
          );
          matrix.forEach((row: number[], k: number) => expect(row[j]).toBeCloseTo((above[k] - below[k]) / 2e-6, 6));
        });
      });
      expect([...functions.constraints(0.4, ...point)]).toEqual(
        [...functions.residual(0.4, ...point)]
          .slice(system.firstOrder().differential.length)
          .map((value) => expect.closeTo(value, 12)),
      );
    },
  );

  it("take parameters and abstract inputs as arguments, and work out derived parameters", () => {
    const system = systemOf("param a, b = 2, c = a*b\ninput f\na*x' = c*x + f'(t + b)");
    const { residual, input_times, defaultParam } = functionsOf(system);
    expect(defaultParam).toEqual([NaN, 2]);
    expect(Math.abs(residual(0, [1], [7], [3, 5], [2])[0])).toBe(4);
    expect([...input_times(1, [1], [7], [3, 5], [2])]).toEqual([6]);
    expect(generateCode(system, { target: "c" }).code).toContain("// The form assumes a != 0.");
  });

  it("invert a map with defined inputs, and ask for the inverse of one with abstract inputs", () => {
    expect(functionsOf(systemOf("input d = 2*t\nx' = inverse(t + d, t)")).residual(6, [0], [0], [])[0]).toBeCloseTo(
      -2,
      12,
    );
    expect(functionsOf(systemOf("input d\nx' = inverse(t + d, t)")).residual(6, [0], [0], [], [5])[0]).toBe(-5);
  });

  it("agree with solve at the edges of every function", () => {
    const { residual } = functionsOf(systemOf(EDGES.text));
    expect(EDGES.points.flatMap((state) => [...residual(0, state, Array(state.length).fill(0), [])])).toEqual(
      EDGES.residuals(),
    );
  });

  it("give the outputs, and name the events that they leave out", () => {
    const system = systemOf("x' = -3*x\nevery 1: x = 1\noutput 2*x, x''\ninit x = 1\ntime 0 .. 2");
    const { code, warnings } = generateCode(system, { target: "js" });
    const { outputs, start, startRate } = moduleOf(code);
    expect([...outputs(0, start, startRate, [])]).toEqual([2, expect.closeTo(9, 12)]);
    for (const text of [code.replaceAll("\n//", ""), warnings.join()])
      expect(text).toContain('leave out "every 1: x = 1"');
  });

  it("warn of a switch that changes the structure", () => {
    expect(generateCode(systemOf(CLUTCH), { target: "c" }).warnings.join()).toMatch(
      /not describe the whole model.*if\(t < 1/,
    );
  });

  it("name the special case that they rest on", () => {
    expect(
      generateCode(systemOf(caseText("field/transformer-perfect-coupling.dae")), { target: "python" }).code,
    ).toMatch(/# It holds only for .*M\^2/);
  });
});

describe("the square residual", () => {
  const chain = (N: number) => regularize(parseModel(caseText("large/pendulum-chain.dae"), { set: { N } }));
  const sphere =
    "x'' = -l*x\ny'' = -l*y\nz'' = -l*z - 1\nx^2 + y^2 + z^2 = 1\ninit x = 0, y = 0, z = -1, x' = 1, y' = 0\ntime 0 .. 1";
  const cases = [
    "nonlinear/pendulum",
    "nonlinear/hessenberg-index-3",
    "linear/overdetermined-chain",
    "mixed/dae-5",
    "public/car-axis",
    "public/transistor-amplifier",
  ];

  it.each([
    ...cases.map((name) => [name, () => systemOf(caseText(`${name}.dae`))]),
    ["a long chain", () => chain(13)],
    ["a branch of the rate", () => systemOf("x'^2 = 1 + y\ny = x + sin(t)\ninit x = 3\nguess x' = -1\ntime 0 .. 1")],
  ])("of %s has index 1 and a consistent start", (_, make) => {
    const dae = functionsOf(make());
    const point = [dae.startTime, dae.start, dae.startRate, dae.defaultParam];
    const [byState, byRate] = [dae.square_jacobian_state, dae.square_jacobian_rate].map((f) => f(...point));
    const leading = byRate.map((row, i) => [...(i < dae.degreesOfFreedom ? row : byState[i])]);
    const scaled = leading.map((row) => row.map((value) => value / Math.hypot(...row)));
    expect(new SingularValueDecomposition(scaled).rank).toBe(dae.start.length);
    expect(leading.length).toBe(dae.start.length);

    // Along the rates, the constraints hold to second order.
    const later = (h) =>
      dae.constraints(
        dae.startTime + h,
        dae.start.map((y, j) => y + h * dae.startRate[j]),
        dae.startRate,
        dae.defaultParam,
      );
    const drift = later(1e-7).map((value, i) => (value - later(-1e-7)[i]) / 2e-7);
    const byTime = dae.square_jacobian_time(...point).slice(dae.degreesOfFreedom);
    const exact = byTime.map((slope, i) =>
      dae.startRate.reduce((total, rate, j) => total + rate * leading[dae.degreesOfFreedom + i][j], slope),
    );
    expect(Math.max(...[...dae.square_residual(...point), ...exact].map(Math.abs))).toBeLessThan(1e-8);
    expect(Math.max(...drift.map(Math.abs))).toBeLessThan(1e-5);
  });

  it("takes the rate from the history, and from the branch that was guessed", () => {
    const rate = (text) => functionsOf(systemOf(`${text}\ntime 0 .. 1`)).startRate;
    expect(rate("x' = x(t - 1)\ny = x(t - 2)\nhistory x = t^2")).toEqual([1, -4].map((x) => expect.closeTo(x, 9)));
    expect(rate("x'^2 = 4\ninit x = 0\nguess x' = -1")).toEqual([expect.closeTo(-2, 9)]);
  });

  it("comes with a warning where its rows may fail", () => {
    const warnings = (system) => generateCode(system, { target: "c" }).warnings.join();
    expect(warnings(systemOf(caseText("nonlinear/pendulum.dae")))).toBe("");
    expect(warnings(systemOf(sphere))).toMatch(/From another start/);
    expect(warnings(chain(13))).toMatch(/made at the start/);
  });

  it("is left out, as the start is, with the reason", () => {
    const { code } = generateCode(systemOf(caseText("linear/underdetermined.dae")), { target: "python" });
    expect(code).toMatch(/No choice of rows.*holds no start values/s);
    expect(code).not.toMatch(/square_|START/);
  });
});

describe("names and comments", () => {
  it.each([
    ["my-model", false, "my_model"],
    ["2nd", true, "v2nd"],
    ["end", false, "end_"],
    ["zeros", false, "zeros_"],
    ["solution", true, "solution_"],
    ["restart", true, "restart_"],
    ["state", false, undefined],
    ["x", true, undefined],
  ])("MATLAB is told of the file name %s", (name, main, advice) => {
    const { warnings } = generateCode(systemOf("x' = -x\ninit x = 1\ntime 0 .. 1"), { target: "matlab", name, main });
    expect(warnings).toEqual(advice ? [expect.stringContaining(`Name the file ${advice}.m`)] : []);
  });

  it("keep a user's name before one that had to change", () => {
    const names = ["λ", "u[3]", "u[-3]", "end", "lambda", "u_3", "end_"];
    const chosen = identifiers(
      names.map((name) => [name, name]),
      { unicode: false, isReserved: (name) => name === "end" },
    );
    expect(names.map((name) => chosen.get(name))).toEqual([
      "lambda_",
      "u_3_",
      "u_m3",
      "end_2",
      "lambda",
      "u_3",
      "end_",
    ]);
  });

  it("stay comments", () => {
    expect(commented(["a\nb\u2028c \\", "d??/"], "//")).toEqual(["// a b c", "// d ?/"]);
  });
});
