// Quotients and logarithms of exponentials, written so that no part overflows where the whole does not.
import {
  add,
  call,
  conditional,
  type Expr,
  HALF,
  Has,
  mul,
  neg,
  ONE,
  pow,
  product,
  sub,
  sum,
  termsOf,
  withArgs,
  ZERO,
} from "./expr.js";
import { bottomUp } from "./traverse.js";

/** mantissa*exp(scale) is the value. `plain` is the value as it is best computed. */
interface Scaled {
  readonly plain: Expr;
  readonly mantissa: Expr;
  readonly scale: Expr;
  /** It divides by something with a scale, which may cancel another. */
  readonly divides: boolean;
}

const unscaled = (plain: Expr): Scaled => ({ plain, mantissa: plain, scale: ZERO, divides: false });

/** Applies a linear map to scales branch by branch, so that u - if(u < 0, 0, u) is exactly 0 where u is large. */
function combined(scales: readonly Expr[], combine: (scales: readonly Expr[]) => Expr): Expr {
  const terms = scales.map(termsOf);
  const test = terms.flat().find((term) => term.kind === "if" && term.strict)?.args[0];
  if (!test) return combine(scales);
  const inBranch = (side: number): Expr =>
    combine(
      terms.map((own) =>
        sum(own.map((term) => (term.kind === "if" && term.strict && term.args[0] === test ? term.args[side] : term))),
      ),
    );
  return conditional(test, true, inBranch(1), inBranch(2));
}

/** The larger of two scales is taken out. */
function added(a: Scaled, b: Scaled): Scaled {
  if (a.scale === b.scale) return { ...a, mantissa: add(a.mantissa, b.mantissa) };
  const gap = combined([a.scale, b.scale], ([u, v]) => sub(u, v));
  const fading = (u: Expr): Expr => call("exp", call("min", u, ZERO));
  const mantissa = add(mul(a.mantissa, fading(gap)), mul(b.mantissa, fading(neg(gap))));
  return { ...a, mantissa, scale: conditional(gap, true, b.scale, a.scale) };
}

function scaledOf(node: Expr, args: readonly Scaled[]): Scaled {
  const plain = withArgs(
    node,
    args.map((arg) => arg.plain),
  );
  const [a] = args;
  const exponential = (scale: Expr, mantissa: Expr): Scaled => ({ plain, mantissa, scale, divides: false });
  const rebuilt = (mantissa: Expr, scale: Expr, divides: boolean): Scaled => ({
    plain: divides ? mul(mantissa, call("exp", scale)) : plain,
    mantissa,
    scale,
    divides,
  });
  const name = node.kind === "call" && node.has & Has.variation ? node.name : undefined;
  if (name === "exp") return exponential(a.plain, ONE);
  if (name === "cosh" || name === "sinh")
    return added(exponential(a.plain, HALF), exponential(neg(a.plain), name === "cosh" ? HALF : neg(HALF)));
  if (
    node.kind === "power" &&
    !(node.args[0].has & Has.variation) &&
    node.args[0].kind === "number" &&
    node.args[0].value.sign > 0 &&
    node.has & Has.variation
  )
    return exponential(mul(args[1].plain, call("log", a.plain)), ONE);
  if (args.every(({ scale }) => scale === ZERO)) return unscaled(plain);
  if (name === "log") return unscaled(add(call("log", a.mantissa), a.scale));
  if (node.kind === "sum")
    return { ...args.toSorted((u, v) => u.scale.hash - v.scale.hash).reduce(added), plain, divides: false };
  if (node.kind === "product") {
    const scaled = args.filter(({ scale }) => scale !== ZERO);
    const scale = combined(
      scaled.map((arg) => arg.scale),
      sum,
    );
    return rebuilt(
      product(args.map(({ mantissa }) => mantissa)),
      scale,
      scaled.length > 1 && scaled.some(({ divides }) => divides),
    );
  }
  if (node.kind !== "power" || node.args[1].has & Has.variation) return unscaled(plain);
  const exponent = node.args[1];
  const isReduced = exponent.kind !== "number" || exponent.value.toNumber() < 1;
  const result = rebuilt(
    pow(a.mantissa, exponent),
    combined([a.scale], ([u]) => mul(exponent, u)),
    isReduced,
  );
  // Alone, 1/(1 + exp(u)) goes to 0 as it should.
  return exponent.kind === "number" && exponent.value.isInteger ? { ...result, plain } : result;
}

/** Rewrites exp(u)/(1 + exp(u))^2, log(1 + exp(u)), sinh(u)/cosh(u) and the like. All else stays as it is. */
export function withoutOverflow(): (e: Expr) => Expr {
  const holdsExponential = bottomUp<boolean>(
    (node, holds) =>
      ((node.has & Has.variation) !== 0 &&
        (node.kind === "call"
          ? ["exp", "sinh", "cosh"].includes(node.name)
          : node.kind === "power" && !(node.args[0].has & Has.variation))) ||
      node.args.some(holds),
  );
  const scaled = bottomUp<Scaled>((node, scaledArg) => scaledOf(node, node.args.map(scaledArg)));
  const mayCancel = (node: Expr): boolean =>
    (node.kind === "call"
      ? node.name === "log"
      : node.kind === "power" && !(node.args[1].kind === "number" && node.args[1].value.toNumber() >= 1)) &&
    holdsExponential(node.args[0]);
  const needsCare = bottomUp<boolean>((node, needs) => mayCancel(node) || node.args.some(needs));
  const rewrite = bottomUp<Expr>((node, rewritten) => {
    if (!needsCare(node)) return node;
    return mayCancel(node) || node.kind === "product" ? scaled(node).plain : withArgs(node, node.args.map(rewritten));
  });
  return (e) => (e.has & Has.function && needsCare(e) ? rewrite(e) : e);
}
