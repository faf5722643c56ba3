import { partialDerivative } from "../../algebra/expr/derivative.js";
import { floatEvaluator } from "../../algebra/expr/evaluate.js";
import { div, type Expr, Has, mul, neg, sum, ZERO } from "../../algebra/expr/expr.js";
import { postOrder, substitution } from "../../algebra/expr/traverse.js";
import { normal } from "../normal-form/formula.js";
import type { Signs } from "./signs.js";
import { nearestZero } from "./zeros.js";

/** Finds exact values for placeholders from conditions 0 = e. Earlier conditions take precedence. */
export class Conditions {
  private readonly values = new Map<Expr, Expr>();
  private readonly open: Set<Expr>;
  private pending: Expr[] = [];

  /** Each placeholder comes with a number near which it is sought, where a condition has several roots. */
  constructor(
    private readonly hints: ReadonlyMap<Expr, number>,
    private readonly signs: Signs,
  ) {
    this.open = new Set(hints.keys());
  }

  valueOf(e: Expr): Expr {
    return normal(substitution(this.values)(e));
  }

  openIn(e: Expr): Expr[] {
    return postOrder([e], (node) => (node.has & Has.parameter) !== 0).filter((node) => this.open.has(node));
  }

  /** Meets the conditions as far as the open placeholders allow. The caller checks what came of them. */
  impose(conditions: readonly Expr[]): void {
    this.pending.push(...conditions);
    for (;;) {
      this.pending = this.pending.map((e) => this.valueOf(e)).filter((e) => this.openIn(e).length > 0);
      if (!this.pending.some((e) => this.solveLinear(e)) && !this.pending.some((e) => this.solveNonlinear(e))) return;
    }
  }

  /** Makes the sum of the squares of the linear conditions least. */
  approach(conditions: readonly Expr[]): void {
    const isLinear = (e: Expr): boolean => !(e.has & Has.switch) && this.openIn(e).every((x) => this.slope(e, x));
    const linear = conditions.map((e) => this.valueOf(e)).filter(isLinear);
    this.impose(
      this.openIn(sum(linear.map((e) => mul(e, e)))).map((x) =>
        sum(linear.map((e) => mul(e, partialDerivative(e, x)))),
      ),
    );
  }

  /** The derivative by x, if it holds no open placeholder. */
  private slope(e: Expr, x: Expr): Expr | undefined {
    const slope = normal(partialDerivative(e, x));
    return this.openIn(slope).length === 0 ? slope : undefined;
  }

  private solveLinear(e: Expr): boolean {
    for (const x of e.has & Has.switch ? [] : this.openIn(e)) {
      const slope = this.slope(e, x);
      if (slope && !this.signs.isZero(slope))
        return this.fix(x, neg(div(substitution(new Map([[x, ZERO]]))(e), slope)));
    }
    return false;
  }

  private solveNonlinear(e: Expr): boolean {
    const [x, ...others] = this.openIn(e);
    if (others.length > 0) return false;
    const root = nearestZero(
      e,
      x,
      floatEvaluator((leaf) => this.hints.get(leaf) ?? NaN),
      this.signs.isZero,
    );
    return root !== undefined && this.fix(x, root);
  }

  private fix(x: Expr, value: Expr): true {
    const replace = substitution(new Map([[x, normal(value)]]));
    for (const [other, earlier] of this.values) this.values.set(other, normal(replace(earlier)));
    this.values.set(x, normal(value));
    this.open.delete(x);
    return true;
  }
}
