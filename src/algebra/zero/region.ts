// The part of the domain in which some switches have given modes, and whether intervals rule it out.
import type { Interval } from "../ball/enclosure.js";
import { outerBounds, rationalBounds } from "../ball/outer-bounds.js";
import { coefficientOf, type Expr, Has, num, scale, sub, sum, termsOf, TIME } from "../expr/expr.js";
import { Rational } from "../expr/rational.js";
import { timeDerivative } from "../expr/derivative.js";
import { atTime, postOrder } from "../expr/traverse.js";
import { signatureAt } from "../modular/signature.js";
import { edgeOf } from "../switches/switch.js";

/** An end that is undefined is infinite. */
export interface Range {
  readonly low?: End;
  readonly high?: End;
}

export interface End {
  readonly at: Rational;
  readonly open: boolean;
  /** The end itself, where `at` is only a number just beyond it. */
  readonly exact?: Expr;
}

interface Reach {
  readonly reached: "no" | "maybe" | "yes";
  /** A time at which every condition on t alone holds, or else may hold. */
  readonly time: number;
}

/** The subintervals of time that one region may take to be ruled out. */
const MOST_BOXES = 300;

const outerRange = ({ low, high }: Range): Interval => [
  low ? rationalBounds(low.at)[0] : -Infinity,
  high ? rationalBounds(high.at)[1] : Infinity,
];

/** e = factor·core + offset. Tests that differ in those numbers alone share a core, and compare exactly. */
function affineParts(e: Expr): { core: Expr; factor: Rational; offset: Rational } {
  const terms = termsOf(e);
  const offset = terms[0]?.kind === "number" ? terms[0].value : undefined;
  const others = offset ? terms.slice(1) : terms;
  const factor = others.length > 0 ? coefficientOf(others[0]) : Rational.ONE;
  return { core: scale(Rational.ONE.div(factor), sum(others)), factor, offset: offset ?? Rational.ZERO };
}

/** The image under x → factor·x + offset. */
function mapped({ low, high }: Range, factor: Rational, offset: Rational): Range {
  const [a, b] = [low, high].map((end) => end && { at: end.at.mul(factor).add(offset), open: end.open });
  return factor.sign > 0 ? { low: a, high: b } : { low: b, high: a };
}

function tighter(a: End | undefined, b: End | undefined, direction: number): End | undefined {
  if (!a || !b) return a ?? b;
  const order = direction * a.at.compare(b.at);
  return order > 0 || (order === 0 && a.open) ? a : b;
}

function isEmpty({ low, high }: Range): boolean {
  return !!low && !!high && low.at.compare(high.at) >= (low.open || high.open ? 0 : 1);
}

export const dependsOnTimeAlone = ({ has }: Expr): boolean => !(has & (Has.unknown | Has.input | Has.parameter));

export class Region {
  private constructor(private readonly ranges: ReadonlyMap<Expr, Range>) {}

  /** The ends of the interval do not count: what holds at single times only is no branch. */
  static over(ends: readonly Expr[]): Region {
    const [low, high] = ends.map((exact, k): End | undefined => {
      const bound = outerBounds()(exact)[k];
      const at =
        exact.kind === "number" ? exact.value : Number.isFinite(bound) ? Rational.fromNumber(bound) : undefined;
      return at && { at, open: true, exact };
    });
    return new Region(new Map([[TIME, isEmpty({ low, high }) ? {} : { low, high }]]));
  }

  /** The part in which the test lies in the range. */
  where(test: Expr, range: Range): Region {
    const { core, factor, offset } = affineParts(test);
    const own = mapped(range, Rational.ONE.div(factor), offset.div(factor).neg());
    const earlier = this.ranges.get(core) ?? {};
    const both = { low: tighter(own.low, earlier.low, 1), high: tighter(own.high, earlier.high, -1) };
    return new Region(new Map(this.ranges).set(core, both));
  }

  /** The expressions that are zero throughout, because a test rests on its threshold. */
  get equations(): Expr[] {
    return [...this.ranges].flatMap(([core, { low, high }]) =>
      high && low?.at.equals(high.at) ? sub(core, num(low.at)) : [],
    );
  }

  /** Its times are one interval. */
  get isConnected(): boolean {
    return [...this.ranges.keys()].every(
      (core) => core === TIME || !(core.has & Has.time) || !dependsOnTimeAlone(core),
    );
  }

  /** Whether it holds the point at which expressions have these values. */
  holds(valueOf: (e: Expr) => number): boolean {
    return [...this.ranges].every(([core, range]) => {
      const [[low, high], value] = [outerRange(range), valueOf(core)];
      return value >= low && value <= high;
    });
  }

  /** Bounds over the region, or over its part between two times. */
  bounds(times?: Interval): (e: Expr) => Interval {
    return outerBounds((node) => {
      if (node === TIME && times) return times;
      if (node.kind === "number") return undefined;
      const { core, factor, offset } = affineParts(node);
      const range = this.ranges.get(core);
      return range && outerRange(mapped(range, factor, offset));
    });
  }

  /** Bisects time, breadth first. Conditions on other names count as met unless their bounds rule that out. */
  reach(): Reach {
    const conditions = [...this.ranges].filter(([core]) => core !== TIME);
    if ([...this.ranges.values()].some(isEmpty)) return { reached: "no", time: NaN };
    const boxes = [outerRange(this.ranges.get(TIME) as Range)];
    const inTime = conditions.filter(([core]) => dependsOnTimeAlone(core));
    const narrows = conditions.some(([core]) => core.has & Has.time && dependsOnTimeAlone(core));
    for (const [count, [from, to]] of boxes.entries()) {
      const boundsOf = this.bounds([from, to]);
      if (conditions.some(([core, range]) => misses(boundsOf(core), range))) continue;
      if (inTime.some(([core, range]) => this.leavesAtEnd(core, range, [from, to], boundsOf))) continue;
      const time = inside(from, to);
      const atTime = outerBounds((node) => (node === TIME ? [time, time] : undefined));
      if (inTime.every(([core, range]) => liesIn(atTime(core), range))) return { reached: "yes", time };
      if (!narrows || count > MOST_BOXES || !(time > from && time < to)) return { reached: "maybe", time };
      boxes.push([from, time], [time, to]);
    }
    return { reached: "no", time: NaN };
  }

  /** No interval can rule out sin(pi*t) < 0 just before t = 1. But it is exactly zero there, and falling. */
  private leavesAtEnd(core: Expr, range: Range, box: Interval, boundsOf: (e: Expr) => Interval): boolean {
    const times = this.ranges.get(TIME) as Range;
    return [times.low, times.high].some((end, k) => {
      if (!end || box[k] !== outerRange(times)[k] || core.has & Has.switch || postOrder([core]).some(edgeOf))
        return false;
      const [least, most] = boundsOf(timeDerivative(core));
      if (!(least > 0 || most < 0) || !Number.isFinite(most - least)) return false;
      const passed = least > 0 === (k === 0) ? range.high : range.low;
      return passed !== undefined && signatureAt(0)(sub(atTime(core, end.exact ?? num(end.at)), num(passed.at))) === 0;
    });
  }
}

/** Off the middle, where a person would put a special time. */
const IRREGULAR = 0.4817263;

function inside(from: number, to: number): number {
  if (Number.isFinite(to - from)) return from + IRREGULAR * (to - from);
  if (Number.isFinite(from)) return from + IRREGULAR + Math.abs(from);
  return Number.isFinite(to) ? to - IRREGULAR - Math.abs(to) : IRREGULAR;
}

function misses([least, most]: Interval, range: Range): boolean {
  const [low, high] = outerRange(range);
  return !(most >= low && least <= high) || (!!range.low?.open && most <= low) || (!!range.high?.open && least >= high);
}

function liesIn([least, most]: Interval, range: Range): boolean {
  const [low, high] = outerRange(range);
  return (
    (!range.low || least > low || (least === low && !range.low.open)) &&
    (!range.high || most < high || (most === high && !range.high.open))
  );
}
