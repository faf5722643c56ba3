import { readdirSync, readFileSync } from "node:fs";
import { inliner } from "../../src/algebra/expr/definitions.js";
import { floatEvaluator } from "../../src/algebra/expr/evaluate.js";
import type { Expr, Unknown } from "../../src/algebra/expr/expr.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { StrangelessError } from "../../src/base/errors.js";
import type { Model, ReadOptions } from "../../src/model/model.js";
import { parseModel } from "../../src/model/parse.js";

const folder = new URL("../../cases/", import.meta.url);

export const caseNames = readdirSync(folder, { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".dae") && !name.startsWith("scale/"))
  .sort();

export function caseText(name: string) {
  return readFileSync(new URL(name, folder), "utf8");
}

/** The files that lie beside a case. */
export function caseFiles(name: string) {
  return (path: string) => caseText(name.replace(/[^/]*$/, path));
}

export function caseModel(name: string) {
  return parseModel(caseText(name), { files: caseFiles(name) });
}

/** Equal expressions are one object, so ids compare them and keep a failure's output short. */
export function residualIds(text: string | Uint8Array) {
  return parseModel(text).equations.map(({ residual }) => residual.id);
}

export function refusal(text: string | Uint8Array, options?: ReadOptions) {
  try {
    parseModel(text, options);
  } catch (error) {
    if (error instanceof StrangelessError) return error;
    throw error;
  }
  throw new Error("The model was read without an error");
}

export function lines(count: number, line: (k: number) => string, separator = "\n") {
  return Array.from({ length: count }, (_, k) => line(k + 1)).join(separator);
}

/** The value of an expression in the model's names, with these values of its unknowns and of t. */
export function evaluated(model: Model, e: Expr | string, values: Record<string, number> = {}) {
  const expression = inliner(model)(typeof e === "string" ? model.column(e).value : e);
  return floatEvaluator((leaf) => values[formatExpr(leaf).replaceAll("`", "")])(expression);
}

export function assignments(list: readonly { target: Unknown; value: Expr }[]) {
  return list.map(({ target, value }) => `${target.name}${"'".repeat(target.order)} = ${formatExpr(value)}`);
}
