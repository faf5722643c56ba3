import { spend } from "../../algebra/poly/budget.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { call, type Expr, Has, neg, TIME, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { type Fraction, overCommonDenominator, tidy, toFraction } from "../../algebra/poly/fraction.js";
import { gcdOfAll } from "../../algebra/poly/gcd.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { bitLength } from "../../algebra/expr/rational.js";
import { withoutWaveFactors } from "../../algebra/poly/wave-division.js";
import { isMarker } from "../certificate.js";

/** What handling a column costs, in operations on terms. */
const COLUMN_COST = 4;

/**
 * A linear row: polynomial coefficients of the unknowns' values and of the certificate's markers.
 * The terms free of unknowns are not stored, since the certificate gives them.
 */
export interface LinearRow {
  readonly terms: ReadonlyMap<Unknown, Polynomial>;
  /** The index of the equation, while the row is still that equation. */
  readonly equation?: number;
}

/** Divides by the common factor. The certificate takes part, so only factors that elimination brought in can go. */
function primitive(terms: Map<Unknown, Polynomial>, onlyNumbers: boolean): LinearRow {
  let number = 0n;
  if (onlyNumbers) for (const p of terms.values()) if ((number = p.integerContent(number)) === 1n) break;
  if (number === 1n) return { terms };
  const content = onlyNumbers ? Polynomial.constant(number) : gcdOfAll(terms.values());
  if (!content.isOne) terms.forEach((p, column) => terms.set(column, p.exactlyOver(content)));
  return { terms };
}

/** The sum of the given terms, cleared of denominators. */
export function rowOf(columns: readonly Unknown[], values: readonly Fraction[]): LinearRow {
  const { numerators } = overCommonDenominator(values);
  const terms = new Map<Unknown, Polynomial>();
  columns.forEach((column, i) => terms.set(column, terms.get(column)?.add(numerators[i]) ?? numerators[i]));
  terms.forEach((p, column) => {
    const tidied = tidy(p);
    if (tidied.isZero) terms.delete(column);
    else if (tidied !== p) terms.set(column, tidied);
  });
  return primitive(terms, true);
}

/** Divides by an exponential if every term of the unknowns has one. No gcd would, for exp(2t) and exp(t) are two atoms. */
function withoutExponential(terms: Map<Unknown, Polynomial>): Map<Unknown, Polynomial> {
  const exponentials = [...terms]
    .filter(([column]) => !isMarker(column))
    .flatMap(([, p]) => p.monomials)
    .map(
      ({ powers }) => powers.find(([atom]) => atom.kind === "call" && atom.name === "exp" && atom.has & Has.time)?.[0],
    );
  if (exponentials.length === 0 || !exponentials.every((atom) => atom !== undefined)) return terms;
  const reciprocal = Polynomial.atom(call("exp", neg(exponentials[0].args[0])));
  return new Map([...terms].map(([column, p]) => [column, tidy(p.mul(reciprocal))]));
}

/** a·first + b·second, made primitive. */
export function combination(a: Polynomial, first: LinearRow, b: Polynomial, second: LinearRow): LinearRow {
  const terms = new Map<Unknown, Polynomial>();
  spend(COLUMN_COST * (first.terms.size + second.terms.size));
  const isPlain = a.isConstant && b.length === 1 && b.has === 0;
  const put = (column: Unknown, p: Polynomial, q: Polynomial): void => {
    const value = isPlain
      ? p.combine(a.coefficients[0], q, b.coefficients[0], b.monomials[0])
      : tidy(p.mul(a).add(q.mul(b)));
    if (!value.isZero) terms.set(column, value);
  };
  first.terms.forEach((p, column) => put(column, p, second.terms.get(column) ?? Polynomial.ZERO));
  second.terms.forEach((q, column) => first.terms.has(column) || put(column, Polynomial.ZERO, q));
  return primitive(isPlain ? terms : withoutExponential(terms), a.isConstant);
}

/** The row without the common factors that only sin² + cos² = 1 reveals. */
export function withoutHiddenFactors(row: LinearRow, suspects: readonly Polynomial[]): LinearRow {
  const values = [...row.terms.values()];
  const visible = gcdOfAll([...row.terms].filter(([column]) => !isMarker(column)).map(([, p]) => p));
  const divided = values.length > 0 ? withoutWaveFactors(values, [visible, ...suspects]) : values;
  return divided === values
    ? row
    : primitive(new Map([...row.terms.keys()].map((column, k) => [column, divided[k]])), false);
}

/** The row's coefficients in some columns. */
export function entriesIn({ terms }: LinearRow, holds: (column: Unknown) => boolean): Polynomial[] {
  const entries: Polynomial[] = [];
  terms.forEach((p, column) => holds(column) && entries.push(p));
  return entries;
}

export function withTerm(row: LinearRow, column: Unknown, value: Polynomial): LinearRow {
  const terms = new Map(row.terms);
  if (value.isZero) terms.delete(column);
  else terms.set(column, value);
  return { terms };
}

export function restricted(row: LinearRow, keep: (column: Unknown) => boolean): LinearRow {
  return primitive(new Map([...row.terms].filter(([column]) => keep(column))), true);
}

export function derivativeOf(row: LinearRow): LinearRow {
  const columns: Unknown[] = [];
  const values: Fraction[] = [];
  const push = (column: Unknown, p: Polynomial, inner: Expr): void => {
    const { numerator, denominator } = toFraction(timeDerivative(inner));
    columns.push(column);
    values.push({ numerator: p.mul(numerator), denominator });
  };
  for (const [column, p] of row.terms) {
    push(unknown(column.name, column.order + 1, column.args[0]), p, column.args[0]);
    const varying =
      p.has & Has.variation
        ? [...p.atoms()].filter((atom) => atom.has & Has.variation)
        : p.timeDegree > 0
          ? [TIME]
          : [];
    for (const atom of varying) push(column, p.derivativeBy(atom), atom);
  }
  return rowOf(columns, values);
}

/** How hard the row is to read and to evaluate. */
export function sizeOf(row: LinearRow): number {
  let size = 0;
  row.terms.forEach(({ monomials, coefficients }, column) => {
    let own = 0;
    for (let i = 0; i < monomials.length; i++) own += 1 + monomials[i].degree / 2 + bitLength(coefficients[i]) / 16;
    size += isMarker(column) ? own / 4 : own;
  });
  return size;
}
