import { type Expr, num, pow, product, TIME } from "../expr/expr.js";
import { forgettable, onRelease, WeakTable } from "../expr/memory.js";

/** No bit of `Has` tells of a constant such as sqrt(2), which may yet cancel against others. */
const OTHER_ATOM = 1 << 16;

type Power = readonly [atom: Expr, power: number];

const atomOrder = (a: Expr, b: Expr): number => a.hash - b.hash || a.id - b.id;

function merged(a: readonly Power[], b: readonly Power[]): Power[] {
  const powers: Power[] = [];
  for (let i = 0, k = 0; i < a.length || k < b.length;) {
    const order = i === a.length ? 1 : k === b.length ? -1 : atomOrder(a[i][0], b[k][0]);
    powers.push(order < 0 ? a[i++] : order > 0 ? b[k++] : [a[i][0], a[i++][1] + b[k++][1]]);
  }
  return powers;
}

/** A product of powers of atoms, which are any expressions that are treated as variables. Equal ones are one object. */
export class Monomial {
  private static readonly table = new Map<number, Monomial[]>();
  private static readonly released = new WeakTable<number, Monomial>();
  private static readonly products = forgettable(new Map<Monomial, Map<Monomial, Monomial>>());
  static {
    onRelease(() => {
      for (const [hash, alike] of Monomial.table) for (const monomial of alike) Monomial.released.add(hash, monomial);
      Monomial.table.clear();
    });
  }
  static readonly ONE = Monomial.of([]);

  readonly degree: number = 0;
  readonly timeDegree: number = 0;
  /** The bits of `Has` of its atoms other than t itself. It is 0 only if there are none. */
  readonly has: number = 0;

  private constructor(readonly powers: readonly Power[]) {
    for (const { 0: atom, 1: power } of powers) {
      this.degree += power;
      if (atom === TIME) this.timeDegree = power;
      else this.has |= atom.has | OTHER_ATOM;
    }
  }

  static of(powers: readonly Power[]): Monomial {
    return Monomial.inOrder(powers.filter((own) => own[1] !== 0).sort((a, b) => atomOrder(a[0], b[0])));
  }

  private static inOrder(powers: readonly Power[]): Monomial {
    let hash = 0;
    for (let i = 0; i < powers.length; i++)
      hash = (Math.imul(hash ^ powers[i][0].hash, 0x9e3779b1) >> 2) ^ powers[i][1];
    const matches = ({ powers: own }: Monomial): boolean =>
      own.length === powers.length && own.every((each, i) => each[0] === powers[i][0] && each[1] === powers[i][1]);
    const alike = Monomial.table.get(hash);
    let monomial = alike?.find(matches) ?? Monomial.released.find(hash, matches);
    if (!monomial) Monomial.table.set(hash, [...(alike ?? []), (monomial = new Monomial(powers))]);
    return monomial;
  }

  powerOf(atom: Expr): number {
    const { powers } = this;
    for (let i = 0; i < powers.length; i++) if (powers[i][0] === atom) return powers[i][1];
    return 0;
  }

  times(other: Monomial): Monomial {
    if (other.degree === 0) return this;
    if (this.degree === 0) return other;
    let products = Monomial.products.get(this);
    if (!products) Monomial.products.set(this, (products = new Map()));
    let result = products.get(other);
    if (!result) products.set(other, (result = Monomial.inOrder(merged(this.powers, other.powers))));
    return result;
  }

  over(other: Monomial): Monomial | undefined {
    if (other.degree === 0) return this;
    if (other === this) return Monomial.ONE;
    if (other.degree >= this.degree || other.powers.some((own) => this.powerOf(own[0]) < own[1])) return undefined;
    return this.withPowers((atom, power) => power - other.powerOf(atom));
  }

  gcd(other: Monomial): Monomial {
    if (this === other || this.degree === 0) return this;
    return this.withPowers((atom, power) => Math.min(power, other.powerOf(atom)));
  }

  /** The part made of the atoms that pass. */
  filter(keep: (atom: Expr) => boolean): Monomial {
    return this.withPowers((atom, power) => (keep(atom) ? power : 0));
  }

  /** With powers that are no higher. */
  private withPowers(lowered: (atom: Expr, power: number) => number): Monomial {
    const powers: Power[] = [];
    let degree = 0;
    for (let i = 0; i < this.powers.length; i++) {
      const own = this.powers[i];
      const power = lowered(own[0], own[1]);
      if (power > 0) powers.push(power === own[1] ? own : [own[0], power]);
      degree += power;
    }
    return degree === this.degree ? this : degree === 0 ? Monomial.ONE : Monomial.inOrder(powers);
  }

  /** A monomial order: by the power of t, then by degree, then lexicographic. Positive when this is the higher. */
  compare(other: Monomial): number {
    if (this === other) return 0;
    const graded = this.timeDegree - other.timeDegree || this.degree - other.degree;
    if (graded !== 0) return graded;
    for (let i = 0; ; i++) {
      const order = atomOrder(other.powers[i][0], this.powers[i][0]) || this.powers[i][1] - other.powers[i][1];
      if (order !== 0) return order;
    }
  }

  toExpr(): Expr {
    return product(this.powers.map((own) => (own[1] === 1 ? own[0] : pow(own[0], num(own[1])))));
  }
}
