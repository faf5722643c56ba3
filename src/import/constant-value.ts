import { valueAt } from "../algebra/expr/evaluate.js";
import { ModelError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { parseExpression, parseModel } from "../model/parse.js";

const withoutNames = lazy(() => parseModel("x' = 0"));

/** The value that the model language gives a constant such as "1/(2*pi)". */
export function constantValue(text: string): number {
  const value = Number(text) || valueAt(parseExpression(text, withoutNames()));
  if (!Number.isFinite(value)) throw new ModelError("This has no finite value.");
  return value;
}
