// The libraries propose and algebra/ decides: every result here has been checked, or is labelled an opinion.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { type Expr, Has, mul, sub, TIME, ZERO } from "../algebra/expr/expr.js";
import { zeroTest } from "../algebra/zero/zero.js";
import { ModelError } from "../base/errors.js";
import { askAlgebrite, askNerdamer } from "./engines.js";
import { translate } from "./translation.js";

export { factor } from "./factor.js";
export { exactRoots } from "./roots.js";

const isName = (node: Expr): boolean => ["time", "parameter", "input", "unknown"].includes(node.kind);

/**
 * A function whose derivative by t is e, or undefined if none is found. It may have a jump or be undefined
 * where e is not, as log(t - 2) is before 2: check it on the interval where it is used.
 */
export function antiderivative(e: Expr): Expr | undefined {
  if (!(e.has & Has.time)) return mul(e, TIME);
  const question = translate(e, (node) => node === TIME || (node.has !== 0 && !(node.has & Has.time)), true);
  const proposal = question?.read(askNerdamer(`integrate(${question.text}, ${question.nameOf(TIME)})`));
  try {
    return proposal && zeroTest().isZero(sub(timeDerivative(proposal), e)) ? proposal : undefined;
  } catch (error) {
    // The proposal has no real value anywhere.
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

/**
 * Algebrite's view on whether e vanishes identically, with each value of an input or unknown as a variable.
 * It shares nothing with the zero test, and is not checked. Undefined when e is too large or algebrite cannot tell:
 * it says "no" only for rational functions, where its normal form decides.
 */
export function secondOpinionIsZero(e: Expr): boolean | undefined {
  const question = translate(e, isName);
  if (!question) return undefined;
  const isRational = !/[a-z]{2}|\^[(a-z]/.test(question.text);
  const numerator = askAlgebrite(`numerator(rationalize(${isRational ? question.text : `circexp(${question.text})`}))`);
  if (numerator === "0") return true;
  const remainder = isRational ? question.read(numerator) : undefined;
  // A numerator that still has brackets may hide a cancellation.
  return remainder && !numerator?.includes("(") ? remainder === ZERO : undefined;
}
