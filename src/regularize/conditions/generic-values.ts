// A pivot such as a*exp(a*y) - b*exp(b*y) holds unknowns, and still is zero throughout for some parameter values.
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, ONE, ZERO } from "../../algebra/expr/expr.js";
import { rewriter } from "../../algebra/expr/traverse.js";
import type { Polynomial } from "../../algebra/poly/polynomial.js";
import { simplify, writtenSize } from "../../algebra/poly/simplify.js";
import type { Context } from "../context.js";

const varies = ({ has }: Expr): boolean => (has & Has.variation) !== 0;
const cost = (conditions: readonly Expr[]): number =>
  conditions.reduce((total, e) => total + (e.has & Has.parameter ? writtenSize(e) : 0), 0);

/** What keeps the exponential from being a constant. */
function rateOf(atom: Expr): Expr | undefined {
  if (atom.kind !== "call" || atom.name !== "exp") return undefined;
  return [...gradient(atom.args[0]).values(), timeDerivative(atom.args[0])].find(
    (rate) => !varies(rate) && rate !== ZERO,
  );
}

/** Expressions in the parameters such that the pivot is not identically zero unless one of them is. */
export function nonvanishingConditions(context: Context, pivot: Polynomial): Expr[] {
  const terms = [...pivot.collect(varies)];
  const rates = [...pivot.atoms()].filter((atom) => varies(atom) && atom.has & Has.parameter).map(rateOf);
  // Nothing can cancel a term whose varying part is free of parameters, if the others stay exponentials.
  const byCoefficient = rates.every((rate) => rate !== undefined)
    ? terms.filter(([main]) => !(main.has & Has.parameter)).map(([, coefficient]) => [coefficient.toExpr(), ...rates])
    : [];
  const byValue = [ZERO, ONE].map((value) => {
    const frozen = rewriter(
      ({ kind }) => (["time", "input", "unknown"].includes(kind) ? value : undefined),
      Has.variation,
    );
    return [simplify(frozen(pivot.toExpr()))];
  });
  const holds = (e: Expr): boolean => Number.isFinite(context.atStart(e)) && context.zero.verdict(e) === "nonzero";
  const simplestFirst = [...byCoefficient, ...byValue].sort((a, b) => cost(a) - cost(b));
  const simplest = simplestFirst.find((conditions) => conditions.every(holds));
  if (!simplest) return [pivot.toExpr()];
  // A constraint such as x^2 + y^2 = L^2 can force every varying term to zero with its parameter.
  const constant =
    rates.length === 0 && cost(simplest) > 0 ? terms.find(([main]) => main.degree === 0)?.[1].toExpr() : undefined;
  return constant && holds(constant) ? [...simplest, constant] : simplest;
}
