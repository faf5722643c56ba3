// Signs of constants, and of functions of t just after a time, with the exact time at which they next change.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { div, type Expr, mul, neg, num, sub, TIME } from "../../algebra/expr/expr.js";
import { changesOf } from "../../algebra/zero/sampling.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { UsageError } from "../../base/errors.js";
import { normal } from "../normal-form/formula.js";
import { quoted } from "../refusal.js";
import { NAMES, numberAt, varies } from "../values.js";
import { zeroCandidates } from "./zeros.js";

/** A sign is read this far after a time, relative to the span that is searched. */
const JUST_AFTER = 1e-9;
/** A proposed exact time must lie this close to the change that was found in numbers. */
const SAME_TIME = 1e-12;
const ROUNDED_DIGITS = 12;

export interface Course {
  readonly sign: number;
  /** When the sign next changes. */
  readonly change?: Expr;
}

export class Signs {
  /** The parameters without values that had to be taken as positive. */
  readonly assumedPositive = new Set<string>();
  /** The changes of sign without a closed form, which were rounded up to decimals. */
  readonly roundedTimes = new Set<Expr>();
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

  /** How a function of t goes on just after `start`. Unless it is affine, it is followed on a grid up to `end`. */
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
    const first = from + JUST_AFTER * (to - from);
    const sign = Math.sign(numberAt(guard, first));
    if (Number.isNaN(sign)) throw new UsageError(`${quoted(guard)} has no real value just after t = ${from}.`);
    const [near] = changesOf((t) => Math.sign(numberAt(guard, t)) || sign, [first, to], 1);
    if (near === undefined) return { sign };
    const exact = zeroCandidates(guard, TIME, (e) => numberAt(e, near)).find(
      (time) => Math.abs(numberAt(time) - near) <= SAME_TIME * Math.max(Math.abs(near), to - from),
    );
    if (exact) return { sign, change: normal(exact) };
    const rounded = num(Number((near + Math.abs(near) * 10 ** (1 - ROUNDED_DIGITS)).toPrecision(ROUNDED_DIGITS)));
    this.roundedTimes.add(rounded);
    return { sign, change: rounded };
  }
}
