// A basis of the directions along constraints, in closed form, that stays a basis as the solution moves.
import {
  div,
  type Expr,
  factorsOf,
  Has,
  mul,
  neg,
  num,
  ONE,
  pow,
  product,
  splitCoefficient,
  sum,
  TWO,
  ZERO,
} from "../../algebra/expr/expr.js";
import type { SparseRow } from "../../algebra/linear/elimination.js";
import { Rational } from "../../algebra/expr/rational.js";
import { numericContent, shortened, writtenSize } from "../../algebra/poly/simplify.js";

export type Vector = SparseRow<Expr>;

export interface Judge {
  isZero(e: Expr): boolean;
  /** The values at points along the solution. */
  samples(e: Expr): readonly number[];
}

/** The entry of a row's image that belongs to one vector of the basis. */
export interface Component {
  readonly vector: Vector;
  readonly value: Expr;
}

const LARGEST_TIDIED = 60;
/** Of the pairs of pivots that are at least this safe compared with the best, the shortest is taken. */
const SAFE_ENOUGH = 0.3;

const tidied = (e: Expr): Expr => (writtenSize(e) <= LARGEST_TIDIED ? shortened(e) : e);

export const isConstant = ({ value }: Component): boolean => !(value.has & Has.variation);

export function withoutCommonNumber(values: readonly Expr[]): Expr[] {
  const content = values.reduce((common, value) => common.gcd(numericContent(value).abs()), Rational.ZERO);
  return values.map((value) => div(value, num(content)));
}

/** The same direction, without the number and the factors that all entries share. */
export function primitive(values: readonly Expr[]): Expr[] {
  const factors = values.map((value) => factorsOf(splitCoefficient(value)[1]));
  const shared = product(factors[0].filter((factor) => factors.every((others) => others.includes(factor))));
  return withoutCommonNumber(values.map((value) => div(value, shared)));
}

function combination(parts: readonly (readonly [Vector, Expr])[]): Vector {
  const columns = new Set(parts.flatMap(([vector]) => [...vector.keys()]));
  const entry = (column: Expr): Expr =>
    tidied(sum(parts.map(([vector, weight]) => mul(weight, vector.get(column) ?? ZERO))));
  return new Map([...columns].map((column) => [column, entry(column)] as const).filter(([, value]) => value !== ZERO));
}

export class Tangents {
  basis: Vector[];
  /** Some choice holds only where two particular expressions do not vanish together. */
  isLocal = false;

  constructor(
    columns: readonly Expr[],
    private readonly judge: Judge,
  ) {
    this.basis = columns.map((column) => new Map([[column, ONE]]));
  }

  /** The products of a row with the vectors of the basis, but for those that are zero. */
  image(row: Vector): Component[] {
    const times = (vector: Vector): Expr =>
      tidied(sum([...row].map(([column, entry]) => mul(entry, vector.get(column) ?? ZERO))));
    return this.basis
      .map((vector) => ({ vector, value: times(vector) }))
      .filter(({ value }) => value !== ZERO && !this.judge.isZero(value));
  }

  /**
   * Keeps the directions that a row with this image annihilates. One pivot that varies would pass through zero, so two
   * are taken: (a, b) has the kernel (b, -a), and the other vectors are corrected along (a, b).
   */
  restrict(image: readonly Component[]): void {
    const constant = image.find(isConstant);
    const pivots = constant ? [constant] : image.length <= 2 ? image : this.safestPair(image);
    const changed = new Map<Vector, Vector | undefined>(pivots.map(({ vector }) => [vector, undefined]));
    const direction = primitive(pivots.map(({ value }) => value));
    const length = tidied(sum(pivots.map(({ value }, k) => mul(value, direction[k]))));
    for (const { vector, value } of image.filter((component) => !pivots.includes(component))) {
      const part = tidied(neg(div(value, length)));
      changed.set(
        vector,
        combination([[vector, ONE], ...pivots.map((pivot, k) => [pivot.vector, mul(part, direction[k])] as const)]),
      );
    }
    if (pivots.length === 2)
      changed.set(
        pivots[0].vector,
        combination([
          [pivots[0].vector, direction[1]],
          [pivots[1].vector, neg(direction[0])],
        ]),
      );
    this.basis = this.basis.flatMap((vector) => (changed.has(vector) ? (changed.get(vector) ?? []) : [vector]));
  }

  /** The two components that make up a good share of the image at every sample. */
  private safestPair(image: readonly Component[]): Component[] {
    this.isLocal = true;
    const squares = image.map(({ value }) => this.judge.samples(pow(value, TWO)));
    const totals = squares[0].map((_, k) => squares.reduce((total, own) => total + own[k], 0));
    const pairs = image.flatMap((first, i) =>
      image.slice(0, i).map((second, j) => ({
        pair: [second, first],
        share: Math.sqrt(
          totals.reduce(
            (least, total, k) => (total > 0 ? Math.min(least, (squares[i][k] + squares[j][k]) / total) : least),
            1,
          ),
        ),
        size: writtenSize(first.value) + writtenSize(second.value),
      })),
    );
    const best = pairs.reduce((largest, { share }) => Math.max(largest, share || 0), 0);
    return pairs
      .filter(({ share }) => !(share < SAFE_ENOUGH * best))
      .sort((a, b) => a.size - b.size || b.share - a.share)[0].pair;
  }
}
