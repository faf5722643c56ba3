import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { timeDerivative } from "../../src/algebra/expr/derivative.js";
import { type Expr, sub } from "../../src/algebra/expr/expr.js";
import { atTime, rewriter } from "../../src/algebra/expr/traverse.js";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { series } from "../../src/series/series.js";
import type { SeriesOptions } from "../../src/series/types.js";

/** The name of a case, or a model whose lines are separated by " | ". */
export function run(source: string, options?: SeriesOptions) {
  const model = parseModel(source.includes("=") ? source.replaceAll(" | ", "\n") : readFileSync(`cases/${source}.dae`));
  const result = series(regularize(model), options);
  const read = (text: string) => parseExpression(text, model);
  const [from, to] = [result.interval[0] ?? "0", result.interval[1] ?? "10"].map(read);
  const { isZero } = zeroTest({ parameters: model.parameters, inputs: model.inputs, interval: [from, to] });
  const putIn = rewriter((node, [at]): Expr | undefined =>
    node.kind === "unknown" ? atTime(timeDerivative(read(result.approximation[node.name]), node.order), at) : undefined,
  );
  return {
    ...result,
    error: Math.max(...result.errors.map(({ largest }) => largest.value)),
    /** Whether the printed formula equals this one on the interval. */
    is: (name: string, formula: string) => isZero(sub(read(result.approximation[name]), read(formula))),
    /** Whether the printed formulas, read back, satisfy every equation on the interval. */
    solves: () => model.equations.every(({ residual }) => isZero(putIn(residual))),
  };
}

/** The formulas satisfy the equations, and start and jump as the exact or the numeric solution does. */
export function expectExact(source: string, options?: SeriesOptions) {
  const result = run(source, options);
  expect(result.solves()).toBe(true);
  expect(result.residuals.every(({ formula }) => formula === "0")).toBe(true);
  expect(result.errors).toHaveLength(Object.keys(result.approximation).length);
  expect(result.error).toBeLessThan(1e-9);
  return result;
}
