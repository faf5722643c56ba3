// Switches in disguise: sqrt(x^2) is abs(x), and asin(sin(t)) is a triangle wave.
import { Has, add, call, div, type Expr, factorsOf, mul, neg, num, PI, pow, product, sub, TWO } from "../expr/expr.js";
import { rewriter } from "../expr/traverse.js";
import { withinBudget } from "../poly/budget.js";
import { toFraction } from "../poly/fraction.js";
import { squareFreeFactors } from "../poly/gcd.js";
import type { Polynomial } from "../poly/polynomial.js";
import { edgeOf } from "./switch.js";

const FACTORING_BUDGET = 3000;
const HALF_PI = div(PI, TWO);

type Powers = [base: Expr, exponent: number][];

/** A sum with its repeated factors taken out, if it has any and they are cheap to find. */
function withRepeatedFactors(e: Expr): Powers | undefined {
  return withinBudget(FACTORING_BUDGET, () => {
    const { numerator, denominator } = toFraction(e);
    const powers: Powers = [];
    let rest = numerator;
    const quotientBy = (factor: Polynomial): Polynomial | undefined => rest.over(factor.mul(factor));
    for (const factor of squareFreeFactors(numerator)) {
      for (let quotient = quotientBy(factor); quotient; quotient = quotientBy(factor)) {
        powers.push([factor.toExpr(), 2]);
        rest = quotient;
      }
    }
    return powers.length > 0 ? [...powers, [div(rest.toExpr(), denominator.toExpr()), 1]] : undefined;
  });
}

function powersOf(radicand: Expr): Powers {
  return factorsOf(radicand).flatMap((factor): Powers => {
    const [base, exponent] = factor.args;
    if (factor.kind === "power" && exponent.kind === "number" && exponent.value.isInteger)
      return [[base, exponent.value.toNumber()]];
    return (factor.kind === "sum" && factor.has !== 0 && withRepeatedFactors(factor)) || [[factor, 1]];
  });
}

/** (s^2*r)^e is abs(s)^(2*e)*r^e. */
function withoutSquares(radicand: Expr, exponent: Expr): Expr | undefined {
  const powers = powersOf(radicand);
  const isSquare = ([base, count]: Powers[number]): boolean => count % 2 === 0 && base.has !== 0;
  if (!powers.some(isSquare)) return undefined;
  const rest = product(powers.filter((power) => !isSquare(power)).map(([base, count]) => pow(base, num(count))));
  const outside = powers.filter(isSquare).map(([base, count]) => pow(call("abs", base), mul(num(count), exponent)));
  return product([...outside, pow(rest, exponent)]);
}

/** acos(cos(u)). */
const triangleWave = (u: Expr): Expr => sub(PI, call("abs", sub(call("mod", u, mul(TWO, PI)), PI)));

function undone(outer: string, inner: Expr): Expr | undefined {
  const [u] = inner.args;
  switch (`${outer} ${inner.kind === "call" ? inner.name : ""}`) {
    case "acos cos":
      return triangleWave(u);
    case "acos sin":
      return triangleWave(sub(u, HALF_PI));
    case "asin cos":
      return sub(HALF_PI, triangleWave(u));
    case "asin sin":
      return sub(HALF_PI, triangleWave(sub(u, HALF_PI)));
    case "atan tan":
      return add(call("mod", add(u, HALF_PI), PI), neg(HALF_PI));
    case "acosh cosh":
      return call("abs", u);
    default:
      return undefined;
  }
}

const mayHideSwitch = (node: Expr): boolean =>
  edgeOf(node) !== undefined || (node.kind === "call" && node.name === "atan");

/** Rewrites expressions so that roots of squares and inverses of waves are written with `abs` and `mod`. */
export function withExplicitSwitches(): (e: Expr) => Expr {
  return rewriter((node, [a, b]) => {
    if (node.has === 0 || !mayHideSwitch(node)) return undefined;
    return node.kind === "call" ? undone(node.name, a) : withoutSquares(a, b);
  }, Has.function);
}
