import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sub } from "../../src/algebra/expr/expr.js";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { UsageError } from "../../src/base/errors.js";
import { parseModel } from "../../src/model/parse.js";
import { multipliedOut } from "../../src/regularize/certificate.js";
import { regularize } from "../../src/regularize/regularize.js";
import { regularizeByArray } from "../../src/verify/array/array-route.js";
import { mixedSystems, WITH_DELAY, WITHOUT_DELAY } from "../regularize/mixing.js";
import { caseModel, casesIn, classificationOf, modelOf } from "./support.js";

function expectAgreement(model) {
  const [byArray, byReduction] = [regularizeByArray(model), regularize(model)];
  expect(classificationOf(byArray)).toEqual(classificationOf(byReduction));
  const [zero, residuals] = [zeroTest(model), model.equations.map(({ residual }) => residual)];
  for (const [kind, rows] of Object.entries(byArray.form)) {
    if (kind !== "inputConditions") expect(rows.length).toBe(byReduction.form[kind].length);
    for (const row of rows)
      expect(zero.isZero(sub(row.residual, multipliedOut(row.certificate, residuals)))).toBe(true);
  }
  return byArray;
}

describe("the array route agrees with the reduction", () => {
  test.each([...casesIn("linear", "delay"), "mixed/dae-8", "mixed/ddae-5", "mixed/ddae-advanced"])("%s", (name) => {
    expectAgreement(caseModel(name));
  });

  test("on disguised systems of known classification", () => {
    const systems = mixedSystems([WITHOUT_DELAY, [...WITHOUT_DELAY, ...WITH_DELAY]], "polynomial", 4);
    fc.assert(
      fc.property(systems, ({ text, expected }) => {
        expect(classificationOf(expectAgreement(parseModel(text)))).toMatchObject(expected);
      }),
      { seed: 5, numRuns: 25 },
    );
  });

  test("on random sparse systems, of any shape and of higher order", () => {
    const parts = [
      ["", "-", "2*"],
      ["x", "y", "z"],
      ["", "", "'", "'", "''"],
      ["", "", "(t - 1)"],
    ];
    const term = fc
      .tuple(...parts.map((choices) => fc.constantFrom(...choices)))
      .map((pieces) => `(${pieces.join("")})`);
    const equations = fc.array(fc.array(term, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 4 });
    fc.assert(
      fc.property(equations, (rows) => {
        expectAgreement(
          modelOf("var x, y, z", "input f0, f1, f2, f3", ...rows.map((terms, i) => `${terms.join(" + ")} = f${i}`)),
        );
      }),
      { seed: 5, numRuns: 60 },
    );
  });
});

test("a full rank does not end the search on an overdetermined system", () => {
  const { analysis } = regularizeByArray(caseModel("linear/overdetermined-chain"));
  expect(analysis.form).toEqual({
    let: [],
    differential: [],
    algebraic: ["x1 = sin(t)", "x2 = cos(t)", "x3 = -sin(t)"],
  });
});

test("a condition on the history lowers a past derivative far above the model's order", () => {
  const { analysis } = regularizeByArray(modelOf("x + y'''''(t - 1) = 0", "y(t - 1) = sin(t)"));
  expect(analysis).toMatchObject({ delayType: "retarded", shiftIndex: 1, algebraic: 2 });
});

test("a model whose delayed terms cancel is retarded", () => {
  expect(expectAgreement(modelOf("x' = x(t - 1) - x(t - 1)")).analysis.delayType).toBe("retarded");
});

test("a hidden equation keeps its order, and every key is there", () => {
  const model = caseModel("delay/hidden-second-order");
  const { analysis } = regularizeByArray(model);
  expect(analysis.form.differential).toEqual(["x1'' = exp(t)"]);
  expect(Object.keys(analysis)).toEqual(Object.keys(regularize(model).analysis));
});

test.each([
  ["x' = x^2", /equation 1 is nonlinear/],
  ["x' = x(t/2)", /the delay t\/2 varies/],
  ["x' = x(t - 1) + x(t - 2)", /has the delays/],
])("%s is refused", (text, message) => {
  expect(() => regularizeByArray(modelOf(text))).toThrow(UsageError);
  expect(() => regularizeByArray(modelOf(text))).toThrow(message);
});
