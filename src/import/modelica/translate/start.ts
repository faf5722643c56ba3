// Start values: `fixed = true` gives an `init`, and any other `start` a `guess`.
import { sidesOf } from "../flat-model.js";
import { isNumber, read, type Term, type Variable, variableOf, ZERO } from "../term.js";
import { rewriter, variablesIn } from "../walk.js";
import { changesByFlags } from "./events.js";
import { signedVariable, withSign } from "./summands.js";
import { equating, isDiscrete, startOf, type System } from "./system.js";

/** At the start pre(v) is v, for a continuous variable and for one whose `when` is not active. */
function inStores({ model, stores }: System): (value: Term) => Term {
  const idle = new Set(model.clauses.filter(({ isInitial }) => !isInitial).map(({ flag }) => flag));
  return rewriter((part) => {
    if (!("variable" in part)) return undefined;
    const [{ variable }, assignment] = [part, model.assignments.get(part.variable)];
    const isStored = part.op === "pre" || (assignment && changesByFlags(variable, assignment.value, idle));
    return read((isStored && stores.get(variable)) || variable);
  });
}

/** A discrete variable starts from its start value, unless the initial equations say otherwise. */
function startDiscretes(system: System): void {
  const { model, stores, initialEquations, guesses } = system;
  const mentioned = new Set(variablesIn(sidesOf(initialEquations)));
  const given = new Map(initialEquations.map(({ left, right }) => [variableOf(left), right]));
  for (const [variable, store] of stores) {
    if (!isDiscrete(model, variable)) {
      const isRead = model.clauses.some(({ isInitial, recalled }) => isInitial && recalled.has(variable));
      if (!mentioned.has(store)) initialEquations.push(equating(store, isRead ? read(variable) : ZERO));
      continue;
    }
    if (given.has(store) && !variable.isFixed) continue;
    // A hysteresis that is told its first output has had that output before.
    const told = variable.isFixed || model.assignments.has(variable) ? undefined : given.get(variable);
    const list = mentioned.has(store) && !variable.isFixed ? guesses : initialEquations;
    list.push(equating(store, told?.isConstant ? told : startOf(variable)));
  }
}

/** For a discrete variable, `fixed` speaks of its `pre`. */
function isGivenAtStart({ model }: System, variable: Variable): boolean {
  return variable.role === "unknown" && variable.isFixed === true && !isDiscrete(model, variable);
}

/** The start value of an alias serves where its variable has none. */
function addGuesses(system: System): void {
  const { model, definitions, aliases, stores } = system;
  const isOpen = (variable: Variable): boolean =>
    /^(unknown|free)$/.test(variable.role) &&
    !definitions.has(variable) &&
    !isGivenAtStart(system, variable) &&
    stores.get(variable) !== variable;
  const guesses = new Map<Variable, Term>();
  for (const variable of model.variables) {
    const alias = aliases.has(variable) && definitions.get(variable);
    const { item, sign } = (alias && signedVariable(alias.value)) || { item: variable, sign: 1 };
    const start = isOpen(item) && variable.start?.();
    if (start && (item === variable || !guesses.has(item))) guesses.set(item, withSign(start, sign));
  }
  for (const [variable, start] of guesses) {
    if (!isNumber(start, 0) || system.differentiated.has(variable)) system.guesses.push(equating(variable, start));
  }
}

export function addStartValues(system: System): void {
  const rewrite = inStores(system);
  system.initialEquations = system.initialEquations.map(({ left, right, span }) => ({
    left: rewrite(left),
    right: rewrite(right),
    span,
  }));
  startDiscretes(system);

  for (const variable of system.model.variables) {
    if (isGivenAtStart(system, variable)) system.initialEquations.push(equating(variable, startOf(variable)));
  }
  addGuesses(system);
}
