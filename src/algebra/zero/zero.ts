import { ModelError } from "../../base/errors.js";
import { openBranches } from "../switches/branches.js";
import { type Definitions, inliner } from "../expr/definitions.js";
import { valueAt } from "../expr/evaluate.js";
import { type Expr, Has, TIME, ZERO } from "../expr/expr.js";
import { formatExpr } from "../print/format.js";
import { preciseEvaluator, type PreciseEvaluator } from "../ball/precise.js";
import { isZeroBall, Reals, toFloat, withEnoughBits } from "../ball/real.js";
import { type Interval, leafKey, seededFraction, timesInPieces } from "./sampling.js";
import { postOrder } from "../expr/traverse.js";

export interface ZeroTestContext extends Partial<Definitions> {
  readonly interval?: readonly [Expr, Expr];
}

export interface ZeroTest {
  /**
   * Whether e is zero for all t in the interval, at the given parameter values, and for all values of the other names.
   * "No" is proved: some ball around its value excludes zero. "Yes" means that it cancelled to at least 100 bits
   * below the square of its smallest ingredient, at two or more seeded points and in every piece between switches in t.
   * A switch on any other name counts as able to go either way, so e must be zero in both its branches.
   */
  isZero(e: Expr): boolean;
  /** Writes out the definitions. */
  readonly inline: (e: Expr) => Expr;
  /** The model's interval, when it is given in numbers. */
  readonly interval: Interval | undefined;
}

/** Where to look for the pieces of a switch when the model has no interval. */
export const DEFAULT_INTERVAL: Interval = [0, 1000];

const SMOOTH_SAMPLES = 2;
const BRANCHING_SAMPLES = 8;
const MOST_SAMPLES = 40;
const MOST_OPEN_SWITCHES = 12;

interface Sample {
  readonly seed: number;
  readonly t: number;
}

/** Roots and inverse functions can make an identity hold on only a part of the line, as sqrt(t^2) = t does. */
function mayBranch(e: Expr): boolean {
  return (
    (e.has & Has.switch) !== 0 ||
    postOrder([e]).some((node) => {
      if (node.kind === "call") return ["asin", "acos", "atan", "atan2"].includes(node.name);
      return node.kind === "power" && !(node.args[1].kind === "number" && node.args[1].value.isInteger);
    })
  );
}

/** The first samples are positive and near 1. Later ones take both signs and many sizes, to reach every branch. */
function genericValue(key: string, seed: number): number {
  const value = 0.25 + seededFraction(key, seed);
  if (seed < SMOOTH_SAMPLES) return value;
  const sign = seed % 2 === 1 && seededFraction(`${key} sign`, seed) < 0.6 ? -1 : 1;
  return sign * value * 4 ** Math.round((seededFraction(`${key} size`, seed) - 0.5) * (seed - 1));
}

export function zeroTest(context: ZeroTestContext = {}): ZeroTest {
  const inline = inliner(context);
  const ends = context.interval?.map((end) => valueAt(inline(end)));
  const interval: Interval | undefined = ends?.every(Number.isFinite) ? [ends[0], ends[1]] : undefined;
  const [start, end] = interval ?? [0, 10];
  const verdicts = new Map<Expr, boolean>();

  function sampleNumber(seed: number): Sample {
    // Near the start, where exponentials are still moderate; then spread over the whole interval.
    const place = seed < SMOOTH_SAMPLES ? Math.min(end - start, 1) : ((end - start) * (1 + (seed % 6))) / 6;
    return { seed, t: start + place * (1 - seededFraction("t", seed) / 6) };
  }

  function evaluatorAt(reals: Reals, { seed, t }: Sample): PreciseEvaluator {
    return preciseEvaluator(reals, (leaf, at) =>
      reals.float(leaf === TIME ? t : genericValue(leafKey(leaf, at && toFloat(at)), seed)),
    );
  }

  // Most expressions are not zero, and many share their parts: one shared evaluation shows it.
  const firstLook = evaluatorAt(new Reals(128), sampleNumber(0));

  function vanishesAt(e: Expr, sample: Sample): boolean | undefined {
    return withEnoughBits((reals) => {
      const value = evaluatorAt(reals, sample)(e);
      if (value && !isZeroBall(value)) reals.doubtful = false;
      return value && isZeroBall(value);
    })?.value;
  }

  function decide(e: Expr, depth: number): boolean {
    const first = firstLook(e);
    if (first && !isZeroBall(first)) return false;
    const branches = e.has & Has.switch ? openBranches(e) : undefined;
    if (branches) return depth < MOST_OPEN_SWITCHES && branches.every((branch) => verdictOn(branch, depth + 1));
    if (e.has & Has.switch) {
      const times = timesInPieces([e], interval ?? DEFAULT_INTERVAL).flatMap((piece) => piece.times);
      if (times.some((t) => vanishesAt(e, { seed: 0, t }) === false)) return false;
    }
    const open = e.has & (Has.unknown | Has.input | Has.parameter);
    const wanted = e.has === 0 ? 1 : !mayBranch(e) ? SMOOTH_SAMPLES : open ? MOST_SAMPLES : BRANCHING_SAMPLES;
    let confirmed = 0;
    for (let seed = 0; seed < MOST_SAMPLES && confirmed < wanted; seed++) {
      const verdict = vanishesAt(e, sampleNumber(seed));
      if (verdict === false) return false;
      if (verdict) confirmed++;
    }
    if (confirmed > 0) return true;
    const text = postOrder([e]).length < 60 ? formatExpr(e) : "A coefficient";
    throw new ModelError(`${text} has no real value at any point tried, so it cannot be compared with zero`);
  }

  function verdictOn(e: Expr, depth: number): boolean {
    if (e.kind === "number") return e === ZERO;
    if (!verdicts.has(e)) verdicts.set(e, decide(e, depth));
    return verdicts.get(e) as boolean;
  }

  return { isZero: (e) => verdictOn(inline(e), 0), inline, interval };
}
