// Exact start values, by the rules that a solve follows.
import { add, type Expr, Has, mul, sub, sum, unknown, type Unknown, ZERO } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { substitution } from "../algebra/expr/traverse.js";
import { UnsolvableError } from "../base/errors.js";
import { composed } from "./normal-form/composition.js";
import { Conditions } from "./pieces/conditions.js";
import type { Balance, Combination } from "./pieces/balances.js";
import { placeholder } from "./pieces/continuity.js";
import { statesBelow } from "./explicit.js";
import type { InitialValueProblem } from "./initial-value-problem.js";
import { noClosedForm, quoted } from "./refusal.js";
import { type Source, Stretch } from "./pieces/stretch.js";
import { polynomialThrough } from "./normal-form/taylor.js";
import { numberAt } from "./values.js";

/** For each iterated unknown, the polynomial with the given values of its states at a time. */
export function startPolynomials(
  problem: InitialValueProblem,
  valueOf: (state: Unknown) => Expr,
  time = problem.start,
): Map<string, Expr> {
  return new Map(
    problem.iterated.map(([name, { order }]) => [
      name,
      polynomialThrough(statesBelow(name, order || 1).map(valueOf), time),
    ]),
  );
}

/** Evaluates expressions just after the start, in placeholders for the states. */
function startEvaluator(problem: InitialValueProblem): (e: Expr) => Expr {
  const { form, start } = problem;
  // A branch that depends on a state is chosen by the value that the user gave.
  const given = startPolynomials(problem, (state) => problem.given(state, "init", "history") ?? placeholder(state));
  const sought = startPolynomials(problem, (state) => placeholder(state));
  const source: Source = (value, stretch) => {
    const formula = (value.has & Has.past ? sought : given).get(value.name);
    return formula && stretch.lookUp([{ start, formula }], value);
  };
  const stretch = new Stretch(problem, start, source);
  const withPlaceholders = substitution(new Map(form.states.map((state) => [state, placeholder(state)])));
  return (e) => composed(withPlaceholders(stretch.resolve(form.reduce(e))), start);
}

class Start {
  private readonly atStart: (e: Expr) => Expr;
  /** Algebraic unknowns that their own rule reads at the start. */
  private readonly looping: Unknown[];
  private readonly sought: Unknown[];
  private readonly modelStates: Unknown[];
  private readonly allStates: Unknown[];
  private readonly init: Map<Expr, Expr>;
  /** What `init` or the end of the history says. */
  private readonly wishes: Map<Expr, Expr>;
  private conditions: Conditions;

  constructor(private readonly problem: InitialValueProblem) {
    const { form, model, system } = problem;
    this.atStart = startEvaluator(problem);
    this.looping = problem.iterated.filter(([, { order }]) => order === 0).map(([name]) => unknown(name));
    this.sought = [...form.states, ...this.looping];
    this.modelStates = [...system.orders].flatMap(([name, order]) => statesBelow(name, order));
    this.allStates = [...new Set([...this.modelStates, ...this.sought])];
    this.init = new Map(model.init.map(({ target }) => [target, problem.given(target, "init") as Expr]));
    const ends = this.allStates.flatMap((x) => {
      const end = problem.given(x, "history");
      return end ? [[x, end] as const] : [];
    });
    this.wishes = new Map([...ends, ...this.init]);
    this.conditions = this.fixedConditions([]);
  }

  settle(): (state: Unknown) => Expr {
    if (this.problem.model.history.size > 0 && this.sought.some(this.isOpen)) this.keepMomenta();
    this.approach(this.wishes);
    this.assumeTheRest();
    this.check();
    return (state) => this.conditions.valueOf(placeholder(state));
  }

  private readonly valueOf = (e: Expr): Expr => this.conditions.valueOf(this.atStart(e));
  private readonly isOpen = (e: Expr): boolean => this.conditions.openIn(this.valueOf(e)).length > 0;

  private approach(targets: Iterable<readonly [Expr, Expr]>): void {
    if (this.sought.some(this.isOpen))
      this.conditions.approach([...targets].map(([x, value]) => sub(this.atStart(x), value)));
  }

  private fixedConditions(auxiliary: readonly Expr[]): Conditions {
    const { problem, atStart } = this;
    const hints = [
      ...auxiliary.map((x) => [x, 0] as const),
      ...this.sought.map((x) => [placeholder(x), problem.hint(x) || 0] as const),
    ];
    const conditions = new Conditions(new Map(hints), problem.signs);
    conditions.impose(this.looping.map((x) => sub(placeholder(x), atStart(x))));
    conditions.impose([
      ...[...this.init].map(([x, value]) => sub(atStart(x), value)),
      ...problem.model.initialEquations.map(({ residual }) => atStart(problem.inline(residual))),
      ...problem.form.invariants.map(atStart),
    ]);
    return conditions;
  }

  /**
   * Where the constraints do not let every momentum stay, impulses z move them:
   * E·jump + A·z₁ = 0, E·z₁ + A·z₂ = 0, …, E·z_μ = 0.
   */
  private keepMomenta(): void {
    const {
      balances,
      signs,
      warnings,
      system: { analysis },
    } = this.problem;
    const wished = substitution(this.wishes);
    const weighted = (terms: Combination, valueOf: (x: Unknown) => Expr): Expr =>
      sum(terms.map(({ weight, value }) => mul(this.atStart(wished(weight)), valueOf(value))));
    const known = balances.filter(({ momentum }) => momentum.every(({ value }) => this.wishes.has(value)));
    const jump = ({ momentum }: Balance): Expr => weighted(momentum, (x) => sub(this.atStart(x), wished(x)));
    this.conditions.approach(known.map(jump));
    if (!analysis.causal || known.every((balance) => signs.isZero(this.conditions.valueOf(jump(balance))))) return;

    const depth = Math.max(analysis.strangenessIndex, 1);
    const levels = Array.from({ length: depth }, (_, k) => k + 1);
    const impulse = (terms: Combination, k: number): Expr =>
      k > depth ? ZERO : weighted(terms, (x) => placeholder(x, k));
    this.conditions = this.fixedConditions(levels.flatMap((k) => this.modelStates.map((x) => placeholder(x, k))));
    this.conditions.approach(
      levels.flatMap((k) => balances.map(({ momentum, rest }) => add(impulse(momentum, k), impulse(rest, k + 1)))),
    );
    const laws = known.map((balance) => add(jump(balance), impulse(balance.rest, 1)));
    this.conditions.approach(laws);
    if (!laws.every((law) => signs.isZero(this.conditions.valueOf(law)))) {
      warnings.add(
        "With these init values, what the equations differentiate cannot stay continuous. " +
          "The other start values are a compromise, and solve may choose another: give them with init.",
      );
    }
    this.conditions.approach(levels.flatMap((k) => this.modelStates.map((x) => placeholder(x, k))));
  }

  private assumeTheRest(): void {
    const { form, warnings } = this.problem;
    const unfixed = this.sought.filter((x) => this.isOpen(x) && !this.problem.given(x, "guess"));
    const guessed = (x: Unknown): [Expr, Expr] => [x, this.problem.given(x, "guess") ?? ZERO];
    if (form.invariants.length === 0) this.approach(this.allStates.map(guessed));
    for (const x of this.sought) this.approach([guessed(x)]);
    for (const x of unfixed)
      warnings.add(
        `Nothing fixes ${formatExpr(x)} at the start, so ${formatExpr(x)} = ${quoted(this.valueOf(x))} was assumed.`,
      );
  }

  private check(): void {
    const { model, form, signs, warnings, inline } = this.problem;
    const moved = [...this.wishes]
      .filter(([x]) => this.init.has(x) || this.modelStates.includes(x as Unknown))
      .map(([x, wish]) => ({ x, name: formatExpr(x), wish, value: this.valueOf(x) }))
      .filter(({ wish, value }) => !signs.isZero(sub(wish, value)));
    for (const { x, name, wish, value } of moved) {
      const condition = `${name} = ${quoted(value)}`;
      if (this.init.has(x)) {
        const message =
          `init sets ${name} = ${quoted(wish)}, but the constraints and the other start values give ${condition}. ` +
          "A series needs start values that agree exactly; leave out those that follow from the others.";
        throw new UnsolvableError("inconsistent-start", message, { condition, residual: numberAt(sub(wish, value)) });
      }
      warnings.add(
        `The end of the history breaks a constraint, so ${name} jumps from ${quoted(wish)} to ${quoted(value)} at the start.`,
      );
    }
    const unmet = model.initialEquations.find(({ residual }) => !signs.isZero(this.valueOf(inline(residual))));
    if (unmet) {
      const message = `No exact start values were found that satisfy the initial equation ${unmet.text}, as a series needs. Give each with init.`;
      throw new UnsolvableError("inconsistent-start", message, { condition: unmet.text });
    }
    const broken = form.invariants.find((e) => !signs.isZero(this.valueOf(e)));
    if (broken) {
      const condition = `${quoted(broken)} = 0`;
      const message = `The start values do not satisfy ${condition} exactly, as a series needs. Give exact ones with init.`;
      throw new UnsolvableError("inconsistent-start", message, { condition });
    }
    const pivot = form.pivots.find((e) => e.has & Has.unknown && signs.isZero(this.valueOf(e)));
    if (pivot) {
      throw noClosedForm(
        `Solving the form for its derivatives divides by ${quoted(pivot)}, which is zero at the start`,
      );
    }
  }
}

/** The value of each state just after the start: `init` is kept, then the end of the history, then the guesses. */
export function startValues(problem: InitialValueProblem): (state: Unknown) => Expr {
  return new Start(problem).settle();
}
