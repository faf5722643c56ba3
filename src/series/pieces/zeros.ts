import {
  add,
  call,
  div,
  type Expr,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  product,
  sub,
  sum,
  TWO,
  ZERO,
} from "../../algebra/expr/expr.js";
import { bottomUp, substitution } from "../../algebra/expr/traverse.js";
import { exactRoots } from "../../cas/cas.js";
import { numberAt } from "../values.js";

/**
 * Candidates for the real zeros of e in one variable: roots of a polynomial, or what undoing each operation gives
 * where the variable occurs once. Some may be false, so the caller tests them. `nearby` evaluates close to the
 * zero that is sought, which picks the period of a wave.
 */
export function zeroCandidates(e: Expr, variable: Expr, nearby: (e: Expr) => number): Expr[] {
  const varies = bottomUp<boolean>((node, inner) => node === variable || node.args.some(inner));

  function isolate(node: Expr, value: Expr): Expr[] {
    const [inner, ...further] = node.args.filter(varies);
    if (node === variable) return [value];
    if (node.kind === "product" && value === ZERO) return [inner, ...further].flatMap((part) => isolate(part, ZERO));
    if (!inner || further.length > 0) return [];
    const others = node.args.filter((arg) => arg !== inner);
    const solveFor = (...values: Expr[]): Expr[] => values.flatMap((target) => isolate(inner, target));
    const periodic = (...angles: Expr[]): Expr[] =>
      solveFor(
        ...angles.map((angle) =>
          add(angle, mul(num(2 * Math.round((nearby(inner) - nearby(angle)) / (2 * Math.PI)) || 0), PI)),
        ),
      );
    if (node.kind === "sum") return solveFor(sub(value, sum(others)));
    if (node.kind === "product") return solveFor(div(value, product(others)));
    if (node.kind === "power" && inner === node.args[0]) {
      const root = (radicand: Expr): Expr => pow(radicand, div(ONE, node.args[1]));
      const isOdd = Math.abs(numberAt(node.args[1]) % 2) === 1;
      return solveFor(root(value), neg(root(isOdd ? neg(value) : value)));
    }
    const arcsine = call("asin", value);
    switch (node.kind === "call" && node.name) {
      case "exp":
        return solveFor(call("log", value));
      case "log":
        return solveFor(call("exp", value));
      case "sin":
        return periodic(arcsine, sub(PI, arcsine));
      case "cos":
        return periodic(sub(div(PI, TWO), arcsine), sub(arcsine, div(PI, TWO)));
      default:
        return [];
    }
  }

  const roots = exactRoots(e, variable, (discriminant) => Math.sign(nearby(discriminant)) || undefined)
    .filter(({ re, im }) => im === ZERO && !varies(re))
    .map(({ re }) => re);
  return [...roots, ...isolate(e, ZERO)];
}

/** The true zero nearest to the value that `nearby` gives the variable, or else to 0. */
export function nearestZero(
  e: Expr,
  variable: Expr,
  nearby: (e: Expr) => number,
  isZero: (e: Expr) => boolean,
): Expr | undefined {
  const distance = (value: Expr): number => Math.abs(nearby(value) - (nearby(variable) || 0));
  return zeroCandidates(e, variable, nearby)
    .filter((value) => Number.isFinite(distance(value)))
    .sort((a, b) => distance(a) - distance(b) || nearby(b) - nearby(a))
    .find((value) => isZero(substitution(new Map([[variable, value]]))(e)));
}
