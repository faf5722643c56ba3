// Equations that only say what a parameter or a discrete variable is. These become definitions.
import type { Equation } from "../flat-model.js";
import { read, type Term, type Variable } from "../term.js";
import { partsOf, postOrder, rewriter, variablesIn } from "../walk.js";
import { equating, type System, usersIn } from "./system.js";

/**
 * Takes each equation that `definitionIn` can turn into a definition, and returns the others. An equation is offered
 * again whenever one of its variables gets defined.
 */
function defining(
  { definitions }: System,
  equations: readonly Equation[],
  definitionIn: (equation: Equation) => [Variable, Term] | undefined,
): Equation[] {
  const users = usersIn(equations);
  const [remaining, waiting] = [new Set(equations), new Set(equations)];
  for (const equation of waiting) {
    waiting.delete(equation);
    const found = remaining.has(equation) && definitionIn(equation);
    if (!found) continue;
    definitions.set(found[0], { value: found[1], span: equation.span });
    remaining.delete(equation);
    for (const user of users.get(found[0]) ?? []) waiting.add(user);
  }
  return [...remaining];
}

function orientations({ left, right }: Equation): [Variable, Term][] {
  return [
    [left, right],
    [right, left],
  ].flatMap(([side, value]) => (side.op === "variable" ? [[side.variable, value]] : []));
}

/** Parameters with `fixed = false` that an initial equation gives outright. The others are discrete unknowns. */
export function defineFreeParameters(system: System): void {
  const { definitions, model } = system;
  const open = dependentsOf(system, new Set(model.variables.filter(({ role }) => role === "free")));
  const isGiven = (variable: Variable): boolean =>
    variable.role === "parameter" ? !open.has(variable) : definitions.has(variable);
  const isOutright = (part: Term): boolean =>
    part.op === "variable" ? isGiven(part.variable) : part.op !== "pre" && part.op !== "der";
  const atStart = rewriter(({ op }) => (op === "time" ? read(system.startTime) : undefined));
  system.initialEquations = defining(system, system.initialEquations, (equation) => {
    const found = orientations(equation).find(
      ([variable, value]) => variable.role === "free" && !isGiven(variable) && partsOf([value]).every(isOutright),
    );
    return found && [found[0], atStart(found[1])];
  });
  for (const variable of model.variables)
    if (variable.role === "free" && !isGiven(variable)) system.discretes.add(variable);
}

/** The value that a parameter or a definition has, if any. */
export function valuesOf({ definitions }: System, variable: Variable): Term[] {
  const value = variable.role === "parameter" ? variable.binding?.() : definitions.get(variable)?.value;
  return value ? [value] : [];
}

/** The variables whose values use one of `sources`, with those themselves. */
export function dependentsOf(system: System, sources: ReadonlySet<Variable>): Set<Variable> {
  const used = (variable: Variable): Variable[] => variablesIn(valuesOf(system, variable));
  const found = new Set(sources);
  for (const variable of postOrder(system.model.variables, used)) {
    if (used(variable).some((other) => found.has(other))) found.add(variable);
  }
  return found;
}

/** Booleans and Integers are never solved for: one side of their equation is the variable. `a = b` waits for a or b. */
export function defineDiscretes(system: System): void {
  const { definitions, model } = system;
  const isOpen = ([variable, value]: [Variable, Term]): boolean =>
    variable.role === "unknown" &&
    (variable.type === "Real" ? variable.isDiscrete === true : value.type !== "Real") &&
    !definitions.has(variable) &&
    !model.assignments.has(variable);
  system.equations = defining(system, system.equations, (equation) => {
    const open = orientations(equation).filter(isOpen);
    return open.length === 1 ? open[0] : undefined;
  });
}

/** A definition that uses itself, or whose past is read, must be an unknown with an equation. */
export function restoreUnknowns(system: System): void {
  const { definitions, model } = system;
  const used = (variable: Variable): Variable[] => variablesIn(valuesOf(system, variable));
  const settled = new Set<Variable>();
  for (const variable of postOrder(definitions.keys(), used)) {
    const definition = definitions.get(variable);
    const isCircular = used(variable).some((other) => definitions.has(other) && !settled.has(other));
    if (definition && (isCircular || model.histories.has(variable))) {
      definitions.delete(variable);
      system.equations.push(equating(variable, definition.value, definition.span));
    }
    settled.add(variable);
  }
}
