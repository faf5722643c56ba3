// Exact start values, by the rules that a solve follows.
import { type Expr, Has, mul, sub, sum, unknown, type Unknown, ZERO } from "../algebra/expr.js";
import { formatExpr } from "../algebra/format.js";
import { substitution, unknownsIn } from "../algebra/traverse.js";
import { UnsolvableError } from "../base/errors.js";
import { composed } from "./composition.js";
import { Conditions } from "./conditions.js";
import { placeholder } from "./continuity.js";
import type { Problem } from "./problem.js";
import { noClosedForm, quoted } from "./refusal.js";
import { type Source, Stretch } from "./stretch.js";
import { polynomialThrough } from "./taylor.js";
import { numberAt } from "./values.js";

/** For each iterated unknown, the polynomial with the given values of its states at a time. */
export function startPolynomials(problem: Problem, valueOf: (state: Unknown) => Expr, time = problem.start): Map<string, Expr> {
  return new Map(problem.iterated.map(([name, { order }]) =>
    [name, polynomialThrough(Array.from({ length: order || 1 }, (_, k) => valueOf(unknown(name, k))), time)]));
}

/** Evaluates expressions just after the start, in placeholders for the states. */
function startEvaluator(problem: Problem): (e: Expr) => Expr {
  const { form, start, model } = problem;
  // A branch that depends on a state is chosen by the value that the user gave.
  const given = startPolynomials(problem, (state) => problem.given(model.init, state) ?? problem.endOfHistory(state) ?? placeholder(state));
  const sought = startPolynomials(problem, placeholder);
  const source: Source = (value, stretch) => {
    const formula = (value.has & Has.past ? sought : given).get(value.name);
    return formula && stretch.lookUp([{ start, formula }], value);
  };
  const stretch = new Stretch(problem, start, source);
  const withPlaceholders = substitution(new Map(form.states.map((state) => [state, placeholder(state)])));
  return (e) => composed(withPlaceholders(stretch.resolve(form.reduce(e))), start);
}

/** The value of each state just after the start. */
export function startValues(problem: Problem): (state: Unknown) => Expr {
  const { form, model, signs, warnings, system } = problem;
  const looping = problem.iterated.filter(([, { order }]) => order === 0).map(([name]) => unknown(name));
  const states = [...form.states, ...looping];
  const atStart = startEvaluator(problem);
  const conditions = new Conditions(new Map(states.map((state) => [placeholder(state), problem.hint(state) || 0])), signs);
  const valueOf = (e: Expr): Expr => conditions.valueOf(atStart(e));
  const isOpen = (e: Expr): boolean => conditions.openIn(valueOf(e)).length > 0;
  const approach = (targets: Iterable<readonly [Expr, Expr]>): void => {
    if (states.some(isOpen)) conditions.approach([...targets].map(([x, value]) => sub(atStart(x), value)));
  };

  const init = model.init.map(({ target }) => [target, problem.given(model.init, target) as Expr] as const);
  conditions.impose(looping.map((x) => sub(placeholder(x), atStart(x))));
  conditions.impose([...init.map(([x, value]) => sub(atStart(x), value)), ...form.invariants.map(atStart)]);

  const modelStates = [...system.orders].flatMap(([name, order]) => Array.from({ length: order }, (_, k) => unknown(name, k)));
  const allStates = [...new Set([...modelStates, ...states])];
  const ends = new Map<Expr, Expr>(allStates.filter(({ name }) => model.history.has(name)).map((x) => [x, problem.endOfHistory(x) as Expr]));
  const fromHistory = substitution(ends);
  const weighted = (terms: readonly { weight: Expr; value: Expr }[], valueAt: (x: Expr) => Expr): Expr =>
    sum(terms.map(({ weight, value }) => mul(fromHistory(weight), valueAt(value))));
  const kept = problem.momenta.filter((terms) => terms.every(({ weight, value }) => ends.has(value) && !(fromHistory(weight).has & Has.present)));
  approach(kept.map((terms) => [weighted(terms, (x) => sub(x, fromHistory(x))), ZERO]));
  approach(ends);

  const unfixed = states.filter((x) => isOpen(x) && !problem.given(model.guess, x));
  const guessed = (x: Unknown): [Expr, Expr] => [x, problem.given(model.guess, x) ?? ZERO];
  if (form.invariants.length === 0) approach(allStates.map(guessed));
  for (const state of states) approach([guessed(state)]);
  for (const x of unfixed) warnings.add(`Nothing fixes ${formatExpr(x)} at the start, so ${formatExpr(x)} = ${quoted(valueOf(x))} was assumed.`);

  for (const [x, value] of init) {
    const forced = valueOf(x);
    if (signs.isZero(sub(forced, value))) continue;
    const condition = `${formatExpr(x)} = ${quoted(forced)}`;
    throw new UnsolvableError("inconsistent-start", `init sets ${formatExpr(x)} = ${quoted(value)}, but the constraints and the other start values give ${condition}. ` +
      "A series needs start values that agree exactly; leave out those that follow from the others.", { condition, residual: numberAt(sub(value, forced)) });
  }
  for (const invariant of form.invariants.filter((e) => !signs.isZero(valueOf(e)))) {
    const condition = `${quoted(invariant)} = 0`;
    throw new UnsolvableError("inconsistent-start", `No exact start values were found that satisfy ${condition}. Give them with init.`, { condition });
  }
  for (const pivot of form.pivots.filter((e) => e.has & Has.unknown && signs.isZero(valueOf(e)))) {
    throw noClosedForm(`Solving the form for its derivatives divides by ${quoted(pivot)}, which is zero at the start`);
  }
  const initialised = new Set(unknownsIn(init.map(([x]) => x)));
  for (const x of modelStates.filter((state) => ends.has(state) && !initialised.has(state))) {
    const [before, after] = [fromHistory(x), valueOf(x)];
    if (!signs.isZero(sub(before, after))) {
      warnings.add(`The history of ${formatExpr(x)} ends at ${quoted(before)}, which breaks a constraint: it jumps to ${quoted(after)} at the start.`);
    }
  }
  return (state) => conditions.valueOf(placeholder(state));
}
