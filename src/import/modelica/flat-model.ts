// A Modelica model as scalar equations, with its functions and algorithms written out.
import type { Span } from "./syntax/tree.js";
import type { Term, Variable } from "./term.js";

export interface Equation {
  readonly left: Term;
  readonly right: Term;
  readonly span: Span;
}

export interface Definition {
  readonly value: Term;
  readonly span: Span;
}

/** One branch of a `when`. */
export interface Clause {
  /** True at the instant at which it is active. */
  readonly flag: Variable;
  /** It is active as any of these turns true. */
  readonly triggers: readonly Term[];
  /** It is also active in the initial equations. */
  readonly isInitial: boolean;
  /** Its `when` has other branches. */
  readonly hasRivals: boolean;
  /** The variables whose `pre` it reads. */
  readonly recalled: Set<Variable>;
}

/** `sample(start, period)`, which is the value of `flag`. */
interface Sample {
  readonly flag: Variable;
  readonly start: Term;
  readonly period: Term;
}

/** `reinit`, `terminate`, or an `assert` that fails. */
export type Effect = { readonly guard: Term; readonly span: Span } & (
  | { readonly kind: "reinit"; readonly target: Variable; readonly value: Term }
  | { readonly kind: "stop" }
  | { readonly kind: "fail"; readonly message: string }
);

export interface FlatModel {
  readonly name: string;
  readonly description?: string;
  /** In order of declaration. */
  readonly variables: Variable[];
  readonly equations: Equation[];
  readonly initialEquations: Equation[];
  /** The variables that a `when` assigns, each as `if flag then … else pre(v)`. */
  readonly assignments: Map<Variable, Definition>;
  readonly clauses: Clause[];
  readonly samples: Sample[];
  readonly effects: Effect[];
  /** The value of `initial()`. */
  readonly initial: Variable;
  /** Where `pre` of a variable is first read outside a `when` and outside the initial equations. */
  readonly recalled: Map<Variable, Span>;
  /** The value before the start, of each variable that is delayed. */
  readonly histories: Map<Variable, Definition>;
  readonly interval: Term[];
}

export const sidesOf = (equations: readonly Equation[]): Term[] =>
  equations.flatMap(({ left, right }) => [left, right]);

export function termsOf(effect: Effect): Term[] {
  return effect.kind === "reinit" ? [effect.guard, effect.value] : [effect.guard];
}
