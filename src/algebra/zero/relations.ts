// What follows for an expression from equations that are known to hold.
import { partialDerivative } from "../expr/derivative.js";
import { div, type Expr, sub, TIME } from "../expr/expr.js";
import { postOrder, substitution } from "../expr/traverse.js";
import { withinBudget } from "../poly/budget.js";
import { toFraction } from "../poly/fraction.js";

const NORMAL_FORM_BUDGET = 20_000;

/** A name that the equation holds with a number as its coefficient, and its value. */
function solution(equation: Expr, isSought: (name: Expr) => boolean): [Expr, Expr] | undefined {
  for (const name of postOrder([equation]).filter((node) => isSought(node) && (node.args[0] ?? TIME) === TIME)) {
    const slope = partialDerivative(equation, name);
    const value = slope.kind === "number" && !slope.value.isZero ? sub(name, div(equation, slope)) : name;
    if (!postOrder([value]).includes(name)) return [name, value];
  }
  return undefined;
}

/** Solves those equations that give a name explicitly. `rest` are the others, with these values put in. */
export function explicitValues(
  equations: readonly Expr[],
  isSought: (name: Expr) => boolean,
): { substitute: (e: Expr) => Expr; rest: Expr[] } {
  let values = new Map<Expr, Expr>();
  const rest: Expr[] = [];
  for (const equation of equations) {
    const solved = solution(substitution(values)(equation), isSought);
    if (!solved) rest.push(equation);
    else {
      const substitute = substitution(new Map([solved]));
      values = new Map([...values].map(([name, value]) => [name, substitute(value)])).set(...solved);
    }
  }
  const substitute = substitution(values);
  return { substitute, rest: rest.map(substitute) };
}

/** Whether its normal form is zero, or a multiple of that of one of the equations. */
export function isMultipleOfAny(e: Expr, equations: readonly Expr[]): boolean {
  const holds = (): boolean => {
    const { numerator } = toFraction(e);
    const divisors = equations.map((equation) => toFraction(equation).numerator).filter((p) => !p.isConstant);
    return numerator.isZero || divisors.some((p) => numerator.scale(p.integerContent()).over(p));
  };
  return withinBudget(NORMAL_FORM_BUDGET, holds) ?? false;
}
