// Normal forms as a person would write a series: rising powers, one bracket for each exponential and wave.
import {
  add,
  div,
  type Expr,
  Has,
  input,
  mul,
  neg,
  num,
  ONE,
  pow,
  sub,
  sum,
  TIME,
  ZERO,
} from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { type Fraction, fraction } from "../../algebra/poly/fraction.js";
import { printer } from "../../algebra/print/print.js";
import { withTermTakenOut } from "../../algebra/poly/simplify.js";
import { compareNames } from "../../algebra/print/term-order.js";
import { substitution } from "../../algebra/expr/traverse.js";
import { fractionNotation } from "../../cas/translation.js";
import { type BasisFunction, PLAIN, plainFormula } from "./exponential-basis.js";
import { byFunctions, composed, isPolynomialInTime } from "./composition.js";
import { exprOf, formulaOf } from "./formula.js";
import type { Piece } from "../types.js";

/** Longer chains of `if` are halved, to stay within the nesting that a model may have. */
const LONGEST_CHAIN = 40;

/** Stand-ins that keep their brackets and are written last in a product, in this order. No user's name holds a backtick. */
const ELAPSED = input("1 `elapsed");
const BASIS = input("2 `basis");

/** A piece with its text, and with its formula arranged as the text is. */
export interface PresentedPiece extends Piece {
  readonly text: string;
}

export const exactText = (e: Expr): string => printer(fractionNotation)(e);

function sumText(terms: readonly string[]): string {
  return (
    terms.map((term, i) => (i === 0 ? term : term.startsWith("-") ? ` - ${term.slice(1)}` : ` + ${term}`)).join("") ||
    "0"
  );
}

function risingPowers(variable: Expr, { numerator, denominator }: Fraction): Expr[] {
  return numerator.coefficientsIn(TIME).flatMap((c, k) => {
    const reduced = fraction(c, denominator);
    return c.isZero
      ? []
      : [div(withTermTakenOut(reduced.numerator, pow(variable, num(k))), withTermTakenOut(reduced.denominator, ONE))];
  });
}

/** A polynomial is written in powers of t - start, which cancel least in floating point, unless powers of t are simpler. */
function polynomialTerms(coefficient: Fraction, start: Expr): Expr[] {
  const shifted = formulaOf(composed(exprOf(plainFormula(coefficient)), add(TIME, start)));
  const local = start !== ZERO && shifted.size === 1 ? shifted.get(PLAIN) : undefined;
  const { length, timeDegree } = coefficient.numerator;
  const isLocal = local && local.numerator.length + (timeDegree > 1 ? 0 : 1) <= length;
  return isLocal ? risingPowers(ELAPSED, local) : risingPowers(TIME, coefficient);
}

/** One term for each power of t, and one for each product of other functions. */
function coefficientTerms(coefficient: Fraction, start: Expr): Expr[] {
  return byFunctions(coefficient)
    .sort(([a], [b]) => a.degree - b.degree || compareNames(exactText(a.toExpr()), exactText(b.toExpr())))
    .flatMap(([functions, part]) => {
      if (functions.degree === 0 && isPolynomialInTime(part)) return polynomialTerms(part, start);
      return [div(withTermTakenOut(part.numerator, functions.toExpr()), withTermTakenOut(part.denominator, ONE))];
    });
}

export function presented({ start, formula }: Piece): PresentedPiece {
  const elapsed = sub(TIME, start);
  const rank = (key: BasisFunction): number => (key === PLAIN ? 0 : key.expr.has & Has.time ? 2 : 1);
  const groups = [...formulaOf(formula)]
    .map(([key, coefficient]) => ({ key, coefficient, name: exactText(key.expr) }))
    .sort((a, b) => rank(a.key) - rank(b.key) || a.name.length - b.name.length || compareNames(a.name, b.name))
    .map(({ key, coefficient, name }) => {
      const print = printer(
        fractionNotation,
        new Map([
          [ELAPSED, `(${formatExpr(elapsed)})`],
          [BASIS, name],
        ]),
      );
      const terms = coefficientTerms(coefficient, start);
      const texts = terms.map(print);
      const bracket = texts[0].startsWith("-")
        ? `-(${sumText(terms.map((term) => print(neg(term))))})`
        : `(${sumText(texts)})`;
      const text =
        key === PLAIN ? sumText(texts) : terms.length === 1 ? print(mul(terms[0], BASIS)) : `${bracket}*${name}`;
      return { text, value: mul(sum(terms), key.expr) };
    });
  return {
    start,
    formula: substitution(new Map([[ELAPSED, elapsed]]))(sum(groups.map(({ value }) => value))),
    text: sumText(groups.map(({ text }) => text)),
  };
}

/** One expression for all pieces. The first also applies before its start. */
export function joinedText(pieces: readonly PresentedPiece[]): string {
  if (pieces.length === 1) return pieces[0].text;
  const cut = pieces.length > LONGEST_CHAIN ? pieces.length >> 1 : 1;
  return `if(t < ${formatExpr(pieces[cut].start)}, ${joinedText(pieces.slice(0, cut))}, ${joinedText(pieces.slice(cut))})`;
}
