// A regularised system as the three methods see it: explicit, with its values written in, and checked for solvability.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { type Expr, Has, isPresent, sub, TIME, type Unknown, ZERO } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { atTime, postOrder, unknownsIn } from "../algebra/expr/traverse.js";
import { withExplicitSwitches } from "../algebra/switches/explicit.js";
import { type ZeroTest, zeroTest } from "../algebra/zero/zero.js";
import { ModelError } from "../base/errors.js";
import type { Model } from "../model/model.js";
import type { Regularized } from "../regularize/types.js";
import { givenStart, type GivenValue, historyOf } from "../solve/initial/given.js";
import { type Balance, balancesOf } from "./pieces/balances.js";
import { ExplicitForm, type Rule } from "./explicit.js";
import { normal } from "./normal-form/formula.js";
import { Signs } from "./pieces/signs.js";
import { numberAt } from "./values.js";

export class InitialValueProblem {
  readonly model: Model;
  readonly zero: ZeroTest;
  /** Writes out the definitions, and the switches that roots and inverse functions hide. */
  readonly inline: (e: Expr) => Expr;
  readonly signs = new Signs();
  readonly warnings = new Set<string>();
  /** The unknowns whose history has been read. */
  readonly withHistory = new Set<string>();
  /** 0 without an interval. */
  readonly start: Expr;
  /** Where the formulas end. The method of steps may bring it forward. */
  end: Expr | undefined;
  /** The formulas end at a breaking point, where the solution may jump. */
  endsAtBreak = false;
  readonly equations: readonly Expr[];
  readonly hasSpline: boolean;
  readonly balances: readonly Balance[];
  readonly form: ExplicitForm;
  /** The differential rules, and algebraic ones that never reach the history, such as z = z(t/2)/2 + x. */
  readonly iterated: readonly [string, Rule][];
  private readonly givenFor: (target: Unknown) => GivenValue | undefined;

  constructor(readonly system: Regularized) {
    const { model, form, orders } = system;
    this.model = model;
    this.givenFor = givenStart(model);
    this.zero = zeroTest(model);
    const withSwitches = withExplicitSwitches();
    const inline = (this.inline = (e) => withSwitches(this.zero.inline(e)));
    [this.start = ZERO, this.end] = model.interval?.map((end) => normal(inline(end))) ?? [];
    this.equations = model.equations.map(({ residual }) => inline(residual));
    this.hasSpline = postOrder(this.equations).some((node) => node.kind === "table" && node.table.shape === "spline");
    if (this.hasSpline) this.warnings.add("The coefficients of a spline are rounded to double precision.");
    this.balances = balancesOf(this.equations, orders);
    const differentiated = new Set(
      unknownsIn(this.equations)
        .filter((x) => isPresent(x) && x.order > 0)
        .map(({ name }) => name),
    );
    this.form = new ExplicitForm(
      model.unknowns,
      [...form.algebraic, ...form.differential].map(({ residual }) => inline(residual)),
      {
        zero: this.zero,
        orderOf: (name) => (differentiated.has(name) ? (orders.get(name) ?? 1) : 0),
        nearStart: floatEvaluator((leaf) => (leaf === TIME ? numberAt(this.start) : this.hint(leaf))),
      },
    );
    const loopsAtStart = (x: Unknown): boolean =>
      this.form.rules.get(x.name)?.order === 0 &&
      !(x.args[0].has & Has.unknown) &&
      this.signs.isZero(sub(atTime(x.args[0], this.start), this.start));
    this.iterated = [...this.form.rules].filter(
      ([, { order, right }]) => order > 0 || unknownsIn([right]).some(loopsAtStart),
    );
  }

  /** A time that cannot be compared with the end, for want of a value, counts as before it. */
  isBeforeEnd(time: Expr): boolean {
    const sign = (this.end && this.signs.evident(sub(time, this.end))) ?? -1;
    this.endsAtBreak ||= sign === 0;
    return sign < 0;
  }

  /** What the model says of a value at the start, by the rules of a solve, if one of these sources says it. */
  given(target: Unknown, ...sources: GivenValue["source"][]): Expr | undefined {
    const given = this.givenFor(target);
    return given && sources.includes(given.source) ? this.inline(given.value) : undefined;
  }

  /** The unknown before the start. */
  past(name: string): Expr | undefined {
    const past = historyOf(this.model, name, 0);
    return past && this.inline(past);
  }

  history({ name, order, args: [at] }: Unknown): Expr {
    const past = this.past(name);
    if (!past)
      throw new ModelError(
        `${name} is read before the start, at ${formatExpr(at)}, but has neither a history nor an init value`,
      );
    this.withHistory.add(name);
    return atTime(timeDerivative(past, order), at);
  }

  /** Roughly where a present value starts, going by what the user wrote. NaN if nothing says. */
  hint(x: Expr): number {
    if (x.kind !== "unknown" || x.has & Has.past) return NaN;
    const value = this.given(x, "init", "history", "guess");
    return value ? numberAt(value) : NaN;
  }
}
