// The rational normal form: an expression as a quotient of polynomials without a common factor.
import { spend } from "./budget.js";
import { type Expr, Has, MINUS_ONE, num, ONE, pow, splitCoefficient, termsOf } from "../expr/expr.js";
import { gcd, lcm } from "./gcd.js";
import { applyIdentities, reducePower } from "./identities.js";
import { Polynomial } from "./polynomial.js";
import { forgettable } from "../expr/memory.js";
import { Rational } from "../expr/rational.js";
import { NodeMap } from "../expr/node-map.js";
import { postOrder } from "../expr/traverse.js";

export interface Fraction {
  readonly numerator: Polynomial;
  readonly denominator: Polynomial;
}

const whole = (numerator: Polynomial): Fraction => ({ numerator, denominator: Polynomial.ONE });

/** Higher powers of a sum stay atoms. */
const LARGEST_EXPANDED_POWER = 64;

export function fraction(numerator: Polynomial, denominator: Polynomial): Fraction {
  if (denominator.isOne) return { numerator, denominator };
  const common = denominator.coefficients[0] < 0n ? gcd(numerator, denominator).neg() : gcd(numerator, denominator);
  return { numerator: numerator.exactlyOver(common), denominator: denominator.exactlyOver(common) };
}

/** The numerators of the fractions over their least common denominator. */
export function overCommonDenominator(fractions: readonly Fraction[]): {
  numerators: Polynomial[];
  denominator: Polynomial;
} {
  const denominator = fractions.reduce((common, f) => lcm(common, f.denominator), Polynomial.ONE);
  if (denominator.isOne) return { numerators: fractions.map((f) => f.numerator), denominator };
  return { numerators: fractions.map((f) => f.numerator.mul(denominator.exactlyOver(f.denominator))), denominator };
}

/** Applies the identities between atoms, and root(p, k)^k = p. */
export function tidy(p: Polynomial): Polynomial {
  if (p.has === 0) return p;
  let result = applyIdentities(p);
  if (result.monomials.every((monomial) => monomial.degree - monomial.timeDegree < 2)) return result;
  for (const atom of result.atoms()) {
    const exponent = atom.kind === "power" ? atom.args[1] : undefined;
    if (exponent?.kind !== "number" || exponent.value.numerator !== 1n) continue;
    const degree = Number(exponent.value.denominator);
    const radicand = result.degreeIn(atom) >= degree ? toFraction(atom.args[0]) : undefined;
    if (radicand?.denominator.isOne) result = reducePower(result, atom, degree, radicand.numerator);
  }
  return result;
}

const isPositive = (term: Expr): boolean => {
  const [coefficient, rest] = splitCoefficient(term);
  return (
    coefficient.sign > 0 && (rest === ONE || (rest.kind === "call" && (rest.name === "exp" || rest.name === "cosh")))
  );
};

/** Such as 1 + exp(u). It cannot vanish, and a row that is multiplied through by it may overflow, so its reciprocal is an atom. */
const isGateDivisor = (e: Expr): boolean =>
  (e.has & Has.variation) !== 0 &&
  (e.kind === "sum" || (e.kind === "call" && e.name === "cosh")) &&
  termsOf(e).every(isPositive);

function converter(isAtomicDivisor: (divisor: Expr) => boolean): (e: Expr) => Fraction {
  const known = forgettable(new NodeMap<Fraction>());

  const staysBelow = ({ args: [base] }: Expr): boolean => isAtomicDivisor(base);
  const isOpened = (node: Expr): boolean => {
    if (node.kind !== "power") return node.kind === "sum" || node.kind === "product";
    const exponent = node.args[1];
    return (
      exponent.kind === "number" &&
      exponent.value.isInteger &&
      !(staysBelow(node) && exponent.value.sign < 0) &&
      Math.abs(exponent.value.toNumber()) <= LARGEST_EXPANDED_POWER
    );
  };

  function closed(node: Expr): Fraction {
    if (node.kind === "number") {
      return {
        numerator: Polynomial.constant(node.value.numerator),
        denominator: Polynomial.constant(node.value.denominator),
      };
    }
    const exponent = node.kind === "power" ? node.args[1] : undefined;
    if (exponent?.kind !== "number" || Math.abs(Number(exponent.value.numerator)) > LARGEST_EXPANDED_POWER) {
      return whole(Polynomial.atom(node));
    }
    const root = pow(node.args[0], num(Rational.of(1n, exponent.value.denominator)));
    const power = Math.abs(Number(exponent.value.numerator));
    if (exponent.value.sign > 0) return whole(tidy(Polynomial.atom(root, power)));
    if (staysBelow(node)) return whole(Polynomial.atom(pow(root, MINUS_ONE), power));
    return { numerator: Polynomial.ONE, denominator: Polynomial.atom(root, power) };
  }

  const valueOf = (node: Expr): Fraction => {
    let value = known.get(node);
    if (!value) known.set(node, (value = closed(node)));
    return value;
  };

  function opened(node: Expr): Fraction {
    const parts = node.args.map(valueOf);
    spend(parts.reduce((total, part) => total + part.numerator.length, 0));
    if (node.kind === "sum") {
      const { numerators, denominator } = overCommonDenominator(parts);
      return fraction(tidy(Polynomial.of(numerators.flatMap((p) => p.terms()))), denominator);
    }
    if (node.kind === "product") {
      const multiplied = (key: keyof Fraction): Polynomial =>
        tidy(parts.reduce((p, part) => p.mul(part[key]), Polynomial.ONE));
      return fraction(multiplied("numerator"), multiplied("denominator"));
    }
    const power = Number(parts[1].numerator.coefficients[0]);
    const [above, below] = [parts[0].numerator, parts[0].denominator].map((p) => tidy(p.pow(Math.abs(power))));
    if (power < 0 && above.isZero) return whole(Polynomial.atom(node));
    return power > 0 ? fraction(above, below) : fraction(below, above);
  }

  return (e) => {
    if (!known.get(e) && isOpened(e)) {
      for (const node of postOrder([e], (n) => isOpened(n) && !known.get(n))) known.set(node, opened(node));
    }
    return valueOf(e);
  };
}

/** Every function value, root, input and unknown is an atom. The result can be huge: see `withinBudget`. */
export const toFraction = converter(isGateDivisor);

/** The same with every divisor cleared, for factors and zeros that are not to be evaluated. */
export const toQuotient = converter(() => false);

/** The same with reciprocals as atoms too, so that the denominator is a number. */
export const toExpanded = converter(() => true);
