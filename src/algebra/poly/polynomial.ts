import { spend } from "./budget.js";
import { type Expr, Has, scale, sum } from "../expr/expr.js";
import { Monomial } from "./monomial.js";
import { bitLength, integerGcd, Rational } from "../expr/rational.js";

export type Term = readonly [Monomial, bigint];

const SHORT_BITS = 256;
const SHORT = 1n << BigInt(SHORT_BITS);

/** How much dearer than usual it is to multiply and divide by this integer. */
const costOf = (n: bigint): number => (n < SHORT && n > -SHORT ? 1 : (bitLength(n) / SHORT_BITS) ** 2);

/** A polynomial with integer coefficients, in atoms that are taken as independent. Terms run from the highest down. */
export class Polynomial {
  static readonly ZERO = new Polynomial([], []);
  static readonly ONE = Polynomial.constant(1n);

  readonly length: number;

  private constructor(
    readonly monomials: readonly Monomial[],
    readonly coefficients: readonly bigint[],
  ) {
    this.length = monomials.length;
  }

  static constant(value: bigint): Polynomial {
    return Polynomial.term(Monomial.ONE, value);
  }

  static term(monomial: Monomial, coefficient = 1n): Polynomial {
    return coefficient === 0n ? Polynomial.ZERO : new Polynomial([monomial], [coefficient]);
  }

  static atom(atom: Expr, power = 1): Polynomial {
    return Polynomial.term(Monomial.of([[atom, power]]));
  }

  static of(terms: Iterable<Term>): Polynomial {
    const collected = new Map<Monomial, bigint>();
    for (const { 0: monomial, 1: coefficient } of terms)
      collected.set(monomial, (collected.get(monomial) ?? 0n) + coefficient);
    spend(collected.size);
    const monomials = [...collected.keys()].filter((m) => collected.get(m) !== 0n).sort((a, b) => b.compare(a));
    return new Polynomial(
      monomials,
      monomials.map((m) => collected.get(m) as bigint),
    );
  }

  /** What a pass over it costs: terms in many atoms are dearer. */
  private get weight(): number {
    return this.length * (this.monomials[0]?.powers.length || 1) ** 2;
  }

  get isZero(): boolean {
    return this.length === 0;
  }

  get isConstant(): boolean {
    return this.length === 0 || this.monomials[0].degree === 0;
  }

  get isOne(): boolean {
    return this.length === 1 && this.coefficients[0] === 1n && this.monomials[0].degree === 0;
  }

  /** The degree in t itself. -1 for zero. */
  get timeDegree(): number {
    return this.length === 0 ? -1 : this.monomials[0].timeDegree;
  }

  /** The bits of `Has` of its atoms other than t itself. It is 0 only if there are none. */
  get has(): number {
    let bits = 0;
    for (let i = 0; i < this.monomials.length; i++) bits |= this.monomials[i].has;
    return bits;
  }

  /** It is not constant in time. */
  get varies(): boolean {
    return this.timeDegree > 0 || (this.has & Has.variation) !== 0;
  }

  terms(): Term[] {
    return this.monomials.map((monomial, i) => [monomial, this.coefficients[i]]);
  }

  atoms(): Set<Expr> {
    const atoms = new Set<Expr>();
    for (const { powers } of this.monomials) for (let i = 0; i < powers.length; i++) atoms.add(powers[i][0]);
    return atoms;
  }

  degreeIn(atom: Expr): number {
    return this.monomials.reduce((degree, monomial) => Math.max(degree, monomial.powerOf(atom)), 0);
  }

  equals(other: Polynomial): boolean {
    return (
      this.length === other.length &&
      this.monomials.every(
        (monomial, i) => monomial === other.monomials[i] && this.coefficients[i] === other.coefficients[i],
      )
    );
  }

  /** a·this + b·shift·other, in one merge. */
  combine(a: bigint, other: Polynomial, b: bigint, shift: Monomial = Monomial.ONE): Polynomial {
    spend((this.weight + other.weight) * costOf(b));
    if (other.length === 0) return this.scale(a);
    if (this.length === 0 && shift.degree === 0) return other.scale(b);
    const { monomials: own, coefficients: ownCoefficients } = this;
    const monomials: Monomial[] = [];
    const coefficients: bigint[] = [];
    let i = 0;
    for (let j = 0; j < other.monomials.length; j++) {
      const monomial = other.monomials[j].times(shift);
      for (; i < own.length && own[i] !== monomial && own[i].compare(monomial) > 0; i++) {
        monomials.push(own[i]);
        coefficients.push(a * ownCoefficients[i]);
      }
      let coefficient = b * other.coefficients[j];
      if (i < own.length && own[i] === monomial) coefficient += a * ownCoefficients[i++];
      if (coefficient === 0n) continue;
      monomials.push(monomial);
      coefficients.push(coefficient);
    }
    for (; i < own.length; i++) {
      monomials.push(own[i]);
      coefficients.push(a * ownCoefficients[i]);
    }
    return new Polynomial(monomials, coefficients);
  }

  add(other: Polynomial): Polynomial {
    return other.isZero ? this : this.combine(1n, other, 1n);
  }

  sub(other: Polynomial): Polynomial {
    return this.combine(1n, other, -1n);
  }

  neg(): Polynomial {
    return this.scale(-1n);
  }

  scale(factor: bigint): Polynomial {
    if (factor === 1n) return this;
    return factor === 0n
      ? Polynomial.ZERO
      : new Polynomial(
          this.monomials,
          this.coefficients.map((c) => c * factor),
        );
  }

  mul(other: Polynomial): Polynomial {
    if (other.length > this.length) return other.mul(this);
    if (other.isConstant) return this.scale(other.coefficients[0] ?? 0n);
    spend(this.weight * other.length);
    let result = Polynomial.ZERO;
    if (other.length <= 8 || !(this.has | other.has)) {
      other.monomials.forEach((monomial, j) => (result = result.combine(1n, this, other.coefficients[j], monomial)));
      return result;
    }
    return Polynomial.of(other.terms().flatMap(([m, c]) => this.terms().map(([n, d]): Term => [m.times(n), c * d])));
  }

  pow(exponent: number): Polynomial {
    if (exponent <= 1) return exponent === 0 ? Polynomial.ONE : this;
    const half = this.pow(Math.floor(exponent / 2));
    return exponent % 2 === 0 ? half.mul(half) : half.mul(half).mul(this);
  }

  /** The quotient, if the division leaves no remainder. */
  over(divisor: Polynomial): Polynomial | undefined {
    if (divisor.isOne) return this;
    const [lead, leadCoefficient] = [divisor.monomials[0], divisor.coefficients[0]];
    const monomials: Monomial[] = [];
    const coefficients: bigint[] = [];
    for (let rest = this.scale(1n), i = 0; i < rest.length;) {
      const monomial = rest.monomials[i].over(lead);
      const coefficient = rest.coefficients[i] / leadCoefficient;
      if (!monomial || coefficient * leadCoefficient !== rest.coefficients[i]) return undefined;
      monomials.push(monomial);
      coefficients.push(coefficient);
      if (divisor.length === 1) i++;
      else rest = rest.combine(1n, divisor, -coefficient, monomial);
    }
    return new Polynomial(monomials, coefficients);
  }

  /** The quotient by a known divisor. */
  exactlyOver(divisor: Polynomial): Polynomial {
    if (divisor.isConstant && !divisor.isOne) {
      const value = divisor.coefficients[0];
      return new Polynomial(
        this.monomials,
        this.coefficients.map((c) => c / value),
      );
    }
    const quotient = this.over(divisor);
    if (!quotient) throw new Error("An exact division of polynomials left a remainder");
    return quotient;
  }

  /** The gcd of `start` and the coefficients. */
  integerContent(start = 0n): bigint {
    let content = start;
    for (let i = 0; i < this.coefficients.length && content !== 1n; i++) {
      const coefficient = this.coefficients[i];
      if (content === 0n || coefficient % content !== 0n) content = integerGcd(coefficient, content);
    }
    return content;
  }

  /** The largest term that divides every term. */
  termContent(): Polynomial {
    return this.isZero
      ? this
      : Polynomial.term(
          this.monomials.reduce((a, b) => a.gcd(b)),
          this.integerContent(),
        );
  }

  /** As a polynomial in the atoms that pass, with coefficients in the others. */
  collect(isMain: (atom: Expr) => boolean): Map<Monomial, Polynomial> {
    spend(this.length);
    const groups = new Map<Monomial, { monomials: Monomial[]; coefficients: bigint[] }>();
    // Division by one monomial keeps the order of the terms.
    this.monomials.forEach((monomial, i) => {
      const main = monomial.filter(isMain);
      let group = groups.get(main);
      if (!group) groups.set(main, (group = { monomials: [], coefficients: [] }));
      group.monomials.push(monomial.over(main) as Monomial);
      group.coefficients.push(this.coefficients[i]);
    });
    const collected = new Map<Monomial, Polynomial>();
    groups.forEach(({ monomials, coefficients }, main) => collected.set(main, new Polynomial(monomials, coefficients)));
    return collected;
  }

  /** The coefficients of atom^0, atom^1, … */
  coefficientsIn(atom: Expr): Polynomial[] {
    const dense = new Array<Polynomial>(this.degreeIn(atom) + 1).fill(Polynomial.ZERO);
    for (const [main, coefficient] of this.collect((own) => own === atom)) dense[main.degree] = coefficient;
    return dense;
  }

  derivativeBy(atom: Expr): Polynomial {
    const single = Monomial.of([[atom, 1]]);
    return Polynomial.of(
      this.terms().flatMap(([monomial, coefficient]): Term[] => {
        const power = monomial.powerOf(atom);
        return power === 0 ? [] : [[monomial.over(single) as Monomial, coefficient * BigInt(power)]];
      }),
    );
  }

  toExpr(): Expr {
    return sum(this.monomials.map((monomial, i) => scale(Rational.of(this.coefficients[i]), monomial.toExpr())));
  }
}
