// With sin² + cos² = 1, factors are not unique: 1 − sin² has the factor cos, which no gcd of polynomials sees.
// The same goes for sinh and cosh.
import { call, type Expr } from "../expr/expr.js";
import { tidy } from "./fraction.js";
import { squareFreeFactors } from "./gcd.js";
import { reducePower, SQUARES } from "./identities.js";
import { Polynomial } from "./polynomial.js";

function partnerOf(atom: Expr): Expr | undefined {
  const partner = atom.kind === "call" ? SQUARES.get(atom.name)?.[0] : undefined;
  return partner && call(partner, atom.args[0]);
}

const wavesIn = (p: Polynomial): Expr[] => [...p.atoms()].filter(partnerOf);

/** The same value, of degree at most 1 in the wave. */
function linearIn(p: Polynomial, wave: Expr): Polynomial {
  const [, a = 0n, b = 0n] = (wave.kind === "call" && SQUARES.get(wave.name)) || [];
  return reducePower(
    p,
    wave,
    2,
    Polynomial.atom(partnerOf(wave) as Expr, 2)
      .scale(b)
      .add(Polynomial.constant(a)),
  );
}

/** The normal form in which no sine is squared. */
export const inCosines = (p: Polynomial): Polynomial =>
  wavesIn(p)
    .filter((wave) => wave.kind === "call" && wave.name === "sin")
    .reduce(linearIn, p);

/** Divides by `divisor`, up to a whole number that is the same for all, if it divides them all. */
function quotients(polynomials: readonly Polynomial[], divisor: Polynomial): Polynomial[] | undefined {
  // Conjugates leave a norm that holds only one function of each angle, and then plain division decides.
  let [norm, cofactor] = [divisor, Polynomial.ONE];
  const eliminated: Expr[] = [];
  for (const wave of wavesIn(divisor)) {
    if (eliminated.includes(wave)) continue;
    const partner = partnerOf(wave) as Expr;
    eliminated.push(partner);
    const [even, odd] = linearIn(norm, partner).coefficientsIn(partner);
    const conjugate = odd ? even.sub(odd.mul(Polynomial.atom(partner))) : Polynomial.ONE;
    [norm, cofactor] = [eliminated.reduce(linearIn, norm.mul(conjugate)), cofactor.mul(conjugate)];
  }
  // cosh + sinh has the norm 1, and would divide for ever.
  if (norm.isConstant) return undefined;
  const primitive = norm.exactlyOver(Polynomial.constant(norm.integerContent()));
  const result: Polynomial[] = [];
  for (const p of polynomials) {
    const quotient = eliminated.reduce(linearIn, p.mul(cofactor)).over(primitive);
    if (!quotient) return undefined;
    result.push(quotient);
  }
  return result.map(tidy);
}

/** The polynomials without the common factors in sines and cosines that the suspects, or the shortest of them, show. */
export function withoutWaveFactors(
  polynomials: readonly Polynomial[],
  suspects: readonly Polynomial[],
): readonly Polynomial[] {
  let current = polynomials;
  for (;;) {
    const shortest = current.reduce((a, b) => (b.length < a.length ? b : a));
    if (wavesIn(shortest).length === 0) return current;
    const forms = [shortest, ...wavesIn(shortest).map((wave) => linearIn(shortest, wave)), ...suspects];
    const factors = new Map(
      forms
        .flatMap(squareFreeFactors)
        .filter((p) => wavesIn(p).length > 0)
        .map((p) => [p.toExpr(), p]),
    );
    let divided: Polynomial[] | undefined;
    // A factor such as sin² + cos² + 1 is a number in disguise, and would divide for ever.
    for (const factor of factors.values())
      if (tidy(factor).varies) divided ??= quotients([shortest], factor) && quotients(current, factor);
    if (!divided) return current;
    current = divided;
  }
}
