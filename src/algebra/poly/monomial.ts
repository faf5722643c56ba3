import { type Expr, num, pow, product, TIME } from "../expr/expr.js";
import { forgettable, onRelease, WeakTable } from "../expr/memory.js";

/** No bit of `Has` tells of a constant such as sqrt(2), which may yet cancel against others. */
const OTHER_ATOM = 1 << 16;

/** A product of powers of atoms, which are any expressions that are treated as variables. Equal ones are one object. */
export class Monomial {
  private static readonly table = new Map<string, Monomial>();
  private static readonly released = new WeakTable<string, Monomial>();
  private static readonly products = forgettable(new Map<Monomial, Map<Monomial, Monomial>>());
  static {
    onRelease(() => {
      for (const [key, monomial] of Monomial.table) Monomial.released.add(key, monomial);
      Monomial.table.clear();
    });
  }
  static readonly ONE = Monomial.of([]);

  readonly degree: number;
  readonly timeDegree: number;
  /** The bits of `Has` of its atoms other than t itself. It is 0 only if there are none. */
  readonly has: number;

  private constructor(readonly powers: readonly (readonly [atom: Expr, power: number])[]) {
    this.degree = powers.reduce((total, [, power]) => total + power, 0);
    this.timeDegree = this.powerOf(TIME);
    this.has = powers.reduce((bits, [atom]) => (atom === TIME ? bits : bits | atom.has | OTHER_ATOM), 0);
  }

  static of(powers: Iterable<readonly [Expr, number]>): Monomial {
    const sorted = [...powers].filter(([, power]) => power !== 0).sort(([a], [b]) => a.hash - b.hash || a.id - b.id);
    const key = sorted.map(([atom, power]) => `${atom.id}^${power}`).join();
    let monomial = Monomial.table.get(key) ?? Monomial.released.find(key);
    if (!monomial) Monomial.table.set(key, (monomial = new Monomial(sorted)));
    return monomial;
  }

  powerOf(atom: Expr): number {
    for (const [own, power] of this.powers) if (own === atom) return power;
    return 0;
  }

  times(other: Monomial): Monomial {
    if (other.degree === 0) return this;
    if (this.degree === 0) return other;
    let products = Monomial.products.get(this);
    if (!products) Monomial.products.set(this, (products = new Map()));
    let result = products.get(other);
    if (!result) {
      const merged = new Map(this.powers);
      for (const [atom, power] of other.powers) merged.set(atom, (merged.get(atom) ?? 0) + power);
      products.set(other, (result = Monomial.of(merged)));
    }
    return result;
  }

  over(other: Monomial): Monomial | undefined {
    if (other.degree === 0) return this;
    if (other.powers.some(([atom, power]) => this.powerOf(atom) < power)) return undefined;
    return Monomial.of(this.powers.map(([atom, power]) => [atom, power - other.powerOf(atom)]));
  }

  gcd(other: Monomial): Monomial {
    if (this === other || this.degree === 0) return this;
    return Monomial.of(this.powers.map(([atom, power]) => [atom, Math.min(power, other.powerOf(atom))]));
  }

  /** The part made of the atoms that pass. */
  filter(keep: (atom: Expr) => boolean): Monomial {
    return this.powers.every(([atom]) => keep(atom)) ? this : Monomial.of(this.powers.filter(([atom]) => keep(atom)));
  }

  /** A monomial order: by the power of t, then by degree, then lexicographic. Positive when this is the higher. */
  compare(other: Monomial): number {
    if (this === other) return 0;
    const graded = this.timeDegree - other.timeDegree || this.degree - other.degree;
    if (graded !== 0) return graded;
    for (let i = 0; ; i++) {
      const [[a, p], [b, q]] = [this.powers[i], other.powers[i]];
      if (a !== b) return b.hash - a.hash || b.id - a.id;
      if (p !== q) return p - q;
    }
  }

  toExpr(): Expr {
    return product(this.powers.map(([atom, power]) => pow(atom, num(power))));
  }
}
