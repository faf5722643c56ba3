import { withinBudget } from "../../algebra/poly/budget.js";
import { type Expr, Has, neg } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { toFraction } from "../../algebra/poly/fraction.js";
import { squareFreeFactors } from "../../algebra/poly/gcd.js";
import type { Polynomial } from "../../algebra/poly/polynomial.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { compareNames, startsNegative } from "../../algebra/print/term-order.js";
import { factor as factorised } from "../../cas/cas.js";
import type { Context } from "../context.js";
import { nonvanishingConditions } from "./generic-values.js";
import { distinctFactors, type Minors } from "./minors.js";
import { zerosInTime } from "./zeros-in-time.js";

const FACTOR_BUDGET = 20_000;
const LONGEST_STATED = 200;

const factorsIn = (e: Expr): Polynomial[] =>
  withinBudget(FACTOR_BUDGET, () => squareFreeFactors(toFraction(e).numerator)) ?? [];

/** A square-free factor that is linear in some atom has no factors left to find. */
function irreducible(p: Polynomial): Expr[] {
  const atoms = [...p.atoms()];
  const isDone =
    atoms.some((atom) => p.degreeIn(atom) === 1) ||
    !atoms.every((atom) => atom.kind === "parameter" || atom.kind === "time");
  return isDone
    ? [p.toExpr()]
    : factorised(p.toExpr())
        .map(([part]) => part)
        .filter((part) => part.kind !== "number");
}

function relations(expressions: readonly Expr[], relation: string): string[] {
  const upright = expressions.map((e) => (startsNegative(e) ? neg(e) : e));
  return [...new Set(upright)].map((e) => `${formatExpr(e)} ${relation} 0`).sort(compareNames);
}

/** An exponential, or a sum of squares and a positive number. */
function isNeverZero(p: Polynomial): boolean {
  const isPositive = (atom: Expr, power: number): boolean =>
    power % 2 === 0 || (atom.kind === "call" && atom.name === "exp");
  const isStrict = (atom: Expr): boolean => atom.kind === "call" && atom.name === "exp";
  return (
    p.terms().every(([{ powers }, c]) => c > 0n && powers.every(([atom, power]) => isPositive(atom, power))) &&
    p.monomials.some(({ powers }) => powers.every(([atom]) => isStrict(atom)))
  );
}

/**
 * What was taken as non-zero: factors in parameters, those in t whose zeros cannot be listed as singular times, and
 * undecided pivots. `onConstraints` are the minors with the unknowns replaced that the constraints give explicitly.
 */
export function assumptionsOf(
  context: Context,
  minors: Minors,
  onConstraints: Minors,
  decisive: readonly Expr[],
): string[] {
  const varying = [
    ...onConstraints.inUnknowns,
    ...(onConstraints === minors ? [] : onConstraints.factors.filter((p) => p.varies)),
  ];
  const conditions = varying.filter((p) => p.has & Has.parameter).flatMap((p) => nonvanishingConditions(context, p));
  const inParameters = [
    ...minors.factors,
    ...onConstraints.factors,
    ...[...decisive, ...context.cancelledFactors, ...conditions].flatMap(factorsIn),
  ].filter((p) => !p.varies && p.has & Has.parameter);
  const inTime = minors.essential.filter(
    (p) => p.varies && (p.monomials.every(({ has }) => has & Has.parameter) || !zerosInTime(context, p)),
  );
  const expressions = distinctFactors([...inParameters, ...inTime])
    .filter((p) => !isNeverZero(p))
    .flatMap(irreducible);
  const asTheyAre = [...conditions.filter(({ has }) => has & Has.variation), ...context.undecidedPivots];
  return relations([...expressions, ...asTheyAre.filter((e) => writtenSize(e) <= LONGEST_STATED)], "!=");
}

/** The warning for pivots that the zero test could not decide. */
export function undecidedWarnings({ undecidedPivots }: Context): string[] {
  const [shortest] = [...undecidedPivots].sort((a, b) => writtenSize(a) - writtenSize(b));
  if (!shortest) return [];
  const subject = writtenSize(shortest) <= LONGEST_STATED ? formatExpr(shortest) : "a long coefficient";
  return [
    `The result assumes that ${subject} is not zero, which could be neither proved nor disproved. ` +
      "If it is zero, the indices and the form are wrong: simplify it in the model.",
  ];
}

/** The relations among the given parameter values without which some coefficient would not have vanished. */
export function specialCaseOf(context: Context): string[] {
  const expressions = [...context.specialZeros].flatMap((zero) => {
    const { numerator } = withinBudget(FACTOR_BUDGET, () => toFraction(context.withInputs(zero))) ?? {};
    const coefficients = [...(numerator?.collect((atom) => (atom.has & Has.variation) !== 0).values() ?? [])];
    const parts = coefficients
      .flatMap((p) => factorsIn(p.toExpr()))
      .flatMap(irreducible)
      .filter((e) => context.zero.isZero(e));
    return parts.length > 0 ? parts : numerator ? [zero] : [];
  });
  return relations(expressions, "=");
}
