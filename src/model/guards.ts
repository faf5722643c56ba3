// The limits on what formulas may grow into while they are read.
import { type Expr, splitCoefficient } from "../algebra/expr.js";
import { withFormulaLimit } from "../algebra/node.js";
import { bitLength, type Rational } from "../algebra/rational.js";
import { postOrder } from "../algebra/traverse.js";
import { ModelError } from "../base/errors.js";
import { LimitError, type Limits } from "../base/limits.js";
import type { Source, Span } from "./source.js";

/** One derivative, shift or call may use this part of the limit on all formulas, so that a runaway ends early. */
const EXPANSION_SHARE = 50;

function digitsOf(value: Rational): number {
  return (Math.max(bitLength(value.numerator), bitLength(value.denominator)) - 1) * Math.log10(2);
}

/** Runs a whole reading. With raised limits the engine's own come first, and they too must end in a typed error. */
export function withinLimits<T>(limits: Limits, read: () => T): T {
  try {
    return withFormulaLimit(limits.formulaSize, read);
  } catch (error) {
    if (!(error instanceof RangeError || (error instanceof Error && error.name === "InternalError"))) throw error;
    throw new ModelError(/stack|recursion/i.test(error.message)
      ? "An expression is nested more deeply than JavaScript can follow. Name its inner parts with let."
      : `The model holds a number or a formula that is too large for JavaScript (${error.message}).`);
  }
}

export class Guards {
  private readonly checked = new Set<Expr>();

  constructor(private readonly source: Source) {}

  order(order: number, span: Span): void {
    if (order > this.source.limits.derivativeOrder) {
      throw this.source.exceeds("derivativeOrder", `This is a derivative of order ${order}`, span);
    }
  }

  private digits(count: number, span: Span): void {
    if (count > this.source.limits.exponent) throw this.source.exceeds("exponent", "This number has too many digits", span);
  }

  /** Before a power is formed. */
  power(base: Expr, exponent: Expr, span: Span): void {
    if (exponent.kind !== "number") return;
    if (base.kind === "number" && base.value.isZero && exponent.value.sign < 0) {
      throw this.source.error("This divides by zero.", span);
    }
    const size = Math.abs(exponent.value.toNumber());
    if (size > this.source.limits.exponent) throw this.source.exceeds("exponent", "This exponent is too large", span);
    this.digits(size * digitsOf(splitCoefficient(base)[0]), span);
  }

  /** Before a product is formed. Factors may cancel, so this only stops what would take long. */
  product(factors: readonly Expr[], span: Span): void {
    this.digits(factors.reduce((total, factor) => total + digitsOf(splitCoefficient(factor)[0]), 0) / 4, span);
  }

  /** Checks the parts of a finished expression that are new. */
  result(e: Expr, span: Span): Expr {
    for (const node of postOrder([e], (part) => !this.checked.has(part))) {
      this.checked.add(node);
      if (node.kind === "number") this.digits(digitsOf(node.value), span);
      else if (node.kind === "unknown" || node.kind === "input") this.order(node.order, span);
      else if (node.kind === "power") this.power(node.args[0], node.args[1], span);
    }
    return e;
  }

  /** For an operation that can make much from little. */
  expansion(expand: () => Expr, span: Span): Expr {
    const size = Math.ceil(this.source.limits.formulaSize / EXPANSION_SHARE);
    let expanded: Expr;
    try {
      expanded = withFormulaLimit(size, expand);
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      const what = `Written out, this alone has more than 1/${EXPANSION_SHARE} of the parts that all formulas may have`;
      throw this.source.exceeds("formulaSize", what, span);
    }
    return this.result(expanded, span);
  }
}
