// The identities between atoms that keep polynomials small. The zero test does not depend on them.
import { add, call, coefficientOf, type Expr, mul, neg, num, ONE, sub, sum, termsOf } from "../expr/expr.js";
import { Monomial } from "./monomial.js";
import { Polynomial, type Term } from "./polynomial.js";
import { postOrder, rewriter } from "../expr/traverse.js";

const isCall = (e: Expr, name: string): boolean => e.kind === "call" && e.name === name;
const isWave = (e: Expr): boolean => isCall(e, "sin") || isCall(e, "cos");

/** exp(a)^j·exp(b)^k becomes exp(j·a + k·b). */
function mergeExponentials(p: Polynomial): Polynomial {
  const count = (m: Monomial): number =>
    m.powers.reduce((total, [atom, power]) => total + (isCall(atom, "exp") ? power : 0), 0);
  if (p.monomials.every((monomial) => count(monomial) <= 1)) return p;
  return Polynomial.of(
    p.terms().map(([monomial, coefficient]): Term => {
      const exponents = monomial.powers
        .filter(([atom]) => isCall(atom, "exp"))
        .map(([atom, power]) => mul(num(power), atom.args[0]));
      const merged = call("exp", sum(exponents));
      const rest = monomial.filter((atom) => !isCall(atom, "exp"));
      return [merged === ONE ? rest : rest.times(Monomial.of([[merged, 1]])), coefficient];
    }),
  );
}

/** Writes exp(k·u) as exp(u)^k where exp(u) occurs too, so that a gcd sees 1 + exp(u) in its own square. */
export function withExponentialsAsPowers(polynomials: readonly Polynomial[]): readonly Polynomial[] {
  const exponentials = [...new Set(polynomials.flatMap((p) => [...p.atoms()]))].filter((atom) => isCall(atom, "exp"));
  const powers = new Map<Expr, readonly [Expr, number]>();
  for (const base of exponentials) {
    for (let k = 2; k <= LARGEST_MULTIPLE; k++) {
      const atom = call("exp", mul(num(k), base.args[0]));
      if (exponentials.includes(atom) && k > (powers.get(atom)?.[1] ?? 1)) powers.set(atom, [base, k]);
    }
  }
  const split = (monomial: Monomial): Monomial =>
    monomial.powers.reduce((total, [atom, power]) => {
      const [base, k] = powers.get(atom) ?? [atom, 1];
      return total.times(Monomial.of([[base, k * power]]));
    }, Monomial.ONE);
  return powers.size === 0
    ? polynomials
    : polynomials.map((p) => Polynomial.of(p.terms().map(([monomial, c]) => [split(monomial), c])));
}

/** Replaces atom^degree by `value` as often as it occurs. */
export function reducePower(p: Polynomial, atom: Expr, degree: number, value: Polynomial): Polynomial {
  if (p.degreeIn(atom) < degree) return p;
  return p
    .coefficientsIn(atom)
    .reduce(
      (total, coefficient, k) =>
        total.add(coefficient.mul(Polynomial.atom(atom, k % degree)).mul(value.pow(Math.floor(k / degree)))),
      Polynomial.ZERO,
    );
}

/** For each function, its partner and the signs in f² = a + b·partner². */
export const SQUARES = new Map<string, readonly ["sin" | "cos" | "sinh" | "cosh", bigint, bigint]>([
  ["sin", ["cos", 1n, -1n]],
  ["cos", ["sin", 1n, -1n]],
  ["sinh", ["cosh", -1n, 1n]],
  ["cosh", ["sinh", 1n, 1n]],
]);

/** Merges exponentials, and uses sin² + cos² = 1 and cosh² − sinh² = 1 wherever that leaves fewer terms. */
export function applyIdentities(p: Polynomial): Polynomial {
  if (p.monomials.every((monomial) => monomial.degree === monomial.timeDegree)) return p;
  let best = mergeExponentials(p);
  if (best.length < 2) return best;
  for (const atom of best.atoms()) {
    const [partner, a, b] = (atom.kind === "call" && SQUARES.get(atom.name)) || [];
    if (!partner || !a || !b || best.degreeIn(atom) < 2) continue;
    const square = Polynomial.atom(call(partner, atom.args[0]), 2).scale(b).add(Polynomial.constant(a));
    const reduced = reducePower(best, atom, 2, square);
    if (reduced.length < best.length) best = reduced;
  }
  return best;
}

const LARGEST_MULTIPLE = 6;
const MOST_ANGLES = 24;

/** Writes an angle that is a multiple of another in the roots, or the sum or difference of two, by the addition theorems. */
export function angleExpander(roots: readonly Expr[]): (e: Expr) => Expr {
  const upright = (angle: Expr): Expr => (coefficientOf(termsOf(angle).at(-1) ?? angle).sign < 0 ? neg(angle) : angle);
  const weight = (angle: Expr): number =>
    termsOf(angle).reduce((total, term) => total + 1e6 + coefficientOf(term).abs().toNumber(), 0);
  const angles = [
    ...new Set(
      postOrder(roots)
        .filter(isWave)
        .map((wave) => upright(wave.args[0])),
    ),
  ];
  if (angles.length === 0 || angles.length > MOST_ANGLES) return (e) => e;
  angles.sort((a, b) => weight(a) - weight(b) || a.hash - b.hash);

  const waves = new Map<Expr, readonly [sine: Expr, cosine: Expr]>();
  const learn = (angle: Expr, sine: Expr, cosine: Expr): void => {
    waves.set(angle, [sine, cosine]).set(neg(angle), [neg(sine), cosine]);
  };
  const learnSum = (a: Expr, b: Expr): void => {
    const [[sinA, cosA], [sinB, cosB]] = [a, b].map((angle) => waves.get(angle) as readonly [Expr, Expr]);
    learn(add(a, b), add(mul(sinA, cosB), mul(cosA, sinB)), sub(mul(cosA, cosB), mul(sinA, sinB)));
  };
  for (const angle of angles) {
    if (waves.has(angle)) continue;
    const part = [...waves.keys()].find((known) => waves.has(sub(angle, known)));
    if (part) {
      learnSum(part, sub(angle, part));
      continue;
    }
    learn(angle, call("sin", angle), call("cos", angle));
    for (let k = 1; k < LARGEST_MULTIPLE; k++) learnSum(angle, mul(num(k), angle));
  }
  return rewriter((node) => (isWave(node) ? waves.get(node.args[0])?.[isCall(node, "sin") ? 0 : 1] : undefined));
}
