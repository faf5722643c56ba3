import type { Expr } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { writtenSize } from "../algebra/poly/simplify.js";
import { UnsolvableError } from "../base/errors.js";

const LONGEST_QUOTE = 60;

export function quoted(e: Expr, otherwise = "a long expression"): string {
  return writtenSize(e) > LONGEST_QUOTE ? otherwise : formatExpr(e);
}

export const OFFER_TAYLOR =
  "A truncated Taylor series is available: give its degree with --taylor N (in the library, the option taylor).";
const OFFER_SOLVE = "Use solve for numbers.";

export function noClosedForm(problem: string, offer = OFFER_SOLVE): UnsolvableError {
  return new UnsolvableError("no-closed-form", `${problem}. ${offer}`);
}
