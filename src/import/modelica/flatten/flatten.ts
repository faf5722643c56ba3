// A file's model becomes scalar variables and equations.
import type { Limits } from "../../../base/limits.js";
import type { SourceFile } from "../../source-file.js";
import { type Equation, type FlatModel, termsOf } from "../flat-model.js";
import type { Class, Section, Span } from "../syntax/tree.js";
import { FALSE, ONE, previous, read, type Term, type Variable, variableOf, withArgs, ZERO } from "../term.js";
import { bottomUp, partsOf } from "../walk.js";
import { run, targetsOf } from "./algorithms.js";
import { resultsOf } from "./calls.js";
import { Context, type Scope, scopeOf } from "./context.js";
import { instanceOf } from "./declarations.js";
import { assignInWhen, equated, equationsOf } from "./equations.js";
import { evaluate } from "./expressions.js";
import { mainModel } from "./lookup.js";
import { mapped, numeric, scalar, scalarsOf, type Value } from "./value.js";

const variablesOf = (value: Value | undefined): Variable[] =>
  scalarsOf(value ?? []).flatMap((entry) => variableOf(entry) ?? []);

/** Where a value holds the final value of another variable, it names that variable instead. */
function byEachOther(equations: readonly Equation[]): Equation[] {
  const named = equations.filter(({ left, right }) => right.args.length > 0 && left.type === right.type);
  const names = new Map(named.reverse().map(({ left, right }) => [right, left]));
  const rewrite = bottomUp<Term>(
    (part, args) => names.get(part) ?? withArgs(part, args),
    (part) => (names.has(part) ? [] : part.args),
  );
  return equations.map(({ left, right, span }) => ({
    left,
    right: names.get(right) === left ? withArgs(right, right.args.map(rewrite)) : rewrite(right),
    span,
  }));
}

/** Each variable that it assigns starts from its `pre` if it is discrete, and else from its start value. */
function algorithm(context: Context, section: Section, outer: Scope): Equation[] {
  const targets = targetsOf(section.body);
  const inWhen = new Set(targets.flatMap(({ target, inWhen }) => (inWhen ? target.path.join(".") : [])));
  const outputs = new Map(targets.map(({ target }) => [target.path.join("."), target]));
  const scope = { ...outer, locals: new Map() };
  const declared = [...outputs].map(([name, target]) => {
    const first = (entry: Term): Term => {
      const variable = variableOf(entry);
      if (!variable || !(variable.role === "unknown" || (variable.role === "free" && section.isInitial))) {
        throw context.file.error(`${name} cannot be assigned.`, target.start, target.end);
      }
      const isDiscrete = variable.isDiscrete || variable.type !== "Real" || inWhen.has(name);
      if (isDiscrete && !section.isInitial) return previous(variable);
      return variable.start?.() ?? (variable.type === "Boolean" ? FALSE : ZERO);
    };
    const instance = context.evaluate({ ...target, subscripts: [] }, outer);
    scope.locals.set(name, mapped(instance, first));
    return { name, target, instance };
  });
  run(context, section.body, scope);
  const found = declared.flatMap(({ name, target, instance }) => {
    const equations = context.at(target, () => equated(instance, scope.locals.get(name), target));
    if (!inWhen.has(name)) return equations;
    for (const { left, right } of equations) assignInWhen(context, variableOf(left) as Variable, right, target);
    return [];
  });
  return section.isInitial ? found : byEachOther(found);
}

/** The translation goes through each statement on its own, so a part that several share counts for each. */
function demandSize(context: Context): void {
  const { equations, initialEquations, assignments, effects, clauses } = context.model;
  const count = (span: Span, terms: readonly Term[]): void =>
    context.at(span, () => context.spend("formulaSize", partsOf(terms).length));
  for (const { left, right, span } of [...equations, ...initialEquations]) count(span, [left, right]);
  for (const { value, span } of assignments.values()) count(span, [value]);
  for (const effect of effects) count(effect.span, termsOf(effect));
  for (const { flag, triggers } of clauses) count(flag.span, triggers);
}

function intervalOf(context: Context): Term[] {
  return [["StartTime", ZERO] as const, ["StopTime", ONE] as const].map(([name, standard]) => {
    const given = context.main.experiment?.get(name);
    return given ? context.at(given, () => numeric(scalar(context.evaluate(given, scopeOf(context.main))))) : standard;
  });
}

function emptyModel(main: Class): FlatModel {
  const initial: Variable = { name: "initial()", type: "Boolean", role: "helper", span: main };
  const lists = {
    variables: [],
    equations: [],
    initialEquations: [],
    clauses: [],
    samples: [],
    effects: [],
    interval: [],
  };
  return {
    name: main.name,
    description: main.description,
    initial,
    assignments: new Map(),
    recalled: new Map(),
    histories: new Map(),
    ...lists,
  };
}

/** Reads the values that are still unread. They may bring in constants of other classes, which have values too. */
function settleValues(context: Context): void {
  for (const [component, instance] of context.instances) {
    for (const variable of variablesOf(instance)) {
      const values = [variable.start?.(), variable.role === "parameter" ? variable.binding?.() : undefined];
      const parts = partsOf(values.flatMap((value) => value ?? []));
      context.at(component, () => context.spend("formulaSize", parts.length));
      const varying = parts.find(
        (part) => part.args.length === 0 && !part.isConstant && variableOf(part)?.role !== "free",
      );
      if (varying) {
        const name = "variable" in varying ? varying.variable.name : "time";
        throw context.file.error(
          `The value of ${variable.name} must be constant, but uses ${name}.`,
          component.start,
          component.end,
        );
      }
    }
  }
}

export function flatten(
  file: SourceFile,
  root: Class,
  limits: Limits,
  overrideOf: (parameter: Variable) => number | undefined,
): Pick<Context, "model" | "structural" | "decided"> {
  const main = mainModel(file, root);
  const model = emptyModel(main);
  const context = new Context(file, limits, main, model, overrideOf, { evaluate, resultsOf });
  const own = [...main.components.values()].flatMap((component) => variablesOf(instanceOf(context, component, main)));
  for (const variable of own) {
    const right = variable.role === "unknown" && variable.binding?.();
    if (right) model.equations.push({ left: read(variable), right, span: variable.span });
  }
  for (const section of main.sections) {
    const scope = { ...scopeOf(main), isInitial: section.isInitial };
    const found = section.isAlgorithm ? algorithm(context, section, scope) : equationsOf(context, section.body, scope);
    for (const equation of found) (section.isInitial ? model.initialEquations : model.equations).push(equation);
  }
  model.interval.push(...intervalOf(context));
  settleValues(context);
  demandSize(context);
  const variables = [...new Set([...own, ...[...context.instances.values()].flatMap(variablesOf), ...model.variables])];
  return {
    model: { ...model, variables },
    structural: context.structural,
    decided: (condition) => context.decided(condition),
  };
}
