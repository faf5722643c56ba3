// The statements of the translation, which each step of it adds to or thins out.
import { type Definition, type Equation, type FlatModel, sidesOf, termsOf } from "../flat-model.js";
import type { Span } from "../syntax/tree.js";
import { FALSE, read, type Term, type Variable, ZERO } from "../term.js";
import { partsOf, previousIn, variablesIn } from "../walk.js";

export interface Event {
  readonly condition: Term;
  readonly resets: [Variable, Term][];
  readonly span: Span;
  stops?: boolean;
  readonly failure?: string;
}

export interface System {
  readonly model: FlatModel;
  equations: Equation[];
  initialEquations: Equation[];
  readonly guesses: Equation[];
  /** Variables that are written as `let`. */
  readonly definitions: Map<Variable, Definition>;
  /** The definitions that only give another name to a variable or a constant. */
  readonly aliases: Set<Variable>;
  events: Event[];
  /** The variables that `discrete` declares. */
  readonly discretes: Set<Variable>;
  /** The discrete unknown that holds `pre` of a variable. It may be the variable itself. */
  readonly stores: Map<Variable, Variable>;
  /** The variables under a `der`. */
  readonly differentiated: ReadonlySet<Variable>;
  /** The time at which the run starts, which an option may move. */
  readonly startTime: Variable;
  readonly warnings: string[];
}

export function helper(name: string, type: Variable["type"], span: Span): Variable {
  return { name, type, role: "helper", span };
}

export function systemOf(model: FlatModel): System {
  const values = [...model.assignments.values()].map(({ value }) => value);
  const terms = [...sidesOf(model.equations), ...values, ...model.effects.flatMap(termsOf)];
  const derivatives = partsOf([...terms, ...sidesOf(model.initialEquations)]).filter(({ op }) => op === "der");
  return {
    model,
    equations: model.equations,
    initialEquations: model.initialEquations,
    guesses: [],
    definitions: new Map(),
    aliases: new Set(),
    events: [],
    discretes: new Set(model.variables.filter(({ role }) => role === "helper")),
    stores: new Map(),
    differentiated: new Set(variablesIn(derivatives)),
    startTime: helper("start time", "Real", model.initial.span),
    warnings: [],
  };
}

/** It changes only at events. */
export function isDiscrete({ assignments }: FlatModel, variable: Variable): boolean {
  return variable.type !== "Real" || variable.isDiscrete === true || assignments.has(variable);
}

export const startOf = (variable: Variable): Term => variable.start?.() ?? (variable.type === "Boolean" ? FALSE : ZERO);

export function equating(variable: Variable, right: Term, span = variable.span): Equation {
  return { left: read(variable), right, span };
}

/** All that the definitions and the events hold. */
export function otherTerms({ definitions, events }: System): Term[] {
  return [
    ...[...definitions.values()].map(({ value }) => value),
    ...events.flatMap(({ condition, resets }) => [condition, ...resets.map(([, value]) => value)]),
  ];
}

/** Of the equations, the events and the definitions. */
export function rewriteSystem(system: System, rewrite: (term: Term) => Term): void {
  system.equations = system.equations.map(({ left, right, span }) => ({
    left: rewrite(left),
    right: rewrite(right),
    span,
  }));
  system.events = system.events.map((event) => ({
    ...event,
    condition: rewrite(event.condition),
    resets: event.resets.map(([target, value]) => [target, rewrite(value)]),
  }));
  const rewritten = [...system.definitions].map(
    ([variable, { value, span }]) => [variable, { value: rewrite(value), span }] as const,
  );
  for (const [variable, definition] of rewritten) system.definitions.set(variable, definition);
}

export function addTo<Key, Item>(groups: Map<Key, Set<Item>>, key: Key, item: Item): void {
  groups.set(key, (groups.get(key) ?? new Set<Item>()).add(item));
}

/** The equations that each variable occurs in. */
export function usersIn(equations: readonly Equation[]): Map<Variable, Set<Equation>> {
  const users = new Map<Variable, Set<Equation>>();
  for (const equation of equations)
    for (const variable of variablesIn(sidesOf([equation]))) addTo(users, variable, equation);
  return users;
}

/** 1 for the model's own variables, and more for those of its components. */
export const depthOf = ({ name }: Variable): number => name.split(".").length;

/**
 * The model's own variables stay as they are written. So do those that are differentiated, since removing one could
 * remove a hidden constraint, and those that another statement names.
 */
export function removability({
  model,
  differentiated,
  initialEquations,
  events,
}: System): (variable: Variable) => boolean {
  const reset = events.flatMap(({ resets }) => resets.map(([target]) => target));
  const kept = new Set([
    ...differentiated,
    ...variablesIn(sidesOf(initialEquations)),
    ...previousIn(sidesOf(initialEquations)),
    ...reset,
    ...model.histories.keys(),
  ]);
  return (variable) =>
    variable.role === "unknown" &&
    depthOf(variable) > 1 &&
    !variable.isFixed &&
    !isDiscrete(model, variable) &&
    !kept.has(variable);
}
