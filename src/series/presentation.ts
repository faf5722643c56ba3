// Normal forms as a person would write a series: rising powers, one bracket for each exponential and wave.
import { add, div, type Expr, Has, input, mul, num, ONE, pow, sub, sum, TIME, ZERO } from "../algebra/expr.js";
import { modelNotation } from "../algebra/format.js";
import { type Fraction, fraction } from "../algebra/fraction.js";
import { atom, type Notation, printer } from "../algebra/print.js";
import { fractionToExpr, simplify, withTermTakenOut } from "../algebra/simplify.js";
import { compareNames } from "../algebra/term-order.js";
import { atTime, substitution } from "../algebra/traverse.js";
import { type Carrier, exprOf, formulaOf, PLAIN, plainFormula } from "./formula.js";
import type { Piece } from "./types.js";

/** Longer chains of `if` are halved, to stay within the nesting that a model may have. */
const LONGEST_CHAIN = 40;
const LONGEST_DECIMAL = 6;

/** Stand-ins that keep their brackets and are written last in a product, in this order. No user's name holds a space. */
const ELAPSED = input("1 elapsed");
const CARRIER = input("2 carrier");

/** The factorials of a series are lost in long decimals. */
const notation: Notation = {
  ...modelNotation,
  literal(value) {
    const decimal = modelNotation.literal(value);
    if (decimal && decimal.text.length <= LONGEST_DECIMAL && !/\..*e/.test(decimal.text)) return decimal;
    return value.isInteger ? atom(value.toString()) : undefined;
  },
};

/** A piece with its text, and with its formula arranged as the text is. */
export interface PresentedPiece extends Piece {
  readonly text: string;
}

export const exactText = (e: Expr): string => printer(notation)(e);

function sumText(terms: readonly string[]): string {
  return terms.map((term, i) => (i === 0 ? term : term.startsWith("-") ? ` - ${term.slice(1)}` : ` + ${term}`)).join("") || "0";
}

function risingPowers(variable: Expr, { numerator, denominator }: Fraction): Expr[] {
  return numerator.coefficientsIn(TIME).flatMap((c, k) => {
    const reduced = fraction(c, denominator);
    return c.isZero ? [] : [div(withTermTakenOut(reduced.numerator, pow(variable, num(k))), withTermTakenOut(reduced.denominator, ONE))];
  });
}

/** A polynomial is written in powers of t - start, which cancel least in floating point, unless powers of t are fewer. */
function coefficientTerms(coefficient: Fraction, start: Expr): Expr[] {
  const { numerator, denominator } = coefficient;
  if (denominator.timeDegree > 0 || (numerator.has | denominator.has) & Has.time) return [simplify(fractionToExpr(coefficient))];
  const shifted = start === ZERO ? undefined : formulaOf(atTime(exprOf(plainFormula(coefficient)), add(TIME, start)));
  const local = shifted?.size === 1 ? shifted.get(PLAIN) : undefined;
  return local && local.numerator.length <= numerator.length ? risingPowers(ELAPSED, local) : risingPowers(TIME, coefficient);
}

export function presented({ start, formula }: Piece): PresentedPiece {
  const elapsed = sub(TIME, start);
  const rank = (key: Carrier): number => (key === PLAIN ? 0 : key.expr.has & Has.time ? 2 : 1);
  const groups = [...formulaOf(formula)].map(([key, coefficient]) => ({ key, coefficient, name: exactText(key.expr) }))
    .sort((a, b) => rank(a.key) - rank(b.key) || a.name.length - b.name.length || compareNames(a.name, b.name))
    .map(({ key, coefficient, name }) => {
      const print = printer(notation, new Map([[ELAPSED, `(${exactText(elapsed)})`], [CARRIER, name]]));
      const terms = coefficientTerms(coefficient, start);
      const plain = sumText(terms.map(print));
      const text = key === PLAIN ? plain : terms.length === 1 ? print(mul(terms[0], CARRIER)) : `(${plain})*${name}`;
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
  return `if(t < ${exactText(pieces[cut].start)}, ${joinedText(pieces.slice(0, cut))}, ${joinedText(pieces.slice(cut))})`;
}
