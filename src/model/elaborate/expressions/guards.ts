// The limits on what formulas may grow into while they are read.
import { type Expr, Has, coefficientOf, sum, termsOf } from "../../../algebra/expr/expr.js";
import { withFormulaLimit } from "../../../algebra/expr/node.js";
import { NodeMap } from "../../../algebra/expr/node-map.js";
import { bitLength, Rational } from "../../../algebra/expr/rational.js";
import { ModelError } from "../../../base/errors.js";
import { LimitError, type Limits } from "../../../base/limits.js";
import type { Source, Span } from "../../syntax/source.js";

/** One derivative, shift or call may use this part of the limit on all formulas, so that a runaway ends early. */
const EXPANSION_SHARE = 50;
/** A node with this many operands counts twice, or a few very long sums would go unnoticed. */
const OPERANDS_PER_PART = 4;
/** A longer sum of fractions is added in halves, to see in time that its denominators run away. */
const FRACTIONS_AT_ONCE = 32;

const TOO_MANY = {
  statements: "The loops produce too many statements",
  terms: "The sums and products have too many terms",
};

function digitsOf(value: Rational): number {
  if (value === Rational.ONE) return 0;
  return (Math.max(bitLength(value.numerator), bitLength(value.denominator)) - 1) * Math.log10(2);
}

/** Runs a whole reading. With raised limits the engine's own come first, and they too must end in a typed error. */
export function withinLimits<T>(limits: Limits, read: () => T): T {
  try {
    return withFormulaLimit(limits.formulaSize, read);
  } catch (error) {
    if (!(error instanceof RangeError || (error instanceof Error && error.name === "InternalError"))) throw error;
    throw new ModelError(
      /stack|recursion/i.test(error.message)
        ? "An expression is nested more deeply than JavaScript can follow. Name its inner parts with let."
        : `The model holds a number or a formula that is too large for JavaScript (${error.message}).`,
    );
  }
}

export class Guards {
  private readonly checked = new NodeMap<true>();
  private parts = 0;
  /** What the loops and the sums have produced so far. */
  readonly repeated = { statements: 0, terms: 0 };

  constructor(private readonly source: Source) {}

  order(order: number, span: Span): void {
    if (order > this.source.limits.derivativeOrder) {
      throw this.source.exceeds("derivativeOrder", `This is a derivative of order ${order}`, span);
    }
  }

  repetitions(what: "statements" | "terms", more: number, span: Span, problem = TOO_MANY[what]): void {
    const count = this.repeated[what] + more;
    if (count > this.source.limits.loopLength) {
      throw this.source.exceeds("loopLength", problem, span, count);
    }
  }

  private digits(count: number, span: Span): void {
    if (count > this.source.limits.exponent) {
      throw this.source.exceeds("exponent", "This number has too many digits", span, count);
    }
  }

  /** Before a power is formed. */
  power(base: Expr, exponent: Expr, span: Span): void {
    if (exponent.kind !== "number") return;
    if (base.kind === "number" && base.value.isZero && exponent.value.sign < 0) {
      throw this.source.error("This divides by zero.", span);
    }
    const size = Math.abs(exponent.value.toNumber());
    if (size > this.source.limits.exponent)
      throw this.source.exceeds("exponent", "This exponent is too large", span, size);
    this.digits(size * digitsOf(coefficientOf(base)), span);
  }

  sum(terms: readonly Expr[], span: Span): Expr {
    const isFraction = (term: Expr): boolean => termsOf(term).some((part) => !coefficientOf(part).isInteger);
    if (terms.length <= FRACTIONS_AT_ONCE || terms.filter(isFraction).length <= FRACTIONS_AT_ONCE) return sum(terms);
    const middle = terms.length >> 1;
    return this.result(sum([this.sum(terms.slice(0, middle), span), this.sum(terms.slice(middle), span)]), span);
  }

  /** Before a product is formed. Factors may cancel, so this only stops what would take long. */
  product(factors: readonly Expr[], span: Span): void {
    this.digits(factors.reduce((total, factor) => total + digitsOf(coefficientOf(factor)), 0) / 4, span);
  }

  /** Checks the parts of a finished expression that are new. */
  result(e: Expr, span: Span): Expr {
    const pending = [e];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (this.checked.get(node)) continue;
      this.checked.set(node, true);
      for (let k = 0; k < node.args.length; k++) pending.push(node.args[k]);
      this.parts += 1 + node.args.length / OPERANDS_PER_PART;
      if (node.kind === "number") this.digits(digitsOf(node.value), span);
      else if (node.kind === "unknown" || node.kind === "input") this.order(node.order, span);
      else if (node.kind === "power") this.power(node.args[0], node.args[1], span);
      else if (node.kind === "inverse" && node.map.has & (Has.inverse | Has.unknown)) {
        throw this.source.error("The first argument of inverse cannot hold an unknown or another inverse.", span);
      }
    }
    if (this.parts > this.source.limits.formulaSize) {
      throw this.source.exceeds("formulaSize", "The formulas grow too large", span);
    }
    return e;
  }

  /** Once the text has been read, little is checked again. */
  forgetChecks(): void {
    this.checked.clear();
  }

  /** For an operation that can make much from little. */
  expansion(expand: () => Expr, span: Span): Expr {
    const size = Math.ceil(this.source.limits.formulaSize / EXPANSION_SHARE);
    const before = this.parts;
    try {
      const expanded = this.result(withFormulaLimit(size, expand), span);
      if (this.parts - before <= size) return expanded;
    } catch (error) {
      if (!(error instanceof LimitError) || error.place) throw error;
    }
    const what = `Written out, this alone has more than 1/${EXPANSION_SHARE} of the parts that all formulas may have`;
    throw this.source.exceeds("formulaSize", what, span);
  }
}
