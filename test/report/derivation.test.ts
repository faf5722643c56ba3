import { describe, expect, test } from "vitest";
import { mul, ONE, sub, sum } from "../../src/algebra/expr/expr.js";
import { Context } from "../../src/regularize/context.js";
import { regularize } from "../../src/regularize/regularize.js";
import { arrayDerivationOf } from "../../src/report/derivation/array.js";
import { derivationText, stepsOf } from "../../src/report/derivation/text.js";
import { derivationOf } from "../../src/report/derivation/reduction.js";
import { arrayBases } from "../../src/verify/array/array-bases.js";
import { regularizeByArray } from "../../src/verify/array/array-route.js";
import { corangeOf, transposed } from "../../src/verify/array/corange.js";
import { differentiabilityOf } from "../../src/verify/checks/differentiability.js";
import { EquationSymbols, passBases } from "../../src/verify/array/pass-bases.js";
import { replacing } from "../../src/verify/array/structure.js";
import { multipliedOut } from "../../src/regularize/certificate.js";
import { caseModel, casesIn, modelOf, systemOf } from "../verify/support.js";

const textOf = (system) => derivationText(derivationOf(system)).replace(/\s+/g, " ");
const times = (a, b) =>
  a.map((row) => transposed(b).map((column) => sum(row.map((entry, k) => mul(entry, column[k])))));

test("the pendulum, pass by pass", () => {
  const steps = stepsOf(derivationOf(regularize(caseModel("nonlinear/pendulum"))));
  expect(steps.find(({ kind }) => kind === "table").rows.map((row) => row.join(" "))).toEqual([
    "0 4 0 1 3 1 0",
    "1 3 1 1 2 1 0",
    "2 2 3 0 2 0 0",
  ]);
  expect(steps.findLast(({ name }) => name === "Z1")).toMatchObject({
    entries: [["-x"], ["-y"], ["2*lambda"]],
    rowLabels: ["F1", "F2", "F3"],
  });
});

test.each([...casesIn("linear", "delay"), "mixed/dae-5", "nonlinear/pendulum"])(
  "each row shown for %s is what it is said to be made of",
  (name) => {
    const system = regularize(caseModel(name));
    const context = new Context(system.model, system.limits);
    const passes = passBases(system, context);
    const rows = passes.flatMap(({ opening, found }) => [
      ...(opening?.shifted ?? []),
      ...(opening?.rows ?? []),
      ...found,
    ]);
    const symbols = new EquationSymbols(context);
    const named = new Map([
      ...context.residuals.map((e, i) => [symbols.of(i).name, e]),
      ...rows.map((row) => [row.symbol.name, row.residual]),
    ]);
    const writtenOut = replacing((value, at) =>
      named.has(value.name)
        ? multipliedOut([{ equation: 0, order: value.order, at, shifts: 0, multiplier: ONE }], [named.get(value.name)])
        : value,
    );
    expect(rows.filter((row) => !context.zero.isZero(sub(row.residual, writtenOut(row.madeFrom))))).toEqual([]);
    expect(passes.filter(({ z1 }) => !z1)).toEqual([]);
  },
);

test.each(casesIn("linear", "delay"))("the bases of the array route for %s have their defining properties", (name) => {
  const system = regularizeByArray(caseModel(name));
  const context = new Context(system.model, system.limits);
  const { M, N, Z2, T2, Y2, Z1, rates, states } = arrayBases(system, context);
  const isZero = (matrix) => matrix.flat().every(context.zero.isZero);
  const constraints = times(transposed(Z2), N);
  expect(isZero(times(transposed(Z2), M))).toBe(true);
  expect(isZero(times(constraints, T2))).toBe(true);
  expect(Y2[0]?.length ?? 0).toBe(system.analysis.algebraic);
  if (rates.length === states.length) expect(corangeOf(context, times(times(transposed(Z1), M), T2))).toEqual([]);
  const shown = stepsOf(arrayDerivationOf(system)).map((step) => step.name ?? step.text?.replace(" is empty.", ""));
  expect(shown).toEqual(expect.arrayContaining(["U", "M̃", "Ñ", "Z2", "T2", "Y2", "Z1"]));
});

test("smoothness follows inputs through definitions, and the history through the form", () => {
  const { inputs, history } = differentiabilityOf(
    systemOf("input f, g = f', h", "x' = y", "y' = z + h", "x = g + x(t - 1)"),
  );
  expect(Object.fromEntries(inputs)).toEqual({ f: 3, g: 2, h: 0 });
  expect(Object.fromEntries(history)).toEqual({ x: 2 });
});

describe("the pencil", () => {
  const lines = ["param k", "u' = k*u", "x' = y", "y' = z", "x = sin(t)", "v = u", "p' = q", "p = 0"];

  test("has its Weierstrass blocks by both routes", () => {
    for (const text of [
      textOf(systemOf(...lines)),
      derivationText(arrayDerivationOf(regularizeByArray(modelOf(...lines)))).replace(/\s+/g, " "),
    ]) {
      expect(text).toMatch(/det = (lambda - k|-k \+ lambda|k - lambda|-lambda \+ k) /);
      expect(text).toContain("regular, with nilpotency index 3");
      expect(text).toContain("a block of size 1 for the finite eigenvalues, and 3 nilpotent blocks of sizes 3, 2, 1");
    }
  });

  test("of a model of second order is that of its rewrite", () => {
    expect(textOf(systemOf("var x, lambda", "x'' = -4*x", "lambda = x"))).toMatch(
      /det = s\^2 \+ 4 .* a block of size 2 /,
    );
  });

  test("is singular, or absent when coefficients vary", () => {
    expect(textOf(systemOf("x' + y' = 0", "x + y = 0"))).toContain("The pencil is singular");
    expect(textOf(regularize(caseModel("linear/singular-pencil-unique")))).not.toContain("pencil");
  });
});

test("a row that is algebraic only where the constraints hold is shown", () => {
  expect(textOf(regularize(caseModel("nonlinear/rank-on-manifold")))).toMatch(/the rank of E is lower.* z = x\*y/);
});

test("a large model gets a summary", () => {
  const text = textOf(regularize(caseModel("large/heat"), { set: { N: 100 } }));
  expect(text).toContain("a block of size 99 for the finite eigenvalues");
  expect(text.length).toBeLessThan(2000);
});
