import { spend } from "./budget.js";
import type { Expr } from "../expr/expr.js";
import { Polynomial } from "./polynomial.js";
import { integerGcd } from "../expr/rational.js";

/** Below 2^26, so that products are exact in a double. */
const PRIME = 67108859;
const LONG_PRIME = BigInt(PRIME);

function modularPower(base: number, exponent: number): number {
  if (exponent === 1) return base;
  let result = 1;
  for (let b = base, e = exponent; e > 0; b = (b * b) % PRIME, e >>= 1) if (e & 1) result = (result * b) % PRIME;
  return result;
}

/** The image modulo the prime, with every atom but one at a fixed arbitrary value. */
function modularImage(p: Polynomial, atom: Expr): number[] {
  spend(p.length);
  const image = new Array<number>(p.degreeIn(atom) + 1).fill(0);
  p.monomials.forEach((monomial, i) => {
    let value = Number(p.coefficients[i] % LONG_PRIME) + PRIME;
    for (const { 0: other, 1: power } of monomial.powers) {
      if (other !== atom) value = ((value % PRIME) * modularPower(other.hash % PRIME, power)) % PRIME;
    }
    image[monomial.powerOf(atom)] = (image[monomial.powerOf(atom)] + value) % PRIME;
  });
  return image;
}

/** An upper bound for the degree of the gcd in one atom: a common factor survives in any image that keeps a degree. */
function gcdDegreeBound(p: Polynomial, q: Polynomial, atom: Expr): number {
  let [a, b] = [modularImage(p, atom), modularImage(q, atom)];
  if (a.at(-1) === 0 || b.at(-1) === 0) return Math.min(a.length, b.length) - 1;
  while (b.length > 0) {
    const inverse = modularPower(b[b.length - 1], PRIME - 2);
    while (a.length >= b.length) {
      const [factor, offset] = [(a[a.length - 1] * inverse) % PRIME, a.length - b.length];
      for (let i = 0; i < b.length; i++) a[i + offset] = (a[i + offset] + (PRIME - factor) * b[i]) % PRIME;
      while (a.at(-1) === 0) a.pop();
    }
    [a, b] = [b, a];
  }
  return a.length - 1;
}

const positive = (p: Polynomial): Polynomial => (p.coefficients[0] < 0n ? p.neg() : p);

/** The gcd of the coefficients of the powers of one atom. */
function contentIn(p: Polynomial, atom: Expr): Polynomial {
  return gcdOfAll(p.coefficientsIn(atom));
}

function pseudoRemainder(a: Polynomial, b: Polynomial, atom: Expr): Polynomial {
  const degree = b.degreeIn(atom);
  const lead = b.coefficientsIn(atom)[degree];
  let rest = a;
  for (let top = rest.degreeIn(atom); !rest.isZero && top >= degree; top = rest.degreeIn(atom)) {
    rest = rest.mul(lead).sub(b.mul(rest.coefficientsIn(atom)[top].mul(Polynomial.atom(atom, top - degree))));
  }
  return rest;
}

/** Euclid's algorithm on primitive parts. */
function gcdByRemainders(p: Polynomial, q: Polynomial, atom: Expr): Polynomial {
  const [pContent, qContent] = [contentIn(p, atom), contentIn(q, atom)];
  let [a, b] = [p.exactlyOver(pContent), q.exactlyOver(qContent)];
  for (;;) {
    const rest = pseudoRemainder(a, b, atom);
    if (rest.isZero) return positive(b).mul(gcd(pContent, qContent));
    [a, b] = [b, rest.exactlyOver(contentIn(rest, atom))];
  }
}

/** For polynomials that no term divides. */
function primitiveGcd(p: Polynomial, q: Polynomial): Polynomial {
  if (p.isConstant || q.isConstant) return Polynomial.ONE;
  const [pAtoms, qAtoms] = [p.atoms(), q.atoms()];
  const isShared = (atom: Expr): boolean => pAtoms.has(atom) && qAtoms.has(atom);
  const bounds = new Map([...pAtoms].filter(isShared).map((atom) => [atom, gcdDegreeBound(p, q, atom)]));
  if ([...bounds.values()].every((bound) => bound === 0)) return Polynomial.ONE;
  const isAbsent = (atom: Expr): boolean => !bounds.get(atom);
  if ([...pAtoms, ...qAtoms].some(isAbsent))
    return gcdOfAll([...p.collect(isAbsent).values(), ...q.collect(isAbsent).values()]);
  for (const [divisor, multiple] of [
    [p, q],
    [q, p],
  ]) {
    if ([...bounds].every(([atom, bound]) => bound === divisor.degreeIn(atom)) && multiple.over(divisor))
      return positive(divisor);
  }
  const steps = (atom: Expr): number => Math.max(p.degreeIn(atom), q.degreeIn(atom)) - (bounds.get(atom) as number);
  return gcdByRemainders(
    p,
    q,
    [...bounds.keys()].reduce((best, atom) => (steps(atom) < steps(best) ? atom : best)),
  );
}

/** The greatest common divisor, with a positive leading coefficient. */
export function gcd(p: Polynomial, q: Polynomial): Polynomial {
  if (p.isZero || q.isZero) return positive(p.isZero ? q : p);
  if (p.isConstant || q.isConstant) {
    const [constant, other] = p.isConstant ? [p, q] : [q, p];
    return Polynomial.constant(other.integerContent(constant.integerContent()));
  }
  const [pTerm, qTerm] = [p.termContent(), q.termContent()];
  const common = Polynomial.term(
    pTerm.monomials[0].gcd(qTerm.monomials[0]),
    integerGcd(pTerm.coefficients[0], qTerm.coefficients[0]),
  );
  return primitiveGcd(p.exactlyOver(pTerm), q.exactlyOver(qTerm)).mul(common);
}

export function gcdOfAll(polynomials: Iterable<Polynomial>): Polynomial {
  let result = Polynomial.ZERO;
  for (const p of [...polynomials].sort((a, b) => a.length - b.length)) {
    result = gcd(result, p);
    if (result.isOne) break;
  }
  return result;
}

export function lcm(p: Polynomial, q: Polynomial): Polynomial {
  return q.isOne || p.equals(q) ? p : p.mul(q.exactlyOver(gcd(p, q)));
}

/** The distinct non-constant factors that contents and repeated roots reveal. Each is square-free; some may factor further. */
export function squareFreeFactors(p: Polynomial): Polynomial[] {
  if (p.isConstant) return [];
  const term = p.termContent();
  const atoms = [...term.atoms()].map((atom) => Polynomial.atom(atom));
  const rest = positive(p.exactlyOver(term));
  for (const atom of rest.atoms()) {
    const content = contentIn(rest, atom);
    const split = content.isConstant ? gcd(rest, rest.derivativeBy(atom)) : content;
    if (split.isConstant) continue;
    const parts = [split, rest.exactlyOver(split)].flatMap(squareFreeFactors);
    return [...atoms, ...coprime(parts)];
  }
  return rest.isConstant ? atoms : [...atoms, rest];
}

/** Square-free polynomials, split until no two have a common factor. */
export function coprime(polynomials: readonly Polynomial[]): Polynomial[] {
  let basis: Polynomial[] = [];
  for (let rest of polynomials) {
    basis = basis.flatMap((member) => {
      const common = gcd(member, rest);
      if (common.isConstant) return [member];
      rest = rest.exactlyOver(common);
      return [common, member.exactlyOver(common)].filter((part) => !part.isConstant);
    });
    if (!rest.isConstant) basis.push(rest);
  }
  return basis;
}
