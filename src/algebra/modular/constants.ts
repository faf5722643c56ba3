// Expressions that only seem to vary, such as the entries of a corange vector that elimination leaves as quotients.
import { type Expr, Has, num, ONE, ZERO } from "../expr/expr.js";
import { Rational } from "../expr/rational.js";
import { rewriter } from "../expr/traverse.js";
import { simplify } from "../poly/simplify.js";
import { FIELD, minus } from "./residue.js";
import { signatureAt } from "./signature.js";

/** A residue at random is a fraction of such numbers once in a thousand times. */
const LARGEST_RECONSTRUCTED = 2 ** 20;

/** The small fraction with this residue (Wang, 1981). */
export function reconstructed(residue: number): Rational | undefined {
  let [larger, smaller, previous, factor] = [FIELD.prime, residue, 0, 1];
  while (smaller > LARGEST_RECONSTRUCTED) {
    const quotient = Math.floor(larger / smaller);
    [larger, smaller, previous, factor] = [smaller, larger - quotient * smaller, factor, previous - quotient * factor];
  }
  return Math.abs(factor) <= LARGEST_RECONSTRUCTED && smaller >= 0 ? Rational.of(smaller, factor) : undefined;
}

/** Proposes, for an expression that has one signature at two points with the same parameters, a constant to equal it. */
export function constantFinder(): (e: Expr) => Expr | undefined {
  const [here, there] = [0, 1].map((variation) => signatureAt(0, { variation }));
  return (e) => {
    const value = here(e);
    if (minus(value, there(e)) !== 0) return undefined;
    const number = typeof value === "number" ? reconstructed(value) : undefined;
    if (number) return num(number);
    const frozen = [ZERO, ONE].map((at) =>
      rewriter(
        ({ kind }) => (kind === "time" || kind === "unknown" || kind === "input" ? at : undefined),
        Has.variation,
      )(e),
    );
    const constant = frozen.find((candidate) => minus(here(candidate), value) === 0);
    return constant && simplify(constant);
  };
}
