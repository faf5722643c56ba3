import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { floatEvaluator } from "../../src/algebra/expr/evaluate.js";
import { UsageError } from "../../src/base/errors.js";
import { lambdify } from "../../src/codegen/lambdify.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";

const model = parseModel("param a = 3, tau = 1\ninput u = sin(t)\nvar x, y\nx' = a*y(t - tau)\ny' = u");

function executedSource(work: () => void) {
  const spy = vi.spyOn(globalThis, "Function");
  try {
    work();
    return spy.mock.calls.flat().join("\n");
  } finally {
    spy.mockRestore();
  }
}

describe("lambdify", () => {
  it("gives values and the exact Jacobian", () => {
    const f = lambdify(model, ["a*x^2*y + u", "x/y"]);
    expect(f(1, [2, 4])).toEqual([48 + Math.sin(1), 0.5]);
    expect(f.jacobian(1, [2, 4])).toEqual([
      [48, 12],
      [0.25, -0.125],
    ]);
  });

  it("takes derivatives, delayed values and parameters as variables", () => {
    const f = lambdify(model, [model.equations[0].residual], ["x'", "y(t - tau)", "a"]);
    expect(f(0, [1, 2, 5])).toEqual([-9]);
    expect(f.jacobian(0, [1, 2, 5])).toEqual([[1, -5, -2]]);
  });

  it("says what is missing or misused", () => {
    expect(() => lambdify(model, ["x' + y"])).toThrow(/no value for x'/);
    expect(() => lambdify(model, ["x"], ["x + y"])).toThrow(UsageError);
    expect(() => lambdify(model, ["x"])(0, [1])).toThrow(/2 values: x, y/);
  });

  it("agrees with the interpreter on random expressions", () => {
    const { expression } = fc.letrec<{ expression: string }>((tie) => {
      const pair = fc.tuple(tie("expression"), tie("expression"));
      const forms = [
        "#+@",
        "#-@",
        "#*@",
        "#/(3+@^2)",
        "-#^3",
        "sin(#)^2*@",
        "max(#,@)",
        "if(#<1/7,@,-pi)",
        "abs(#)^1.5",
        "atan(#)/7",
      ];
      const compound = fc
        .tuple(fc.constantFrom(...forms), pair)
        .map(([form, [a, b]]) => form.replace("#", `(${a})`).replace("@", `(${b})`));
      return {
        expression: fc.oneof(
          { maxDepth: 4 },
          fc.constantFrom("x", "y", "t", "2", "-1e-3", "sqrt(2)"),
          compound,
          compound,
          compound,
        ),
      };
    });
    fc.assert(
      fc.property(expression, (text) => {
        const wanted = floatEvaluator((leaf) =>
          leaf.kind === "unknown" ? ({ x: 0.7, y: -1.3 }[leaf.name] ?? NaN) : 0.4,
        )(parseExpression(text, model));
        expect(Math.abs(lambdify(model, [text])(0.4, [0.7, -1.3])[0] - wanted)).toBeLessThanOrEqual(
          1e-11 * (1 + Math.abs(wanted)),
        );
      }),
      { seed: 7, numRuns: 300 },
    );
  });

  it("computes a repeated part once, and executes none of the user's names", () => {
    const named = parseModel("param globalThis = 2\nprocess' = globalThis*constructor\nconstructor = 1");
    const source = executedSource(() =>
      lambdify(named, ["exp(process*constructor) + globalThis", "exp(process*constructor)*sqrt(2)"]),
    );
    expect(source.match(/\be\d+\(/g)).toHaveLength(1);
    expect(source).not.toMatch(/process|constructor|globalThis|sqrt/);
  });

  it("rolls a large model into loops", () => {
    const large = parseModel("var u[0..2000]\nfor k in 1..1999: u[k]' = 0");
    const texts = Array.from({ length: 2000 }, (_, k) => `${k + 2}*exp(u[${k}]) - exp(u[${k + 1}])`);
    const values = large.unknowns.map((_, k) => Math.sin(k));
    let results: number[] = [];
    expect(executedSource(() => (results = lambdify(large, texts)(0, values))).length).toBeLessThan(3000);
    expect(results).toEqual(texts.map((_, k) => (k + 2) * Math.exp(values[k]) - Math.exp(values[k + 1])));
  });
});
