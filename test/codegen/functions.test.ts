import { describe, expect, it } from "vitest";
import { inliner } from "../../src/algebra/expr/definitions.js";
import { timeDerivative } from "../../src/algebra/expr/derivative.js";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import type { Expr, Unknown } from "../../src/algebra/expr/expr.js";
import { identifiers } from "../../src/codegen/targets/identifiers.js";
import { commented } from "../../src/codegen/targets/language.js";
import { programOf } from "../../src/codegen/targets/program.js";
import type { Regularized } from "../../src/regularize/types.js";
import { generateCode } from "../../src/report/code.js";
import { caseNames, caseText } from "../model/support.js";
import { AWKWARD_NAMES, systemOf } from "./models.js";

function moduleOf(system: Regularized) {
  const { code } = generateCode(system, { target: "js" });
  const names = [...code.matchAll(/^export \w+ (\w+)/gm)].map(([, name]) => name);
  return new Function(`"use strict";${code.replace(/^export /gm, "")}\nreturn { ${names} };`)();
}

describe("generated functions", () => {
  const known = caseNames.filter(
    (name) => /^(linear|nonlinear|delay)/.test(name) && !name.includes("bad") && /^exact/m.test(caseText(name)),
  );
  it.each(known)("vanish along the exact solution of %s", (name) => {
    const system = systemOf(caseText(name));
    const { model } = system;
    const { arrays, form } = programOf(system);
    const inline = inliner(model);
    const exact = (value: Unknown, t: number, more = 0) =>
      valueAt(inline(timeDerivative(model.exact.get(value.name) as Expr, value.order + more)), t);
    const { residual, past_times, defaultParam } = moduleOf(system);
    const t = valueAt(inline((model.interval as readonly Expr[])[0])) + 0.7;
    const point = [
      t,
      form.states.map((state) => exact(state, t)),
      form.states.map((state) => exact(state, t, 1)),
      defaultParam,
    ];
    const past = arrays.get("past")?.map((value, k) => exact(value as Unknown, past_times(...point, [])[k]));
    expect(Math.max(...residual(...point, past).map(Math.abs))).toBeLessThan(1e-11);
  });

  it.each([AWKWARD_NAMES, caseText("public/car-axis.dae"), caseText("delay-general/nonlinear-index-2.dae")])(
    "have exact Jacobians (%#)",
    (text) => {
      const system = systemOf(text);
      const functions = moduleOf(system);
      const arrays = [...programOf(system).arrays];
      const point = arrays.map(([name, leaves], i) =>
        name === "param" ? functions.defaultParam : leaves.map((_, j) => 1 + Math.sin(7 * i + j) / 2),
      );
      arrays.forEach(([name, leaves], i) => {
        if (name === "param") return;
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
    const { residual, input_times, defaultParam } = moduleOf(system);
    expect(defaultParam).toEqual([NaN, 2]);
    expect(Math.abs(residual(0, [1], [7], [3, 5], [2])[0])).toBe(4);
    expect([...input_times(1, [1], [7], [3, 5], [2])]).toEqual([6]);
    expect(generateCode(system, { target: "c" }).code).toContain("// The form assumes a != 0.");
  });

  it("invert a map with defined inputs, and ask for the inverse of one with abstract inputs", () => {
    expect(moduleOf(systemOf("input d = 2*t\nx' = inverse(t + d, t)")).residual(6, [0], [0], [])[0]).toBeCloseTo(
      -2,
      12,
    );
    expect(moduleOf(systemOf("input d\nx' = inverse(t + d, t)")).residual(6, [0], [0], [], [5])[0]).toBe(-5);
  });

  it("name the special case that they rest on", () => {
    expect(
      generateCode(systemOf(caseText("field/transformer-perfect-coupling.dae")), { target: "python" }).code,
    ).toMatch(/# It holds only for .*M\^2/);
  });
});

describe("names and comments", () => {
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

describe("a driver is refused", () => {
  it.each([
    ["c", caseText("delay/constant-history.dae"), /cannot solve a model with delays/],
    ["latex", caseText("nonlinear/pendulum.dae"), /has no driver/],
    ["python", caseText("nonlinear/pendulum-bad-start.dae"), /init values break/],
    ["matlab", "param a\nx' = a*x\ntime 0 .. 1", /a value for a/],
    ["python", "x = if(t < 1, 0, 1)\ny = x'\ntime 0 .. 2", /impulse/],
  ] as const)("for %s (%#)", (target, text, message) => {
    expect(() => generateCode(systemOf(text), { target, main: true })).toThrow(message);
  });
});
