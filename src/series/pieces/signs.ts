// Signs of constants, and of functions of t just after a time, with the exact time at which they next change.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { div, type Expr, mul, neg, num, sub, TIME } from "../../algebra/expr/expr.js";
import { crossingSearch } from "../../algebra/switches/crossings.js";
import { BY_SIGN } from "../../algebra/switches/switch.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { UsageError } from "../../base/errors.js";
import { normal } from "../normal-form/formula.js";
import { quoted } from "../refusal.js";
import { NAMES, numberAt, varies } from "../values.js";
import { zeroCandidates } from "./zeros.js";

/** The subintervals that the search for one change of sign may take. */
const EFFORT = 3000;
/** A proposed exact time must lie this close to the change that was found in numbers. */
const SAME_TIME = 1e-12;
const ROUNDED_DIGITS = 12;

interface Course {
  readonly sign: number;
  /** When the sign next changes. */
  readonly change?: Expr;
}

export class Signs {
  /** The parameters without values that had to be taken as positive. */
  readonly assumedPositive = new Set<string>();
  /** The changes of sign without a closed form, which were rounded up to decimals. */
  readonly roundedTimes = new Set<Expr>();
  /** The functions in which intervals could not rule out a brief change of sign. */
  readonly unsure = new Set<Expr>();
  readonly isZero = zeroTest().isZero;
  private readonly courses = new Map<string, Course>();

  /** The sign of a constant, if taking its parameters as positive settles it. */
  evident(constant: Expr): number | undefined {
    const e = normal(constant);
    const assumed: string[] = [];
    const signOf = (node: Expr): number => {
      if (!(node.has & NAMES)) return node.kind === "number" ? node.value.sign : Math.sign(numberAt(node));
      if (node.kind === "parameter") return Math.sign(assumed.push(node.name));
      if (node.kind === "call" && node.name === "exp") return 1;
      if (node.kind === "product") return node.args.reduce((sign, arg) => sign * signOf(arg), 1);
      if (node.kind === "sum") return node.args.map(signOf).reduce((a, b) => (a === b ? a : NaN));
      if (node.kind !== "power") return NaN;
      const exponent = numberAt(node.args[1]);
      return exponent % 2 === 0 ? 1 : signOf(node.args[0]) ** exponent;
    };
    const sign = signOf(e);
    if (Number.isNaN(sign)) return e.has & NAMES && this.isZero(e) ? 0 : undefined;
    for (const name of assumed) this.assumedPositive.add(name);
    return sign;
  }

  of(constant: Expr): number {
    const sign = this.evident(constant);
    if (sign !== undefined) return sign;
    const remedy = constant.has & NAMES ? "Give its parameters values, with --set name=value" : "It has no real value";
    throw new UsageError(`The formulas depend on the sign of ${quoted(normal(constant))}. ${remedy}.`);
  }

  /** How a function of t goes on just after `start`. Unless it is affine, it is followed by intervals up to `end`. */
  after(guard: Expr, start: Expr, end: Expr | undefined): Course {
    const key = `${guard.id} ${start.id}`;
    if (!this.courses.has(key)) this.courses.set(key, this.follow(normal(guard), start, end));
    return this.courses.get(key) as Course;
  }

  private follow(guard: Expr, start: Expr, end: Expr | undefined): Course {
    const slope = normal(timeDerivative(guard));
    if (!varies(slope)) {
      const offset = normal(sub(guard, mul(slope, TIME)));
      const direction = this.of(slope);
      if (direction === 0) return { sign: this.of(offset) };
      const zero = normal(neg(div(offset, slope)));
      return this.of(sub(zero, start)) > 0 ? { sign: -direction, change: zero } : { sign: direction };
    }
    const [from, to] = [numberAt(start), end ? numberAt(end) : NaN];
    if (guard.has & NAMES || Number.isNaN(to - from)) {
      throw new UsageError(
        `Following the sign of ${quoted(guard)} needs a time interval, and values for all its names.`,
      );
    }
    const resolution = (t: number): number => 8 * Number.EPSILON * Math.max(Math.abs(t), 1e-6 * (to - from));
    const value = (t: number): number => numberAt(guard, t);
    // After a zero of high order, the first values lie below the range of doubles.
    let first = from + resolution(from);
    while (value(first) === 0 && first < to) first = from + 16 * (first - from);
    const sign = first < to ? Math.sign(value(first)) : 0;
    if (Number.isNaN(sign)) throw new UsageError(`${quoted(guard)} has no real value just after t = ${from}.`);
    if (sign === 0) return { sign };
    const inside = (own: number): boolean => !(own * sign < 0);
    const search = { from: first, to, bounds: BY_SIGN.bounds(sign), inside, resolution, value, effort: EFFORT };
    const { time: near, certain } = crossingSearch(guard)(search);
    if (!certain) this.unsure.add(guard);
    if (near === Infinity) return { sign };
    const distance = (time: Expr): number => Math.abs(numberAt(time) - near);
    const [exact] = zeroCandidates(guard, TIME, (e) => numberAt(e, near))
      .filter((time) => distance(time) <= SAME_TIME * Math.max(Math.abs(near), to - from) && numberAt(time) > from)
      .sort((a, b) => distance(a) - distance(b));
    if (exact) return { sign, change: normal(exact) };
    const rounded = num(Number((near + Math.abs(near) * 10 ** (1 - ROUNDED_DIGITS)).toPrecision(ROUNDED_DIGITS)));
    this.roundedTimes.add(rounded);
    return { sign, change: rounded };
  }
}
