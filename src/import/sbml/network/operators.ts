// The operators and constants of SBML's MathML, and how the model language writes each.
import * as f from "../../formula.js";

/** The helpers of the translation that some operators need. */
export interface Helpers {
  pi(): f.Formula;
  factorial(n: f.Formula): f.Formula;
  quotient(a: f.Formula, b: f.Formula): f.Formula;
  remainder(a: f.Formula, b: f.Formula): f.Formula;
}

interface Operator {
  readonly least: number;
  readonly most: number;
  readonly write: (args: f.Formula[], helpers: Helpers) => f.Formula;
}

/** The value that SBML level 3 fixes. */
export const AVOGADRO = "6.02214179e23";

const taking = (least: number, most: number, write: Operator["write"]): Operator => ({ least, most, write });
const constant = (value: f.Formula): Operator => taking(0, 0, () => value);
const unary = (name: string): Operator => taking(1, 1, ([x]) => f.call(name, x));
const ofReciprocal = (name: string): Operator => taking(1, 1, ([x]) => f.call(name, f.over(f.ONE, x)));
const extremum = (name: string): Operator =>
  taking(1, Infinity, (args) => args.reduce((most, next) => f.call(name, most, next)));
const chain = (relation: f.Relation, most = Infinity): Operator =>
  taking(2, most, (args) =>
    args
      .slice(1)
      .map((right, k) => f.compare(args[k], relation, right))
      .reduce((all, next) => f.and(all, next)),
  );

/** A lone operand may be a number, and the result is 0 or 1 all the same. */
const logical = (empty: f.Formula, join: (a: f.Formula, b: f.Formula) => f.Formula): Operator =>
  taking(0, Infinity, (args) =>
    args.length === 1 ? f.not(f.not(args[0])) : args.length ? args.reduce((a, b) => join(a, b)) : empty,
  );

/** Values and their conditions in turn, and perhaps a last value. Without that, it divides by 0 where no piece applies. */
function piecewise(args: readonly f.Formula[]): f.Formula {
  const hasOtherwise = args.length % 2 === 1;
  const last = args.length - (hasOtherwise ? 1 : 2);
  let result = hasOtherwise ? args[last] : f.over(args[last], f.choose(args[last + 1], f.ONE, f.ZERO));
  for (let k = last - 2; k >= 0; k -= 2) result = f.choose(args[k + 1], args[k], result);
  return result;
}

export const OPERATORS = {
  true: constant(f.ONE),
  false: constant(f.ZERO),
  exponentiale: constant(f.call("exp", f.ONE)),
  pi: taking(0, 0, (_, helpers) => helpers.pi()),

  plus: taking(0, Infinity, f.sum),
  times: taking(0, Infinity, f.product),
  minus: taking(1, 2, ([a, b]) => (b ? f.minus(a, b) : f.negative(a))),
  divide: taking(2, 2, ([a, b]) => f.over(a, b)),
  power: taking(2, 2, ([a, b]) => f.power(a, b)),
  // The degree or the base comes second.
  root: taking(1, 1, ([x, n]) => (!n || n.text === "2" ? f.call("sqrt", x) : f.power(x, f.over(f.ONE, n)))),
  log: taking(1, 1, ([x, b]) =>
    !b || b.text === "10" ? f.call("log10", x) : f.over(f.call("log", x), f.call("log", b)),
  ),
  ln: unary("log"),
  exp: unary("exp"),
  abs: unary("abs"),
  floor: unary("floor"),
  ceiling: unary("ceil"),
  factorial: taking(1, 1, ([n], helpers) => helpers.factorial(n)),
  quotient: taking(2, 2, ([a, b], helpers) => helpers.quotient(a, b)),
  rem: taking(2, 2, ([a, b], helpers) => helpers.remainder(a, b)),
  min: extremum("min"),
  max: extremum("max"),

  sin: unary("sin"),
  cos: unary("cos"),
  tan: unary("tan"),
  sec: unary("sec"),
  csc: unary("csc"),
  cot: unary("cot"),
  sinh: unary("sinh"),
  cosh: unary("cosh"),
  tanh: unary("tanh"),
  sech: unary("sech"),
  csch: taking(1, 1, ([x]) => f.over(f.ONE, f.call("sinh", x))),
  coth: unary("coth"),
  arcsin: unary("asin"),
  arccos: unary("acos"),
  arctan: unary("atan"),
  arcsec: ofReciprocal("acos"),
  arccsc: ofReciprocal("asin"),
  arccot: ofReciprocal("atan"),
  arcsinh: unary("asinh"),
  arccosh: unary("acosh"),
  arctanh: unary("atanh"),
  arcsech: ofReciprocal("acosh"),
  arccsch: ofReciprocal("asinh"),
  arccoth: ofReciprocal("atanh"),

  eq: chain("=="),
  neq: chain("!=", 2),
  lt: chain("<"),
  leq: chain("<="),
  gt: chain(">"),
  geq: chain(">="),
  and: logical(f.ONE, f.and),
  or: logical(f.ZERO, f.or),
  xor: logical(f.ZERO, (a, b) => f.compare(f.not(a), "!=", f.not(b))),
  not: taking(1, 1, ([a]) => f.not(a)),
  implies: taking(2, 2, ([a, b]) => f.or(f.not(a), b)),
  piecewise: taking(1, Infinity, piecewise),
} satisfies Record<string, Operator>;

export type OperatorName = keyof typeof OPERATORS;

export function isOperator(name: string): name is OperatorName {
  return Object.hasOwn(OPERATORS, name);
}
