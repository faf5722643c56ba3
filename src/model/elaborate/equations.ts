import { type Expr, sub, ZERO } from "../../algebra/expr/expr.js";
import type { Place } from "../../base/errors.js";
import type { Equation } from "../model.js";
import type { Equality } from "../syntax/syntax.js";
import type { Context } from "./expressions/context.js";
import type { Role } from "./expressions/role.js";

/** One equation, or two where the sides are complex: those of the real and of the imaginary parts. */
export function equationsBetween(
  context: Context,
  left: Expr,
  right: Expr,
  text: (part?: string) => string,
  place: Place,
): Equation[] {
  const { markers } = context.scope;
  const [residuals, lefts] = [context.partsOf(sub(left, right)), context.partsOf(left)];
  return residuals.map((residual, k) => {
    const impulses = markers.impulsesIn(residual);
    return {
      residual: markers.without(residual),
      left: markers.without(lefts[k] ?? ZERO),
      text: text(residuals.length > 1 ? ["re", "im"][k] : undefined),
      place,
      ...(impulses.length > 0 && { impulses }),
    };
  });
}

/** `check` sees the two sides first. */
export function equationsOf(
  context: Context,
  equality: Equality,
  place: Place,
  role: Role,
  check?: (left: Expr, right: Expr) => void,
): Equation[] {
  const sides = [equality.left, equality.right];
  const [[left, right], typed] = context.transcribed(() => sides.map((side) => context.evaluateMarked(side, role)));
  check?.(left, right);
  const text = (part?: string): string =>
    part ? sides.map((side) => `${part}(${typed(side)})`).join(" = ") : typed(equality);
  return equationsBetween(context, left, right, text, place);
}
