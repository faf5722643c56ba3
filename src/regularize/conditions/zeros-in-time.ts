// Where a coefficient that depends on t alone is zero.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { boundsOver, holdsZero, zeroEnclosures } from "../../algebra/ball/isolation.js";
import { preciseEvaluator, type PreciseEvaluator } from "../../algebra/ball/precise.js";
import { isZeroBall, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { add, call, div, type Expr, Has, neg, num, ONE, sub, TIME, TWO, ZERO } from "../../algebra/expr/expr.js";
import { absolute, Rational } from "../../algebra/expr/rational.js";
import { postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { withinBudget } from "../../algebra/poly/budget.js";
import { toFraction, toQuotient } from "../../algebra/poly/fraction.js";
import type { Polynomial } from "../../algebra/poly/polynomial.js";
import { realRoots } from "../../algebra/poly/real-roots.js";
import { smoothPieces } from "../../algebra/switches/crossings.js";
import { withExplicitSwitches } from "../../algebra/switches/explicit.js";
import { inBranches } from "../../algebra/switches/switch.js";
import { DEFAULT_INTERVAL, zeroTest } from "../../algebra/zero/zero.js";
import type { Context } from "../context.js";

/** A zero is enclosed in a ball of this relative radius, far inside the working precision even for a multiple one. */
const ROOT_BITS = 160;
const WORKING_BITS = 1024;
const MOST_REFINEMENTS = 12;
/** What one search may take: zeros, pieces between switches, and nodes evaluated. */
const MOST_ZEROS = 200;
const MOST_PIECES = 2000;
const SEARCH_WORK = 1_000_000;
const GATE_BUDGET = 5000;
const SPAN_DEPTH = 6;
/** A function that is lost in rounding over more of the interval than this may have any number of zeros there. */
const WIDEST_ZERO = 0.01;

export const rootArithmetic = (): Reals => new Reals(WORKING_BITS);

interface Zeros {
  /** Balls that hold the isolated zeros. */
  readonly times: Real[];
  /** Pieces between switches on which it is zero throughout, each with a time inside. */
  readonly pieces: { readonly piece: Interval; readonly inside: Real }[];
  /** False if zeros may have been missed. */
  readonly complete: boolean;
}

const evaluatorAt = (reals: Reals, t: Real): PreciseEvaluator => preciseEvaluator(reals, () => t);

function vanishesAt(reals: Reals, e: Expr, t: Real): boolean {
  const value = evaluatorAt(reals, t)(e);
  return value !== undefined && isZeroBall(value);
}

/** Newton's method on f/f', which converges fast at a zero of any multiplicity (Schröder). */
function refined(reals: Reals, f: Expr, rough: number, width: number): Real | undefined {
  let t = reals.float(rough);
  const radius = Math.log2(Math.max(Math.abs(rough), width)) - ROOT_BITS;
  for (let k = 0; k < MOST_REFINEMENTS && Math.abs(toFloat(t) - rough) <= width; k++) {
    const ball = reals.ball(t.mantissa, t.exponent, radius, 0);
    const [value, slope, curvature] = [0, 1, 2].map((order) => evaluatorAt(reals, t)(timeDerivative(f, order)));
    if (value && isZeroBall(value)) return ball;
    if (!value || !slope || !curvature) return undefined;
    const denominator = reals.sub(reals.mul(slope, slope), reals.mul(value, curvature));
    if (isZeroBall(denominator)) return undefined;
    const step = reals.div(reals.mul(value, slope), denominator);
    if (step.size < radius - 8) return vanishesAt(reals, f, ball) ? ball : undefined;
    t = { ...reals.sub(t, step), error: -Infinity };
  }
  return undefined;
}

/** A function with the same zeros and without the exponentials whose underflow would pass for zeros, where it finds one. */
function withoutGates(f: Expr): Expr {
  const inExponentials = rewriter((node, [u]) => {
    if (node.kind !== "call" || u.has === 0) return undefined;
    const [up, down] = [call("exp", u), call("exp", neg(u))];
    if (node.name === "tanh") return div(sub(up, down), add(up, down));
    return node.name === "sinh" ? div(sub(up, down), TWO) : node.name === "cosh" ? div(add(up, down), TWO) : undefined;
  });
  const terms = withinBudget(GATE_BUDGET, () => toQuotient(inExponentials(f)).numerator.terms()) ?? [];
  const isPositive = (atom: Expr): boolean => atom.kind === "call" && (atom.name === "exp" || atom.name === "erfc");
  if (terms.length === 0 || !terms.every(([{ powers }]) => powers.every(([atom]) => isPositive(atom)))) return f;
  if (terms.every(([, c]) => c > 0n === terms[0][1] > 0n)) return ONE;
  if (terms.length > 2) return f;
  const [first, second] = terms.map(([monomial, c]) =>
    add(call("log", monomial.toExpr()), call("log", num(absolute(c)))),
  );
  return postOrder([first, second]).some((node) => node.kind === "call" && node.name === "erfc")
    ? f
    : withoutGates(sub(first, second));
}

/** Stretches outside which bounds on the whole function, switches and all, show that it has no zero. */
function suspectSpans(f: Expr, [start, end]: Interval, depth = SPAN_DEPTH): Interval[] {
  if (!holdsZero(boundsOver([start, end])(f))) return [];
  if (depth === 0 || !(f.has & Has.switch)) return [[start, end]];
  const [left, right] = [
    suspectSpans(f, [start, (start + end) / 2], depth - 1),
    suspectSpans(f, [(start + end) / 2, end], depth - 1),
  ];
  const last = left.at(-1);
  return last && last[1] === right[0]?.[0]
    ? [...left.slice(0, -1), [last[0], right[0][1]], ...right.slice(1)]
    : [...left, ...right];
}

/** A ball for the zero in a stretch. A round time is tried as it is, for at the edge of a root's domain no iteration works. */
function confirmed(reals: Reals, f: Expr, [low, high]: Interval, span: number): Real | undefined {
  const middle = (low + high) / 2;
  const reach = Math.max(4 * (high - low), 1e-12 * Math.max(span, Math.abs(middle)));
  const round = Math.abs(middle) < reach ? 0 : +middle.toPrecision(12);
  const exact = reals.rational(Rational.fromNumber(round));
  return refined(reals, f, middle, reach) ?? (vanishesAt(reals, f, exact) ? exact : undefined);
}

function searchedZeros(reals: Reals, written: Expr, interval: Interval): Zeros {
  const f = withoutGates(withExplicitSwitches()(written));
  const span = interval[1] - interval[0];
  const [times, flat]: [Real[], Interval[]] = [[], []];
  const allowance = { work: SEARCH_WORK };
  let complete = true;
  const isOver = (): boolean => allowance.work <= 0 || times.length + flat.length >= MOST_ZEROS;
  for (const { from, to, certain } of suspectSpans(f, interval).flatMap((own) =>
    firstOf(smoothPieces([f], own), MOST_PIECES),
  )) {
    if (isOver()) break;
    complete &&= certain;
    const formula = inBranches(({ test, partition }) => partition.modeOf(valueAt(test, (from + to) / 2)))(f);
    if (formula === ZERO || (formula !== f && zeroTest({ interval: [num(from), num(to)] }).isZero(formula))) {
      flat.push([flat.at(-1)?.[1] === from ? (flat.pop() as Interval)[0] : from, to]);
      continue;
    }
    for (const stretch of zeroEnclosures(formula, [from, to], allowance)) {
      const zero = stretch[1] - stretch[0] < WIDEST_ZERO * span ? confirmed(reals, formula, stretch, span) : undefined;
      if (zero) times.push(zero);
      complete &&= zero !== undefined;
      if (isOver()) break;
    }
  }
  const margin = 1e-12 * Math.max(span, Math.abs(interval[1]));
  return {
    times: times.filter((t) => !flat.some(([from, to]) => toFloat(t) > from - margin && toFloat(t) < to + margin)),
    pieces: flat.map((piece) => ({ piece, inside: reals.float(piece[0] + 0.4691 * (piece[1] - piece[0])) })),
    complete: complete && !isOver(),
  };
}

/** The first pieces. If there are more, the last is not certain. */
function firstOf<T extends { readonly certain: boolean }>(pieces: Iterable<T>, most: number): T[] {
  const taken: T[] = [];
  for (const piece of pieces) if (taken.push(taken.length < most ? piece : { ...piece, certain: false }) > most) break;
  return taken;
}

/** The zeros in the interval: exactly for a polynomial in t, else by intervals. Undefined if other names keep them open. */
export function zerosInTime(context: Context, factor: Polynomial, reals = rootArithmetic()): Zeros | undefined {
  const f = context.zero.inline(factor.toExpr());
  if (f.has & (Has.parameter | Has.input | Has.unknown)) return undefined;
  const { interval } = context.zero;
  const { numerator } = f === factor.toExpr() ? { numerator: factor } : toFraction(f);
  if (![...numerator.atoms()].every((atom) => atom === TIME)) {
    return interval || f.has & Has.switch ? searchedZeros(reals, f, interval ?? DEFAULT_INTERVAL) : undefined;
  }
  const times = realRoots(numerator, TIME, ROOT_BITS + 8)
    .filter((root) => !interval || (root.toNumber() >= interval[0] && root.toNumber() <= interval[1]))
    .map((root) => reals.rational(root))
    .map((root) => ({ ...root, error: root.size - ROOT_BITS }));
  return { times, pieces: [], complete: true };
}

/** Whether the factor is known to be zero at some time in the interval. */
export function hasZeroInTime(context: Context, factor: Polynomial): boolean {
  const zeros = factor.varies ? zerosInTime(context, factor) : undefined;
  return zeros !== undefined && zeros.times.length + zeros.pieces.length > 0;
}
