// The proof that an expression is not zero: a point at which a ball around its value excludes zero.
import type { Interval } from "../ball/enclosure.js";
import { preciseEvaluator } from "../ball/precise.js";
import { isZeroBall, Reals, toFloat } from "../ball/real.js";
import { floatEvaluator, floatProgram, type LeafValue } from "../expr/evaluate.js";
import { call, type Expr, Has, ONE, pow, sub, TIME, TWO } from "../expr/expr.js";
import { postOrder } from "../expr/traverse.js";
import { smoothPieces } from "../switches/crossings.js";
import { type Failure, isPlain } from "./identity.js";
import { dependsOnTimeAlone } from "./region.js";
import { leafKey, seededFraction } from "./sampling.js";

const PRECISIONS = [128, 1024, 4096];
const SEEDS = 12;
const QUICK_POINTS = 32;
const MOST_PIECES = 100;
const NEAR_END = 1e-4;
const SATURATING: ReadonlySet<string> = new Set(["exp", "tanh", "cosh", "erf", "erfc"]);

/** The first values are positive and near 1. Later ones take both signs and many sizes. */
function pointAt(t: number, seed: number): LeafValue {
  return (leaf, at) => {
    if (leaf === TIME) return t;
    const key = leafKey(leaf, at);
    const sign = seed % 2 === 1 && seededFraction(`${key} sign`, seed) < 0.6 ? -1 : 1;
    return (
      sign * (0.25 + seededFraction(key, seed)) * 4 ** Math.round((seededFraction(`${key} size`, seed) - 0.5) * seed)
    );
  };
}

function excludesZeroAt(point: LeafValue, bits: number): (e: Expr) => boolean {
  const reals = new Reals(bits);
  const evaluate = preciseEvaluator(reals, (leaf, at) => reals.float(point(leaf, at ? toFloat(at) : NaN)));
  return (e) => {
    const value = evaluate(e);
    return value !== undefined && !isZeroBall(value);
  };
}

/**
 * Most expressions are not zero, and many share their parts: one shared evaluation near the start shows it. Where a
 * switch is off there, floating point proposes another point.
 */
export function quickWitness([start, end]: Interval): (e: Expr) => boolean {
  const nearStart = excludesZeroAt(
    pointAt(start + Math.min(end - start, 1) * (1 - seededFraction("t", 0) / 6), 0),
    PRECISIONS[0],
  );
  return (e) => {
    if (nearStart(e)) return true;
    if (!(e.has & Has.switch)) return false;
    const run = floatProgram([e]);
    const points = Array.from({ length: QUICK_POINTS }, (_, k) =>
      pointAt(start + (end - start) * seededFraction("t", k), k % SEEDS),
    );
    const point = points.find((own) => Math.abs(run(own)[0]) > 0);
    return point !== undefined && excludesZeroAt(point, PRECISIONS[0])(e);
  };
}

/** Times in each piece between switches, and where the argument of each exponential is small. */
function* tellingTimes(e: Expr, interval: Interval): Generator<number> {
  const flanks = postOrder([e], ({ has }) => (has & Has.time) !== 0)
    .filter((node) => node.kind === "call" && SATURATING.has(node.name) && dependsOnTimeAlone(node))
    .map(({ args }) => call("sign", sub(pow(args[0], TWO), ONE)));
  let count = 0;
  for (const { from, to } of smoothPieces([e, ...flanks], interval)) {
    for (const part of [seededFraction("piece", count), NEAR_END, 1 - NEAR_END]) yield from + (to - from) * part;
    if (++count === MOST_PIECES) return;
  }
}

/** Looks first in the branch where no identity was found, and then all along the interval. */
export function hasWitness(e: Expr, { expression, region, inconclusive }: Failure, interval: Interval): boolean {
  const { reached, time } = region.reach();
  // A formula without branches that is not zero somewhere is not zero on any part of the domain.
  const isAnalytic = reached === "yes" && !inconclusive && isPlain(expression);
  const seeds = Array.from({ length: dependsOnTimeAlone(e) ? 1 : SEEDS }, (_, seed) => seed);
  const points = seeds
    .map((seed) => pointAt(time, seed))
    .filter((point) => isAnalytic || region.holds(floatEvaluator(point)));
  const isSeen = (point: LeafValue, bits: number): boolean => excludesZeroAt(point, bits)(expression);
  if (points.some((point) => isSeen(point, PRECISIONS[0]))) return true;
  for (const t of tellingTimes(e, interval))
    if (seeds.slice(0, 4).some((seed) => excludesZeroAt(pointAt(t, seed), PRECISIONS[0])(e))) return true;
  return points.length > 0 && PRECISIONS.slice(1).some((bits) => isSeen(points[0], bits));
}
