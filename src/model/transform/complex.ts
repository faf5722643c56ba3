// Complex values as pairs of real ones. While a model is read, the imaginary unit is a parameter that no user can name.
import {
  add,
  call,
  conditional,
  div,
  type Expr,
  HALF,
  MINUS_ONE,
  mul,
  neg,
  ONE,
  parameter,
  pow,
  sqrt,
  sub,
  sum,
  TWO,
  ZERO,
} from "../../algebra/expr/expr.js";
import { cachedBottomUp } from "../../algebra/expr/traverse.js";
import { withinBudget } from "../../algebra/poly/budget.js";
import { expand } from "../../algebra/poly/simplify.js";

export const IMAGINARY_UNIT = parameter("#i");

/** The built-in functions that take a complex argument. */
export const COMPLEX_FUNCTIONS: ReadonlySet<string> = new Set(
  "exp log log2 log10 sqrt pow sin cos tan cot sec csc sinh cosh tanh sech coth abs".split(" "),
);

/** The work allowed for seeing that an imaginary part cancels. */
const CANCELLING_BUDGET = 20_000;

type Pair = readonly [re: Expr, im: Expr];

const squaredModulus = ([a, b]: Pair): Expr => add(pow(a, TWO), pow(b, TWO));
const times = ([a, b]: Pair, [c, d]: Pair): Pair => [sub(mul(a, c), mul(b, d)), add(mul(a, d), mul(b, c))];
const reciprocal = (z: Pair): Pair => [div(z[0], squaredModulus(z)), neg(div(z[1], squaredModulus(z)))];

function wholePower(z: Pair, n: bigint): Pair {
  if (n < 0n) return reciprocal(wholePower(z, -n));
  if (n === 0n) return [ONE, ZERO];
  const half = wholePower(z, n / 2n);
  return n % 2n === 0n ? times(half, half) : times(times(half, half), z);
}

function applied(name: string, z: Pair): Pair {
  const [a, b] = z;
  switch (name) {
    case "exp":
      return [mul(call("exp", a), call("cos", b)), mul(call("exp", a), call("sin", b))];
    case "log":
      return [mul(HALF, call("log", squaredModulus(z))), call("atan2", b, a)];
    case "sin":
      return [mul(call("sin", a), call("cosh", b)), mul(call("cos", a), call("sinh", b))];
    case "cos":
      return [mul(call("cos", a), call("cosh", b)), mul(MINUS_ONE, call("sin", a), call("sinh", b))];
    case "sinh":
      return [mul(call("sinh", a), call("cos", b)), mul(call("cosh", a), call("sin", b))];
    case "cosh":
      return [mul(call("cosh", a), call("cos", b)), mul(call("sinh", a), call("sin", b))];
    case "tan":
      return times(applied("sin", z), reciprocal(applied("cos", z)));
    case "tanh":
      return times(applied("sinh", z), reciprocal(applied("cosh", z)));
    case "abs":
      return [sqrt(squaredModulus(z)), ZERO];
    default:
      throw new Error(`${name} has no complex form`);
  }
}

/** The principal value. */
function power(base: Pair, exponent: Pair): Pair {
  const [n, imaginary] = exponent;
  if (imaginary !== ZERO) return applied("exp", times(exponent, applied("log", base)));
  if (n.kind === "number" && n.value.isInteger) return wholePower(base, n.value.numerator);
  const [size, angle] = [pow(squaredModulus(base), mul(HALF, n)), mul(n, call("atan2", base[1], base[0]))];
  return [mul(size, call("cos", angle)), mul(size, call("sin", angle))];
}

const pairOf = cachedBottomUp<Pair>((node, of) => {
  if (node === IMAGINARY_UNIT) return [ZERO, ONE];
  const args = node.args.map(of);
  if (args.every(([re], k) => re === node.args[k])) return [node, ZERO];
  const both = (part: (k: 0 | 1) => Expr): Pair => [part(0), part(1)];
  switch (node.kind) {
    case "sum":
      return both((k) => sum(args.map((arg) => arg[k])));
    case "product":
      return args.reduce(times);
    case "power":
      return power(args[0], args[1]);
    case "if":
      return both((k) => conditional(args[0][0], node.strict, args[1][k], args[2][k]));
    default:
      return applied(node.kind === "call" ? node.name : node.kind, args[0]);
  }
});

/** The real part, and the imaginary part unless that vanishes identically. */
export function partsOf(e: Expr): readonly Expr[] {
  const [re, im] = pairOf(e);
  return im === ZERO || withinBudget(CANCELLING_BUDGET, () => expand(im)) === ZERO ? [re] : [re, im];
}

export function fromParts([re, im = ZERO]: readonly Expr[]): Expr {
  return add(re, mul(IMAGINARY_UNIT, im));
}

/** The names of the two real quantities that stand for a complex one. */
export function partNames(name: string): [string, string] {
  return [`re(${name})`, `im(${name})`];
}

/** `E` for `re(E)`. Any other name is whole. */
export function wholeOf(name: string): string {
  return name.replace(/^(?:re|im)\((.*)\)$/, "$1");
}
