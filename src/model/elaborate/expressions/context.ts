import { floatEvaluator } from "../../../algebra/expr/evaluate.js";
import { type Expr, Has, pow, ZERO } from "../../../algebra/expr/expr.js";
import type { Replacements, Source, Span } from "../../syntax/source.js";
import type { Syntax } from "../../syntax/syntax.js";
import { fromParts, partsOf } from "../../transform/complex.js";
import type { Integrals } from "../../transform/integrals.js";
import type { Scope, Valuation } from "../scope.js";
import { Guards } from "./guards.js";
import { ANYTHING, type Role } from "./role.js";

/** Where an expression stands while it is evaluated. */
export abstract class Context {
  readonly guards: Guards;
  /** The indices of the running loops and sums, and the arguments of the function being defined. */
  locals = new Map<string, Expr>();
  /** While set, it collects the values of indices, for the text of an equation. */
  replacements?: Replacements;
  /** Unset where no unknowns can be added to the model any more. */
  integrals?: Integrals;
  role = ANYTHING;
  /** How many undecided `if`s enclose the present expression. */
  branches = 0;
  private readonly toFloat = floatEvaluator();

  constructor(
    readonly source: Source,
    readonly scope: Scope,
  ) {
    this.guards = new Guards(source);
  }

  /** In the present role. It may be complex. */
  abstract value(node: Syntax): Expr;

  /** The real part, and the imaginary part if there is one. */
  partsOf(value: Expr): readonly Expr[] {
    return this.scope.isComplex ? partsOf(value) : [value];
  }

  /** With the imaginary unit outside every function. */
  settled(value: Expr): Expr {
    return this.scope.isComplex ? fromParts(partsOf(value)) : value;
  }

  asReal(value: Expr, span: Span): Expr {
    const [re, im] = this.partsOf(this.scope.markers.without(value));
    if (!im) return re;
    throw this.source.error(
      `${this.source.quote(span)} is complex, but must be real here. Take re, im or abs of it.`,
      span,
    );
  }

  real(node: Syntax): Expr {
    return this.asReal(this.value(node), node);
  }

  private inRole<T>(role: Role, work: () => T): T {
    const outer = this.role;
    this.role = role;
    const result = work();
    this.role = outer;
    return result;
  }

  /** It may be complex, and keeps the markers of impulses. */
  evaluateMarked(node: Syntax, role: Role): Expr {
    return this.inRole(role, () => this.guards.result(this.value(node), node));
  }

  evaluateParts(node: Syntax, role: Role): readonly Expr[] {
    return this.partsOf(this.scope.markers.without(this.evaluateMarked(node, role)));
  }

  evaluate(node: Syntax, role: Role): Expr {
    return this.asReal(this.evaluateMarked(node, role), node);
  }

  /** For a value that is about to be differentiated. */
  marked(value: Expr): Expr {
    return value.has & Has.switch ? fromParts(this.partsOf(value).map((part) => this.scope.markers.mark(part))) : value;
  }

  /** Whether the present expression has to have a value. */
  private get isCertain(): boolean {
    return this.branches === 0 && !this.role.optional;
  }

  /** Refuses `sqrt(-1)` and `log(0)`. */
  defined(value: Expr, span: Span): Expr {
    if (value.has !== 0 || value.kind === "number") return value;
    const isPole = value.kind === "call" && value.name === "log" && value.args[0] === ZERO;
    if (!isPole && !Number.isNaN(this.toFloat(value))) return value;
    throw this.source.error(`${this.source.quote(span)} is not a real number.`, span);
  }

  checkDivisor(value: Expr, span: Span): void {
    const { source, scope } = this;
    if (this.settled(scope.markers.without(value)) === ZERO) throw source.error("This divides by zero.", span);
    if (!this.isCertain || !(value.has & Has.parameter) || scope.premises.has(value)) return;
    if (scope.assume(value, ({ withValues }) => withValues(value) !== ZERO)) return;
    throw source.error(`This divides by zero: ${source.quote(span)} is 0 at the given parameter values.`, span);
  }

  power(base: Expr, exponent: Expr, span: Span): Expr {
    const { guards } = this;
    guards.power(base, exponent, span);
    const constantBase = base.has & Has.variation ? 0 : base.has;
    if (this.isCertain && (constantBase | exponent.has) & Has.parameter && !(exponent.has & Has.variation)) {
      this.scope.assume(`${base.id}^${exponent.id}`, ({ withValues }: Valuation) => {
        guards.power(base.has & Has.variation ? base : withValues(base), withValues(exponent), span);
        return true;
      });
    }
    return this.defined(this.settled(pow(this.settled(base), this.settled(exponent))), span);
  }

  /** For a definition, which does not depend on the place that first needs it. */
  apart<T>(locals: ReadonlyMap<string, Expr>, work: () => T): T {
    const outer = { locals: this.locals, replacements: this.replacements, branches: this.branches, role: this.role };
    Object.assign(this, { locals: new Map(locals), replacements: undefined, branches: 0 });
    try {
      return work();
    } finally {
      Object.assign(this, outer);
    }
  }

  /** Runs `work` while a name has each of these values in turn. */
  binding(name: string, values: Iterable<Expr>, work: () => void): void {
    const shadowed = this.locals.get(name);
    for (const value of values) {
      this.locals.set(name, value);
      work();
    }
    if (shadowed) this.locals.set(name, shadowed);
    else this.locals.delete(name);
  }

  /** Has the index at this position written as its value, in the text of the statement. */
  showIndex(position: number, value: Expr): void {
    if (value.kind !== "number") return;
    const [before, digits] = [this.source.tokens[position - 1], value.value.toString()];
    const star = before?.kind === "number" || before?.text === ")" ? "*" : "";
    this.replacements?.set(position, { to: position + 1, text: star + (digits[0] === "-" ? `(${digits})` : digits) });
  }

  /** The result of `work`, and the text of any span with the indices filled in. */
  transcribed<T>(work: () => T): [T, (span: Span) => string] {
    const replacements = (this.replacements = new Map());
    const result = work();
    this.replacements = undefined;
    return [result, (span) => this.source.typed(span, replacements)];
  }
}
