import { spend } from "../../algebra/poly/budget.js";
import { type Expr, Has, TIME } from "../../algebra/expr/expr.js";
import { forgettable } from "../../algebra/expr/memory.js";
import { type Fraction, fraction } from "../../algebra/poly/fraction.js";
import type { Monomial } from "../../algebra/poly/monomial.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { atTime } from "../../algebra/expr/traverse.js";
import { type Formula, formulaProduct, formulaSum, PLAIN, plainFormula, reduced } from "./exponential-basis.js";
import { exprOf, formulaOf } from "./formula.js";

const ZERO_TIME: Fraction = { numerator: Polynomial.ZERO, denominator: Polynomial.ONE };

export function isPolynomialInTime({ numerator, denominator }: Fraction): boolean {
  return denominator.timeDegree === 0 && !((numerator.has | denominator.has) & Has.time);
}

/** Each product of functions of t in the numerator, such as log(t), with its own reduced multiple. */
export function byFunctions({ numerator, denominator }: Fraction): [functions: Monomial, multiple: Fraction][] {
  return [...numerator.collect((atom) => atom !== TIME && (atom.has & Has.time) !== 0)].map(([functions, multiple]) => [
    functions,
    fraction(multiple, denominator),
  ]);
}

/** Horner's rule in whole numbers. Shifts of long polynomials are most of the work in a series with delays. */
function coefficientAt(coefficient: Fraction, time: Expr): Formula {
  const inner = formulaOf(time);
  const at = inner.size === 0 ? ZERO_TIME : inner.size === 1 ? inner.get(PLAIN) : undefined;
  if (!at || !isPolynomialInTime(coefficient)) return formulaOf(atTime(exprOf(plainFormula(coefficient)), time));
  const [leading, ...lower] = coefficient.numerator.coefficientsIn(TIME).reverse();
  let [total, scale] = [leading, Polynomial.ONE];
  for (const c of lower) {
    scale = scale.mul(at.denominator);
    total = total.mul(at.numerator).add(c.mul(scale));
  }
  return plainFormula(fraction(reduced(total), reduced(scale.mul(coefficient.denominator))));
}

const known = forgettable(new Map<string, Expr>());

/** A function of t at another time, which may be a constant, in normal form. */
export function composed(e: Expr, time: Expr): Expr {
  const key = `${e.id} ${time.id}`;
  spend(1);
  if (!known.has(key)) {
    const terms = [...formulaOf(e)];
    known.set(
      key,
      exprOf(
        time === TIME
          ? formulaOf(e)
          : formulaSum(
              terms.map(([{ expr }, coefficient]) =>
                formulaProduct(coefficientAt(coefficient, time), formulaOf(atTime(expr, time))),
              ),
            ),
      ),
    );
  }
  return known.get(key) as Expr;
}
